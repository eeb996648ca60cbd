"""Points on orbits, as the air meets them: it turns with the Earth."""

from functools import cached_property

import numpy as np

from tpmc.base.frames import Array

from ..earth.reference_frames import Places, corotation, geodetic, sidereal_angle
from .mean_elements import Elements, OrbitPoints


class AirPath:
    """At these angles from the node. `points` and `through_air` have the angles' shape, and the rest are flat lists."""

    def __init__(self, elements: Elements, angles: Array) -> None:
        self.points = OrbitPoints(elements, angles)
        self.through_air = self.points.velocity - corotation(self.points.position)  # in the frame of the elements
        self.times = np.broadcast_to(elements.time, self.points.dwell.shape).ravel()
        self._earth_angle = sidereal_angle(self.times)
        self.fixed_position = _turned_about_z(self.points.position.reshape(-1, 3), -self._earth_angle)
        self.fixed_velocity = _turned_about_z(self.through_air.reshape(-1, 3), -self._earth_angle)
        self.speed = np.linalg.norm(self.fixed_velocity, axis=1)

    @cached_property
    def places(self) -> Places:
        places = geodetic(self.fixed_position)
        return places._replace(altitude_km=np.maximum(places.altitude_km, 0))  # a trial step may overshoot

    def from_fixed(self, vectors: Array) -> Array:
        """An Earth-fixed vector for each point, in the frame of the elements."""
        return _turned_about_z(vectors, self._earth_angle)


def _turned_about_z(vectors: Array, angles: Array) -> Array:
    in_equator = (vectors[:, 0] + 1j * vectors[:, 1]) * np.exp(1j * angles)
    return np.column_stack([in_equator.real, in_equator.imag, vectors[:, 2]])
