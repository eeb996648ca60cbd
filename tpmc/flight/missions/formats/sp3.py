"""Precise orbits in SP3, versions a to d. An epoch has a line that starts with *, one with P, and perhaps a V."""

import datetime as dt
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from tpmc.base import limits
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array
from tpmc.base.text import text_lines

from ...earth.reference_frames import FIXED, frame_named
from ...earth.time_scales import atomic, check_scale
from ..identity import Identity
from ..samples import ORBIT, THRUSTER, MissionFile, Samples
from .lines import BATCH, FIRST_BATCH, cut_short, numbered, unreadable

_ORIGIN = dt.datetime(2000, 1, 1)
_UNKNOWN = (np.nan, np.nan, np.nan)


@dataclass(frozen=True, kw_only=True)
class _Header:
    scale: str
    frame: str
    epoch_count: int
    has_velocity: bool


@dataclass
class _Epoch:
    minute: float  # its start, in seconds since 2000
    second: float  # kept apart, since it may be a leap second
    position: tuple[float, ...] = _UNKNOWN  # km
    velocity: tuple[float, ...] = _UNKNOWN  # dm/s
    is_manoeuvre: bool = False


def recognise(path: Path, start: str) -> MissionFile | None:
    start = start.lstrip()
    if not re.match(r"#[a-d][PV][ \d]{4} ", start):
        return None
    satellites = re.search(r"(?m)^\+ +(?P<count>\d+) +(?P<first>\w[ \d]?\d?)", start)
    time_system = re.search(r"(?m)^%c .. .. (...)", start)
    epoch_count = start[32:39].strip()
    if not satellites or not time_system or not epoch_count.isdecimal():
        raise cut_short(path, "its header is not whole")
    if int(satellites["count"]) != 1:
        raise TpmcError(
            f"{path}: has {satellites['count']} satellites, so it is probably of the GPS constellation; give one's own"
        )
    header = _Header(
        scale="GPS" if time_system[1] == "ccc" else check_scale(time_system[1], path),  # old versions leave it blank
        frame=frame_named(start[46:51]) or FIXED,
        epoch_count=int(epoch_count),
        has_velocity=start[2] == "V",
    )
    return MissionFile(
        path, "an SP3 orbit", {ORBIT: partial(_read, path, header)}, Identity.of_sp3(satellites["first"])
    )


def _read(path: Path, header: _Header) -> Iterator[Samples]:
    epochs: list[_Epoch] = []
    count = 0
    last_minute = math.inf
    batch_size = FIRST_BATCH
    has_end = False
    with text_lines(path, limits.STREAMED) as file:
        for number, line in numbered(file):
            if line.startswith("EOF"):
                has_end = True
                break
            if line[0] == "*" and len(epochs) == batch_size:
                yield _samples(epochs, header)
                epochs = []
                batch_size = BATCH
            try:
                if line[0] == "*":
                    epochs.append(_parse_epoch(line, last_minute))
                    last_minute = epochs[-1].minute
                    count += 1
                elif line[0] in "PV":
                    _add_vector(epochs[-1], line)
            except (ValueError, IndexError, OverflowError):
                raise unreadable(path, number, line, "an SP3 record") from None
    # Some programs leave out the EOF line, so without it the last epoch must be whole.
    if not has_end and epochs and (epochs[-1].velocity if header.has_velocity else epochs[-1].position) is _UNKNOWN:
        count -= 1
    if not has_end and not header.epoch_count:
        raise cut_short(path, "it has no EOF line, and its header counts no epochs")
    if count < header.epoch_count:
        raise cut_short(path, f"it has {count:,} of the {header.epoch_count:,} epochs that its header counts")
    if epochs:
        yield _samples(epochs, header)


def _parse_epoch(line: str, last_minute: float) -> _Epoch:
    *whole_numbers, second = line[1:].split()
    year, month, day, hour, minute = map(int, whole_numbers)
    if not (0 <= hour <= 24 and 0 <= minute <= 60):  # some programs write 23:60 or 24:00 for midnight
        raise ValueError
    start = (dt.datetime(year, month, day) - _ORIGIN + dt.timedelta(hours=hour, minutes=minute)).total_seconds()
    # Some write that after they have already moved on to the next hour or day.
    if hour == 24 or minute == 60:
        counted_twice = 86400 if hour == 24 else 3600
        if start - counted_twice > last_minute:
            start -= counted_twice
    return _Epoch(start, float(second))


def _add_vector(epoch: _Epoch, line: str) -> None:
    if len(line.rstrip()) < 46:
        raise ValueError
    vector = (float(line[4:18]), float(line[18:32]), float(line[32:46]))  # cut by place, since the numbers may touch
    if line[0] == "P":
        epoch.position = vector
    else:
        epoch.velocity = vector
    epoch.is_manoeuvre |= line[78:79] == "M"


def _known(vectors: list[tuple[float, ...]]) -> Array:
    """Zeros mark a bad or absent vector. Some programs use the clock's mark, a row of nines."""
    values = np.array(vectors)
    values[~values.any(axis=1) | (np.abs(values) >= 999999).any(axis=1)] = np.nan
    return values


def _samples(epochs: list[_Epoch], header: _Header) -> Samples:
    states = 1000 * _known([epoch.position for epoch in epochs])
    if header.has_velocity:
        states = np.hstack([states, 0.1 * _known([epoch.velocity for epoch in epochs])])
    return Samples(
        times=atomic(np.array([epoch.minute for epoch in epochs]), header.scale) + [epoch.second for epoch in epochs],
        values=states,
        flags=THRUSTER * np.array([epoch.is_manoeuvre for epoch in epochs]),
        frame=header.frame,
    )
