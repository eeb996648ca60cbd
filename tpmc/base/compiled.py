"""Compiles functions with Numba, and keeps the machine code between processes where that is possible."""

from typing import Any

import numba

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc"}}


def compiled(function: Any) -> Any:
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder can be written, so each process compiles for itself
        return numba.njit(**_OPTIONS)(function)


def inlined(function: Any) -> Any:
    """For a piece of a compiled function, which Python never calls itself, and which makes no new array.

    Without Numba's runtime it does not count references to the arrays that it is handed, which is slow in a loop.
    """
    bare: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return numba.njit(**_OPTIONS | bare)(function)
