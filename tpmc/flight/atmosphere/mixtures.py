"""A table's coefficients in a real gas."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from tpmc.base.arguments import as_numbers, as_vectors, or_default
from tpmc.base.assumptions import Assumptions, with_version
from tpmc.base.errors import TpmcError
from tpmc.base.files import PathLike
from tpmc.base.frames import Array, drag_of, heading
from tpmc.base.presentation import Result
from tpmc.table.doubts import Doubts
from tpmc.table.gas_lookup import GasLookup
from tpmc.table.loading import as_table
from tpmc.table.lookup import FORCE, TORQUE, along
from tpmc.table.table import Table, gas_lookup

from .cross_sections import OwnCrossSections
from .gas import Gas
from .streams import check_can_be_covered, expose
from .surface import AlphaRules, Surface


@dataclass(frozen=True, repr=False)
class Coefficients(Result):
    """What `tpmc.in_gas` gives, on the table's reference area and length.

    Attributes
    ----------
    force, torque : ndarray
        In body axes, with a last axis of x, y and z. The torque is about the table's moment centre.
    drag : ndarray
        The force against the direction of flight.
    alpha_e : ndarray
        The mean over the species by mass, and over the clean and the covered surface.
    assumptions : dict
    """

    force: Array
    torque: Array
    drag: Array
    alpha_e: Array
    assumptions: Assumptions = field(default_factory=dict)

    _UNITS: ClassVar = {"force": "", "torque": "", "drag": "", "alpha_e": ""}
    _LAST_AXES: ClassVar = {"force": ("component",), "torque": ("component",)}


def in_gas(
    table: Table | PathLike,
    gas: Gas,
    *,
    alpha_e: AlphaRules,
    wall_temperature: ArrayLike,
    velocity: ArrayLike | None = None,
    speed: ArrayLike | None = None,
    attack: ArrayLike | None = None,
    sideslip: ArrayLike | None = None,
    sigma_t: ArrayLike | None = None,
    roughness: ArrayLike | None = None,
    surface_mass: ArrayLike | None = None,
    langmuir_constant: ArrayLike | None = None,
    cross_sections: OwnCrossSections | None = None,
    outside: str = "raise",
    **hinge_angles: ArrayLike,
) -> Coefficients:
    """A table's coefficients in a real gas: the mean over the species by mass, each at its own speed ratio.

    Arrays broadcast. A table with a rarefaction axis adds what collisions change at the gas's density. It warns where
    the table is coarse, where its ratio of wall to gas temperature is not the true one, and where it leaves out
    collisions that may move the force by 1 %.

    Parameters
    ----------
    table : Table or path
    gas : Gas
    alpha_e : array_like, str or dict
        The energy accommodation coefficient: a number, or one of the models "sesam", "langmuir" and "goodman". A
        dict gives those by species, with "others" for the rest.
    wall_temperature : array_like
        In K.
    velocity : array_like, optional
        The satellite's through the gas, in m/s and body axes, with a last axis of x, y and z.
    speed, attack, sideslip : array_like, optional
        In place of the velocity: in m/s and degrees. The angles are 0 unless given.
    sigma_t : array_like, optional
        For a CLL table with a range of it: the clean surface's accommodation of tangential momentum.
    roughness : array_like, optional
        For a table with a range of it: the walls' rms slope.
    surface_mass : array_like, optional
        For the three models: the mass of the clean surface's atoms, in u. It is 65 unless given.
    langmuir_constant : array_like, optional
        For "langmuir", per pascal. It is 1e6 unless given.
    cross_sections : dict, optional
        For a table with collisions, in place of tpmc's own: by species, the diameter of a variable hard sphere at
        273 K in metres, and its viscosity exponent. Their pairs take the means.
    outside : {"raise", "nan"}
        Whether a state off the table raises `TpmcError`, or gives NaN.
    **hinge_angles : array_like
        In degrees, each under the name of its axis, as in ``array_angle=30``.

    Returns
    -------
    Coefficients

    Examples
    --------
    >>> gas = tpmc.Gas(950, {"O": 1e14, "N2": 5e12, "He": 2e12})
    >>> result = tpmc.in_gas("cubesat.h5", gas, velocity=[7600, 0, 0], alpha_e="sesam", wall_temperature=300)
    >>> print(f"{result.drag:.2f}, at an alpha_e of {result.alpha_e:.2f}")
    0.03, at an alpha_e of 0.91
    """
    lookup = gas_lookup(as_table(table))
    surface = Surface(
        alpha_e=alpha_e,
        wall_temperature=wall_temperature,
        sigma_t=sigma_t,
        roughness=roughness,
        surface_mass=surface_mass,
        langmuir_constant=langmuir_constant,
    )
    if cross_sections is not None and not lookup.last_rarefaction:
        raise TpmcError("cross_sections: is used only with a table that has a rarefaction axis; remove it")
    velocities = _velocities(velocity, speed, attack, sideslip)
    coefficients, doubts = coefficients_in_gas(lookup, gas, velocities, surface, hinge_angles, outside, cross_sections)
    doubts.warn()
    return coefficients


def coefficients_in_gas(
    lookup: GasLookup,
    gas: Gas,
    velocity: Array,
    surface: Surface,
    hinge_angles: Mapping[str, ArrayLike],
    outside: str,
    cross_sections: OwnCrossSections | None = None,
) -> tuple[Coefficients, Doubts]:
    speed = np.sqrt(np.einsum("...k,...k->...", velocity, velocity))
    exposure = expose(lookup, gas, speed, surface, hinge_angles, cross_sections=cross_sections)
    (force, torque), doubts = exposure.read([FORCE, TORQUE], along(velocity), outside)
    force = force / lookup.reference(FORCE)
    coefficients = Coefficients(
        force=force,
        torque=torque / lookup.reference(TORQUE),
        drag=drag_of(force, velocity) / speed,
        alpha_e=exposure.alpha_e + np.zeros(force.shape[:-1]),
        assumptions=with_version(lookup.assumptions() | surface.assumptions() | gas.assumptions),
    )
    return coefficients, doubts


def _velocities(
    velocity: ArrayLike | None, speed: ArrayLike | None, attack: ArrayLike | None, sideslip: ArrayLike | None
) -> Array:
    if velocity is not None and speed is None and attack is None and sideslip is None:
        return as_vectors(velocity, "velocity")
    if velocity is not None or speed is None:
        raise TpmcError("give either 'velocity', or 'speed' with 'attack' and 'sideslip'")
    speeds = as_numbers(speed, "speed")
    if np.any(speeds <= 0):
        raise TpmcError("speed: must be positive, in m/s")
    direction = heading(as_numbers(or_default(attack, 0), "attack"), as_numbers(or_default(sideslip, 0), "sideslip"))
    return speeds[..., None] * direction


def oxygen_coverage(table: Table | PathLike, gas: Gas, drag: ArrayLike, **conditions: Any) -> Array:
    """The share of the surface that oxygen must cover for the Langmuir blend to give an observed drag coefficient.

    Parameters
    ----------
    table : Table or path
    gas : Gas
    drag : array_like
        The observed coefficient, on the table's reference area.
    **conditions
        Those of `in_gas`, but for `alpha_e`. They must include the flight and `wall_temperature`.

    Returns
    -------
    ndarray
        A share below 0 or above 1 means that no coverage explains the observation.

    Examples
    --------
    >>> gas, flight = tpmc.Gas(1000, {"O": 1e14}), {"speed": 7600, "wall_temperature": 300}
    >>> drag = tpmc.in_gas("cubesat.h5", gas, alpha_e="langmuir", **flight).drag
    >>> print(f"{tpmc.oxygen_coverage('cubesat.h5', gas, drag, **flight):.3f}")
    0.580
    """
    table = as_table(table)
    check_can_be_covered(gas_lookup(table))
    clean = in_gas(table, gas, alpha_e="goodman", **conditions).drag
    conditions.update(surface_mass=None, sigma_t=1.0)
    covered = in_gas(table, gas, alpha_e=1, **conditions).drag
    return (as_numbers(drag, "drag") - clean) / (covered - clean)
