"""Finds a file's encoding, delimiter, header and decimal mark, and reads it in chunks."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import TpmcError, counted, warn
from ..files import check_readable
from ..frames import Array
from ..text import excerpt, plain_name, text_lines, untypeset

CHUNK_ROWS = 50_000
_HEADER_WITHIN = 1000  # lines
_MOST_CELLS_NAMED = 5
_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--"}
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{group} ']\d{{3}})+([{mark}]\d*)?") for mark, group in (".,", ",.")
}
_ALIASES = {"lat": "latitude", "lon": "longitude", "long": "longitude", "alt_km": "altitude_km", "utc": "time"}


@dataclass(frozen=True)
class Chunk:
    text: Mapping[str, Sequence[str]]
    whole: Array  # whether each row has as many fields as the header
    decimal_mark: str
    position: int  # bytes read so far
    lines: Sequence[int]  # the number of each row's
    file: "DelimitedFile"

    def note_unreadable(self, name: str, rows: Array, wanted: str) -> None:
        for row in np.flatnonzero(rows & self.whole).tolist():
            if (word := self.text[name][row].strip()).lower() not in _MISSING:
                self.file.note(f"line {self.lines[row]}, column '{name}': {excerpt(word)} is not {wanted}")

    def numbers(self, name: str) -> Array:
        """NaN for what is not a number, and in a row whose fields may have shifted."""
        words = self.text[name]
        try:
            if self.decimal_mark == "," and "." in "".join(words):
                raise ValueError
            values = np.array([word.replace(",", ".") for word in words] if self.decimal_mark == "," else words, float)
        except ValueError:
            values = np.array([_number(word, self.decimal_mark) for word in words])
        self.note_unreadable(name, ~np.isfinite(values), "a number")
        return np.where(self.whole & np.isfinite(values), values, np.nan)


def _number(word: str, mark: str) -> float:
    word = untypeset(word).strip().lower()
    if _GROUPED[mark].fullmatch(word):
        word = re.sub(rf"[^-+\d{mark}]", "", word)
    try:
        return float(word.replace(",", ".").replace("d", "e"))
    except ValueError:
        return np.nan


class DelimitedFile:
    """`known` maps the columns of interest to the unit that a header may state, as in "vx (m/s)"."""

    def __init__(self, path: Path, known: Mapping[str, str], kind: str) -> None:
        check_readable(path)
        self.path, self.size, self._known, self._kind = path, path.stat().st_size, known, kind
        self.unreadable, self.unreadable_count = list[str](), 0
        with text_lines(path) as file:
            lines = list(itertools.islice(file, _HEADER_WITHIN))
        if not "".join(lines).strip():
            raise TpmcError(f"{path}: is empty")
        # The header is the line, cut by the delimiter, that names the most columns of interest.
        candidates = [(number, delimiter) for number in range(len(lines)) for delimiter in ",;\t| "]
        self._header_line, self._delimiter = max(
            candidates, key=lambda c: len(known.keys() & self._names(lines[c[0]], c[1]))
        )
        self.names = self._names(lines[self._header_line], self._delimiter)
        self._place = f"{path}, line {self._header_line + 1}"
        for name in known:
            if self.names.count(name) > 1:
                raise TpmcError(f"{self._place}: the column '{name}' is there twice; keep one")
        self._decimal_mark = self._find_decimal_mark()

    def require(self, names: Iterable[str], why: str = "") -> None:
        if missing := [name for name in names if name not in self.names]:
            if not self._known.keys() & self.names:
                raise TpmcError(
                    f"{self.path}: has no header line with the columns of {self._kind}: {', '.join(missing)}"
                )
            raise TpmcError(
                f"{self._place}: lacks the columns {', '.join(missing)}{why}; it has {', '.join(self.names)}"
            )

    def note(self, fault: str) -> None:
        self.unreadable_count += 1
        self.unreadable += [fault] * (len(self.unreadable) < _MOST_CELLS_NAMED)

    def report_unreadable(self) -> None:
        for fault in self.unreadable:
            warn(f"{self.path}, {fault}")
        if more := self.unreadable_count - len(self.unreadable):
            warn(f"{self.path}: {counted(more, 'more cell')} cannot be read")
        self.unreadable, self.unreadable_count = [], 0

    def chunks(self, preview: bool = False) -> Iterator[Chunk]:
        """A preview notes no faults, so that each is counted once."""
        width, wanted = len(self.names), {name: i for i, name in enumerate(self.names) if name in self._known}
        with text_lines(self.path) as file:
            rows = self._rows(file)
            if not (numbered := list(itertools.islice(rows, CHUNK_ROWS))):
                raise TpmcError(f"{self.path}: has a header but no rows")
            while numbered:
                lines, batch = zip(*numbered, strict=True)
                whole = np.array(
                    [len(row) == width or (len(row) > width and not "".join(row[width:]).strip()) for row in batch]
                )
                for row in () if preview else np.flatnonzero(~whole):
                    self.note(f"line {lines[row]}: has {counted(len(batch[row]), 'field')}, and the header has {width}")
                columns = list(
                    zip(*(row if len(row) == width else (row + [""] * width)[:width] for row in batch), strict=True)
                )
                text = {name: columns[i] for name, i in wanted.items()}
                yield Chunk(text, whole, self._decimal_mark, file.position(), lines, self)
                numbered = list(itertools.islice(rows, CHUNK_ROWS))

    def _rows(self, file: Iterator[str]) -> Iterator[tuple[int, list[str]]]:
        lines = itertools.islice(enumerate(file, 1), self._header_line, None)
        header, filler = next(lines)[1], f' \t\n\0\x1a"{self._delimiter}'
        for number, line in lines:
            content = line.lstrip(filler)
            if content and content[0] != "#" and line != header:  # a header comes again where files were joined
                yield number, _fields(line, self._delimiter)

    def _names(self, line: str, delimiter: str) -> list[str]:
        names = []
        for field in _fields(untypeset(line).lstrip("# "), delimiter):
            name, stated = re.fullmatch(r"(?s)(.*?)\s*(?:[(\[](.*)[)\]])?", field.strip()).groups()  # type: ignore[union-attr]
            name, unit = plain_name(name), re.sub(r"[\s^]", "", stated or "").lower().replace("²", "2")
            name = next((n for n in (name, f"{name}_{unit}") if _ALIASES.get(n, n) in self._known), name)
            name = _ALIASES.get(name, name)
            names.append(name if not unit or unit in self._known.get(name, "").split() else field.strip())
        while names and not names[-1]:
            names.pop()
        return names

    def _find_decimal_mark(self) -> str:
        """By a vote of the first numbers that can be read only one way."""
        columns = [i for i, name in enumerate(self.names) if name in self._known and name not in ("time", "date")]
        with text_lines(self.path) as file:
            words = [
                row[i].strip() for _, row in itertools.islice(self._rows(file), 1000) for i in columns if i < len(row)
            ]
        votes = {
            mark: sum(
                bool(re.search(rf"[{mark}]\d+([eE].*)?$", word)) and not _GROUPED[other].fullmatch(word)
                for word in words
            )
            for mark, other in (".,", ",.")
        }
        return "," if votes[","] > votes["."] else "."


def _fields(line: str, delimiter: str) -> list[str]:
    """One line is one row, so that a stray quote cannot swallow the rows after it."""
    line = line.rstrip("\n\0\x1a")
    if '"' not in line:
        return line.split(None if delimiter == " " else delimiter)
    return next(csv.reader([line.replace("\0", "")], delimiter=delimiter, skipinitialspace=True))
