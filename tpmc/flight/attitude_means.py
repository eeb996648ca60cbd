"""Means over attitude. `tpmc.averages` gives the conventions."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tpmc.base.arguments import as_numbers, as_vectors
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array, fibonacci_sphere, unit
from tpmc.table.schema import hinge_axes
from tpmc.table.superseded.access import lookup_of
from tpmc.table.table import Table

from .atmosphere.mixtures import in_gas


@dataclass(frozen=True)
class Average:
    drag: Array  # the mean drag coefficient, on the table's reference area
    area: Array  # the mean cross-section in m^2, also called the dynamic area
    drag_on_area: Array  # the same drag, as a coefficient on that cross-section


def tumble(table: Table, **conditions: Any) -> Average:
    """Over all attitudes alike."""
    return _over_directions(table, fibonacci_sphere(20_000), conditions)


def spin(table: Table, axis: ArrayLike, direction: ArrayLike, **conditions: Any) -> Average:
    """Over a steady spin about `axis`, given the direction of flight at one moment. Both are in body axes."""
    pole, start = unit(as_vectors(axis, "axis")), unit(as_vectors(direction, "direction"))
    if pole.ndim > 1 or start.ndim > 1:
        raise TpmcError("a spin takes one axis and one direction")
    phase, along = np.linspace(0, 2 * np.pi, 1440, endpoint=False)[:, None], (start @ pole) * pole
    return _over_directions(
        table, along + np.cos(phase) * (start - along) + np.sin(phase) * np.cross(pole, start), conditions
    )


def history(table: Table, direction: ArrayLike, weights: ArrayLike | None = None, **conditions: Any) -> Average:
    """Over directions of flight in body axes, shape (n, 3). Conditions may vary along them, with a last axis of n."""
    directions = unit(as_vectors(direction, "direction")).reshape(-1, 3)
    shares = np.ones(len(directions)) if weights is None else as_numbers(weights, "weights")
    if shares.shape != (len(directions),) or not (np.all(shares >= 0) and shares.sum() > 0):
        raise TpmcError("weights: takes one for each direction, none negative and not all zero")
    if "gas" in conditions:
        velocity = as_numbers(conditions.pop("speed", np.nan), "speed")[..., None] * directions
        if np.isnan(velocity).all():
            raise TpmcError("with a gas, give 'speed' in m/s too")
        drag = in_gas(table, velocity=velocity, **conditions).drag
    else:
        drag = table.drag(velocity=directions, **conditions)
    lookup = lookup_of(table)
    anywhere = {name: nodes[0] for name, nodes in list(lookup.nodes.items())[2:]}
    anywhere |= {name: conditions.get(name) for name in hinge_axes(table.axes)}
    area = lookup.at("projected_area", lookup.points(anywhere, directions, conditions.get("outside", "raise")))[..., 0]
    mean_drag, mean_area = (np.average(values, axis=-1, weights=shares) for values in (drag, area))
    return Average(mean_drag, mean_area, mean_drag * table.attrs["reference_area"] / mean_area)


def _over_directions(table: Table, directions: Array, conditions: dict[str, Any]) -> Average:
    """Conditions that are arrays get an axis of their own for the directions."""

    def widened(name: str, value: Any) -> Any:
        if name == "gas":
            return value[..., None]
        return value if value is None or isinstance(value, str) else as_numbers(value, name)[..., None]

    return history(table, directions, **{name: widened(name, value) for name, value in conditions.items()})
