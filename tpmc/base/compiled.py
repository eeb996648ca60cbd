"""Numba, with its results kept between processes where that is possible."""

from typing import Any

import numba


def compiled(function: Any) -> Any:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc"}}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder can be written, so each process compiles for itself
        return numba.njit(**options)(function)
