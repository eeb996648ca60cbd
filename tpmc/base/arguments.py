"""Checks the arguments of the Python functions, and turns them into arrays."""

from collections.abc import Collection, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .errors import TpmcError
from .frames import Array

Value = TypeVar("Value")

# The types that the one-point look-up takes as they are. Asking for a type is much quicker than making an array.
PLAIN_NUMBERS = frozenset({float, int, np.float64, np.int64})


def as_numbers(value: ArrayLike, name: str) -> Array:
    try:
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise TpmcError(f"{name}: takes numbers, not {value!r:.40}") from None


def as_vectors(value: ArrayLike, name: str) -> Array:
    """Vectors along the last axis. One of no length has no direction, and becomes NaN."""
    vectors = as_numbers(value, name)
    if vectors.shape[-1:] != (3,):
        raise TpmcError(
            f"{name}: takes vectors, with x, y and z along the last axis, not an array of shape {vectors.shape}"
        )
    return np.where(vectors.any(axis=-1, keepdims=True), vectors, np.nan)


def as_positive(value: ArrayLike, name: str, or_zero: bool = False) -> float:
    number = as_numbers(value, name)
    if number.ndim == 0 and (0 < number < np.inf or (or_zero and number == 0)):
        return float(number)
    wanted = "one positive number or zero" if or_zero else "one positive number"
    raise TpmcError(f"{name}: must be {wanted}, not {value!r}")


def check_choice(value: str, name: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise TpmcError(f"{name}: '{value}' is not known; the choices are {', '.join(choices)}")


def or_default(value: Value | None, default: Value) -> Value:
    return default if value is None else value


def plain_vector(value: Any) -> Sequence[float] | None:
    """The three numbers of one vector, or None for anything else."""
    if type(value) is np.ndarray and value.shape == (3,):
        value = value.tolist()
    if type(value) in (list, tuple) and len(value) == 3 and PLAIN_NUMBERS.issuperset(map(type, value)):
        return value
    return None
