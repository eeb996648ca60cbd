"""What the air does to orbits at some points on them."""

from functools import cached_property

import numpy as np

from tpmc.base.frames import Array
from tpmc.table.doubts import Doubts

from ..atmosphere.gas import Gas
from ..atmosphere.surface import Surface
from ..earth.reference_frames import corotation, geodetic, sidereal_angle
from .forecast import Forecast
from .mean_elements import Elements, OrbitPoints
from .satellite import Satellite, TabulatedSatellite


class Braking:
    """At these angles from the node, and in these futures of the forecast. Its arrays are flat lists of the points.

    `axis_rate` and `eccentricity_rate` are for a drag coefficient of 1, and are weighted as in `OrbitPoints.rates`.
    """

    def __init__(
        self, elements: Elements, angles: Array, forecast: Forecast, satellite: Satellite, futures: Array | None = None
    ) -> None:
        points = OrbitPoints(elements, angles)
        self.dwell = points.dwell.ravel()
        self._times = elements.time.ravel()
        self._forecast = forecast
        self._satellite = satellite
        self._futures = None if futures is None else np.broadcast_to(futures, angles.shape).ravel()

        through_air = points.velocity - corotation(points.position)
        earth_angle = sidereal_angle(self._times)
        fixed_position = _turned_about_z(points.position.reshape(-1, 3), -earth_angle)
        fixed_velocity = _turned_about_z(through_air.reshape(-1, 3), -earth_angle)
        places = geodetic(fixed_position)
        self._places = places._replace(altitude_km=np.maximum(places.altitude_km, 0))  # a trial step may overshoot
        self._speed = np.linalg.norm(fixed_velocity, axis=1)
        self._tilts = satellite.tilts(self._times, fixed_position, fixed_velocity)
        self.areas, self.doubts_of_areas = satellite.areas(self._tilts)

        density = forecast.density(self._times, self._places, self._futures)
        per_velocity = (density * self._speed * self.areas / (2 * satellite.mass)).reshape(angles.shape)
        axis_rate, eccentricity_rate = points.rates(-per_velocity[..., None] * through_air)
        self.axis_rate = axis_rate.ravel()
        self.eccentricity_rate = eccentricity_rate.ravel()

    @cached_property
    def gas(self) -> Gas:
        return self._forecast.gas(self._times, self._places, self._futures)

    def physical_coefficients(self, surface: Surface | None = None) -> tuple[Array, Doubts]:
        """The table's, on `areas`: for the satellite's own surface, or for another."""
        satellite = self._satellite
        assert isinstance(satellite, TabulatedSatellite)
        drag_areas, doubts = satellite.drag_areas(self._tilts, self.gas, self._speed, surface or satellite.surface)
        return drag_areas / self.areas, doubts


def _turned_about_z(vectors: Array, angles: Array) -> Array:
    in_equator = (vectors[:, 0] + 1j * vectors[:, 1]) * np.exp(1j * angles)
    return np.column_stack([in_equator.real, in_equator.imag, vectors[:, 2]])
