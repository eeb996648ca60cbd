"""Force and torque for one state at a time, as an orbit propagator asks for them."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from tpmc.base.assumptions import Assumptions, in_words, with_version
from tpmc.base.errors import TpmcError
from tpmc.base.files import PathLike
from tpmc.base.frames import Array, angles_of_one
from tpmc.base.presentation import Result, listing
from tpmc.table.loading import as_radiation_table, as_table
from tpmc.table.radiation_table import RadiationTable, light_lookup
from tpmc.table.rarefaction import RAREFACTION_TIMES_KNUDSEN
from tpmc.table.schema import BANDS
from tpmc.table.single_states import GasStates, LightStates
from tpmc.table.table import Table, gas_lookup

from .atmosphere.cross_sections import cross_section_of_air
from .atmosphere.gas import ATOMIC_MASS, free_path, speed_ratio
from .atmosphere.surface import Surface
from .earth.sun import LIGHT_SPEED

# Of the finite differences. The splines are smooth and in double precision, so those are good to about 1e-9.
_SPEED_STEP = 1e-5  # as a share of the speed
_ALPHA_STEP = 1e-6  # the speed of re-emission bends sharply as alpha_e nears 1
# Second-order differences, as weights by the number of steps: central, and then one-sided for a table's ends.
_DIFFERENCES = ({1: 0.5, -1: -0.5}, {0: -1.5, 1: 2, 2: -0.5}, {0: 1.5, -1: -2, -2: 0.5})


@dataclass(frozen=True, repr=False)
class Derivatives(Result):
    """What `Aerodynamics.derivatives` gives, in body axes. One along which the table has a single value is NaN.

    Attributes
    ----------
    force, torque : ndarray
        In N and N m.
    force_by_velocity, torque_by_velocity : ndarray
        Per m/s. Row i and column j is the derivative of component i by the velocity's component j.
    force_by_alpha_e, torque_by_alpha_e : ndarray
        Per unit of alpha_e.
    assumptions : dict
    """

    force: Array
    torque: Array
    force_by_velocity: Array
    torque_by_velocity: Array
    force_by_alpha_e: Array
    torque_by_alpha_e: Array
    assumptions: Assumptions = field(default_factory=dict)

    _UNITS: ClassVar = {
        "force": "N",
        "torque": "N m",
        "force_by_velocity": "N s/m",
        "torque_by_velocity": "N s",
        "force_by_alpha_e": "N",
        "torque_by_alpha_e": "N m",
    }
    _LAST_AXES: ClassVar = {
        name: ("component", "velocity_component") if name.endswith("velocity") else ("component",) for name in _UNITS
    }


class Aerodynamics:
    """A table, set up once to give the force and torque for one state in microseconds.

    The gas is one species of the mean mass, and collides as air of that mass would if the table has a rarefaction
    axis. A state off the table raises `TpmcError`. A doubtful one warns as `in_gas` does, but only the first time, and
    again whenever the doubt has doubled.

    Parameters
    ----------
    table : Table or path
    alpha_e : float
        The energy accommodation coefficient.
    wall_temperature : float
        In K.
    sigma_t : float, optional
        For a CLL table with a range of it.
    roughness : float, optional
        For a table with a range of it: the walls' rms slope.
    **angles : float
        The hinges' angles in degrees, as in ``array_angle=30``. They may also come with each call.

    Attributes
    ----------
    alpha_e : float
    moment_centre : ndarray
        The point that the torque is about, in metres and body axes.
    assumptions : dict

    Examples
    --------
    >>> air = tpmc.Aerodynamics("cubesat.h5", alpha_e=0.85, wall_temperature=300)
    >>> force, torque = air([7600, 0, 0], 1e-12, 950, 15.5)
    >>> print(f"{force[0]:.0e} N")
    -1e-06 N
    """

    def __init__(
        self,
        table: Table | PathLike,
        *,
        alpha_e: float,
        wall_temperature: float,
        sigma_t: float | None = None,
        roughness: float | None = None,
        **angles: float,
    ) -> None:
        table = as_table(table)
        lookup = gas_lookup(table)
        surface = Surface(alpha_e=alpha_e, wall_temperature=wall_temperature, sigma_t=sigma_t, roughness=roughness)
        if surface.models or any(map(np.ndim, angles.values())):
            raise TpmcError("alpha_e, sigma_t, roughness and each angle take one number")
        surface.check_suits(lookup)
        walls = {"alpha_e": float(alpha_e), "sigma_t": sigma_t, "roughness": roughness}
        self._states = GasStates(lookup, angles, walls, float(wall_temperature))
        self._has_collisions = lookup.last_rarefaction > 0
        self._length = lookup.body_length
        self.alpha_e = float(alpha_e)
        self.moment_centre: Array = np.array(table.attrs["moment_centre"])
        self.assumptions = with_version(lookup.assumptions() | surface.assumptions() | angles)

    def __repr__(self) -> str:
        return listing("Aerodynamics", in_words(self.assumptions))

    def __call__(
        self,
        velocity: Sequence[float] | Array,
        density: float,
        temperature: float,
        mean_mass: float,
        *,
        alpha_e: float | None = None,
        **angles: float,
    ) -> tuple[Array, Array]:
        """The force and the torque on the satellite.

        Parameters
        ----------
        velocity : array_like
            The satellite's through the air, in m/s and body axes.
        density : float
            In kg/m^3.
        temperature : float
            Of the gas, in K.
        mean_mass : float
            Of its molecules, in u.
        alpha_e : float, optional
            In place of the one that was set up.
        **angles : float
            Likewise the hinges' angles, in degrees.

        Returns
        -------
        force, torque : ndarray
            In N and N m, in body axes. The torque is about `moment_centre`.
        """
        try:
            x, y, z = velocity.tolist() if type(velocity) is np.ndarray else velocity
            speed = math.hypot(x, y, z)
            if density == 0 or speed == 0:
                return np.zeros(3), np.zeros(3)
            if not (0 < density < math.inf and temperature > 0 and mean_mass > 0):
                raise ValueError
        except (TypeError, ValueError):
            raise TpmcError(
                f"takes three numbers for the velocity, and a positive density, temperature and mean mass; not "
                f"{velocity!r:.60}, {density!r:.30}, {temperature!r:.30} and {mean_mass!r:.30}"
            ) from None
        attack, sideslip = angles_of_one(x, y, z)
        molecules = density / (mean_mass * ATOMIC_MASS)
        if self._has_collisions:
            per_metre = molecules * cross_section_of_air(mean_mass, speed)
        else:  # only for a warning, so a quick estimate will do
            per_metre = RAREFACTION_TIMES_KNUDSEN / free_path(molecules)
        loads = self._states.loads(
            attack,
            sideslip,
            pressure=density * speed * speed / 2,
            hinge_angles=angles,
            speed_ratio=speed_ratio(temperature, speed, mean_mass),
            alpha_e=self.alpha_e if alpha_e is None else alpha_e,
            temperature=temperature,
            rarefaction=per_metre * self._length,
        )
        return loads[:3], loads[3:]

    def derivatives(
        self,
        velocity: Sequence[float] | Array,
        density: float,
        temperature: float,
        mean_mass: float,
        *,
        alpha_e: float | None = None,
        **angles: float,
    ) -> Derivatives:
        """The force and the torque, and their derivatives by the velocity and by alpha_e.

        The parameters are those of a call.

        Returns
        -------
        Derivatives

        Examples
        --------
        >>> air = tpmc.Aerodynamics("cubesat.h5", alpha_e=0.85, wall_temperature=300)
        >>> air.derivatives([7600, 0, 0], 1e-12, 950, 15.5).force_by_velocity.shape
        (3, 3)
        """
        force, torque = self(velocity, density, temperature, mean_mass, alpha_e=alpha_e, **angles)

        def loads_at(state: list[float]) -> Array:
            return np.concatenate(self(state[:3], density, temperature, mean_mass, alpha_e=state[3], **angles))

        state = [*map(float, velocity), self.alpha_e if alpha_e is None else alpha_e]
        speed_step = _SPEED_STEP * (math.hypot(*state[:3]) or 1)
        by_velocity = np.column_stack([_slope(loads_at, state, index, speed_step) for index in range(3)])
        by_alpha = _slope(loads_at, state, 3, _ALPHA_STEP)
        return Derivatives(
            force=force,
            torque=torque,
            force_by_velocity=by_velocity[:3],
            torque_by_velocity=by_velocity[3:],
            force_by_alpha_e=by_alpha[:3],
            torque_by_alpha_e=by_alpha[3:],
            assumptions=self.assumptions | {"alpha_e": state[3]} | angles,
        )


def _slope(loads_at: Callable[[list[float]], Array], state: list[float], index: int, step: float) -> Array:
    """By one of the state's numbers, with the first difference that stays on the table."""

    def loads_after(steps: int) -> Array:
        moved = state.copy()
        moved[index] += steps * step
        return loads_at(moved)

    for weights in _DIFFERENCES:
        with suppress(TpmcError):
            return np.dot(list(weights.values()), [loads_after(steps) for steps in weights]) / step
    return np.full(6, np.nan)


