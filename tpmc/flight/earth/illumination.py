"""The force of sunlight, and of the Earth's albedo and infrared, on a body in orbit."""

from collections.abc import Mapping

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array, fibonacci_sphere, unit
from tpmc.table.radiation_table import RadiationTable
from tpmc.table.schema import BANDS, hinge_axes
from tpmc.table.superseded.access import band_of, lookup_of

from .reference_frames import applied
from .sun import solar_flux, sun_position, sunlit_share
from .time_scales import DAY

SOURCES = ("sun", "albedo", "infrared")
LIGHT_SPEED, _MEAN_RADIUS = 299792458.0, 6371.0e3
_SOLSTICE, _YEAR = 356 * DAY, 365.2422 * DAY  # 22 December 2000
_RINGS, _SPOKES = 6, 10
_KNOT_SPACING = np.radians(2)  # the Earth's light is summed each time that anything has turned this far
_KNOTS_AT_ONCE = 2000


class Light:
    """Forces are in newtons and body axes. Positions are Earth-fixed, and `to_body` takes vectors from there."""

    def __init__(self, table: RadiationTable, name: str) -> None:
        self._lookups = {band: lookup_of(band_of(table, band)) for band in BANDS}
        self._scale = table.attrs["reference_area"] / LIGHT_SPEED
        self.hinges = [name for name in hinge_axes(table.axes) if len(table.axes[name]) > 1]
        posed = {hinge: table.axes[hinge][0] for hinge in self.hinges}
        if np.isnan(self._push("visible", fibonacci_sphere(500), posed)).any():
            raise TpmcError(
                f"{name}: does not cover all directions, and light comes from all; give its sweep attack from -90 to "
                "90 and sideslip from -180 to 180"
            )

    def _push(self, band: str, directions: Array, angles: Mapping[str, Array]) -> Array:
        """For a flux of 1 W/m^2."""
        lookup = self._lookups[band]
        return self._scale * lookup.at("force_coefficient", lookup.points(angles, directions, "nan"))

    def forces(self, times: Array, positions: Array, to_body: Array, angles: Mapping[str, Array]) -> Array:
        """(times, SOURCES, 3), for times in order."""
        sun = sun_position(times)
        towards, flux = applied(to_body, unit(sun - positions)), solar_flux(sun - positions)
        direct = (flux * sunlit_share(positions, sun))[:, None] * self._push("visible", towards, angles)

        up = unit(positions)
        moving = [towards, up, applied(to_body, up), *(np.radians(own)[:, None] for own in angles.values())]
        turns = np.max([np.linalg.norm(np.diff(own, axis=0, prepend=own[:1]), axis=1) for own in moving], axis=0)
        progress = np.cumsum(turns / _KNOT_SPACING + 1e-9)
        is_knot = np.diff(np.floor(progress), prepend=-1) > 0
        is_knot |= np.append(turns[1:] > _KNOT_SPACING, True)  # the last before a jump
        knots = np.flatnonzero(is_knot)
        at_knots = np.concatenate(
            [
                self._of_earth(times[k], positions[k], sun[k], to_body[k], {n: a[k, None] for n, a in angles.items()})
                for k in np.array_split(knots, len(knots) // _KNOTS_AT_ONCE + 1)
            ]
        )
        between = np.column_stack([np.interp(progress, progress[knots], own) for own in at_knots.T])
        return np.column_stack([direct, between]).reshape(-1, len(SOURCES), 3)

    def _of_earth(
        self, times: Array, positions: Array, sun: Array, to_body: Array, angles: Mapping[str, Array]
    ) -> Array:
        directions, solid_angles, normals = _visible_cap(positions)
        # Knocke, Ries and Tapley (1988), in Legendre polynomials of the sine of latitude.
        seasonal = np.cos(2 * np.pi * (times[:, None] - _SOLSTICE) / _YEAR) * normals[..., 2]
        zonal = 1.5 * normals[..., 2] ** 2 - 0.5
        albedo, emissivity = 0.34 + 0.10 * seasonal + 0.29 * zonal, 0.68 - 0.07 * seasonal - 0.18 * zonal
        lit = np.maximum(np.einsum("nek,nk->ne", normals, unit(sun)), 0)
        lambertian, in_body = solar_flux(sun)[:, None] * solid_angles / np.pi, applied(to_body[:, None], directions)
        return np.column_stack(
            [
                np.einsum("ne,nek->nk", lambertian * leaving, self._push(band, in_body, angles))
                for band, leaving in zip(BANDS, (albedo * lit, emissivity / 4), strict=True)
            ]
        )


def _visible_cap(positions: Array) -> tuple[Array, Array, Array]:
    """Elements of the Earth's disc: the direction to each, its solid angle, and the ground's normal there."""
    distance, up = np.maximum(np.linalg.norm(positions, axis=1, keepdims=True) / _MEAN_RADIUS, 1.001), unit(positions)
    limb = np.sqrt(1 - distance**-2)
    # The ground runs away as the root of the distance from the limb, so the rings crowd there.
    nodes, weights = np.polynomial.legendre.leggauss(_RINGS)
    root, weights = np.repeat((nodes + 1) / 2, _SPOKES), np.repeat(weights, _SPOKES)
    cosine, solid_angles = limb + (1 - limb) * root**2, (1 - limb) * root * weights * 2 * np.pi / _SPOKES
    around = 2 * np.pi / _SPOKES * (np.arange(_RINGS * _SPOKES) + np.repeat(np.arange(_RINGS), _SPOKES) * 0.618)
    east = unit(np.cross([1e-9, 0, 1], up))
    across = np.cos(around)[:, None] * east[:, None] + np.sin(around)[:, None] * np.cross(up, east)[:, None]
    directions = np.sqrt(1 - cosine**2)[..., None] * across - cosine[..., None] * up[:, None]
    reach = distance * (cosine - np.sqrt(cosine**2 - limb**2))
    return directions, solid_angles, (distance * up)[:, None] + reach[..., None] * directions
