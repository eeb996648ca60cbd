"""Plain CSV: an orbit, an attitude, accelerations, a wind and hinges' angles, perhaps side by side; or firings."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from tpmc.base.delimited.reader import Chunk, DelimitedFile
from tpmc.base.delimited.time_columns import TimeColumn
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array
from tpmc.table.schema import hinge_axes

from ...earth.reference_frames import FIXED, from_geodetic
from ...earth.time_scales import atomic_of_grace
from ...retrieval.track_reader import ACCELERATION, DEGREES, PLACE, UNITS, VELOCITY, stated_flags
from ...retrieval.units import median
from ..samples import (
    ACCELERATIONS,
    ANGLES,
    ATTITUDE,
    BAD_QUALITY,
    FLAGS,
    ORBIT,
    THRUSTER,
    THRUSTERS,
    WIND,
    MissionFile,
    Samples,
)
from .lines import atomic_of_words

WINDS = ("wind_east", "wind_north", "wind_up")
WANTED = {
    ORBIT: "x, y and z, or latitude, longitude and altitude_km",
    ATTITUDE: "q0 to q3 with the scalar first, or qw, qx, qy and qz",
    ACCELERATIONS: "ax",
    WIND: "wind_east and wind_north",
    THRUSTERS: "duration, in seconds",
    ANGLES: "such as array_angle",
}
_POSITION = ("x", "y", "z")
_QUATERNIONS = (("q0", "q1", "q2", "q3"), ("qw", "qx", "qy", "qz"))
# Each column, with the units that its title may state.
_UNITS = {
    **{name: UNITS[name] for name in ("time", "date", "flag", *PLACE, *ACCELERATION)},
    "gps_time": "s",
    "duration": "s sec seconds",
    **dict.fromkeys(_POSITION, "m km"),
    **dict.fromkeys(VELOCITY, "m/s km/s"),
    **dict.fromkeys((*_QUATERNIONS[0], *_QUATERNIONS[1]), ""),
    **dict.fromkeys(WINDS, "m/s"),
}
_LATEST_GRACE_TIME = 1.1e9  # 2034; counted from 1980, as GPS receivers do, it is 2014
# No orbit has so small a radius in metres, or speed in m/s. So smaller ones are in km.
_LEAST_RADIUS = 1e5
_LEAST_SPEED = 100

_Values = Callable[[Chunk], Array]


@dataclass(frozen=True, kw_only=True)
class Conventions:
    """What a CSV file does not say of itself."""

    time_scale: str
    orbit_frame: str
    attitude_frame: str
    date_order: str | None


def recognise(path: Path, conventions: Conventions) -> MissionFile | None:
    file = DelimitedFile(path, _UNITS, "a mission's file")
    if "time" not in file.names and "gps_time" not in file.names:
        return None
    angle_names = hinge_axes(file.names)
    if angle_names:
        file = DelimitedFile(path, _UNITS | dict.fromkeys(angle_names, DEGREES), "a mission's file")

    contents = _contents(set(file.names), angle_names, conventions)
    # A column of flags is the accelerations', if there are any, and else is of all but firings.
    flagged = {ACCELERATIONS} if ACCELERATIONS in contents else contents.keys() - {THRUSTERS}
    readers = {
        quantity: partial(
            _read, file, conventions, quantity, values, frame, "flag" in file.names and quantity in flagged
        )
        for quantity, (values, frame) in contents.items()
    }
    return MissionFile(path, "CSV", readers, angle_names=angle_names)


def _contents(names: set[str], angle_names: Sequence[str], conventions: Conventions) -> dict[str, tuple[_Values, str]]:
    """For each quantity that these columns hold: how to get its values, and their frame."""
    contents: dict[str, tuple[_Values, str]] = {}
    if names.issuperset(_POSITION):
        contents[ORBIT] = (partial(_states, has_velocity=names.issuperset(VELOCITY)), conventions.orbit_frame)
    elif names.issuperset(PLACE):  # beside which vx, vy and vz are a track's, in body axes
        contents[ORBIT] = (_positions_of_places, FIXED)
    for quaternion in _QUATERNIONS:
        if names.issuperset(quaternion):
            contents[ATTITUDE] = (partial(_columns, names=quaternion), conventions.attitude_frame)
    if names.intersection(ACCELERATION):
        contents[ACCELERATIONS] = (partial(_columns, names=ACCELERATION), FIXED)
    if names.issuperset(WINDS[:2]):
        contents[WIND] = (partial(_columns, names=WINDS, if_absent=0.0), FIXED)
    if angle_names:
        contents[ANGLES] = (partial(_columns, names=angle_names), FIXED)
    if "duration" in names:
        contents[THRUSTERS] = (_durations, FIXED)
    return contents


def _columns(chunk: Chunk, names: Sequence[str], if_absent: float = np.nan) -> Array:
    absent = np.full(len(chunk.lines), if_absent)
    return np.column_stack([chunk.numbers(name) if name in chunk.text else absent for name in names])


def _states(chunk: Chunk, has_velocity: bool) -> Array:
    positions = _in_metres(_columns(chunk, _POSITION), _LEAST_RADIUS)
    return np.hstack([positions, _in_metres(_columns(chunk, VELOCITY), _LEAST_SPEED)]) if has_velocity else positions


def _in_metres(vectors: Array, least: float) -> Array:
    return 1000 * vectors if median(np.abs(vectors).max(axis=1)) < least else vectors


def _positions_of_places(chunk: Chunk) -> Array:
    latitude, longitude, altitude_km = _columns(chunk, PLACE).T
    return from_geodetic(latitude, longitude, 1000 * altitude_km)


def _durations(chunk: Chunk) -> Array:
    seconds = chunk.numbers("duration")
    _require_of_firings(chunk, seconds >= 0, "a duration of zero or more seconds")
    return seconds[:, None]


def _require_of_firings(chunk: Chunk, is_there: Array, wanted: str) -> None:
    """A lost sample leaves a gap, but a lost firing would leave no sign."""
    if not is_there.all():
        raise TpmcError(f"{chunk.file.path}, line {chunk.lines[int(is_there.argmin())]}: a firing needs {wanted}")


def _read(
    file: DelimitedFile, conventions: Conventions, quantity: str, values: _Values, frame: str, has_flags: bool
) -> Iterator[Samples]:
    time_column = TimeColumn(file, conventions.date_order) if "time" in file.names else None
    for chunk in file.chunks():
        times = atomic_of_words(*time_column.read(chunk), conventions.time_scale) if time_column else _gps_times(chunk)
        if quantity == THRUSTERS:
            _require_of_firings(chunk, np.isfinite(times), "a time")
        flags = _flags(chunk.text["flag"]) if has_flags else np.zeros(len(times), int)
        yield Samples(times, values(chunk), flags, frame)
    file.report_unreadable()


def _gps_times(chunk: Chunk) -> Array:
    seconds = chunk.numbers("gps_time")
    if median(seconds) > _LATEST_GRACE_TIME:
        raise TpmcError(
            f"{chunk.file.path}: gps_time must count from noon on 1 January 2000, as GRACE's does, not from 1980"
        )
    return atomic_of_grace(seconds)


def _flags(cells: Sequence[str]) -> Array:
    def flag_of(word: str) -> int:
        if "thr" in word.lower():
            return THRUSTER
        return FLAGS.index(word) if word in FLAGS else BAD_QUALITY

    words = stated_flags(cells)
    flags = {word: flag_of(word) for word in set(words)}
    return np.array([flags[word] for word in words])
