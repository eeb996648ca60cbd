"""Files of element sets as people download them: two- and three-line text, and OMM columns as CSV or JSON."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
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

_LARGEST = 512 * 2**20
_LINES = ("tle_line1", "tle_line2")
_NUMBERS = ("inclination", "ra_of_asc_node", "eccentricity", "arg_of_pericenter", "mean_motion")
_COLUMNS = ("norad_cat_id", "epoch", *_NUMBERS, *_LINES)
_START = re.compile(r"[12]\s+[A-Z]?\d{1,5}[A-Z]?\s+\S.{30}")
_FIRST = re.compile(
    r"1\s+([A-Z]?\d{1,5})[A-Z]?\s+(?:\d{5} *[A-Z]{0,3}\s+)?(\d\d)([ \d]{3}\.\d{4,8})(?:\s+\S+){4,5}", re.ASCII
)
_ANGLE = r"\s+(\d{1,3}(?:\.\d{1,4})?)"
_SECOND = re.compile(
    rf"2\s+([A-Z]?\d{{1,5}}){_ANGLE}{_ANGLE}\s+(\d{{1,7}}){_ANGLE}{_ANGLE}\s+(\d\d?\.\d{{1,8}})[\s\d]+", re.ASCII
)
_JSON = re.compile(r"(?:(?:#|//|```).*\n\s*)*(?=[\[{])")  # perhaps under a comment, or pasted with its fence
_SGP4_ORIGIN = -18263 * DAY  # the last day of 1949
UNREADABLE, BAD_CHECKSUM, UNPAIRED, IMPOSSIBLE = (
    "unreadable",
    "with a bad checksum",
    "with one line missing",
    "of no possible orbit",
)


class ElementSet(NamedTuple):
    satellite: int
    time: float
    axis: float
    eccentricity: complex
    inclination: float
    node: float


def read_sets(path: Path) -> tuple[list[ElementSet], dict[str, list[str]]]:
    """The sound ones in the order written, and for each fault the places that have it."""
    with unpacked(path) as content:
        if len(data := content.stream.read(_LARGEST + 1)) > _LARGEST:
            raise TpmcError(f"{path}: is over the limit of {_LARGEST:,} bytes; keep the objects that you need")
    text = untypeset(decode(data)).lstrip()
    if start := _JSON.match(text):
        found = _from_records(_json_records(path, text[start.end() :].rstrip().removesuffix("```")), None)
    elif re.search(r"(?i)mean[-_ ]motion|tle[-_ ]line1", text[:20_000]) and not text.startswith("<"):
        file = DelimitedFile(path, dict.fromkeys(_COLUMNS, ""), "an OMM")
        file.require(_LINES if _LINES[0] in file.names else ("epoch", *_NUMBERS))
        found = _from_records(_csv_records(file), file)
    else:
        found = _from_text(untypeset(decode(data)).split("\n"))
    sets, faults = [], dict[str, list[str]]()
    for place, own in found:
        faults.setdefault(own, []).append(place) if isinstance(own, str) else sets.append(own)
    if not sets:
        counts = ", ".join(f"{len(places):,} {fault}" for fault, places in faults.items())
        raise TpmcError(
            f"{path}: has no sound element set"
            + (f": {counts}" if faults else "; give two- or three-line text, or OMM as CSV or JSON")
        )
    return sets, faults


def _from_text(lines: list[str]) -> Iterator[tuple[str, ElementSet | str]]:
    first: tuple[str, str] | None = None
    for number, line in enumerate(lines, 1):
        if not _START.match(line := line.strip().strip('"')):
            continue  # a name, or a title
        if first and line[0] == "2":
            yield first[0], _from_lines(first[1], line)
        elif first or line[0] == "2":
            yield first[0] if first else f"line {number}", UNPAIRED
        first = (f"line {number}", line) if line[0] == "1" else None
    if first:
        yield first[0], UNPAIRED


def _from_lines(*lines: str) -> ElementSet | str:
    """By fields and not by columns, which tabs and spreadsheets lose. The checksum does not depend on them."""
    first, second = _FIRST.fullmatch(lines[0]), _SECOND.fullmatch(lines[1])
    if not first or not second or not re.fullmatch(r" *\d+\.\d+", first[3]):
        return UNREADABLE
    for line in lines:
        counts, is_left_out = (
            Counter(line[:-1]),
            len(line) == 68 and line[63] != "\t" and line[11 if line[0] == "2" else 23] == ".",
        )
        if not is_left_out and str((counts["-"] + sum(k * counts[str(k)] for k in range(10))) % 10) != line[-1]:
            return BAD_CHECKSUM
    if first[1].lstrip("0") != second[1].lstrip("0"):
        return UNPAIRED
    year = np.datetime64(str(1957 + (int(first[2]) - 57) % 100))
    inclination, node, digits, perigee, _, motion = map(float, second.groups()[1:])
    time = float(seconds_of(np.array(year))) + (float(first[3]) - 1) * DAY
    return _mean_elements(from_alpha5(first[1]), time, inclination, node, digits * 1e-7, perigee, motion)


def _mean_elements(
    satellite: int, time: float, inclination: float, node: float, eccentricity: float, perigee: float, motion: float
) -> ElementSet | str:
    """A set states Kozai's mean motion, and SGP4 turns it into Brouwer's."""
    if not math.isfinite(time + inclination + node + eccentricity + perigee + motion):
        return UNREADABLE
    if not (0 <= inclination <= 180 and 0 <= eccentricity < 1 and 0.1 < motion < 17):
        return IMPOSSIBLE
    angles, model = np.radians([inclination, node, perigee]).tolist(), Satrec()
    days, per_minute = (time - _SGP4_ORIGIN) / DAY, motion * 2 * math.pi / 1440
    model.sgp4init(WGS72, "i", 0, days, 0, 0, 0, eccentricity, angles[2], angles[0], 0, per_minute, angles[1])
    return ElementSet(
        satellite, time, 1000 * model.a * model.radiusearthkm, eccentricity * np.exp(1j * angles[2]), *angles[:2]
    )


def _json_records(path: Path, text: str) -> Iterator[tuple[str, Mapping[str, Any]]]:
    try:
        records = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise TpmcError(f"{path}: is truncated, or is not valid JSON ({error})") from None
    if isinstance(records, dict):
        records = next((own for own in records.values() if isinstance(own, list)), [records])
    for number, record in enumerate(records, 1):
        yield f"record {number}", {plain_name(k): v for k, v in record.items()} if isinstance(record, dict) else {}


def _csv_records(file: DelimitedFile) -> Iterator[tuple[str, Mapping[str, Any]]]:
    for chunk in file.chunks():
        columns = {
            name: words if name in ("epoch", *_LINES) else chunk.numbers(name) for name, words in chunk.text.items()
        }
        for row, line in enumerate(chunk.lines):
            yield f"line {line}", {name: values[row] for name, values in columns.items()}


def _from_records(
    records: Iterable[tuple[str, Mapping[str, Any]]], file: DelimitedFile | None
) -> Iterator[tuple[str, ElementSet | str]]:
    dates = DateReader(file, "epoch", None)
    dates.read(["2000-01-01"])  # so that a first epoch that is no date is dropped like any other
    for place, record in records:
        if all(isinstance(record.get(name), str) and record[name].strip() for name in _LINES):
            yield place, _from_lines(*(record[name].strip() for name in _LINES))
            continue
        try:
            time = float(seconds_of(dates.read([str(record["epoch"])]))[0])
            yield (
                place,
                _mean_elements(
                    int(float(record.get("norad_cat_id", 0))), time, *(float(record[name]) for name in _NUMBERS)
                ),
            )
        except (KeyError, TypeError, ValueError, OverflowError):
            yield place, UNREADABLE
