"""CCSDS orbit mean-elements messages (OMM), as CSV, JSON, keywords or XML. Each set is a *record* of named values."""

import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from tpmc.base import limits
from tpmc.base.delimited.reader import DelimitedFile
from tpmc.base.delimited.time_columns import DateReader
from tpmc.base.errors import TpmcError
from tpmc.base.text import decode, plain_name, text_lines, untypeset
from tpmc.base.unpacking import read_whole
from tpmc.base.xml_elements import xml_elements

NUMBERS = ("inclination", "ra_of_asc_node", "eccentricity", "arg_of_pericenter", "mean_motion")
LINES = ("tle_line1", "tle_line2")  # which Space-Track adds
_FOR_SGP4 = {
    "mean_element_theory": r"SGP.*|SDP4|TLE",
    "ref_frame": r"TEME",
    "time_system": r"UTC",
    "center_name": r"EARTH",
}
_NAMES = ("epoch", *NUMBERS, *LINES, *_FOR_SGP4, "norad_cat_id", "object_id", "object_name", "ephemeris_type")
_BEFORE_JSON = re.compile(r"\s*(?:(?:#|//|```).*\n\s*)*(?=[\[{])")  # it may be under a comment, or in its fence
_NO_VALUE = ("", "NONE", "NULL", "NAN", "UNKNOWN")

_Record = tuple[str, dict[str, Any]]  # a place in the file, and the values there


def read_records(path: Path, start: str) -> Iterator[_Record] | None:
    """With each epoch as a datetime64. None, if the file's `start` is of no OMM."""
    file = None
    if _BEFORE_JSON.match(start):
        records = _json_records(path)
    elif start.startswith("<") and re.search(r"<(\w+:)?(omm|meanElements)\b", start):
        records = _xml_records(path)
    elif re.search(r"(?im)^\s*(CCSDS_OMM_VERS|MEAN_MOTION)\s*=", start):
        records = _keyword_records(path)
    elif re.search(r"(?i)mean[-_ ]motion|tle[-_ ]line1", start) and not start.startswith("<"):
        file = DelimitedFile(path, dict.fromkeys(_NAMES, ""), "an OMM", limits.ELEMENT_SETS)
        file.require(LINES if LINES[0] in file.names else ("epoch", *NUMBERS))
        records = _csv_records(file)
    elif other := re.search(r"CCSDS_([A-Z]{3})_VERS", start):
        raise TpmcError(f"{path}: is a CCSDS {other[1]}, which has no mean elements; give an OMM or two-line sets")
    else:
        return None
    return _with_dates(records, file)


def word(record: Mapping[str, Any], *names: str) -> str:
    """The first of these that has a value, in capitals."""
    words = (str(record.get(name, "")).strip().upper() for name in names)
    return next((text for text in words if text not in _NO_VALUE), "")


def is_for_sgp4(record: Mapping[str, Any]) -> bool:
    """What it leaves out is taken to be so."""
    return all(re.fullmatch(f"{pattern}|", word(record, name)) for name, pattern in _FOR_SGP4.items())


def _with_dates(records: Iterable[_Record], file: DelimitedFile | None) -> Iterator[_Record]:
    dates = DateReader(file, "epoch").parser
    for place, record in records:
        if "epoch" in record and not all(word(record, name) for name in LINES):
            record["epoch"] = dates.parse([str(record["epoch"])])[0]
        yield place, record


def _named_plainly(values: Mapping[str, Any]) -> dict[str, Any]:
    return {plain_name(name): value for name, value in values.items()}


def _json_records(path: Path) -> Iterator[_Record]:
    text = untypeset(decode(read_whole(path, limits.ELEMENT_SETS)[0]))
    before = _BEFORE_JSON.match(text)
    text = text[before.end() if before else 0 :].rstrip().removesuffix("```")

    def what_is_needed(values: dict[str, Any]) -> dict[str, Any]:
        """Space-Track has forty values in a record, which would fill the memory."""
        return {name: value for name, value in _named_plainly(values).items() if name in _NAMES or type(value) is list}

    try:
        records = json.loads(text, object_hook=what_is_needed)
    except (ValueError, RecursionError) as error:
        raise TpmcError(f"{path}: is truncated, or is not valid JSON ({error})") from None
    if isinstance(records, dict):  # which holds the list of them, or is the only one
        records = next((value for value in records.values() if isinstance(value, list)), [records])
    for number, record in enumerate(records, 1):
        yield f"record {number}", record if isinstance(record, dict) else {}


def _csv_records(file: DelimitedFile) -> Iterator[_Record]:
    for chunk in file.chunks():
        columns: dict[str, Any] = {
            **chunk.text,
            **{name: chunk.numbers(name) for name in NUMBERS if name in chunk.text},
        }
        if "norad_cat_id" in columns:  # which a spreadsheet may have written as 25,544
            numbers = zip(chunk.numbers("norad_cat_id").tolist(), columns["norad_cat_id"], strict=True)
            columns["norad_cat_id"] = [text if math.isnan(number) else number for number, text in numbers]
        for row, line in enumerate(chunk.lines):
            yield f"line {line}", {name: values[row] for name, values in columns.items()}


def _xml_records(path: Path) -> Iterator[_Record]:
    with text_lines(path, limits.ELEMENT_SETS) as lines:
        for segment in xml_elements(path, lines, ["segment"]):
            yield f"line {segment.line}", _named_plainly(segment.values)


def _keyword_records(path: Path) -> Iterator[_Record]:
    """Lines such as "INCLINATION = 97.4 [deg]". A key that comes again starts the next record."""
    place = ""
    record: dict[str, Any] = {}
    with text_lines(path, limits.ELEMENT_SETS) as lines:
        for number, line in enumerate(lines, 1):
            key, _, value = untypeset(line).partition("=")
            name = plain_name(key)
            if record and (name in record or name == "ccsds_omm_vers"):
                yield place, record
                record = {}
            if name in _NAMES:
                place = place if record else f"line {number}"
                text = value.partition("[")[0].strip()
                is_cut_short = name in NUMBERS and not line.endswith("\n")
                record[name] = "" if is_cut_short else text
    if record:
        yield place, record
