"""A sweep as it was written: a tree of text in which every value knows its place.

YAML's own typing is never used, because it reads 020 as sixteen and 1e6 as a word, and keeps only the last
of two equal keys.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import yaml

from tpmc.base import limits
from tpmc.base.errors import TpmcError
from tpmc.base.text import decode, line_at, untypeset
from tpmc.base.unpacking import read_bytes

# As in "attack:5" or "attack:[0, 5]".
_KEY_WITHOUT_SPACE = re.compile(r"(?m)^([ ]*[A-Za-z][\w-]*):(?=[^\s:][^:\n]*$|[\[{])")


@dataclass
class Entry:
    """One value: a piece of text, a list with `items`, or a mapping with `pairs`. The other two are None."""

    place: str  # the file and the line, for messages
    line: int = 0
    text: str | None = None
    items: list["Entry"] | None = None
    pairs: list[tuple["Entry", "Entry"]] | None = None
    source: str = field(default="", repr=False)  # of a list or mapping written on one line
    size: int = 1  # values in it, counting every use of an alias


def from_file(path: Path) -> Entry:
    text = untypeset(decode(read_bytes(path, limits.SWEEP)))
    # YAML forbids tabs, and people forget the space after a colon. Neither can mean anything else here.
    text = _KEY_WITHOUT_SPACE.sub(r"\1: ", text.expandtabs(4))
    try:
        return _Composer(path, text).compose()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        begun = f" ({error.context}, line {error.context_mark.line + 1})" if error.context_mark else ""
        line = mark.line + 1 if mark else 1
        raise TpmcError(f"{path}, line {line}: not valid YAML: {error.problem}{begun}") from None
    except yaml.reader.ReaderError as error:
        line = line_at(text, error.position)
        raise TpmcError(f"{path}, line {line}: has a character that is not text; is this a sweep file?") from None
    except (ValueError, OverflowError) as error:
        raise TpmcError(f"{path}: not valid YAML: {error}") from None


class _Composer:
    """Builds the tree from the parser's events, so that depth and size are bounded as it goes."""

    def __init__(self, path: Path, text: str) -> None:
        self._path = path
        self._text = text
        self._events = yaml.parse(text, Loader=yaml.SafeLoader)
        self._anchors: dict[str, Entry] = {}

    def compose(self) -> Entry:
        documents = [self._entry(event, depth=0) for event in self._events if isinstance(event, yaml.NodeEvent)]
        documents = [document for document in documents if document.text != ""]
        if len(documents) > 1:
            raise TpmcError(f"{documents[1].place}: a second YAML document begins; keep one sweep to a file")
        return documents[0] if documents else Entry(str(self._path), pairs=[])

    def _entry(self, event: yaml.Event, depth: int) -> Entry:
        assert isinstance(event, yaml.NodeEvent) and event.start_mark
        line = event.start_mark.line + 1
        entry = Entry(f"{self._path}, line {line}", line)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise TpmcError(f"{entry.place}: the alias *{event.anchor} names nothing that is complete by then")
            return self._anchors[event.anchor]
        if isinstance(event, yaml.ScalarEvent):
            entry.text = event.value
        else:
            self._fill_collection(entry, event, depth)
        if event.anchor:
            self._anchors[event.anchor] = entry
        return entry

    def _fill_collection(self, entry: Entry, start: yaml.NodeEvent, depth: int) -> None:
        children = []
        event = next(self._events)
        while not isinstance(event, yaml.CollectionEndEvent):
            _check_growth(entry, depth)
            children.append(self._entry(event, depth + 1))
            entry.size += children[-1].size
            event = next(self._events)

        if isinstance(start, yaml.SequenceStartEvent):
            entry.items = children
        else:
            entry.pairs = list(zip(children[::2], children[1::2], strict=True))
        in_brackets = getattr(start, "flow_style", False)
        if in_brackets and start.start_mark and event.end_mark:
            entry.source = self._text[start.start_mark.index : event.end_mark.index]


def from_python(value: object, depth: int = 0) -> Entry:
    """The same tree from dicts, lists and numbers, so that one reader checks both."""
    entry = Entry("sweep")
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, str | bytes) or not isinstance(value, Mapping | Sequence):
        entry.text = "" if value is None else untypeset(str(value))
        return entry

    def child(inner: object) -> Entry:
        _check_growth(entry, depth)
        inner_entry = from_python(inner, depth + 1)
        entry.size += inner_entry.size
        return inner_entry

    if isinstance(value, Mapping):
        entry.pairs = [(child(key), child(inner)) for key, inner in value.items()]
    else:
        entry.items = [child(inner) for inner in value]
    return entry


def _check_growth(entry: Entry, depth: int) -> None:
    if depth >= limits.SWEEP_DEPTH:
        raise TpmcError(f"{entry.place}: nests deeper than the limit of {limits.SWEEP_DEPTH} levels")
    if entry.size > limits.SWEEP_VALUES:
        raise TpmcError(f"{entry.place}: expands past the limit of {limits.SWEEP_VALUES:,} values; use a range")
