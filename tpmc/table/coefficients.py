"""Coefficients as a table's own methods give them: for one point or for arrays, with every doubt as a warning."""

from typing import Any

from numpy.typing import ArrayLike

from tpmc.base.arguments import as_vectors, plain_vector
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array, angles_of_one

from .interpolation.spacing import NOTABLE
from .lookup import Lookup, along


def directed(state: dict[str, Any], direction: ArrayLike | None, name: str) -> dict[str, Any]:
    """The state with its angles, which may come as a vector under this name."""
    if direction is None:
        return state
    if state.get("attack") is not None or state.get("sideslip") is not None:
        raise TpmcError(f"give either '{name}' or the angles, not both")
    if vector := plain_vector(direction):
        state["attack"], state["sideslip"] = angles_of_one(*vector)
        return state
    return state | along(as_vectors(direction, name))


def coefficient(lookup: Lookup, quantity: str, state: dict[str, Any], outside: str) -> Array:
    reference = lookup.reference(quantity)
    point = lookup.point(state)
    if point and outside in ("raise", "nan"):
        values, error = lookup.read_one((quantity,), point, 1 / reference)
        if error <= NOTABLE:
            return values
    (loads,), doubts = lookup.read([quantity], state, outside)
    doubts.warn()
    return loads / reference
