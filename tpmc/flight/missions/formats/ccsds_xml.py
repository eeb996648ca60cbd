"""Turns a CCSDS ephemeris in XML into the lines that it would have as keywords and values."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from tpmc.base.errors import TpmcError

from .lines import NumberedLine

_FIELDS_OF_RECORDS = {
    "stateVector": ("EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"),
    "attitudeState": ("EPOCH", "Q1", "Q2", "Q3", "QC"),
}


def as_keywords(path: Path, file: Iterator[str]) -> Iterator[NumberedLine]:
    parser: Any = ElementTree.XMLPullParser(["start", "end"])
    open_elements: list[ElementTree.Element] = []
    try:
        for number, line in enumerate(file, 1):
            parser.feed(line)
            for event, element in parser.read_events():
                if event == "start":
                    open_elements.append(element)
                    continue
                open_elements.pop()
                if _name_of(element) in ("metadata", *_FIELDS_OF_RECORDS) and open_elements:
                    yield from ((number, text) for text in _lines_of(path, element))
                    open_elements[-1].remove(element)  # so that memory does not grow
        parser.close()
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise TpmcError(f"{path}: is truncated, or is not valid XML ({error})") from None


def _name_of(element: ElementTree.Element) -> str:
    """Less its namespace."""
    return element.tag.rpartition("}")[2]


def _lines_of(path: Path, element: ElementTree.Element) -> list[str]:
    name = _name_of(element)
    values = {_name_of(leaf): (leaf.text or "").strip() for leaf in element.iter() if not len(leaf)}
    if name == "metadata":
        values["QUATERNION_TYPE"] = "LAST"  # as the records are written below
        return ["META_START", *(f"{key} = {value}" for key, value in values.items()), "META_STOP"]
    if missing := [field for field in _FIELDS_OF_RECORDS[name] if not values.get(field)]:
        raise TpmcError(f"{path}: a {name} lacks {', '.join(missing)}")
    return [" ".join(values[field] for field in _FIELDS_OF_RECORDS[name]) + "\n"]
