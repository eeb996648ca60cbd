"""Force and torque for one state at a time, as an orbit propagator asks for them."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from tpmc.base.arguments import as_positive
from tpmc.base.errors import TpmcError, did_you_mean, warn
from tpmc.base.files import PathLike
from tpmc.base.frames import Array, angles_of_one
from tpmc.table.loading import as_radiation_table, as_table
from tpmc.table.radiation_table import RadiationTable
from tpmc.table.schema import BANDS, VECTORS, hinge_axes
from tpmc.table.superseded.access import band_of, lookup_of, single_point_of
from tpmc.table.superseded.spacing import NOTABLE, OFF_THE_TABLE
from tpmc.table.table import Table

from .atmosphere.exposure import MATTERS, wall_effect
from .atmosphere.gas import speed_ratio_of_one
from .earth.illumination import LIGHT_SPEED

_STEP = 1e-5  # of a difference: the splines are smooth and in double precision, so it is good to about 1e-9


class _Loads:
    """A table's force and torque in m^2 and m^3."""

    def __init__(self, table: Table, held: Mapping[str, float]) -> None:
        self.lookup, self._at = lookup_of(table), single_point_of(table, *VECTORS, checked=False)
        self._scales = table.attrs["reference_area"] * np.repeat([1, table.attrs["reference_length"]], 3)
        self._hinges = hinge_axes(table.axes)
        self._check_names(held)
        self._held = {name: float(table.axes[name][0]) for name in self._hinges if len(table.axes[name]) == 1} | dict(
            held
        )

    def _check_names(self, angles: Mapping[str, float]) -> None:
        for name in angles.keys() - self._hinges:
            cure = did_you_mean(name, self._hinges) if self._hinges else "the table has no hinges"
            raise TypeError(f"unknown argument '{name}'; {cure}")

    def __call__(self, point: list[float], angles: Mapping[str, float], pressure: float) -> Array:
        if self._hinges or angles:
            self._check_names(angles)
            try:
                point += [angles[name] if name in angles else self._held[name] for name in self._hinges]
            except KeyError as error:
                raise TpmcError(f"give a value for {error}") from None
        status, found = self._at(point)
        if status == OFF_THE_TABLE:  # at a pole, or else this names the axis
            points = self.lookup.points(dict(zip(self.lookup.nodes, point, strict=True)), None, "raise")
            found = np.concatenate([self.lookup.at(name, points) for name in VECTORS])
        found *= self._scales
        found *= pressure
        return found


@dataclass(frozen=True)
class Derivatives:
    """In body axes. Row i and column j of a matrix is of component i by the velocity's component j."""

    force: Array
    torque: Array
    force_by_velocity: Array
    torque_by_velocity: Array
    force_by_alpha_e: Array
    torque_by_alpha_e: Array


