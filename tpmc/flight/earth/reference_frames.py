"""Inertial and Earth-fixed frames, and places on the ellipsoid. Times are atomic, and lengths are in metres."""

import re
from collections.abc import Callable
from typing import NamedTuple

import erfa
import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array

from .orientation import Orientation
from .time_scales import DAY, JULIAN_ORIGIN, terrestrial

# The Earth.
RADIUS = 6378137.0  # at the equator
MEAN_RADIUS = 6371.0e3
FLATTENING = 1 / 298.257223563
GM = 3.986004418e14  # m^3/s^2
J2 = 1.082616e-3  # its flattening, as gravity feels it
SPIN = 7.292115146706979e-5  # radians a second

FIXED = "ITRF"
POLE_OF_DATE = "GTOD"  # turns with the Earth too, but about its true axis, which wanders by some 10 m
_SPELLINGS = {
    FIXED: r"ITR[FS]?[-_ ]?\d*|IG[SB]\w\w|SLR\d\d|WGS[-_ ]?84|ECEF|ECF|(EARTH[-_ ])?FIXED",
    POLE_OF_DATE: r"GTOD|PEF|EFG|TDR|GRC",
    "GCRF": r"[GI]CR[FS]\d?|ECI|INERTIAL",
    "EME2000": r"EME(20)?00|J2000",
    "MOD": r"MOD(_EARTH)?",
    "TOD": r"TOD(_EARTH)?",
    "TEME": r"TEME",
}
# The matrices from GCRF to each of these frames, as functions of a Julian date.
_FROM_GCRF = {"EME2000": lambda *date: erfa.bp06(*date)[0], "MOD": erfa.pmat06, "TOD": erfa.pnm06a}
_SLOW_STEP = DAY / 4  # nutation then interpolates to 2e-9 rad


class Places(NamedTuple):
    """Geodetic, with the angles in degrees."""

    latitude: Array
    longitude: Array
    altitude_km: Array


def frame_named(name: str) -> str | None:
    """The frame that a file or a user means, or None if it is not known."""
    return next((frame for frame, pattern in _SPELLINGS.items() if re.fullmatch(pattern, name.strip().upper())), None)


def check_frame(name: str, where: object) -> str:
    frame = frame_named(name)
    if frame is None:
        raise TpmcError(f"{where}: the frame '{name}' is not known; the choices are {', '.join(_SPELLINGS)}")
    return frame


def slowly_changing(function: Callable[[float, Array], Array], times: Array) -> Array:
    """A smooth and costly function of the Julian date in TT, by straight lines between a few of its values."""
    steps, share_of_step = np.divmod(times / _SLOW_STEP, 1)
    distinct_steps, index = np.unique(steps, return_inverse=True)
    before = function(*terrestrial(distinct_steps * _SLOW_STEP))
    after = function(*terrestrial((distinct_steps + 1) * _SLOW_STEP))
    return before[index] + share_of_step.reshape(-1, *[1] * (before.ndim - 1)) * (after - before)[index]


def to_fixed(frame: str, times: Array, orientation: Orientation) -> Array:
    """The matrices that take vectors from another frame to the Earth-fixed one, by IAU 2006/2000A."""

    def to_intermediate(*date: float | Array) -> Array:
        """To the frame of the true equator, in which the Earth only spins."""
        from_gcrf = erfa.c2i06a(*date)
        return from_gcrf if frame == "GCRF" else from_gcrf @ _FROM_GCRF[frame](*date).mT

    ut1, pole_x, pole_y = orientation.at(times)
    if frame == POLE_OF_DATE:
        spun = np.tile(np.eye(3), (len(times), 1, 1))
    elif frame == "TEME":
        spun = erfa.rz(erfa.gmst82(JULIAN_ORIGIN, ut1 / DAY), np.eye(3))
    else:
        spun = erfa.rz(erfa.era00(JULIAN_ORIGIN, ut1 / DAY), slowly_changing(to_intermediate, times))
    return erfa.pom00(pole_x, pole_y, 0.0) @ spun if orientation.is_measured else spun


def sidereal_angle(utc_seconds: Array) -> Array:
    """From the equinox to Greenwich, in radians, to a few arcseconds."""
    return erfa.gmst82(JULIAN_ORIGIN, utc_seconds / DAY)


def applied(matrices: Array, vectors: Array) -> Array:
    """Each matrix times its vector."""
    return np.einsum("...ij,...j->...i", matrices, vectors)


def corotation(positions: Array) -> Array:
    """The velocity of a point that turns with the Earth."""
    return SPIN * np.stack([-positions[..., 1], positions[..., 0], np.zeros(positions.shape[:-1])], axis=-1)


def circular_speed(altitude_km: float) -> float:
    return float(np.sqrt(GM / (MEAN_RADIUS + 1000 * altitude_km)))


def geodetic(positions: Array) -> Places:
    """Of Earth-fixed positions. NaN stays NaN."""
    is_known = np.isfinite(positions).all(axis=-1)
    longitude, latitude, height = np.where(is_known, erfa.gc2gd(erfa.WGS84, np.nan_to_num(positions)), np.nan)
    return Places(np.degrees(latitude), np.degrees(longitude), height / 1000)


def from_geodetic(latitude: Array, longitude: Array, height_m: Array) -> Array:
    """Earth-fixed positions, with NaN for what is no place."""
    is_place = (np.abs(latitude) <= 90) & (np.abs(longitude) <= 720) & (np.abs(height_m) < 1e9)
    coordinates = np.where(is_place, [np.radians(longitude), np.radians(latitude), height_m], 0)
    return np.where(is_place[..., None], erfa.gd2gc(erfa.WGS84, *coordinates), np.nan)


def east_north_up(latitude: Array, longitude: Array) -> Array:
    """Those three Earth-fixed directions, as the columns of matrices. The angles are in degrees."""
    latitude, longitude = np.radians([latitude, longitude])
    east = [-np.sin(longitude), np.cos(longitude), 0 * latitude]
    north = [-np.sin(latitude) * np.cos(longitude), -np.sin(latitude) * np.sin(longitude), np.cos(latitude)]
    up = [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    return np.moveaxis(np.array([east, north, up]), (0, 1), (-1, -2))
