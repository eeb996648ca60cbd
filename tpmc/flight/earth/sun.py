"""Where the Sun is, and how much of it the Earth hides."""

import erfa
import numpy as np

from tpmc.base.frames import Array, unit

from .orientation import Orientation
from .reference_frames import FLATTENING, RADIUS, applied, slowly, to_fixed

LIGHT_SPEED = 299792458.0  # m/s
_SUN_RADIUS = 6.957e8  # metres
_FLUX_AT_1_AU = 1361.0  # W/m^2


def sun_position(times: Array) -> Array:
    """Earth-fixed, in metres."""
    inertial = slowly(lambda *date: -erfa.DAU * erfa.ufunc.epv00(*date)[0]["p"], times)
    return applied(to_fixed("GCRF", times, Orientation()), inertial)


def solar_flux(towards_sun: Array) -> Array:
    """In W/m^2."""
    return _FLUX_AT_1_AU * erfa.DAU**2 / np.sum(towards_sun**2, axis=-1)


def sunlit_share(positions: Array, sun: Array) -> Array:
    """Of the Sun's disc, past an Earth that is flattened and has no air."""
    stretch = np.array([1, 1, 1 / (1 - FLATTENING)])  # which makes the Earth a sphere
    here, towards = positions * stretch, (sun - positions) * stretch
    earth = np.arcsin(np.minimum(RADIUS / np.linalg.norm(here, axis=-1), 1))
    disc = np.arcsin(_SUN_RADIUS / np.linalg.norm(towards, axis=-1))
    apart = np.arccos(np.clip(np.sum(-unit(here) * unit(towards), axis=-1), -1, 1))
    # From a low orbit the limb is a straight edge across the disc.
    above = np.clip((apart - earth) / disc, -1, 1)
    return 1 - (np.arccos(above) - above * np.sqrt(1 - above**2)) / np.pi
