"""A table's coefficients in a real gas."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tpmc.base.arguments import PLAIN_NUMBERS, as_numbers, as_vectors, plain_vector
from tpmc.base.errors import TpmcError, warn
from tpmc.base.frames import Array, drag_of, heading, heading_of_one, unit
from tpmc.table.schema import hinge_axes
from tpmc.table.superseded.access import lookup_of
from tpmc.table.superseded.spacing import coarseness
from tpmc.table.table import Table

from .exposure import Exposure, check_can_be_covered
from .gas import Gas
from .one_state import mean_over_species
from .surface import Accommodation, Surface


@dataclass(frozen=True)
class Coefficients:
    force: Array
    torque: Array
    drag: Array
    alpha_e: Array  # the mean over the species by mass, and over the clean and the covered surface


def in_gas(
    table: Table,
    gas: Gas,
    *,
    alpha_e: Accommodation,
    wall_temperature: ArrayLike,
    velocity: ArrayLike | None = None,
    speed: ArrayLike | None = None,
    attack: ArrayLike | None = None,
    sideslip: ArrayLike | None = None,
    sigma_t: ArrayLike | None = None,
    surface_mass: ArrayLike | None = None,
    langmuir_constant: ArrayLike | None = None,
    outside: str = "raise",
    **hinge_angles: ArrayLike,
) -> Coefficients:
    """A table's coefficients in a real gas. Arrays broadcast.

    Give `velocity`, in m/s and body axes, or else `speed` with `attack` and `sideslip`, which default to zero.
    `alpha_e` is a number, "sesam", "langmuir" or "goodman"; or a dict of those by species, with "others" for the
    rest. The three models take the `surface_mass` in atomic units, and "langmuir" its constant per pascal.
    `wall_temperature` is in kelvin. A hinge's angle is given under the name of its axis.
    """
    if outside not in ("raise", "nan"):
        raise TpmcError(f"outside: '{outside}' is not known; the choices are raise, nan")
    if unknown := hinge_angles.keys() - hinge_axes(table.axes):
        raise TypeError(f"unknown argument '{unknown.pop()}'")
    if (velocity is None) == (speed is None) or (velocity is not None and (attack is not None or sideslip is not None)):
        raise TpmcError("give either 'velocity', or 'speed' with 'attack' and 'sideslip'")
    flight = [0 if attack is None else attack, 0 if sideslip is None else sideslip, 1 if speed is None else speed]
    plain = surface_mass is None and langmuir_constant is None and PLAIN_NUMBERS.issuperset(map(type, flight))
    others = {"sigma_t": sigma_t, **hinge_angles}
    if plain and (found := _of_one_state(table, gas, velocity, flight, alpha_e, wall_temperature, others)):
        return found
    if speed is not None:
        if np.any(as_numbers(speed, "speed") <= 0):
            raise TpmcError("speed: must be positive, in m/s")
        direction = heading(0 if attack is None else attack, 0 if sideslip is None else sideslip)
        velocity = as_numbers(speed, "speed")[..., None] * direction
    vectors = as_vectors(velocity, "velocity")  # type: ignore[arg-type]
    surface = Surface(alpha_e, wall_temperature, sigma_t, surface_mass, langmuir_constant)
    exposure = Exposure(table, gas, np.linalg.norm(vectors, axis=-1), surface, outside, hinge_angles)
    force, torque = (exposure.at(f"{name}_coefficient", vectors) for name in ("force", "torque"))
    for _, message in exposure.cautions().values():
        warn(message)
    if caution := coarseness(exposure.errors(vectors)):
        warn(caution[1])
    return Coefficients(
        force, torque, drag_of(force, unit(vectors)), np.broadcast_to(exposure.alpha_e, force.shape[:-1])
    )


def _of_one_state(
    table: Table, gas: Gas, velocity: Any, flight: list[Any], alpha_e: Any, wall_temperature: Any, given: dict[str, Any]
) -> Coefficients | None:
    attack, sideslip, speed = flight
    if gas.temperature.ndim or not (math.isfinite(attack + sideslip) and speed > 0):
        return None
    vector = plain_vector([speed * own for own in heading_of_one(attack, sideslip)] if velocity is None else velocity)
    nodes = lookup_of(table).nodes
    others: list[Any] = [
        nodes[n][0] if given.get(n) is None and len(nodes[n]) == 1 else given.get(n)
        for n in ("sigma_t", *hinge_axes(nodes))
    ]
    if not vector or not PLAIN_NUMBERS.issuperset(map(type, (wall_temperature, *others))):
        return None
    if isinstance(alpha_e, str) and alpha_e in ("sesam", "goodman") and any(vector):
        alpha_e = float(Surface(alpha_e, wall_temperature).patches(gas, np.array(math.hypot(*vector)), "O")[0].alpha_e)
    if (
        type(alpha_e) not in PLAIN_NUMBERS
        or (found := mean_over_species(table, gas, vector, alpha_e, wall_temperature, others)) is None
    ):
        return None
    return Coefficients(found[:3], found[3:], -found[:3].dot(vector) / math.hypot(*vector), np.array(alpha_e, float))


def oxygen_coverage(table: Table, gas: Gas, drag: ArrayLike, **conditions: ArrayLike) -> Array:
    """The coverage at which the Langmuir blend gives an observed drag coefficient. `conditions` are as for `in_gas`.

    A result below 0 or above 1 means that no coverage explains the observation.
    """
    check_can_be_covered(table)
    given: dict[str, Any] = conditions
    diffuse: dict[str, Any] = given | {"surface_mass": None} | ({"sigma_t": 1.0} if "sigma_t" in table.axes else {})
    clean, covered = in_gas(table, gas, alpha_e="goodman", **given).drag, in_gas(table, gas, alpha_e=1, **diffuse).drag
    return (as_numbers(drag, "drag") - clean) / (covered - clean)
