"""Files of element sets as people download them: two- and three-line text, and OMM as CSV, JSON, keywords or XML."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from sgp4.alpha5 import from_alpha5
from sgp4.api import WGS72, Satrec

from tpmc.base import limits
from tpmc.base.errors import TpmcError
from tpmc.base.text import decode, start_of, text_lines, untypeset
from tpmc.base.unpacking import check_whole

from ..earth.time_scales import DAY, seconds_of
from . import omm

_START = 20_000  # bytes, by which the format is told
_BROUWER = 4  # the type of a set for SGP4-XP, which states Brouwer's mean motion
_SGP4_ORIGIN = -18263 * DAY  # the last day of 1949


# The two lines are read by fields and not by columns, which tabs and spreadsheets lose.
_EITHER_LINE = re.compile(r"[12]\s+[A-Z]?\d{1,5}[A-Z]?\s+\S.{30}")
_FIRST_LINE = re.compile(
    r"""1 \s+ (?P<number>[A-Z]?\d{1,5}) [A-Z]?       # and its classification
    \s+ (?:\d{5} [ ]* [A-Z]{0,3} \s+)?               # the launch and the piece
    (?P<year>\d\d) (?P<day>[ \d]{3}\.\d{4,8})
    (?:\s+\S+){3} (?:\s+ (?P<type>\S+))? \s+ \S+     # the terms of drag, the type and the set's number
    """,
    re.ASCII | re.VERBOSE,
)
_ANGLE = r"\d{1,3}(?:\.\d{1,4})?"
_SECOND_LINE = re.compile(
    rf"""2 \s+ (?P<number>[A-Z]?\d{{1,5}})
    \s+ (?P<inclination>{_ANGLE}) \s+ (?P<node>{_ANGLE}) \s+ (?P<eccentricity>\d{{1,7}}) \s+ (?P<perigee>{_ANGLE})
    \s+ {_ANGLE}                                     # the mean anomaly
    \s+ (?P<motion>\d\d?\.\d{{1,8}}) [\s\d]+         # and the count of revolutions
    """,
    re.ASCII | re.VERBOSE,
)


class SetFault(StrEnum):
    """Why a set is dropped, as it follows "3 sets"."""

    UNREADABLE = "unreadable"
    BAD_CHECKSUM = "with a bad checksum"
    UNPAIRED = "with one line missing"
    OTHER_THEORY = "of another theory than SGP4's, or not in TEME and UTC"
    IMPOSSIBLE = "of no possible orbit"


class ElementSet(NamedTuple):
    """Whose it is, and then the fields of `Elements`."""

    satellite: int | str  # the catalogue number, or else the designator or the name
    time: float
    axis: float
    eccentricity: complex
    inclination: float
    node: float


_Entry = tuple[str, ElementSet | SetFault]  # a place in the file, and what stands there


def read_sets(path: Path) -> tuple[list[ElementSet], dict[str, list[str]]]:
    """The sound ones in the order written, and for each fault the places that have it."""
    sets = []
    faults: dict[str, list[str]] = {}
    for place, entry in _entries(path):
        if isinstance(entry, SetFault):
            faults.setdefault(entry.value, []).append(place)
        else:
            sets.append(entry)
    if sets:
        return sets, faults
    if faults:
        counts = ", ".join(f"{len(places):,} {fault}" for fault, places in faults.items())
        raise TpmcError(f"{path}: has no sound element set: {counts}")
    raise TpmcError(f"{path}: has no sound element set; give two- or three-line text, or OMM")


def _entries(path: Path) -> Iterator[_Entry]:
    check_whole(path, limits.ELEMENT_SETS)
    records = omm.read_records(path, untypeset(decode(start_of(path, limits.ELEMENT_SETS, _START))).lstrip())
    if records is not None:
        yield from ((place, _from_record(record)) for place, record in records)
        return
    with text_lines(path, limits.ELEMENT_SETS) as lines:
        yield from _from_text(map(untypeset, lines))


def _from_text(lines: Iterable[str]) -> Iterator[_Entry]:
    first_line = None  # that waits for its second
    first_place = ""
    for number, written in enumerate(lines, 1):
        line = written.strip("\0\x1a").strip().strip('"')
        if not _EITHER_LINE.match(line):  # a name, or a title
            continue
        if line[0] == "1":
            if first_line:
                yield first_place, SetFault.UNPAIRED
            first_line = line
            first_place = f"line {number}"
        elif first_line:
            yield first_place, _from_lines(first_line, line)
            first_line = None
        else:
            yield f"line {number}", SetFault.UNPAIRED
    if first_line:
        yield first_place, SetFault.UNPAIRED


def _from_lines(first_line: str, second_line: str) -> ElementSet | SetFault:
    first = _FIRST_LINE.fullmatch(first_line)
    second = _SECOND_LINE.fullmatch(second_line)
    if not first or not second or not re.fullmatch(r" *\d+\.\d+", first["day"]):
        return SetFault.UNREADABLE
    if not (_passes_checksum(first_line) and _passes_checksum(second_line)):
        return SetFault.BAD_CHECKSUM
    if first["number"].lstrip("0") != second["number"].lstrip("0"):
        return SetFault.UNPAIRED
    year = 1957 + (int(first["year"]) - 57) % 100
    return _mean_elements(
        satellite=from_alpha5(first["number"]),
        time=float(seconds_of(np.array(str(year), "datetime64[Y]"))) + (float(first["day"]) - 1) * DAY,
        inclination=float(second["inclination"]),
        ra_of_asc_node=float(second["node"]),
        eccentricity=float(second["eccentricity"]) * 1e-7,
        arg_of_pericenter=float(second["perigee"]),
        mean_motion=float(second["motion"]),
        is_brouwers=first["type"] == str(_BROUWER),
    )


def _passes_checksum(line: str) -> bool:
    """The last digit is the sum of the others, with 1 for each minus sign. Some archives leave it out."""
    first_decimal_point = 23 if line[0] == "1" else 11
    has_its_columns = len(line) == 68 and line[63] != "\t" and line[first_decimal_point] == "."
    if has_its_columns:  # and is one character short of the 69
        return True
    counts = Counter(line[:-1])
    total = counts["-"] + sum(digit * counts[str(digit)] for digit in range(10))
    return str(total % 10) == line[-1]


def _mean_elements(
    *,
    satellite: int | str,
    time: float,
    inclination: float,
    ra_of_asc_node: float,
    eccentricity: float,
    arg_of_pericenter: float,
    mean_motion: float,
    is_brouwers: bool,
) -> ElementSet | SetFault:
    """From degrees and revolutions a day. Most sets state Kozai's mean motion, and SGP4 turns it into Brouwer's."""
    if not math.isfinite(time + inclination + ra_of_asc_node + eccentricity + arg_of_pericenter + mean_motion):
        return SetFault.UNREADABLE
    if not (0 <= inclination <= 180 and 0 <= eccentricity < 1 and 0.1 < mean_motion < 17):
        return SetFault.IMPOSSIBLE
    inclination, node, perigee = np.radians([inclination, ra_of_asc_node, arg_of_pericenter]).tolist()
    epoch = (time - _SGP4_ORIGIN) / DAY
    radians_a_minute = mean_motion * 2 * math.pi / 1440
    model = Satrec()
    # The zeros are its number, three terms of drag and the mean anomaly, none of which changes the axis.
    model.sgp4init(WGS72, "i", 0, epoch, 0, 0, 0, eccentricity, perigee, inclination, 0, radians_a_minute, node)
    in_earth_radii = (model.xke / radians_a_minute) ** (2 / 3) if is_brouwers else model.a
    return ElementSet(
        satellite=satellite,
        time=time,
        axis=1000 * in_earth_radii * model.radiusearthkm,
        eccentricity=eccentricity * np.exp(1j * perigee),
        inclination=inclination,
        node=node,
    )


def _from_record(record: Mapping[str, Any]) -> ElementSet | SetFault:
    lines = [record[name].strip() for name in omm.LINES if isinstance(record.get(name), str)]
    if len(lines) == 2 and all(lines):
        return _from_lines(*lines)
    theory = omm.word(record, "mean_element_theory")
    if not omm.is_for_sgp4(record):
        return SetFault.OTHER_THEORY
    try:
        return _mean_elements(
            satellite=catalogue_number(omm.word(record, "norad_cat_id", "object_id", "object_name") or 0),
            time=float(seconds_of(record["epoch"])),
            is_brouwers=theory.endswith("XP") or omm.word(record, "ephemeris_type") == str(_BROUWER),
            **{name: float(record[name]) for name in omm.NUMBERS},
        )
    except (KeyError, TypeError, ValueError, OverflowError):
        return SetFault.UNREADABLE


def catalogue_number(name: int | str) -> int | str:
    """From digits, or from Alpha-5, in which A0123 is 100123. Any other name stays as it is."""
    text = str(name).strip().upper()
    if re.fullmatch(r"[0-9]{1,12}([.,]0*)?", text):
        return int(re.split("[.,]", text)[0])
    return from_alpha5(text) if re.fullmatch(r"[A-HJ-NP-Z][0-9]{4}", text) else text
