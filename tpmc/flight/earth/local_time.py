"""The mean local time at an orbit's ascending node, which is how a Sun-synchronous orbit is named."""

import re

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array

from .reference_frames import sidereal_angle
from .time_scales import DAY

_HOUR = np.pi / 12  # in radians


def hours_of(ltan: str) -> float:
    clock = re.fullmatch(
        r"(?P<hours>[01]?[0-9]|2[0-3]):(?P<minutes>[0-5][0-9])(:(?P<seconds>[0-5][0-9]))?", str(ltan).strip()
    )
    if not clock:
        raise TpmcError(f"ltan: '{ltan}' is not a time of day from 00:00 to 23:59, such as 10:30")
    return int(clock["hours"]) + int(clock["minutes"]) / 60 + int(clock["seconds"] or 0) / 3600


def node_at(hours: Array | float, utc_seconds: Array) -> Array:
    """The right ascension, in radians, at which it is this local time."""
    return (_midnight(utc_seconds) + hours * _HOUR) % (2 * np.pi)


def node_in_words(node: float, utc_seconds: float) -> str:
    minutes = round(60 * float(node - _midnight(np.array(utc_seconds))) / _HOUR) % 1440
    clock = f"{minutes // 60:02}:{minutes % 60:02}"
    return f"at a right ascension of {np.degrees(node) % 360:.1f} degrees, or {clock} local time"


def _midnight(utc_seconds: Array) -> Array:
    """The right ascension opposite the mean Sun."""
    return sidereal_angle(utc_seconds) - 2 * np.pi * (utc_seconds / DAY % 1)
