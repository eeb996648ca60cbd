"""GRACE and GRACE-FO Level-1B, as text."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array
from tpmc.base.text import text_lines

from ...earth.reference_frames import FIXED
from ...earth.time_scales import atomic_of_grace
from ..samples import ACCELERATIONS, ATTITUDE, BAD_QUALITY, ORBIT, THRUSTERS, Samples, Source
from .lines import Numbered, batches, content, cut_short, numbers, unreadable

_END = re.compile(r"(?im)^[ \t]*(?:# End of YAML header|END OF HEADER)[ \t]*\n?")
_COUNT = re.compile(r"(?im)^\s*(?:num_records|NUMBER OF DATA RECORDS)\s*:\s*(\d{1,12})")
# The fields of a record, its columns of values, and the bits of its flags that spoil it. An orbit's flags speak
# only of overlaps and formal errors, and an attitude from one star camera is sound.
_LAYOUTS = {
    ACCELERATIONS: (12, (2, 3, 4), range(8)),
    ATTITUDE: (9, (3, 4, 5, 6), range(2)),
    ORBIT: (16, (3, 4, 5, 9, 10, 11), range(0)),
    THRUSTERS: (47, (1, *range(18, 32)), range(2)),  # microseconds of the time, and each thruster's milliseconds
}
_SIGNS = {
    ACCELERATIONS: r"lin_accl_x|ip(ACC|ACT|ACH)1B",
    ATTITUDE: r"quatangle|ipSCA1B",
    ORBIT: r"xpos_err|ipGN[VI]1B",
    THRUSTERS: r"thrust_count|ipTHR1B",
}


def recognise(path: Path, start: str) -> Source | None:
    if not re.match(r"\s*(header:|PRODUCER AGENCY)", start):
        return None
    if not (end := _END.search(start)):
        raise cut_short(path, "its header has no end")
    header, first = start[: end.start()], start[end.end() :].split()[:4]
    if re.search(r"1=ASCII\s*:\s*0", header):
        raise TpmcError(f"{path}: is binary Level-1B; convert it to text with JPL's Bin2AsciiLevel1")
    held = next((name for name, sign in _SIGNS.items() if re.search(sign, header)), None)
    if held is None or re.search(r"(?i)(processing_level|PROCESS LEVEL.*)\s*:\s*1A", header):
        title = re.search(r"(?m)^\s*(?:title|FILENAME)\s*:\s*(.*\S)", header)
        why = "; it holds the gas in the tanks, and not the satellite's mass" * bool(
            re.search("mass_tnk|MAS1B", header)
        )
        raise TpmcError(
            f"{path}: is another GRACE product ({title[1] if title else 'unnamed'}){why}. "
            "Give ACC1B or ACT1B, SCA1B, GNV1B or GNI1B, and THR1B"
        )
    if len(first) < 4:
        raise cut_short(path, "it has a header and no records")
    count = _COUNT.search(header)
    reader = partial(_read, path, held, int(count[1]) if count else 0)
    letter = first[3 if held == THRUSTERS else 1]
    satellite = f"GRACE {letter}" if len(letter) == 1 and first[0][0].isdigit() else None  # not from a damaged line
    return Source(path, f"GRACE Level-1B {held}", {held: reader}, satellite, "none", hides_thrust=True)


def _read(path: Path, held: str, promised: int) -> Iterator[Samples]:
    (fields, columns, bits), count = _LAYOUTS[held], 0
    with text_lines(path) as file:
        lines = content(file)
        next((line for _, line in lines if _END.match(line)), None)
        for batch in batches(lines):
            rows, count = numbers(path, batch, (0, *columns, fields - 1)), count + len(batch)
            spoilt = (np.nan_to_num(rows[:, -1:], posinf=1, neginf=1) // 10.0 ** np.array(bits) % 10).any(axis=1)
            is_fixed = held == ORBIT and batch[0][1].split()[2].upper() == "E"
            seconds, values = _firings(path, batch, rows) if held == THRUSTERS else (rows[:, 0], rows[:, 1:-1])
            yield Samples(atomic_of_grace(seconds), values, BAD_QUALITY * spoilt, FIXED if is_fixed else "GCRF")
    if count < promised:
        raise cut_short(path, f"it has {count:,} of the {promised:,} records that its header counts")


def _firings(path: Path, batch: Numbered, rows: Array) -> tuple[Array, Array]:
    """Their times, and how long the longest thruster was on."""
    if not (sound := ((rows >= 0) & (rows < 2**32)).all(axis=1)).all():
        raise unreadable(path, *batch[int(sound.argmin())], "a firing")
    return rows[:, 0] + rows[:, 1] / 1e6, rows[:, 2:-1].max(axis=1, keepdims=True) / 1000