class Aerodynamics:
    """A table, set up once to give force and torque for one state in microseconds.

    The gas is one species of the mean mass. `wall_temperature` is in kelvin. `sigma_t` and the hinges' angles, as
    `array_angle=30`, are needed where the table has a range of them; the angles may also come with each call.
    The torque is about `moment_centre`.
    """

    def __init__(
        self,
        table: Table | PathLike,
        *,
        alpha_e: float,
        wall_temperature: float,
        sigma_t: float | None = None,
        **angles: float,
    ) -> None:
        table = as_table(table)
        self._loads, nodes = _Loads(table, angles), lookup_of(table).nodes
        point = {name: own[0] for name, own in nodes.items()} | {"alpha_e": alpha_e, "sigma_t": sigma_t, **angles}
        if (first := self._loads.lookup.points(point, None, "raise")).ndim > 1:
            raise TpmcError("alpha_e, sigma_t and each angle take one number")
        self.alpha_e, self.moment_centre = float(alpha_e), np.array(table.attrs["moment_centre"])
        self._sigma_t, self._wall = float(first[4]), as_positive(wall_temperature, "wall_temperature")
        self._gas_temperature = table.attrs["gas_temperature"]
        self._only_wall = float(nodes["wall_temperature"][0]) if len(nodes["wall_temperature"]) == 1 else None
        self._sound_temperatures = (math.inf, 0.0) if self._only_wall else (0.0, math.inf)
        if self._loads.lookup.may_be_coarse:
            name, worst = max(table.axis_errors().items(), key=lambda item: item[1].error)
            if worst.error > NOTABLE:
                warn(f"look-ups may be up to {100 * worst.error:.2g} % off, as the table's steps in {name} are coarse")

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
        """Force and torque in N and N m, from the satellite's velocity through the air in m/s, all in body axes.

        The gas is in kg/m^3, K and u. `alpha_e` takes the place of the one that was set up.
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
        s, alpha = speed_ratio_of_one(temperature, speed, mean_mass), self.alpha_e if alpha_e is None else alpha_e
        wall = self._only_wall or self._wall * self._gas_temperature / temperature
        found = self._loads(
            [*angles_of_one(x, y, z), s, alpha, self._sigma_t, wall], angles, density * speed * speed / 2
        )
        if not self._sound_temperatures[0] <= temperature <= self._sound_temperatures[1]:
            self._check_wall(s, alpha, wall, temperature)
        return found[:3], found[3:]

    def _check_wall(self, s: float, alpha: float, wall: float, temperature: float) -> None:
        """A table with one wall temperature holds one ratio of it to the gas's."""
        low, high = self._sound_temperatures
        self._sound_temperatures = min(low, temperature), max(high, temperature)
        effect = wall_effect(
            self._loads.lookup.energy_share, s, alpha, wall / self._gas_temperature, self._wall / temperature
        )
        if effect > MATTERS:
            self._sound_temperatures = 0.0, math.inf  # to say it once
            warn(
                f"the table's ratio of wall to gas temperature is not the true one, which may move the force by about "
                f"{100 * effect:.1f} %; give the sweep a wall_temperature axis"
            )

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
        """With the arguments of a call. One along which the table has a single value is NaN."""
        force, torque = self(velocity, density, temperature, mean_mass, alpha_e=alpha_e, **angles)
        state, here = (
            np.array([*velocity, self.alpha_e if alpha_e is None else alpha_e], float),
            np.append(force, torque),
        )

        def moved(axis: int, step: float) -> Array:
            own = state.copy()
            own[axis] += step
            return np.concatenate(self(own[:3], density, temperature, mean_mass, alpha_e=own[3], **angles))

        def slope(axis: int, step: float) -> Array:
            """From one side, at an end of the table."""
            for steps, weights in (((1, -1), (0, 1, -1)), ((1, 2), (-3, 4, -1)), ((-1, -2), (3, -4, 1))):
                with suppress(TpmcError):
                    return np.dot(weights, [here, *(moved(axis, k * step) for k in steps)]) / (2 * step)
            return np.full(6, np.nan)

        by_velocity = np.column_stack([slope(axis, _STEP * math.hypot(*state[:3]) or _STEP) for axis in range(3)])
        by_alpha = slope(3, _STEP / 10)  # the speed of re-emission bends sharply as alpha_e nears 1
        return Derivatives(force, torque, by_velocity[:3], by_velocity[3:], by_alpha[:3], by_alpha[3:])


class RadiationPressure:
    """The same for a radiation table."""

    def __init__(self, table: RadiationTable | PathLike, **angles: float) -> None:
        table = as_radiation_table(table)
        self._bands = {band: _Loads(band_of(table, band), angles) for band in BANDS}
        self._rest = [float(own[0]) for own in list(self._bands[BANDS[0]].lookup.nodes.values())[2:6]]
        self.moment_centre = np.array(table.attrs["moment_centre"])

    def __call__(
        self, direction: Sequence[float] | Array, flux: float, *, band: str = "visible", **angles: float
    ) -> tuple[Array, Array]:
        """Force and torque in N and N m, from the direction to the light, all in body axes. The flux is in W/m^2."""
        if band not in self._bands or not 0 <= flux < math.inf:
            raise TpmcError(
                f"takes a flux that is not negative, and the band {' or '.join(BANDS)}; not {flux!r} and {band!r}"
            )
        if flux == 0:
            return np.zeros(3), np.zeros(3)
        found = self._bands[band]([*angles_of_one(*direction), *self._rest], angles, flux / LIGHT_SPEED)
        return found[:3], found[3:]
