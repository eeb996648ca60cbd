"""What runs beside Open CASCADE, in a process of its own, since it prints what it likes and may crash on a bad file.

Its lengths are in millimetres. It imports OCP, which only this folder does.
"""
