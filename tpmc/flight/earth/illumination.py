"""The force of sunlight, and of the Earth's albedo and infrared, on a body in orbit.

Forces are in newtons and body axes, times are atomic, and positions are Earth-fixed.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array, fibonacci_sphere, unit
from tpmc.table.doubts import MeanDoubts
from tpmc.table.lookup import FORCE, Lookup, along
from tpmc.table.radiation_table import RadiationTable, light_lookup

from .reference_frames import MEAN_RADIUS, applied
from .sun import LIGHT_SPEED, solar_flux, sun_position, sunlit_share
from .time_scales import DAY

SOURCES = ("sun", "albedo", "infrared")
_SOLSTICE = 356 * DAY  # 22 December 2000
_TROPICAL_YEAR = 365.2422 * DAY
# The Earth's disc is cut into rings and spokes.
_RINGS = 6
_SPOKES = 10
# Its light changes slowly, so it is summed only at *knots*, each time that anything has turned this far.
_KNOT_SPACING = np.radians(2)
_KNOTS_AT_ONCE = 2000


class Poses(NamedTuple):
    """A body at some times, in order."""

    times: Array
    positions: Array
    to_body: Array  # the matrices that take Earth-fixed vectors to its axes
    hinge_angles: Mapping[str, Array]  # degrees

    def rows(self, rows: Array) -> "Poses":
        angles = {name: angle[rows] for name, angle in self.hinge_angles.items()}
        return Poses(self.times[rows], self.positions[rows], self.to_body[rows], angles)


def check_covers_all_directions(lookup: Lookup, name: str) -> None:
    if not lookup.covers(along(fibonacci_sphere(500))).all():
        raise TpmcError(
            f"{name}: does not cover all directions, and light comes from all; give its sweep attack from -90 to "
            "90 and sideslip from -180 to 180"
        )


class Illumination:
    def __init__(self, table: RadiationTable, name: str) -> None:
        self._table = table
        lookup = light_lookup(table, "visible")
        check_covers_all_directions(lookup, name)
        self.assumptions = table.assumptions
        self.hinges = lookup.hinges
        self.turning_hinges = [hinge for hinge in lookup.hinges if len(lookup.grid[hinge]) > 1]
        self.doubts = MeanDoubts()  # of the sunlight so far, weighted by its force
        self.why_outside = ""  # of the first pose that was off the table

    def forces(self, poses: Poses) -> Array:
        """(time, SOURCES, component), with NaN where a hinge is off the table."""
        sun = sun_position(poses.times)
        towards_sun = applied(poses.to_body, unit(sun - poses.positions))
        flux = solar_flux(sun - poses.positions) * sunlit_share(poses.positions, sun)
        (per_pressure,), doubts = light_lookup(self._table, "visible").read(
            [FORCE], {**along(towards_sun), **poses.hinge_angles}, "nan"
        )
        of_sun = flux[:, None] / LIGHT_SPEED * per_pressure
        self.doubts.add(doubts, np.nan_to_num(np.linalg.norm(of_sun, axis=1)))
        if doubts.outside and not self.why_outside:
            self.why_outside = doubts.outside.message

        turned, knots = _knots(poses, towards_sun)
        batches = np.array_split(knots, len(knots) // _KNOTS_AT_ONCE + 1)
        at_knots = np.concatenate([self._of_earth(poses.rows(batch), sun[batch]) for batch in batches])
        of_earth = [np.interp(turned, turned[knots], column) for column in at_knots.T]
        return np.column_stack([of_sun, *of_earth]).reshape(-1, len(SOURCES), 3)

    def _of_earth(self, poses: Poses, sun: Array) -> Array:
        """The albedo's force and the infrared's, side by side."""
        disc = _earths_disc(poses.positions)
        # Knocke, Ries and Tapley (1988), in Legendre polynomials of the sine of latitude.
        sine_of_latitude = disc.normals[..., 2]
        seasonal = np.cos(2 * np.pi * (poses.times[:, None] - _SOLSTICE) / _TROPICAL_YEAR) * sine_of_latitude
        zonal = 1.5 * sine_of_latitude**2 - 0.5
        albedo = 0.34 + 0.10 * seasonal + 0.29 * zonal
        emissivity = 0.68 - 0.07 * seasonal - 0.18 * zonal
        sun_height = np.maximum(np.einsum("nek,nk->ne", disc.normals, unit(sun)), 0)
        # What leaves the ground, over the solar flux. Heat leaves from four times the area that takes it in.
        leaving = {"visible": albedo * sun_height, "infrared": emissivity / 4}

        pressure = solar_flux(sun)[:, None] / LIGHT_SPEED * disc.solid_angles / np.pi  # of a Lambertian ground
        state = along(applied(poses.to_body[:, None], disc.directions))
        state |= {name: angle[:, None] for name, angle in poses.hinge_angles.items()}
        forces = []
        for band, share in leaving.items():
            # The poses are those that the sunlight's doubts are of, and errors between directions average out.
            (per_pressure,), _ = light_lookup(self._table, band).read([FORCE], state, "nan")
            forces.append(np.einsum("ne,nek->nk", pressure * share, per_pressure))
        return np.column_stack(forces)


def _knots(poses: Poses, towards_sun: Array) -> tuple[Array, Array]:
    """How far things have turned by each time, in knot spacings; and the times' numbers that are knots."""
    up = unit(poses.positions)
    hinges = [np.radians(angle)[:, None] for angle in poses.hinge_angles.values()]
    turning = [towards_sun, up, applied(poses.to_body, up), *hinges]
    turns = np.max([np.linalg.norm(np.diff(each, axis=0, prepend=each[:1]), axis=1) for each in turning], axis=0)
    turned = np.cumsum(turns / _KNOT_SPACING + 1e-9)
    is_knot = np.diff(np.floor(turned), prepend=-1) > 0
    is_knot |= np.append(turns[1:] > _KNOT_SPACING, True)  # the last before a jump, and the last of all
    return turned, np.flatnonzero(is_knot)


