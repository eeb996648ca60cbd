"""Time scales. An *atomic* time is seconds of TAI since the start of 2000, and has no leap seconds.

Dates, as datetime64, are labels in some scale.
"""

from functools import cache

import erfa
import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array

DAY = 86400.0
_ORIGIN, _SECOND = np.datetime64("2000-01-01T00:00:00", "us"), np.timedelta64(1, "s")
JULIAN_ORIGIN = 2451544.5
_BEHIND_TAI = {"TAI": 0.0, "GPS": 19.0, "GAL": 19.0, "QZS": 19.0, "BDT": 33.0, "TT": -32.184, "TDB": -32.184}
SCALES = ("UTC", *_BEHIND_TAI)


def seconds_of(dates: Array) -> Array:
    """Since the start of 2000, in the dates' own scale and with every day alike."""
    return (dates - _ORIGIN) / _SECOND


def dates_of(seconds: Array | float) -> Array:
    return _ORIGIN + np.round(np.asarray(seconds) * 1e6).astype("timedelta64[us]")


@cache
def _leaps() -> tuple[Array, Array]:
    """When each difference between TAI and UTC began, in UTC, and the difference."""
    table = erfa.leap_seconds.get()
    table = table[table["year"] >= 1972]
    months = (12 * (table["year"] - 1970) + table["month"] - 1).astype("datetime64[M]")
    return seconds_of(months.astype("datetime64[us]")), table["tai_utc"]


def check_scale(scale: str, name: object) -> str:
    if (known := scale.strip().upper()) not in SCALES:
        raise TpmcError(f"{name}: the time scale '{scale}' is not known; the choices are {', '.join(SCALES)}")
    return known


def atomic(seconds: Array, scale: str = "UTC") -> Array:
    if scale == "UTC":
        starts, ahead = _leaps()
        return seconds + ahead[np.maximum(np.searchsorted(starts, seconds, side="right") - 1, 0)]
    if scale == "TDB":  # to 30 microseconds
        anomaly = np.radians(357.53 + 0.98560028 * (seconds / DAY - 0.5))
        seconds = seconds - 0.001657 * np.sin(anomaly) - 0.000014 * np.sin(2 * anomaly)
    return seconds + _BEHIND_TAI[scale]


def atomic_of_grace(seconds: Array) -> Array:
    """GRACE counts GPS seconds from noon on 1 January 2000."""
    return atomic(seconds + DAY / 2, "GPS")


def utc(times: Array) -> Array:
    """The inverse of `atomic`. A leap second reads as the second after it."""
    starts, ahead = _leaps()
    return times - ahead[np.maximum(np.searchsorted(starts + ahead, times, side="right") - 1, 0)]


def smoothed_utc(times: Array) -> Array:
    """With each leap second spread over the day about it, so that the Earth turns without a jump."""
    starts, ahead = _leaps()
    ends = np.add.outer(starts[1:] + ahead[1:], [-DAY / 2, DAY / 2])
    return times - np.interp(times, ends.ravel(), np.column_stack([ahead[:-1], ahead[1:]]).ravel())


def terrestrial(times: Array) -> tuple[float, Array]:
    """As ERFA's two-part Julian date."""
    return JULIAN_ORIGIN, (times - _BEHIND_TAI["TT"]) / DAY


def described(time: float) -> str:
    return str(dates_of(utc(np.array(time))).astype("datetime64[s]"))
