"""What the air does to orbits at some points on them."""

from functools import cached_property

import numpy as np

from tpmc.base.frames import Array
from tpmc.table.doubts import Doubts

from ..atmosphere.gas import Gas
from ..atmosphere.surface import Surface
from .air_path import AirPath
from .forecast import Forecast
from .mean_elements import Elements
from .satellite import Satellite, TabulatedSatellite


class Braking:
    """At these angles from the node, and in these futures of the forecast. Its arrays are flat lists of the points.

    `axis_rate` and `eccentricity_rate` are for a drag coefficient of 1, and are weighted as in `OrbitPoints.rates`.
    With `needs_gas`, one call of the model gives both the density and the gas.
    """

    def __init__(
        self,
        elements: Elements,
        angles: Array,
        forecast: Forecast,
        satellite: Satellite,
        futures: Array | None = None,
        needs_gas: bool = False,
    ) -> None:
        path = AirPath(elements, angles)
        self.dwell = path.points.dwell.ravel()
        self._path = path
        self._forecast = forecast
        self._satellite = satellite
        self._futures = None if futures is None else np.broadcast_to(futures, angles.shape).ravel()
        self._tilts = satellite.tilts(path.times, path.fixed_position, path.fixed_velocity)
        self.areas, self.doubts_of_areas = satellite.areas(self._tilts)

        density = self.gas.density if needs_gas else forecast.density(path.times, path.places, self._futures)
        per_velocity = (density * path.speed * self.areas / (2 * satellite.mass)).reshape(angles.shape)
        axis_rate, eccentricity_rate = path.points.rates(-per_velocity[..., None] * path.through_air)
        self.axis_rate = axis_rate.ravel()
        self.eccentricity_rate = eccentricity_rate.ravel()

    @cached_property
    def gas(self) -> Gas:
        return self._forecast.gas(self._path.times, self._path.places, self._futures)

    def physical_coefficients(self, surface: Surface | None = None) -> tuple[Array, Doubts]:
        """The table's, on `areas`: for the satellite's own surface, or for another."""
        satellite = self._satellite
        assert isinstance(satellite, TabulatedSatellite)
        drag_areas, doubts = satellite.drag_areas(self._tilts, self.gas, self._path.speed, surface or satellite.surface)
        return drag_areas / self.areas, doubts
