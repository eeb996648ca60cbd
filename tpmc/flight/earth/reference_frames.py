"""Inertial and Earth-fixed frames, and places on the ellipsoid."""

import re
from collections.abc import Callable

import erfa
import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array

from .orientation import Orientation
from .time_scales import DAY, JULIAN_ORIGIN, terrestrial

RADIUS, FLATTENING, GM, SPIN = 6378137.0, 1 / 298.257223563, 3.986004418e14, 7.292115146706979e-5
FIXED = "ITRF"
_NAMES = {
    FIXED: r"ITR[FS]?[-_ ]?\d*|IG[SB]\w\w|SLR\d\d|WGS[-_ ]?84|ECEF|ECF|EFG|TDR|GRC|(EARTH[-_ ])?FIXED",
    "GCRF": r"[GI]CR[FS]\d?|ECI|INERTIAL",
    "EME2000": r"EME(20)?00|J2000",
    "MOD": r"MOD(_EARTH)?",
    "TOD": r"TOD(_EARTH)?",
    "TEME": r"TEME",
}
_NODE_STEP = DAY / 4  # of what changes slowly; nutation then interpolates to 2e-9 rad


def frame_named(name: str) -> str | None:
    return next((frame for frame, names in _NAMES.items() if re.fullmatch(names, name.strip().upper())), None)


def check_frame(name: str, where: object) -> str:
    if (frame := frame_named(name)) is None:
        raise TpmcError(f"{where}: the frame '{name}' is not known; the choices are {', '.join(_NAMES)}")
    return frame


def slowly(function: Callable[[float, Array], Array], times: Array) -> Array:
    """A smooth function of terrestrial time, by straight lines between a few of its values."""
    below, along = np.divmod(times / _NODE_STEP, 1)
    nodes, index = np.unique(below, return_inverse=True)
    before, after = (function(*terrestrial((nodes + k) * _NODE_STEP)) for k in (0, 1))
    return before[index] + along.reshape(-1, *[1] * (before.ndim - 1)) * (after - before)[index]


def to_fixed(frame: str, times: Array, orientation: Orientation) -> Array:
    """The matrices that take vectors from an inertial frame to the Earth-fixed one, by IAU 2006/2000A."""
    turned, pole_x, pole_y = orientation.at(times)
    if frame == "TEME":
        spun = erfa.rz(erfa.gmst82(JULIAN_ORIGIN, turned / DAY), np.eye(3))
    else:
        from_gcrf = {"EME2000": lambda *date: erfa.bp06(*date)[0], "MOD": erfa.pmat06, "TOD": erfa.pnm06a}.get(frame)

        def to_intermediate(*date: float | Array) -> Array:
            return erfa.c2i06a(*date) @ from_gcrf(*date).mT if from_gcrf else erfa.c2i06a(*date)

        spun = erfa.rz(erfa.era00(JULIAN_ORIGIN, turned / DAY), slowly(to_intermediate, times))
    return erfa.pom00(pole_x, pole_y, 0.0) @ spun if orientation.times is not None else spun


def sidereal_angle(utc_seconds: Array) -> Array:
    """From the equinox to Greenwich, to a few arcseconds."""
    return erfa.gmst82(JULIAN_ORIGIN, utc_seconds / DAY)


def applied(matrices: Array, vectors: Array) -> Array:
    return np.einsum("...ij,...j->...i", matrices, vectors)


def carried(positions: Array) -> Array:
    """The velocity of a point that turns with the Earth."""
    return SPIN * np.stack([-positions[..., 1], positions[..., 0], np.zeros(positions.shape[:-1])], axis=-1)


def geodetic(positions: Array) -> tuple[Array, Array, Array]:
    """Latitude and longitude in degrees, and the height in km."""
    known = np.isfinite(positions).all(axis=-1)
    longitude, latitude, height = np.where(known, erfa.gc2gd(erfa.WGS84, np.nan_to_num(positions)), np.nan)
    return np.degrees(latitude), np.degrees(longitude), height / 1000


def from_geodetic(latitude: Array, longitude: Array, height_m: Array) -> Array:
    sound = (np.abs(latitude) <= 90) & (np.abs(longitude) <= 720) & (np.abs(height_m) < 1e9)
    place = np.where(sound, [np.radians(longitude), np.radians(latitude), height_m], 0)
    return np.where(sound[..., None], erfa.gd2gc(erfa.WGS84, *place), np.nan)


def east_north_up(latitude: Array, longitude: Array) -> Array:
    """As the columns of matrices."""
    (sin, cos), (sin_east, cos_east) = ((np.sin(a), np.cos(a)) for a in np.radians([latitude, longitude]))
    rows = [
        [-sin_east, -sin * cos_east, cos * cos_east],
        [cos_east, -sin * sin_east, cos * sin_east],
        [0 * cos, cos, sin],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))
