"""The direction of the Earth's magnetic field, by IGRF."""

import datetime as dt
from functools import cache

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from tpmc.base.errors import missing_extra
from tpmc.base.frames import Array, unit

from .reference_frames import applied, east_north_up
from .time_scales import DAY

_YEARS, _RADII = np.arange(1960, 2031, 5), np.array([6450.0, 6800, 7300, 8400, 11500])
_STEP = 4  # degrees


@cache
def _field() -> RegularGridInterpolator:
    """On a grid, since the library takes fifty times as long for a point."""
    try:
        import ppigrf
    except ImportError:
        raise missing_extra("the magnetic attitude", "magnetic") from None
    axes = _RADII, np.arange(-90, 91, _STEP).clip(-89.999, 89.999), np.arange(-180, 181, _STEP)
    radius, latitude, longitude = np.meshgrid(*axes, indexing="ij")
    up, south, east = ppigrf.igrf_gc(radius, 90 - latitude, longitude, [dt.datetime(year, 1, 1) for year in _YEARS])
    vectors = applied(east_north_up(latitude, longitude), np.stack([east, -south, up], axis=-1))
    return RegularGridInterpolator(
        (_YEARS, *axes), vectors * radius[..., None] ** 3, bounds_error=False, fill_value=None
    )


def field_direction(utc_seconds: Array, positions: Array) -> Array:
    """Both vectors are Earth-fixed. After 2030 the field is that of 2030."""
    years, radius = (2000 + utc_seconds / DAY / 365.25).clip(*_YEARS[[0, -1]]), np.linalg.norm(positions, axis=-1)
    angles = np.degrees([np.arcsin(positions[..., 2] / radius), np.arctan2(positions[..., 1], positions[..., 0])])
    return unit(_field()((years, radius / 1000, *angles)))
