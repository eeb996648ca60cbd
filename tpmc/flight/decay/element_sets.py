"""Files of element sets as people download them: two- and three-line text, and OMM columns as CSV or JSON."""

import json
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

from tpmc.base.delimited.reader import DelimitedFile
from tpmc.base.delimited.time_columns import DateReader
from tpmc.base.errors import TpmcError
from tpmc.base.text import decode, plain_name, untypeset
from tpmc.base.unpacking import unpacked

from ..earth.time_scales import DAY, seconds_of

_LARGEST = 512 * 2**20  # bytes
_SGP4_ORIGIN = -18263 * DAY  # the last day of 1949

# The columns of an OMM. Space-Track adds the two lines themselves.
_OMM_NUMBERS = ("inclination", "ra_of_asc_node", "eccentricity", "arg_of_pericenter", "mean_motion")
_OMM_LINES = ("tle_line1", "tle_line2")
_OMM_COLUMNS = ("norad_cat_id", "epoch", *_OMM_NUMBERS, *_OMM_LINES)
_BEFORE_JSON = re.compile(r"(?:(?:#|//|```).*\n\s*)*(?=[\[{])")  # it may be under a comment, or pasted with its fence

# The two lines are read by fields and not by columns, which tabs and spreadsheets lose.
_EITHER_LINE = re.compile(r"[12]\s+[A-Z]?\d{1,5}[A-Z]?\s+\S.{30}")
_FIRST_LINE = re.compile(
    r"""1 \s+ (?P<number>[A-Z]?\d{1,5}) [A-Z]?       # and its classification
    \s+ (?:\d{5} [ ]* [A-Z]{0,3} \s+)?               # the launch and the piece
    (?P<year>\d\d) (?P<day>[ \d]{3}\.\d{4,8})
    (?:\s+\S+){4,5}                                  # the terms of drag, the type and the set's number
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
    IMPOSSIBLE = "of no possible orbit"


class ElementSet(NamedTuple):
    """A satellite's catalogue number, and then the fields of `Elements`."""

    satellite: int
    time: float
    axis: float
    eccentricity: complex
    inclination: float
    node: float


_Entry = tuple[str, ElementSet | SetFault]  # a place in the file, and what stands there
_Record = tuple[str, Mapping[str, Any]]  # a place, and an OMM's values by column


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
    raise TpmcError(f"{path}: has no sound element set; give two- or three-line text, or OMM as CSV or JSON")


def _entries(path: Path) -> Iterator[_Entry]:
    with unpacked(path) as content:
        data = content.stream.read(_LARGEST + 1)
    if len(data) > _LARGEST:
        raise TpmcError(f"{path}: is over the limit of {_LARGEST:,} bytes; keep the objects that you need")
    whole_text = untypeset(decode(data))
    text = whole_text.lstrip()
    if before_json := _BEFORE_JSON.match(text):
        return _from_records(_json_records(path, text[before_json.end() :].rstrip().removesuffix("```")), None)
    if re.search(r"(?i)mean[-_ ]motion|tle[-_ ]line1", text[:20_000]) and not text.startswith("<"):
        file = DelimitedFile(path, dict.fromkeys(_OMM_COLUMNS, ""), "an OMM")
        file.require(_OMM_LINES if _OMM_LINES[0] in file.names else ("epoch", *_OMM_NUMBERS))
        return _from_records(_csv_records(file), file)
    return _from_text(whole_text.split("\n"))


def _from_text(lines: Iterable[str]) -> Iterator[_Entry]:
    first_line = None  # that waits for its second
    first_place = ""
    for number, written in enumerate(lines, 1):
        line = written.strip().strip('"')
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
    satellite: int,
    time: float,
    inclination: float,
    ra_of_asc_node: float,
    eccentricity: float,
    arg_of_pericenter: float,
    mean_motion: float,
) -> ElementSet | SetFault:
    """From degrees and revolutions a day. A set states Kozai's mean motion, and SGP4 turns it into Brouwer's."""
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
    return ElementSet(
        satellite=satellite,
        time=time,
        axis=1000 * model.a * model.radiusearthkm,
        eccentricity=eccentricity * np.exp(1j * perigee),
        inclination=inclination,
        node=node,
    )


def _json_records(path: Path, text: str) -> Iterator[_Record]:
    try:
        records = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise TpmcError(f"{path}: is truncated, or is not valid JSON ({error})") from None
    if isinstance(records, dict):  # which holds the list of them, or is the only one
        records = next((value for value in records.values() if isinstance(value, list)), [records])
    for number, record in enumerate(records, 1):
        values = record if isinstance(record, dict) else {}
        yield f"record {number}", {plain_name(name): value for name, value in values.items()}


def _csv_records(file: DelimitedFile) -> Iterator[_Record]:
    for chunk in file.chunks():
        numeric = [name for name in chunk.text if name not in ("epoch", *_OMM_LINES)]
        columns: dict[str, Any] = {**chunk.text, **{name: chunk.numbers(name) for name in numeric}}
        for row, line in enumerate(chunk.lines):
            yield f"line {line}", {name: values[row] for name, values in columns.items()}


def _from_records(records: Iterable[_Record], file: DelimitedFile | None) -> Iterator[_Entry]:
    dates = DateReader(file, "epoch").parser
    for place, record in records:
        lines = [record[name].strip() for name in _OMM_LINES if isinstance(record.get(name), str)]
        if len(lines) == 2 and all(lines):
            yield place, _from_lines(*lines)
            continue
        try:
            entry = _mean_elements(
                satellite=int(float(record.get("norad_cat_id", 0))),
                time=float(seconds_of(dates.parse([str(record["epoch"])]))[0]),
                **{name: float(record[name]) for name in _OMM_NUMBERS},
            )
        except (KeyError, TypeError, ValueError, OverflowError):
            entry = SetFault.UNREADABLE
        yield place, entry
