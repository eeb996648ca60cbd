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
from ...retrieval.track_reader import ACCELERATION, PLACE, UNITS, VELOCITY, stated_flags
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
    Samples,
    Source,
)
from .lines import atomic_of_words

POSITION, QUATERNION, WINDS = ("x", "y", "z"), ("q0", "q1", "q2", "q3"), ("wind_east", "wind_north", "wind_up")
_NAMED_QUATERNION = ("qw", "qx", "qy", "qz")
_UNITS = (
    {name: UNITS[name] for name in ("time", "date", "flag", *PLACE, *ACCELERATION)}
    | {"gps_time": "s", "duration": "s sec seconds"}
    | dict.fromkeys(POSITION, "m km")
    | dict.fromkeys(VELOCITY, "m/s km/s")
    | dict.fromkeys((*QUATERNION, *_NAMED_QUATERNION), "")
    | dict.fromkeys(WINDS, "m/s")
)
_LATEST_GRACE_TIME = 1.1e9  # 2034; counted from 1980, as GPS receivers do, it is 2014
WANTED = {
    ORBIT: "x, y and z, or latitude, longitude and altitude_km",
    ATTITUDE: "q0 to q3 with the scalar first, or qw, qx, qy and qz",
    ACCELERATIONS: "ax",
    WIND: "wind_east and wind_north",
    THRUSTERS: "duration, in seconds",
    ANGLES: "such as array_angle",
}


@dataclass(frozen=True)
class Conventions:
    """What a CSV file does not say of itself."""

    time_scale: str
    orbit_frame: str
    attitude_frame: str
    date_order: str | None


def recognise(path: Path, conventions: Conventions) -> Source | None:
    file = DelimitedFile(path, _UNITS, "a mission's file")
    if not {"time", "gps_time"} & set(file.names):
        return None
    if angles := hinge_axes(file.names):
        file = DelimitedFile(path, _UNITS | dict.fromkeys(angles, UNITS["latitude"]), "a mission's file")

    def has(names: Sequence[str]) -> bool:
        return set(names) <= set(file.names)

    def reader(values: Callable[[Chunk], Array], frame: str = FIXED) -> Callable[[], Iterator[Samples]]:
        return partial(_read, file, conventions, values, frame)

    readers = {}
    if has(POSITION):
        readers[ORBIT] = reader(partial(_state, moves=has(VELOCITY)), conventions.orbit_frame)
    elif has(PLACE):  # beside which vx, vy and vz are a track's, in body axes
        readers[ORBIT] = reader(lambda chunk: from_geodetic(*(_columns(chunk, PLACE) * [1, 1, 1000]).T))
    for names in filter(has, (QUATERNION, _NAMED_QUATERNION)):
        readers[ATTITUDE] = reader(partial(_columns, names=names), conventions.attitude_frame)
    if any(name in file.names for name in ACCELERATION):
        readers[ACCELERATIONS] = reader(partial(_columns, names=ACCELERATION))
    if has(WINDS[:2]):
        readers[WIND] = reader(partial(_columns, names=WINDS, absent=0.0))
    if angles:
        readers[ANGLES] = reader(partial(_columns, names=angles))
    if "flag" in file.names and readers:  # beside accelerations it is theirs
        for held in [ACCELERATIONS] if ACCELERATIONS in readers else list(readers):
            readers[held] = partial(readers[held], flagged=True)  # type: ignore[call-arg]
    if "duration" in file.names:
        readers[THRUSTERS] = partial(_read, file, conventions, _durations, FIXED, needs_times=True)
    return Source(path, "CSV", readers, columns=angles)


def _columns(chunk: Chunk, names: Sequence[str], absent: float = np.nan) -> Array:
    return np.column_stack([chunk.numbers(n) if n in chunk.text else np.full(len(chunk.lines), absent) for n in names])


def _state(chunk: Chunk, moves: bool) -> Array:
    """No orbit has a radius of 100,000 m or less, nor a speed of 100 m/s, so those are in km."""
    parts = [(_columns(chunk, POSITION), 1e5), *([(_columns(chunk, VELOCITY), 100)] if moves else [])]
    return np.column_stack([own * (1000 if median(np.abs(own).max(axis=1)) < least else 1) for own, least in parts])


def _durations(chunk: Chunk) -> Array:
    _require(chunk, (seconds := chunk.numbers("duration")) >= 0, "a duration of zero or more seconds")
    return seconds[:, None]


def _require(chunk: Chunk, present: Array, wanted: str) -> None:
    """A lost sample leaves a gap, but a lost firing would leave no sign."""
    if not present.all():
        raise TpmcError(f"{chunk.file.path}, line {chunk.lines[int(present.argmin())]}: a firing needs {wanted}")


def _read(
    file: DelimitedFile,
    conventions: Conventions,
    values: Callable[[Chunk], Array],
    frame: str,
    flagged: bool = False,
    needs_times: bool = False,
) -> Iterator[Samples]:
    column = TimeColumn(file, conventions.date_order) if "time" in file.names else None
    for chunk in file.chunks():
        if column:
            times = atomic_of_words(*column.read(chunk), conventions.time_scale)
        elif median(seconds := chunk.numbers("gps_time")) > _LATEST_GRACE_TIME:
            raise TpmcError(
                f"{file.path}: gps_time must count from noon on 1 January 2000, as GRACE's does, not from 1980"
            )
        else:
            times = atomic_of_grace(seconds)
        if needs_times:
            _require(chunk, np.isfinite(times), "a time")
        flags = np.zeros(len(times), int)
        if flagged:
            words = stated_flags(chunk.text["flag"])
            known = {
                word: THRUSTER if "thr" in word.lower() else FLAGS.index(word) if word in FLAGS else BAD_QUALITY
                for word in set(words)
            }
            flags = np.array([known[word] for word in words])
        yield Samples(times, values(chunk), flags, frame)
    file.report_unreadable()
