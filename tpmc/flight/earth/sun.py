"""Where the Sun is, and how much of it the Earth hides."""

from typing import NamedTuple

import erfa
import numpy as np

from tpmc.base.frames import Array, unit

from .orientation import Orientation
from .reference_frames import FLATTENING, RADIUS, applied, slowly_changing, to_fixed
from .time_scales import DAY

LIGHT_SPEED = 299792458.0  # m/s
_SUN_RADIUS = 6.957e8  # metres
_FLUX_AT_1_AU = 1361.0  # W/m^2


def sun_position(times: Array) -> Array:
    """Earth-fixed and in metres, at atomic times."""
    return applied(to_fixed("GCRF", times, Orientation()), slowly_changing(_inertial_position, times))


def _inertial_position(julian_day: float, more_days: Array) -> Array:
    earth_from_sun = erfa.ufunc.epv00(julian_day, more_days)[0]  # the ufunc does not warn of dates after 2100
    return -erfa.DAU * earth_from_sun["p"]


class AlmanacSun(NamedTuple):
    """From the equator and the equinox of the date, in radians and metres."""

    right_ascension: Array
    declination: Array
    distance: Array

    @property
    def position(self) -> Array:
        in_equator = np.cos(self.declination) * np.exp(1j * self.right_ascension)
        return self.distance[..., None] * np.stack([in_equator.real, in_equator.imag, np.sin(self.declination)], -1)


def almanac_sun(utc_seconds: Array) -> AlmanacSun:
    """By the almanac's short formulas, which are quick, and good to 0.01 degrees."""
    days = utc_seconds / DAY - 0.5
    anomaly = np.radians(357.528 + 0.9856003 * days)
    longitude = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    obliquity = np.radians(23.439 - 4e-7 * days)
    return AlmanacSun(
        right_ascension=np.arctan2(np.cos(obliquity) * np.sin(longitude), np.cos(longitude)),
        declination=np.arcsin(np.sin(obliquity) * np.sin(longitude)),
        distance=erfa.DAU * (1.00014 - 0.01671 * np.cos(anomaly) - 0.00014 * np.cos(2 * anomaly)),
    )


def solar_flux(towards_sun: Array) -> Array:
    """In W/m^2, at this distance."""
    return _FLUX_AT_1_AU * erfa.DAU**2 / np.sum(towards_sun**2, axis=-1)


def sunlit_share(positions: Array, sun: Array) -> Array:
    """Of the Sun's disc, past an Earth that is flattened and has no air."""
    stretch = np.array([1, 1, 1 / (1 - FLATTENING)])  # which makes the Earth a sphere
    here = positions * stretch
    towards_sun = (sun - positions) * stretch
    # Three angles on the sky.
    earth_radius = np.arcsin(np.minimum(RADIUS / np.linalg.norm(here, axis=-1), 1))
    sun_radius = np.arcsin(_SUN_RADIUS / np.linalg.norm(towards_sun, axis=-1))
    separation = np.arccos(np.clip(np.sum(-unit(here) * unit(towards_sun), axis=-1), -1, 1))
    # From a low orbit the limb is a straight edge, which hides a segment of the disc.
    above_limb = np.clip((separation - earth_radius) / sun_radius, -1, 1)
    return 1 - (np.arccos(above_limb) - above_limb * np.sqrt(1 - above_limb**2)) / np.pi
