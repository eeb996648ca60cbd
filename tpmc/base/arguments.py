"""Arguments of the Python functions, as arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .errors import TpmcError
from .frames import Array


def as_numbers(value: ArrayLike, name: str) -> Array:
    try:
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise TpmcError(f"{name}: takes numbers, not {value!r:.40}") from None


def as_vectors(value: ArrayLike, name: str) -> Array:
    """With NaN for a vector of no length, which has no direction."""
    vectors = as_numbers(value, name)
    if vectors.shape[-1:] != (3,):
        raise TpmcError(
            f"{name}: takes vectors, with x, y and z along the last axis, not an array of shape {vectors.shape}"
        )
    return np.where(vectors.any(axis=-1, keepdims=True), vectors, np.nan)


def as_positive(value: ArrayLike, name: str, or_zero: bool = False) -> float:
    number = as_numbers(value, name)
    if number.ndim or not (0 < number < np.inf or (or_zero and number == 0)):
        raise TpmcError(f"{name}: must be one positive number{' or zero' * or_zero}, not {value!r}")
    return float(number)


PLAIN_NUMBERS = frozenset({float, int, np.float64, np.int64})


def plain_vector(value: Any) -> Sequence[float] | None:
    """The three numbers of one vector, or None for anything else."""
    if type(value) is np.ndarray and value.shape == (3,):
        value = value.tolist()
    return (
        value
        if type(value) in (list, tuple) and len(value) == 3 and PLAIN_NUMBERS.issuperset(map(type, value))
        else None
    )
