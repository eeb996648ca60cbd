"""The direction of the Earth's magnetic field, by the International Geomagnetic Reference Field."""

import datetime as dt
from functools import cache

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from tpmc.base.errors import missing_extra
from tpmc.base.frames import Array, unit

from .reference_frames import applied, east_north_up
from .time_scales import YEAR

_YEARS = np.arange(1960, 2031, 5)
_RADII_KM = np.array([6450.0, 6800, 7300, 8400, 11500])
_LATITUDES = np.arange(-90, 91, 4).clip(-89.999, 89.999)  # at a pole there is no east
_LONGITUDES = np.arange(-180, 181, 4)


@cache
def _field() -> RegularGridInterpolator:
    """On a grid, since the library takes fifty times as long for a point."""
    try:
        import ppigrf
    except ImportError:
        raise missing_extra("the magnetic attitude", "magnetic") from None
    radius, latitude, longitude = np.meshgrid(_RADII_KM, _LATITUDES, _LONGITUDES, indexing="ij")
    up, south, east = ppigrf.igrf_gc(radius, 90 - latitude, longitude, [dt.datetime(year, 1, 1) for year in _YEARS])
    field = applied(east_north_up(latitude, longitude), np.stack([east, -south, up], axis=-1))
    level = field * radius[..., None] ** 3  # less a dipole's fall, so that few radii will do
    return RegularGridInterpolator(
        (_YEARS, _RADII_KM, _LATITUDES, _LONGITUDES), level, bounds_error=False, fill_value=None
    )


def field_direction(utc_seconds: Array, positions: Array) -> Array:
    """The positions, in metres, and the unit vectors are both Earth-fixed. After 2030 the field is that of 2030."""
    years = np.clip(2000 + utc_seconds / YEAR, _YEARS[0], _YEARS[-1])
    radius = np.linalg.norm(positions, axis=-1)
    latitude = np.degrees(np.arcsin(positions[..., 2] / radius))
    longitude = np.degrees(np.arctan2(positions[..., 1], positions[..., 0]))
    return unit(_field()((years, radius / 1000, latitude, longitude)))
