"""Drag and cross-section averaged over attitude."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from tpmc.base.arguments import as_numbers, as_vectors
from tpmc.base.assumptions import Assumptions, with_version
from tpmc.base.errors import TpmcError
from tpmc.base.files import PathLike
from tpmc.base.frames import Array, drag_of, fibonacci_sphere, unit
from tpmc.base.presentation import Result, brief
from tpmc.table.doubts import Doubts
from tpmc.table.gas_lookup import GasLookup
from tpmc.table.loading import as_table
from tpmc.table.lookup import FORCE, along
from tpmc.table.table import Table, gas_lookup

from .atmosphere.gas import Gas
from .atmosphere.mixtures import coefficients_in_gas
from .atmosphere.surface import Surface

_TUMBLE_DIRECTIONS = 20_000
_SPIN_PHASES = 1440


@dataclass(frozen=True, repr=False)
class Average(Result):
    """Means over attitude.

    Attributes
    ----------
    drag : ndarray
        The mean drag coefficient, on the table's reference area.
    area : ndarray
        The mean cross-section in m^2, also called the dynamic area.
    drag_on_area : ndarray
        The same drag, as a coefficient on that cross-section.
    assumptions : dict

    Examples
    --------
    >>> mean = tpmc.averages.tumble("cubesat.h5", speed_ratio=7, alpha_e=1, wall_temperature=300)
    >>> print(f"{mean.drag_on_area:.1f}")
    2.1
    """

    drag: Array
    area: Array
    drag_on_area: Array
    assumptions: Assumptions = field(default_factory=dict)

    _UNITS: ClassVar = {"drag": "", "area": "m^2", "drag_on_area": ""}


def tumble(table: Table | PathLike, **conditions: Any) -> Average:
    """The means over all attitudes alike.

    Parameters
    ----------
    table : Table or path
        It must cover all directions.
    **conditions
        Those of `Table.force`, such as `speed_ratio` and `alpha_e`. Or else a `gas` and a `speed` in m/s, with the
        surface as for `in_gas`. Arrays give a mean for each of their values.

    Returns
    -------
    Average

    Examples
    --------
    >>> tpmc.averages.tumble("cubesat.h5", speed_ratio=[5, 7], alpha_e=0.85, wall_temperature=300).drag.shape
    (2,)
    """
    return history(table, fibonacci_sphere(_TUMBLE_DIRECTIONS), **_with_a_last_axis(conditions))


def spin(table: Table | PathLike, axis: ArrayLike, direction: ArrayLike, **conditions: Any) -> Average:
    """The means over a steady spin.

    Parameters
    ----------
    table : Table or path
    axis : array_like
        Of the spin, in body axes.
    direction : array_like
        Of flight at any one moment, in body axes.
    **conditions
        As for `tumble`.

    Returns
    -------
    Average

    Examples
    --------
    >>> wall = {"speed_ratio": 7, "alpha_e": 0.85, "wall_temperature": 300}
    >>> print(f"{tpmc.averages.spin('cubesat.h5', [1, 0, 0], [1, 0, 0], **wall).area:.3f} m^2")
    0.010 m^2
    """
    pole = unit(as_vectors(axis, "axis"))
    start = unit(as_vectors(direction, "direction"))
    if pole.ndim > 1 or start.ndim > 1:
        raise TpmcError("a spin takes one axis and one direction")
    phases = np.linspace(0, 2 * np.pi, _SPIN_PHASES, endpoint=False)[:, None]
    along_pole = (start @ pole) * pole
    directions = along_pole + np.cos(phases) * (start - along_pole) + np.sin(phases) * np.cross(pole, start)
    return history(table, directions, **_with_a_last_axis(conditions))


def history(
    table: Table | PathLike, direction: ArrayLike, weights: ArrayLike | None = None, **conditions: Any
) -> Average:
    """The means over given directions of flight.

    Parameters
    ----------
    table : Table or path
    direction : array_like
        In body axes, with the shape (n, 3).
    weights : array_like, optional
        One for each direction, such as the time spent there. They are alike unless given.
    **conditions
        As for `tumble`. They may vary along the directions, with a last axis of n.

    Returns
    -------
    Average

    Examples
    --------
    >>> wall = {"speed_ratio": 7, "alpha_e": 0.85, "wall_temperature": 300}
    >>> print(f"{tpmc.averages.history('cubesat.h5', [[1, 0, 0], [0, 1, 0]], [3, 1], **wall).area:.3f} m^2")
    0.015 m^2
    """
    lookup = gas_lookup(as_table(table))
    directions = unit(as_vectors(direction, "direction")).reshape(-1, 3)
    shares = np.ones(len(directions)) if weights is None else as_numbers(weights, "weights")
    if shares.shape != (len(directions),) or not (np.all(shares >= 0) and shares.sum() > 0):
        raise TpmcError("weights: takes one for each direction, none negative and not all zero")
    if conditions.keys() & {"attack", "sideslip", "velocity"}:
        raise TpmcError("the directions give the attitude, so leave out 'attack', 'sideslip' and 'velocity'")

    outside = conditions.pop("outside", "raise")
    read = _drags_in_gas if "gas" in conditions else _drags
    drags, doubts, assumed = read(lookup, directions, conditions, outside)
    doubts.averaged(shares).warn()
    hinge_angles = {name: conditions.get(name) for name in lookup.hinges}
    (areas,), _ = lookup.read_area({**along(directions), **hinge_angles}, outside)

    mean_drag = np.average(drags, axis=-1, weights=shares)
    mean_area = np.average(areas, axis=-1, weights=shares)
    return Average(
        drag=mean_drag / lookup.reference(FORCE),
        area=mean_area,
        drag_on_area=mean_drag / mean_area,
        assumptions=assumed,
    )


def _drags(
    lookup: GasLookup, directions: Array, conditions: dict[str, Any], outside: str
) -> tuple[Array, Doubts, Assumptions]:
    """Each direction's drag over the dynamic pressure, in m^2."""
    (force,), doubts = lookup.read([FORCE], conditions | along(directions), outside)
    given = {name: brief(np.squeeze(value)) for name, value in conditions.items() if value is not None}
    return drag_of(force, directions), doubts, with_version(lookup.assumptions() | given)


def _drags_in_gas(
    lookup: GasLookup, directions: Array, conditions: dict[str, Any], outside: str
) -> tuple[Array, Doubts, Assumptions]:
    if missing := [name for name in ("speed", "alpha_e", "wall_temperature") if conditions.get(name) is None]:
        raise TpmcError(f"with a gas, give '{missing[0]}' too")
    rest = dict(conditions)
    gas = rest.pop("gas")
    velocity = as_numbers(rest.pop("speed"), "speed")[..., None] * directions
    surface = Surface(**{setting.name: rest.pop(setting.name) for setting in fields(Surface) if setting.name in rest})
    coefficients, doubts = coefficients_in_gas(lookup, gas, velocity, surface, hinge_angles=rest, outside=outside)
    return coefficients.drag * lookup.reference(FORCE), doubts, coefficients.assumptions


def _with_a_last_axis(conditions: Mapping[str, Any]) -> dict[str, Any]:
    """For the directions, so that each value of an array gets a mean of its own."""

    def widened(name: str, value: Any) -> Any:
        if value is None or isinstance(value, str):
            return value
        if isinstance(value, Mapping):
            return _with_a_last_axis(value)
        return value[..., None] if isinstance(value, Gas) else as_numbers(value, name)[..., None]

    return {name: widened(name, value) for name, value in conditions.items()}