class RadiationPressure:
    """A radiation table, set up once to give the force and torque for one direction of light in microseconds.

    A direction off the table raises `TpmcError`. One where the table is coarse warns, but only the first time, and
    again whenever the doubt has doubled.

    Parameters
    ----------
    table : RadiationTable or path
    **angles : float
        The hinges' angles in degrees, as in ``array_angle=30``. They may also come with each call.

    Attributes
    ----------
    moment_centre : ndarray
        The point that the torque is about, in metres and body axes.
    assumptions : dict

    Examples
    --------
    >>> force, torque = tpmc.RadiationPressure("light.h5")([1, 0, 0], 1361)
    >>> print(f"{force[0]:.1e} N")
    -4.5e-08 N
    """

    def __init__(self, table: RadiationTable | PathLike, **angles: float) -> None:
        table = as_radiation_table(table)
        self._states = {band: LightStates(light_lookup(table, band), angles) for band in BANDS}
        self.moment_centre: Array = np.array(table.attrs["moment_centre"])
        self.assumptions = with_version(table.assumptions | angles)

    def __repr__(self) -> str:
        return listing("RadiationPressure", in_words(self.assumptions))

    def __call__(
        self, direction: Sequence[float] | Array, flux: float, *, band: str = "visible", **angles: float
    ) -> tuple[Array, Array]:
        """The force and the torque on the satellite.

        Parameters
        ----------
        direction : array_like
            Towards the light, in body axes.
        flux : float
            In W/m^2.
        band : {"visible", "infrared"}
        **angles : float
            The hinges' angles in degrees, in place of those that were set up.

        Returns
        -------
        force, torque : ndarray
            In N and N m, in body axes. The torque is about `moment_centre`.
        """
        if band not in self._states or not 0 <= flux < math.inf:
            raise TpmcError(
                f"takes a flux that is not negative, and the band {' or '.join(BANDS)}; not {flux!r} and {band!r}"
            )
        if flux == 0:
            return np.zeros(3), np.zeros(3)
        attack, sideslip = angles_of_one(*direction)
        loads = self._states[band].loads(attack, sideslip, flux / LIGHT_SPEED, angles)
        return loads[:3], loads[3:]
