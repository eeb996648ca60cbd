"""The air that `tpmc.drag` flies through: at one place, over the globe, or along an orbit."""

from typing import NamedTuple

import numpy as np

from tpmc.base import defaults
from tpmc.base.arguments import or_default
from tpmc.base.assumptions import Assumptions
from tpmc.base.dates import Date, as_date
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array
from tpmc.flight.atmosphere.at_places import gas_at, mean_gas
from tpmc.flight.atmosphere.gas import Gas
from tpmc.flight.atmosphere.model import Atmosphere
from tpmc.flight.decay.air_path import AirPath
from tpmc.flight.decay.lifetime import ALTITUDE_MEANS
from tpmc.flight.decay.mean_elements import Elements
from tpmc.flight.earth.local_time import hours_of, node_at
from tpmc.flight.earth.reference_frames import RADIUS, circular_speed
from tpmc.flight.earth.time_scales import DAY, YEAR, dates_of, seconds_of

_ANY_YEAR = np.datetime64("2021-01-01")
_TIMES = 233  # in an orbit's year or day
_POINTS_ON_A_REVOLUTION = 36
# Irrational steps, by which the node's local time and the angle around the orbit move on from one time to the next.
_NODE_STEP, _ANGLE_STEP = 0.7548777, 0.5698403


class SolarActivity(NamedTuple):
    f107: float
    f107a: float
    ap: float


def activities_of(f107: float | None, f107a: float | None, ap: float | None) -> dict[str, SolarActivity]:
    if f107 is None and f107a is None and ap is None:
        return {name: SolarActivity(flux, flux, index) for name, (flux, index) in defaults.SOLAR_ACTIVITIES.items()}
    mean_flux, mean_ap = defaults.SOLAR_ACTIVITIES["mean"]
    flux = or_default(f107, or_default(f107a, mean_flux))
    return {"given": SolarActivity(flux, or_default(f107a, flux), or_default(ap, mean_ap))}


class Air(NamedTuple):
    gas: Gas  # which at the flight's speed gives the mean drag
    along_orbit: Gas | None = None  # likewise for each point of an orbit


class AtOneHeight:
    """In still air, at one place or as a mean over the globe and the year."""

    def __init__(
        self, altitude: float, speed: float | None, time: Date | None, latitude: float | None, longitude: float | None
    ) -> None:
        self.speed = or_default(speed, circular_speed(altitude))
        if not 100 <= self.speed <= 1e5:
            raise TpmcError(f"speed: {self.speed:g} must be from 100 to 100000, in m/s")
        self._altitude = altitude
        self._place = None
        if time is not None and latitude is not None and longitude is not None:
            self._place = (as_date(time, "time"), latitude, longitude)
        elif any(given is not None for given in (time, latitude, longitude)):
            raise TpmcError("give all of time, latitude and longitude, or none of them for the global mean")

    def air(self, atmosphere: Atmosphere) -> Air:
        if self._place:
            return Air(gas_at(atmosphere, *self._place, self._altitude))
        return Air(mean_gas(atmosphere, self._altitude))

    def assumptions(self) -> Assumptions:
        place = "averaged over the globe and the year"
        if self._place:
            time, latitude, longitude = self._place
            place = f"at {time.astype('datetime64[s]')}, latitude {latitude:g} and longitude {longitude:g}"
        return {"place": place, "altitude": f"{self._altitude:g} km, as a geodetic height"}


class AlongOrbit:
    """A circular orbit in turning air, over a year or the day from `time`, and over all nodes unless `ltan` is given.

    Each point's gas is made denser or thinner, so that at the one mean speed it has the pressure of its own speed.
    """

    def __init__(self, altitude: float, inclination: float, ltan: str | None, time: Date | None) -> None:
        if not 0 <= inclination <= 180:
            raise TpmcError(f"inclination: {inclination:g} must be from 0 to 180, in degrees")
        start = _ANY_YEAR if time is None else as_date(time, "time")
        number = np.arange(_TIMES)[:, None]
        times = seconds_of(np.array(start)) + (YEAR if time is None else DAY) * (number + 0.5) / _TIMES
        hours = 24 * _NODE_STEP * number if ltan is None else hours_of(ltan)
        elements = Elements(
            time=times,
            axis=np.full(times.shape, RADIUS + 1000 * altitude),
            eccentricity=np.zeros(times.shape, complex),
            inclination=np.full(times.shape, np.radians(inclination)),
            node=node_at(hours, times),
        )
        turns = (np.arange(_POINTS_ON_A_REVOLUTION) + _ANGLE_STEP * number) / _POINTS_ON_A_REVOLUTION
        self._path = AirPath(elements, 2 * np.pi * turns)
        self._dwell: Array = self._path.points.dwell.ravel()
        self.speed = float(np.sqrt(np.average(self._path.speed**2, weights=self._dwell)))

        span = "the year" if time is None else f"the day from {start.astype('datetime64[m]')}"
        node = "all local times of the node" if ltan is None else f"the node at {ltan} local time"
        self._words = {
            "place": f"turning with the Earth, averaged along the orbit over {span}",
            "altitude": f"{altitude:g} km, as {ALTITUDE_MEANS}",
            "orbit": f"circular, inclined at {inclination:g} degrees, with {node}; the attitude follows the flow",
        }

    def air(self, atmosphere: Atmosphere) -> Air:
        gas = gas_at(atmosphere, dates_of(self._path.times), *self._path.places)
        factor = (self._path.speed / self.speed) ** 2
        along = Gas(gas.temperature, {name: factor * counts for name, counts in gas.number_densities.items()})
        mean = Gas(
            np.average(along.temperature, weights=self._dwell * along.density),
            {name: np.average(counts, weights=self._dwell) for name, counts in along.number_densities.items()},
        )
        mean.assumptions = gas.assumptions
        return Air(mean, along)

    def assumptions(self) -> Assumptions:
        return dict(self._words)


def flight_of(
    altitude: float,
    *,
    inclination: float | None = None,
    ltan: str | None = None,
    speed: float | None = None,
    time: Date | None = None,
    latitude: float | None = None,
    longitude: float | None = None,
) -> AtOneHeight | AlongOrbit:
    """From the options of `tpmc.drag`."""
    if inclination is None:
        if ltan is not None:
            raise TpmcError("ltan: is used only with --inclination; give that too, or remove it")
        return AtOneHeight(altitude, speed, time, latitude, longitude)
    for name, value in {"speed": speed, "latitude": latitude, "longitude": longitude}.items():
        if value is not None:
            raise TpmcError(f"{name}: has no effect with --inclination, since the orbit decides it; remove it")
    return AlongOrbit(altitude, inclination, ltan, time)
