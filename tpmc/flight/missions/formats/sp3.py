"""Precise orbits in SP3, versions a to d. An epoch has a line that starts with *, one with P, and perhaps a V."""

import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.text import text_lines

from ...earth.reference_frames import FIXED, frame_named
from ...earth.time_scales import atomic, check_scale
from ..samples import ORBIT, THRUSTER, MissionFile, Samples
from .lines import BATCH, FIRST_BATCH, cut_short, numbered, unreadable

_SATELLITES = {"L47": "Swarm A", "L48": "Swarm B", "L49": "Swarm C"}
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
        path, "an SP3 orbit", {ORBIT: partial(_read, path, header)}, _SATELLITES.get(satellites["first"])
    )


def _read(path: Path, header: _Header) -> Iterator[Samples]:
    epochs: list[_Epoch] = []
    count = 0
    batch_size = FIRST_BATCH
    has_end = False
    with text_lines(path) as file:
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
                    epochs.append(_parse_epoch(line))
                    count += 1
                elif line[0] in "PV":
                    _add_vector(epochs[-1], line)
            except (ValueError, IndexError, OverflowError):
                raise unreadable(path, number, line, "an SP3 record") from None
    if not has_end:
        raise cut_short(path, f"it has no EOF line, and {count:,} of its {header.epoch_count:,} epochs")
    if count < header.epoch_count:
        raise cut_short(path, f"it has {count:,} of the {header.epoch_count:,} epochs that its header counts")
    if epochs:
        yield _samples(epochs, header)


def _parse_epoch(line: str) -> _Epoch:
    *whole_numbers, second = line[1:].split()
    year, month, day, hour, minute = map(int, whole_numbers)
    return _Epoch((dt.datetime(year, month, day, hour, minute) - _ORIGIN).total_seconds(), float(second))


def _add_vector(epoch: _Epoch, line: str) -> None:
    if len(line.rstrip()) < 46:
        raise ValueError
    vector = (float(line[4:18]), float(line[18:32]), float(line[32:46]))  # cut by place, since the numbers may touch
    if line[0] == "P":
        epoch.position = vector
    else:
        epoch.velocity = vector
    epoch.is_manoeuvre |= line[78:79] == "M"


def _samples(epochs: list[_Epoch], header: _Header) -> Samples:
    states = 1000 * np.array([epoch.position for epoch in epochs])
    if header.has_velocity:
        states = np.hstack([states, 0.1 * np.array([epoch.velocity for epoch in epochs])])
    states[~states[:, :3].any(axis=1)] = np.nan  # zeros stand for no value
    return Samples(
        times=atomic(np.array([epoch.minute for epoch in epochs]), header.scale) + [epoch.second for epoch in epochs],
        values=states,
        flags=THRUSTER * np.array([epoch.is_manoeuvre for epoch in epochs]),
        frame=header.frame,
    )
