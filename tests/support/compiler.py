"""Builds test code against the kernels' headers."""

import ctypes
import os
import subprocess
import tempfile
from functools import cache
from pathlib import Path

from tpmc.engine.native import kernel_folder

HERE = Path(__file__).parent


@cache
def compiled(source, *flags):
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder) / "test.so"
        command = [
            os.environ.get("CXX", "c++"),
            "-std=c++17",
            "-O2",
            "-shared",
            "-fPIC",
            "-ffp-contract=off",
            "-fno-strict-aliasing",
        ]
        command += [f"-I{kernel_folder() / 'source'}", f"-I{HERE}", *flags, "-x", "c++", "-", "-o", library]
        result = subprocess.run(command, input=source, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
        return ctypes.CDLL(str(library))