class _Disc(NamedTuple):
    """(position, element, ...)"""

    directions: Array  # from the satellite
    solid_angles: Array
    normals: Array  # of the ground there


def _earths_disc(positions: Array) -> _Disc:
    """Lengths are in Earth radii, and cosines are of the angle from the nadir."""
    distance = np.maximum(np.linalg.norm(positions, axis=1, keepdims=True) / MEAN_RADIUS, 1.001)
    cosine_of_limb = np.sqrt(1 - distance**-2)
    # The ground runs away as the root of the distance from the limb, so the rings crowd there.
    nodes, weights = np.polynomial.legendre.leggauss(_RINGS)
    root = np.repeat((nodes + 1) / 2, _SPOKES)
    cosine = cosine_of_limb + (1 - cosine_of_limb) * root**2
    solid_angles = (1 - cosine_of_limb) * root * np.repeat(weights, _SPOKES) * 2 * np.pi / _SPOKES
    stagger = 0.618 * np.repeat(np.arange(_RINGS), _SPOKES)  # so that the rings' spokes do not line up
    azimuth = 2 * np.pi / _SPOKES * (np.arange(_RINGS * _SPOKES) + stagger)

    up = unit(positions)
    east = unit(np.cross([1e-9, 0, 1], up))
    north = np.cross(up, east)
    level = np.cos(azimuth)[:, None] * east[:, None] + np.sin(azimuth)[:, None] * north[:, None]
    directions = np.sqrt(1 - cosine**2)[..., None] * level - cosine[..., None] * up[:, None]
    to_ground = distance * (cosine - np.sqrt(cosine**2 - cosine_of_limb**2))
    return _Disc(directions, solid_angles, normals=(distance * up)[:, None] + to_ground[..., None] * directions)
