"""Finds and loads the installed kernels."""

import ctypes
import hashlib
import importlib.util
from functools import cache
from pathlib import Path

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array

_REINSTALL = "in tpmc's folder, run  pip install ."


@cache
def kernel_folder() -> Path:
    spec = importlib.util.find_spec("tpmc_kernels")
    if spec is None or spec.origin is None:
        raise TpmcError(f"the compiled kernels are not installed; {_REINSTALL}")
    folder = Path(spec.origin).parent
    checkout = Path(__file__).parents[2] / "kernels"
    if (checkout / "history.h").exists() and _digest(checkout) != _digest(folder / "source"):
        raise TpmcError(f"the installed kernels were built from other sources than {checkout}; {_REINSTALL}")
    return folder


@cache
def _digest(folder: Path) -> str:
    sources = sorted(path for path in folder.rglob("*") if path.suffix in (".h", ".cu", ".cpp"))
    return hashlib.sha256("".join(path.read_text("utf-8") for path in sources).encode()).hexdigest()


def kernel_digest() -> str:
    return _digest(kernel_folder() / "source")


@cache
def library(name: str) -> ctypes.CDLL:
    try:
        return ctypes.CDLL(str(kernel_folder() / f"{name}.bin"))
    except OSError as error:
        raise TpmcError(f"the compiled kernels cannot be loaded: {error}; {_REINSTALL}") from None


def aligned_bytes(size: int) -> Array:
    """Memory that starts on a cache line."""
    block = np.empty(size + 64, np.uint8)
    start = -block.ctypes.data % 64
    return block[start : start + size]
