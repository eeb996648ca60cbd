import os

# Before NumPy loads. Its idle threads spin, on cores that the other worker needs.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
