"""What the air does to an orbit at some points on it."""

from functools import cached_property

import numpy as np

from tpmc.base.frames import Array

from ..atmosphere.gas import Gas, with_density
from ..earth.reference_frames import Places, corotation, geodetic, sidereal_angle
from .forecast import Forecast
from .mean_elements import Elements, Points
from .satellite import Body


class Drag:
    """Its arrays are flat. `axis_rate` and `eccentricity_rate` are for a drag coefficient of 1."""

    def __init__(
        self, elements: Elements, angles: Array, air: Forecast, body: Body, futures: Array | None = None
    ) -> None:
        points, self._air = Points(elements, angles), air
        self._futures = None if futures is None else np.broadcast_to(futures, angles.shape).ravel()
        self.times, self.dwell = points.time.ravel(), points.dwell.ravel()
        through_air = points.velocity - corotation(points.position)
        turn = np.exp(-1j * sidereal_angle(self.times))
        position, flight = (_turned(own.reshape(-1, 3), turn) for own in (points.position, through_air))
        latitude, longitude, height = geodetic(position)
        self._place, self.speed = Places(latitude, longitude, np.maximum(height, 0)), np.linalg.norm(flight, axis=1)
        self.tilts = body.tilts(self.times, position, flight)
        self.areas, self._density = body.areas(self.tilts), air.density(self.times, self._place, self._futures)
        braking = (self._density * self.speed * self.areas / (2 * body.mass)).reshape(angles.shape)
        self.axis_rate, self.eccentricity_rate = (
            own.ravel() for own in points.rates(-braking[..., None] * through_air)
        )

    @cached_property
    def gas(self) -> Gas:
        return with_density(self._air.gas(self.times, self._place, self._futures), self._density)


def _turned(vectors: Array, turn: Array) -> Array:
    flat = (vectors[:, 0] + 1j * vectors[:, 1]) * turn
    return np.column_stack([flat.real, flat.imag, vectors[:, 2]])
