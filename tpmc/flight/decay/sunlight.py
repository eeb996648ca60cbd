"""What sunlight does to orbits, as a mean over a revolution with the Earth's shadow.

Its push hardly changes the axis. But where the perigee keeps step with the Sun, the eccentricity grows until the
perigee dips into dense air.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from tpmc.base import defaults
from tpmc.base.arguments import as_positive, or_default
from tpmc.base.assumptions import Assumptions
from tpmc.base.errors import TpmcError
from tpmc.base.files import PathLike
from tpmc.base.frames import Array, unit
from tpmc.table.loading import as_radiation_table
from tpmc.table.lookup import FORCE, along
from tpmc.table.radiation_table import RadiationTable, light_lookup

from ..earth.illumination import check_covers_all_directions
from ..earth.reference_frames import MEAN_RADIUS
from ..earth.sun import LIGHT_SPEED, almanac_sun, solar_flux
from .air_path import AirPath
from .mean_elements import Elements, OrbitPoints
from .satellite import Satellite, TabulatedSatellite, directions_around

_ANGLES = 2 * np.pi * (np.arange(36) + 0.5) / 36
_MOST_REFLECTIVITY = 4.0  # a mirror has 2, and an area along the flight may be less than the sunlit one
_REAL_COEFFICIENTS = (1.0, 5.0)
_USUAL_COEFFICIENT = 2.2


class Sunlight:
    """Its arrays are (orbit, time), and then the angle around the orbit and the component."""

    def rates(self, elements: Elements, areas: Array) -> tuple[Array, Array]:
        """Of the axis and of the eccentricity. `areas` are each orbit's, as the drag has them."""
        around = elements[..., None]
        points = OrbitPoints(around, _ANGLES)
        sun = almanac_sun(around.time).position
        pressure = solar_flux(sun) / LIGHT_SPEED * _sunlit_shares(points.position, unit(sun))
        axis_rates, eccentricity_rates = points.rates(pressure[..., None] * self._push(around, unit(sun), areas))
        return axis_rates.mean(axis=-1), eccentricity_rates.mean(axis=-1)

    def _push(self, elements: Elements, towards_sun: Array, areas: Array) -> Array:
        """The acceleration per unit of pressure, in m^2/kg."""
        raise NotImplementedError

    def assumptions(self) -> Assumptions:
        raise NotImplementedError


@dataclass(frozen=True)
class OnSphere(Sunlight):
    reflectivity: float
    mass: float
    area_factor: float = 1.0  # of the true area over the drag's

    def _push(self, elements: Elements, towards_sun: Array, areas: Array) -> Array:
        return -self.reflectivity * self.area_factor * areas[:, None, None, None] / self.mass * towards_sun

    def assumptions(self) -> Assumptions:
        words = f"a reflectivity of {self.reflectivity:g}, on the drag's area"
        if self.area_factor != 1:
            words += f" times {self.area_factor:.3g}, since the fitted coefficient shows that it is not the true area"
        return {"sunlight": words}


class OnRadiationTable(Sunlight):
    """The force is a mean over the rolls about the held axis, for each tilt of the Sun towards that axis."""

    def __init__(
        self, source: RadiationTable | PathLike, satellite: Satellite, hinge_angles: Mapping[str, float]
    ) -> None:
        table = as_radiation_table(source)
        lookup = light_lookup(table, "visible")
        check_covers_all_directions(lookup, "radiation")
        self._optics = f"{table.assumptions['mesh']}, with {table.assumptions['optics']}"
        self._holder: TabulatedSatellite | None = None  # if it holds an axis
        if isinstance(satellite, TabulatedSatellite) and satellite.attitude != "tumble":
            self._holder = satellite

        axis = self._holder.axis if self._holder else None
        self._tilts, directions = directions_around(axis)
        pose = {name: hinge_angles.get(name) for name in lookup.hinges}
        (forces,), doubts = lookup.read([FORCE], {**along(directions), **pose})
        weights = np.linalg.norm(forces, axis=-1) * np.cos(np.radians(self._tilts))[:, None]
        doubts.averaged(weights).averaged(weights.sum(axis=1)).warn()  # over all directions of the Sun
        bases = [directions] if axis is None else _bases(axis, directions)
        self._components = [np.vecdot(forces, base).mean(axis=1) / satellite.mass for base in bases]

    def _push(self, elements: Elements, towards_sun: Array, areas: Array) -> Array:
        if self._holder is None:
            return self._components[0][0] * towards_sun
        path = AirPath(elements, _ANGLES)
        held = path.from_fixed(self._holder.held_along(path.times, path.fixed_position, path.fixed_velocity))
        held = held.reshape(path.through_air.shape)
        tilts = np.degrees(np.arcsin(np.vecdot(held, towards_sun).clip(-1, 1)))
        components = (np.interp(tilts, self._tilts, values)[..., None] for values in self._components)
        return np.sum([each * base for each, base in zip(components, _bases(held, towards_sun), strict=True)], axis=0)

    def assumptions(self) -> Assumptions:
        attitude = "as a mean over the roll" if self._holder else "tumbling"
        return {"sunlight": f"on {self._optics}; {attitude}"}


def make_sunlight(
    reflectivity: float | None,
    radiation: RadiationTable | PathLike | None,
    satellite: Satellite,
    hinge_angles: Mapping[str, float],
) -> Sunlight | None:
    """From the options of `tpmc.lifetime`. It is None where sunlight is left out."""
    if radiation is not None:
        if reflectivity is not None:
            raise TpmcError("give either --reflectivity or --radiation, since both say what sunlight does")
        return OnRadiationTable(radiation, satellite, hinge_angles)
    reflectivity = as_positive(or_default(reflectivity, defaults.DECAY.reflectivity), "reflectivity", or_zero=True)
    if reflectivity > _MOST_REFLECTIVITY:
        raise TpmcError(
            f"reflectivity: {reflectivity:g} must be at most {_MOST_REFLECTIVITY:g}; a black body has 1, and a mirror 2"
        )
    return OnSphere(reflectivity, satellite.mass) if reflectivity else None


def with_fitted_area(sunlight: Sunlight | None, coefficient: float) -> Sunlight | None:
    """A fit needs no true area, so one of 1 m^2 may stand for any. Its coefficient then tells the true one."""
    low, high = _REAL_COEFFICIENTS
    if isinstance(sunlight, OnSphere) and not low <= coefficient <= high:
        return replace(sunlight, area_factor=coefficient / _USUAL_COEFFICIENT)
    return sunlight


def _bases(axis: Array, towards_sun: Array) -> list[Array]:
    """Along the axis, across it towards the Sun, and across both. The last two vanish with the Sun on the axis."""
    across = towards_sun - np.vecdot(axis, towards_sun)[..., None] * axis
    across = across / (np.linalg.norm(across, axis=-1, keepdims=True) + 1e-9)
    return [np.broadcast_to(axis, across.shape), across, np.cross(axis, across)]


def _sunlit_shares(positions: Array, towards_sun: Array) -> Array:
    """Of the arc that each point stands for. The shadow is a cylinder, whose edge may lie anywhere in an arc."""
    to_limb = np.sqrt(np.maximum(np.vecdot(positions, positions) - MEAN_RADIUS**2, 0))
    clearance = np.vecdot(positions, towards_sun) + to_limb  # negative in the shadow
    change_over_arc = np.abs(np.roll(clearance, -1, axis=-1) - np.roll(clearance, 1, axis=-1)) / 2
    return np.clip(0.5 + clearance / (change_over_arc + 1e-9), 0, 1)
