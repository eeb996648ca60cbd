"""Mean orbital elements, as SGP4 has them, and the real orbit that they stand for under J2 and J3.

A vector in the plane of an orbit is held as a complex number, whose real axis points to the ascending node. Lengths
are in metres, and angles in radians.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from tpmc.base.frames import Array

from ..earth.reference_frames import GM, J2, RADIUS

J3 = -2.53881e-6  # the Earth's pear shape


@dataclass(frozen=True)
class Elements:
    """Arrays of one shape."""

    time: Array  # UTC seconds since 2000
    axis: Array  # Brouwer's mean semi-major axis
    eccentricity: Array  # a vector in the plane, towards the perigee
    inclination: Array
    node: Array  # its right ascension

    def _arrays(self) -> list[Array]:
        return [getattr(self, field.name) for field in fields(self)]

    def __getitem__(self, index: Any) -> "Elements":
        return Elements(*(array[index] for array in self._arrays()))

    def __len__(self) -> int:
        return len(self.time)

    @classmethod
    def stacked(cls, several: Sequence["Elements"]) -> "Elements":
        """Along a new first axis."""
        return cls(*map(np.array, zip(*(each._arrays() for each in several), strict=True)))

    def with_rows(self, rows: Array, others: "Elements") -> "Elements":
        """A copy, in which the others replace these rows."""
        copies = [array.copy() for array in self._arrays()]
        for copy, replacement in zip(copies, others._arrays(), strict=True):
            copy[rows] = replacement
        return Elements(*copies)

    @property
    def altitude_km(self) -> Array:
        """The mean axis less the equator's radius."""
        return (self.axis - RADIUS) / 1000

    @property
    def perigee_km(self) -> Array:
        return (self.axis * (1 - np.abs(self.eccentricity)) - RADIUS) / 1000

    @property
    def apogee_km(self) -> Array:
        return 2 * self.altitude_km - self.perigee_km

    @property
    def scale_height(self) -> Array:
        """Roughly the air's at the perigee, in metres, for judging what is a small change."""
        return 1000 * np.clip(0.15 * (self.perigee_km - 70), 5, 100)

    @property
    def node_rate(self) -> Array:
        """In radians a second."""
        return -2 * self._precession() * np.cos(self.inclination)

    @property
    def perigee_rate(self) -> Array:
        """In radians a second."""
        return self._precession() * (5 * np.cos(self.inclination) ** 2 - 1)

    def _precession(self) -> Array:
        mean_motion = np.sqrt(GM / self.axis**3)
        return 0.75 * J2 * mean_motion * (RADIUS / self.axis / (1 - np.abs(self.eccentricity) ** 2)) ** 2

    def later(self, seconds: Array, axis_change: Array, eccentricity_change: Array | float = 0.0) -> "Elements":
        """With the node and the perigee turned on by J2. The eccentricity's change is given before that turn."""
        midway = replace(self, axis=self.axis + axis_change / 2)
        return Elements(
            time=self.time + seconds,
            axis=self.axis + axis_change,
            eccentricity=(self.eccentricity + eccentricity_change) * np.exp(1j * midway.perigee_rate * seconds),
            inclination=self.inclination + np.zeros_like(seconds),
            node=self.node + midway.node_rate * seconds,
        )


class OrbitPoints:
    """Points on orbits, at these angles from the node. `position` and `velocity` are in the frame of the elements."""

    def __init__(self, elements: Elements, angle: Array) -> None:
        axis = elements.axis
        sine = np.sin(elements.inclination)
        cosine = np.cos(elements.inclination)
        outwards = np.exp(1j * angle)

        # Kepler's ellipse, whose eccentricity the Earth's pear shape holds off centre.
        eccentricity = elements.eccentricity - 0.5j * J3 / J2 * sine * RADIUS / axis
        one_less_e2 = 1 - np.abs(eccentricity) ** 2
        kepler_radius = axis * one_less_e2 / (1 + (outwards * eccentricity.conj()).real)
        self.dwell = (kepler_radius / axis) ** 2 / np.sqrt(one_less_e2)  # the time spent per angle, over its mean

        # The flattening shifts the radius, and ripples it twice a revolution.
        j2_length = J2 * RADIUS**2 / (axis * one_less_e2)
        radius = kepler_radius * (1 - 0.75 * j2_length / (axis * np.sqrt(one_less_e2)) * (3 * cosine**2 - 1))
        radius += 0.25 * j2_length * sine**2 * (outwards * outwards).real

        # The speed follows from the energy, which is that of the mean orbit.
        mean_j2_potential = -GM * j2_length / (2 * axis**2 * np.sqrt(one_less_e2)) * (1 - 1.5 * sine**2)
        energy = mean_j2_potential - GM / (2 * axis)
        sine_of_latitude = sine * outwards.imag
        potential = GM / radius * (J2 * (RADIUS / radius) ** 2 * (1.5 * sine_of_latitude**2 - 0.5) - 1)
        forwards = 1j * (outwards + eccentricity)
        self._energy_per_axis = GM / (2 * axis**2) - 3 * mean_j2_potential / axis
        self._position_in_plane = radius * outwards
        self._velocity_in_plane = np.sqrt(2 * (energy - potential)) * forwards / np.abs(forwards)

        # The plane's two unit vectors in space, as the real and the imaginary part of one.
        node_sine = np.sin(elements.node)
        node_cosine = np.cos(elements.node)
        self._plane = np.stack(
            [node_cosine - 1j * node_sine * cosine, node_sine + 1j * node_cosine * cosine, 1j * sine], axis=-1
        )
        self.position = (self._position_in_plane[..., None] * self._plane.conj()).real
        self.velocity = (self._velocity_in_plane[..., None] * self._plane.conj()).real

    def rates(self, acceleration: Array) -> tuple[Array, Array]:
        """Of the axis and of the eccentricity, each weighted so that a mean over even angles is one over time."""
        power = np.sum(acceleration * self.velocity, axis=-1)
        push_in_plane = np.sum(acceleration * self._plane, axis=-1)
        angular_momentum = (self._position_in_plane.conj() * self._velocity_in_plane).imag
        torque = (self._position_in_plane.conj() * push_in_plane).imag
        # The eccentricity vector is v x h / GM, less the unit vector outwards.
        eccentricity_rate = -1j * (push_in_plane * angular_momentum + self._velocity_in_plane * torque) / GM
        return self.dwell * power / self._energy_per_axis, self.dwell * eccentricity_rate
