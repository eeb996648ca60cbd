"""The command line, which only parses and prints.

A command is a module with `declare` and `execute`, and its docstring is its help. It imports what it needs inside
`execute`, to keep other commands' libraries off its start-up.
"""
