"""Mean orbital elements, as SGP4 has them, and the real orbit that they stand for under J2 and J3."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from tpmc.base.frames import Array

from ..earth.reference_frames import GM, RADIUS

J2, _J3 = 1.082616e-3, -2.53881e-6


@dataclass(frozen=True)
class Elements:
    """Arrays of one shape, in metres and radians."""

    time: Array
    axis: Array  # Brouwer's mean semi-major axis
    eccentricity: Array  # complex: towards the perigee, with the node along the real line
    inclination: Array
    node: Array

    def __getitem__(self, index: Any) -> "Elements":
        return Elements(*(getattr(self, field.name)[index] for field in fields(self)))

    def __len__(self) -> int:
        return len(self.time)

    @property
    def altitude_km(self) -> Array:
        """The mean axis less the equator's radius."""
        return (self.axis - RADIUS) / 1000

    @property
    def perigee_km(self) -> Array:
        return (self.axis * (1 - np.abs(self.eccentricity)) - RADIUS) / 1000

    @property
    def scale_height(self) -> Array:
        """Roughly the air's at the perigee, in metres, for judging what is a small change."""
        return 1000 * np.clip(0.15 * (self.perigee_km - 70), 5, 100)

    @property
    def turning(self) -> tuple[Array, Array]:
        """Of the node and of the perigee, in radians a second."""
        rate = 0.75 * J2 * np.sqrt(GM / self.axis**3) * (RADIUS / self.axis / (1 - np.abs(self.eccentricity) ** 2)) ** 2
        return -2 * rate * np.cos(self.inclination), rate * (5 * np.cos(self.inclination) ** 2 - 1)

    def later(self, seconds: Array, rise: Array, change: Array | float = 0.0) -> "Elements":
        """With the axis risen, and the eccentricity changed as it was before it turned."""
        node, perigee = replace(self, axis=self.axis + rise / 2).turning
        turned = (self.eccentricity + change) * np.exp(1j * perigee * seconds)
        return Elements(
            self.time + seconds, self.axis + rise, turned, self.inclination + 0 * seconds, self.node + node * seconds
        )


class Points:
    """Places on orbits, at these angles from the node. Vectors are in the frame of the elements."""

    def __init__(self, elements: Elements, angle: Array) -> None:
        self.time, axis, sine, cosine = (
            elements.time,
            elements.axis,
            np.sin(elements.inclination),
            np.cos(elements.inclination),
        )
        along = np.exp(1j * angle)
        # The pear shape of the Earth holds the eccentricity off centre.
        eccentricity = elements.eccentricity - 0.5j * _J3 / J2 * sine * RADIUS / axis
        squeeze, from_perigee = 1 - np.abs(eccentricity) ** 2, along * eccentricity.conj()
        kepler, flattening = axis * squeeze / (1 + from_perigee.real), J2 * RADIUS**2 / (axis * squeeze)
        radius = kepler * (1 - 0.75 * flattening / (axis * np.sqrt(squeeze)) * (3 * cosine**2 - 1))
        radius += 0.25 * flattening * sine**2 * (along * along).real
        self.dwell = (kepler / axis) ** 2 / np.sqrt(squeeze)  # time for each angle, over its mean

        mean_potential = -GM * flattening / (2 * axis**2 * np.sqrt(squeeze)) * (1 - 1.5 * sine**2)
        potential = GM / radius * (J2 * (RADIUS / radius) ** 2 * (1.5 * (sine * along.imag) ** 2 - 0.5) - 1)
        speed = np.sqrt(2 * (mean_potential - GM / (2 * axis) - potential))
        self._energy_per_metre = GM / (2 * axis**2) - 3 * mean_potential / axis
        heading = 1j * (along + eccentricity)
        self._place, self._velocity = radius * along, speed * heading / np.abs(heading)

        node_sine, node_cosine = np.sin(elements.node), np.cos(elements.node)
        self._plane = np.stack(
            [node_cosine - 1j * node_sine * cosine, node_sine + 1j * node_cosine * cosine, 1j * sine], axis=-1
        ).conj()
        self.position, self.velocity = ((own[..., None] * self._plane).real for own in (self._place, self._velocity))

    def rates(self, acceleration: Array) -> tuple[Array, Array]:
        """Of the axis and of the eccentricity, each weighted so that a mean over even angles is one over time."""
        push, power = np.sum(acceleration * self._plane, axis=-1).conj(), np.sum(acceleration * self.velocity, axis=-1)
        momentum, torque = ((self._place.conj() * own).imag for own in (self._velocity, push))
        return self.dwell * power / self._energy_per_metre, -1j * self.dwell * (
            push * momentum + self._velocity * torque
        ) / GM
