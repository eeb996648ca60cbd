"""Time scales.

An *atomic* time is seconds of TAI since the start of 2000, and so has no leap seconds. A date, as a datetime64, is only
a label in some scale, and so are its `seconds_of`.
"""

from functools import cache
from typing import NamedTuple

import erfa
import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array

DAY = 86400.0
YEAR = 365.25 * DAY
JULIAN_ORIGIN = 2451544.5  # the start of 2000
_ORIGIN = np.datetime64("2000-01-01T00:00:00", "us")
_SECONDS_BEHIND_TAI = {"TAI": 0.0, "GPS": 19.0, "GAL": 19.0, "QZS": 19.0, "BDT": 33.0, "TT": -32.184, "TDB": -32.184}
SCALES = ("UTC", *_SECONDS_BEHIND_TAI)


def seconds_of(dates: Array) -> Array:
    """Since the start of 2000, in the dates' own scale and with every day alike."""
    return (dates - _ORIGIN) / np.timedelta64(1, "s")


def dates_of(seconds: Array | float) -> Array:
    """The inverse of `seconds_of`."""
    return _ORIGIN + np.round(np.asarray(seconds) * 1e6).astype("timedelta64[us]")


def day_of(seconds: float) -> str:
    """Such as 2024-05-11."""
    return str(dates_of(seconds).astype("datetime64[D]"))


class _LeapSeconds(NamedTuple):
    starts: Array  # of each period between leaps, in UTC seconds
    tai_ahead: Array  # TAI less UTC in each


@cache
def _leap_seconds() -> _LeapSeconds:
    table = erfa.leap_seconds.get()
    table = table[table["year"] >= 1972]  # before that, UTC drifted
    months = (12 * (table["year"] - 1970) + table["month"] - 1).astype("datetime64[M]")
    return _LeapSeconds(seconds_of(months.astype("datetime64[us]")), table["tai_utc"])


def _period_of(seconds: Array, starts: Array) -> Array:
    return np.maximum(np.searchsorted(starts, seconds, side="right") - 1, 0)


def check_scale(scale: str, where: object) -> str:
    """The scale's name as SCALES has it."""
    name = scale.strip().upper()
    if name not in SCALES:
        raise TpmcError(f"{where}: the time scale '{scale}' is not known; the choices are {', '.join(SCALES)}")
    return name


def atomic(seconds: Array, scale: str = "UTC") -> Array:
    """The atomic times of these seconds in a scale."""
    if scale == "UTC":
        starts, tai_ahead = _leap_seconds()
        return seconds + tai_ahead[_period_of(seconds, starts)]
    if scale == "TDB":  # which swings about TT with the Earth's orbit; this is good to 30 microseconds
        anomaly = np.radians(357.53 + 0.98560028 * (seconds / DAY - 0.5))
        seconds = seconds - 0.001657 * np.sin(anomaly) - 0.000014 * np.sin(2 * anomaly)
    return seconds + _SECONDS_BEHIND_TAI[scale]


def atomic_of_grace(seconds: Array) -> Array:
    """GRACE counts GPS seconds from noon on 1 January 2000."""
    return atomic(seconds + DAY / 2, "GPS")


def utc(times: Array) -> Array:
    """The UTC seconds of atomic times. A leap second reads as the second after it."""
    starts, tai_ahead = _leap_seconds()
    return times - tai_ahead[_period_of(times, starts + tai_ahead)]


def smoothed_utc(times: Array) -> Array:
    """With each leap second spread over the day about it, so that the Earth turns without a jump."""
    starts, tai_ahead = _leap_seconds()
    ramp_ends = np.add.outer(starts[1:] + tai_ahead[1:], [-DAY / 2, DAY / 2])
    ahead_at_ends = np.column_stack([tai_ahead[:-1], tai_ahead[1:]])
    return times - np.interp(times, ramp_ends.ravel(), ahead_at_ends.ravel())


def terrestrial(times: Array) -> tuple[float, Array]:
    """Atomic times in TT, as ERFA's two-part Julian date."""
    return JULIAN_ORIGIN, (times - _SECONDS_BEHIND_TAI["TT"]) / DAY


def described(time: float) -> str:
    """An atomic time as a date in UTC, for a message."""
    return str(dates_of(utc(np.array(time))).astype("datetime64[s]"))
