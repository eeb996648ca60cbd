"""Turns a CCSDS ephemeris in XML into the lines that it would have as keywords and values."""

from collections.abc import Iterator
from pathlib import Path

from tpmc.base.errors import TpmcError
from tpmc.base.xml_elements import XmlElement, xml_elements

from .lines import NumberedLine

_QUATERNION = ("EPOCH", "Q1", "Q2", "Q3", "QC")
_FIELDS_OF_RECORDS = {"stateVector": ("EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"), "attitudeState": _QUATERNION}


def as_keywords(path: Path, file: Iterator[str]) -> Iterator[NumberedLine]:
    for element in xml_elements(path, file, ("metadata", *_FIELDS_OF_RECORDS)):
        yield from ((element.line, text) for text in _lines_of(path, element))


def _lines_of(path: Path, element: XmlElement) -> list[str]:
    if element.name == "metadata":
        values = element.values | {"QUATERNION_TYPE": "LAST"}  # as the records are written below
        return ["META_START", *(f"{key} = {value}" for key, value in values.items()), "META_STOP"]
    fields = _FIELDS_OF_RECORDS[element.name]
    if missing := [field for field in fields if field not in element.values]:
        raise TpmcError(f"{path}: a {element.name} lacks {', '.join(missing)}")
    return [" ".join(element.values[field] for field in fields) + "\n"]
