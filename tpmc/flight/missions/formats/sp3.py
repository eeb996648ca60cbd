"""Precise orbits in SP3, versions a to d."""

import datetime as dt
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.text import text_lines

from ...earth.reference_frames import FIXED, frame_named
from ...earth.time_scales import atomic, check_scale
from ..samples import ORBIT, THRUSTER, Samples, Source
from .lines import BATCH, FIRST_BATCH, content, cut_short, unreadable

_SATELLITES = {"L47": "Swarm A", "L48": "Swarm B", "L49": "Swarm C"}
_ORIGIN = dt.datetime(2000, 1, 1)


def recognise(path: Path, start: str) -> Source | None:
    if not re.match(r"#[a-d][PV][ \d]{4} ", start := start.lstrip()):
        return None
    listed, system = re.search(r"(?m)^\+ +(\d+) +(\w[ \d]?\d?)", start), re.search(r"(?m)^%c .. .. (...)", start)
    if not listed or not system or not (promised := start[32:39].strip()).isdecimal():
        raise cut_short(path, "its header is not whole")
    if int(listed[1]) != 1:
        raise TpmcError(
            f"{path}: has {listed[1]} satellites, so it is probably of the GPS constellation; give one's own"
        )
    scale = "GPS" if system[1] == "ccc" else check_scale(system[1], path)
    reader = partial(_read, path, scale, frame_named(start[46:51]) or FIXED, int(promised), start[2] == "V")
    return Source(path, "an SP3 orbit", {ORBIT: reader}, _SATELLITES.get(listed[2]))


def _read(path: Path, scale: str, frame: str, promised: int, has_velocity: bool) -> Iterator[Samples]:
    def samples() -> Samples:
        table = np.array(rows)
        values = table[:, 3:] * [1000, 1000, 1000, 0.1, 0.1, 0.1]  # from km and dm/s
        values[~values[:, :3].any(axis=1)] = np.nan  # zeros stand for no value
        return Samples(
            atomic(table[:, 0], scale) + table[:, 1], values[:, : 3 + 3 * has_velocity], table[:, 2].astype(int), frame
        )

    rows, count, size = list[list[float]](), 0, FIRST_BATCH
    with text_lines(path) as file:
        for number, line in content(file):
            try:
                if line[0] == "*":
                    if len(rows) == size:
                        yield samples()
                        rows, size = [], BATCH
                    *minute, second = line[1:].split()
                    year, month, day, hour, minutes = map(int, minute)
                    begun = (dt.datetime(year, month, day, hour, minutes) - _ORIGIN).total_seconds()
                    rows.append([begun, float(second), 0, *[np.nan] * 6])
                    count += 1
                elif line[0] in "PV":
                    if len(line.rstrip()) < 46:
                        raise ValueError
                    first = 3 if line[0] == "P" else 6  # the numbers may touch, so they are cut by place
                    rows[-1][first : first + 3] = float(line[4:18]), float(line[18:32]), float(line[32:46])
                    rows[-1][2] = rows[-1][2] or THRUSTER * (line[78:79] == "M")
                elif line.startswith("EOF"):
                    break
            except (ValueError, IndexError, OverflowError):
                raise unreadable(path, number, line, "an SP3 record") from None
        else:
            raise cut_short(path, f"it has no EOF line, and {count:,} of its {promised:,} epochs")
    if count < promised:
        raise cut_short(path, f"it has {count:,} of the {promised:,} epochs that its header counts")
    if rows:
        yield samples()
