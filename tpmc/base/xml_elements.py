"""XML, as a whole tree, or an element at a time so that memory does not grow with the file."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

from .errors import TpmcError

_DEEPEST = 100
_MOST_LEAVES = 10_000  # in an element


class XmlElement(NamedTuple):
    line: int  # on which it ends
    name: str
    values: dict[str, str]  # the text of each leaf within it, by name


def xml_tree(data: bytes) -> ElementTree.Element:
    """Raises ValueError for entities, which can make a small file expand without bound."""
    if b"<!ENTITY" in data.replace(b"\0", b""):  # without its zeros, UTF-16 reads as ASCII
        raise ValueError("it declares XML entities")
    return ElementTree.fromstring(data)


def xml_elements(path: Path, lines: Iterator[str], wanted: Collection[str]) -> Iterator[XmlElement]:
    """Names are without their namespaces."""
    parser: Any = ElementTree.XMLPullParser(["start", "end"])
    open_elements: list[ElementTree.Element] = []
    values: dict[str, str] = {}
    try:
        for number, line in enumerate(lines, 1):
            if "<!ENTITY" in line:  # which can make a small file expand without bound
                raise TpmcError(f"{path}, line {number}: defines an XML entity, which is not allowed")
            line = line.replace("\u00a0", " ")  # as text copied from a web page has
            parser.feed(line if open_elements else line.lstrip())
            for event, element in parser.read_events():
                name = element.tag.rpartition("}")[2]
                if event == "start":
                    open_elements.append(element)
                    if name in wanted:
                        values = {}
                else:
                    open_elements.pop()
                    if name in wanted:
                        yield XmlElement(number, name, values)
                    elif text := (element.text or "").strip():
                        values[name] = text
                    if open_elements:
                        open_elements[-1].remove(element)
                if len(open_elements) > _DEEPEST or len(values) > _MOST_LEAVES:
                    raise TpmcError(
                        f"{path}, line {number}: is past the limit of {_DEEPEST} levels of XML, or of "
                        f"{_MOST_LEAVES:,} names in a record"
                    )
        parser.close()
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise TpmcError(f"{path}: is truncated, or is not valid XML ({error})") from None
