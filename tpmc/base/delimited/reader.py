"""Finds a CSV file's encoding, delimiter, header and decimal mark, and reads it in chunks."""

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
from ..limits import STREAMED, FileLimit
from ..text import LONGEST_LINE, excerpt, plain_name, text_lines, untypeset

CHUNK_ROWS = 50_000
_HEADER_WITHIN = 1000  # lines
_HEADER_WITHIN_CHARACTERS = 2**18
_ROWS_THAT_VOTE = 1000  # on the decimal mark
_MOST_CELLS_NAMED = 5
_DELIMITERS = ",;\t| "
_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--"}
# A number with its thousands set apart, by its decimal mark.
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, ']\d{3})+([.]\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. ']\d{3})+([,]\d*)?"),
}
_ALIASES = {"lat": "latitude", "lon": "longitude", "long": "longitude", "alt_km": "altitude_km", "utc": "time"}


@dataclass(frozen=True)
class Chunk:
    """Some rows of a file, as text."""

    text: Mapping[str, Sequence[str]]  # the cells of each column of interest
    is_whole: Array  # whether each row has as many fields as the header
    decimal_mark: str
    position: int  # bytes read so far
    lines: Sequence[int]  # each row's line number
    file: "DelimitedFile"

    def note_unreadable(self, name: str, is_unreadable: Array, wanted: str) -> None:
        for row in np.flatnonzero(is_unreadable & self.is_whole).tolist():
            word = self.text[name][row].strip()
            if word.lower() not in _MISSING:
                self.file.note(f"line {self.lines[row]}, column '{name}': {excerpt(word)} is not {wanted}")

    def numbers(self, name: str) -> Array:
        """A column, with NaN for what is not a number, and in a row whose fields may have shifted."""
        words = self.text[name]
        values = _plain_numbers(words, self.decimal_mark)
        if values is None:
            values = np.array([_number(word, self.decimal_mark) for word in words])
        self.note_unreadable(name, ~np.isfinite(values), "a number")
        return np.where(self.is_whole & np.isfinite(values), values, np.nan)


def _plain_numbers(words: Sequence[str], decimal_mark: str) -> Array | None:
    """The quick way, which gives None unless every word is plainly a number."""
    if decimal_mark == ",":
        if "." in "".join(words):  # which may set thousands apart
            return None
        words = [word.replace(",", ".") for word in words]
    try:
        return np.array(words, float)
    except ValueError:
        return None


def _number(word: str, decimal_mark: str) -> float:
    word = untypeset(word).strip().lower()
    if _GROUPED[decimal_mark].fullmatch(word):
        word = re.sub(rf"[^-+\d{decimal_mark}]", "", word)
    try:
        return float(word.replace(",", ".").replace("d", "e"))  # Fortran writes 1.5D3
    except ValueError:
        return np.nan


class DelimitedFile:
    """An open table of text, whose columns are `names`.

    `known` maps the columns of interest to the units that a header may state, as in "vx (m/s)", with blanks between
    them. `kind` says what the file should be, for messages.
    """

    def __init__(self, path: Path, known: Mapping[str, str], kind: str, limit: FileLimit = STREAMED) -> None:
        check_readable(path)
        self.path = path
        self.size = path.stat().st_size
        self._limit = limit
        self._known = known
        self._kind = kind
        self._first_faults: list[str] = []
        self._fault_count = 0

        with text_lines(path, limit) as file:
            lines = list(itertools.islice(file, _HEADER_WITHIN))
        if not "".join(lines).strip():
            raise TpmcError(f"{path}: is empty")
        self._header_index, self._delimiter = self._find_header(lines)
        if len(lines[self._header_index]) >= LONGEST_LINE:
            raise TpmcError(f"{path}: its header has over {LONGEST_LINE:,} characters, which is the limit")
        self.names = self._names_in(lines[self._header_index], self._delimiter)
        self._header_place = f"{path}, line {self._header_index + 1}"
        for name in known:
            if self.names.count(name) > 1:
                raise TpmcError(f"{self._header_place}: the column '{name}' is there twice; keep one")
        self._decimal_mark = self._find_decimal_mark()

    def require(self, names: Iterable[str], why: str = "") -> None:
        missing = ", ".join(name for name in names if name not in self.names)
        if not missing:
            return
        if not self._known.keys() & self.names:
            raise TpmcError(f"{self.path}: has no header line with the columns of {self._kind}: {missing}")
        raise TpmcError(f"{self._header_place}: lacks the columns {missing}{why}; it has {', '.join(self.names)}")

    def note(self, fault: str) -> None:
        """Keeps a fault for `report_unreadable`."""
        self._fault_count += 1
        if len(self._first_faults) < _MOST_CELLS_NAMED:
            self._first_faults.append(fault)

    def report_unreadable(self) -> None:
        for fault in self._first_faults:
            warn(f"{self.path}, {fault}")
        if more := self._fault_count - len(self._first_faults):
            warn(f"{self.path}: {counted(more, 'more cell')} cannot be read")
        self._first_faults = []
        self._fault_count = 0

    def chunks(self, preview: bool = False) -> Iterator[Chunk]:
        """A preview notes no faults, so that each is counted once."""
        with text_lines(self.path, self._limit) as file:
            rows = self._numbered_rows(file)
            batch = list(itertools.islice(rows, CHUNK_ROWS))
            if not batch:
                raise TpmcError(f"{self.path}: has a header but no rows")
            while batch:
                yield self._chunk_of(batch, file.position(), preview)
                batch = list(itertools.islice(rows, CHUNK_ROWS))

    def _chunk_of(self, batch: list[tuple[int, list[str]]], position: int, preview: bool) -> Chunk:
        width = len(self.names)
        lines, rows = zip(*batch, strict=True)
        # A spreadsheet may pad a row with empty fields.
        is_whole = np.array([len(row) == width or (len(row) > width and _are_blank(row[width:])) for row in rows])
        if not preview:
            for row in np.flatnonzero(~is_whole):
                self.note(f"line {lines[row]}: has {counted(len(rows[row]), 'field')}, and the header has {width}")
        padded = (row if len(row) == width else (row + [""] * width)[:width] for row in rows)
        columns = zip(self.names, zip(*padded, strict=True), strict=True)
        return Chunk(
            text={name: cells for name, cells in columns if name in self._known},
            is_whole=is_whole,
            decimal_mark=self._decimal_mark,
            position=position,
            lines=lines,
            file=self,
        )

    def _numbered_rows(self, file: Iterator[str]) -> Iterator[tuple[int, list[str]]]:
        """Each row's line number and fields, less comments and empty rows."""
        lines = itertools.islice(enumerate(file, 1), self._header_index, None)
        _, header = next(lines)
        filler = f' \t\n\0\x1a"{self._delimiter}'
        for number, line in lines:
            content = line.lstrip(filler)
            if content and content[0] != "#" and line != header:  # a header comes again where files were joined
                yield number, _fields(line, self._delimiter)

    def _find_header(self, lines: list[str]) -> tuple[int, str]:
        """The index of the line, and the delimiter, that give the most columns of interest."""

        def columns_of_interest(candidate: tuple[int, str]) -> int:
            index, delimiter = candidate
            return len(self._known.keys() & self._names_in(lines[index], delimiter))

        count = int(np.searchsorted(np.cumsum([len(line) for line in lines]), _HEADER_WITHIN_CHARACTERS)) + 1
        return max(itertools.product(range(min(count, len(lines))), _DELIMITERS), key=columns_of_interest)

    def _names_in(self, line: str, delimiter: str) -> list[str]:
        names = [self._name_of(title.strip()) for title in _fields(untypeset(line).lstrip("# "), delimiter)]
        while names and not names[-1]:
            names.pop()
        return names

    def _name_of(self, title: str) -> str:
        """A title in a unit that is not expected stays as it is, so that it matches no column of interest."""
        name, unit = _name_and_unit(title)
        for spelling in (name, f"{name}_{unit}"):  # "altitude (km)" is altitude_km
            if _ALIASES.get(spelling, spelling) in self._known:
                name = spelling
                break
        name = _ALIASES.get(name, name)
        return name if not unit or unit in self._known.get(name, "").split() else title

    def _find_decimal_mark(self) -> str:
        """By a vote of the first numbers that can be read only one way."""
        places = [i for i, name in enumerate(self.names) if name in self._known and name not in ("time", "date")]
        with text_lines(self.path, self._limit) as file:
            rows = [row for _, row in itertools.islice(self._numbered_rows(file), _ROWS_THAT_VOTE)]
        words = [row[place].strip() for row in rows for place in places if place < len(row)]

        def votes_for(mark: str, other_mark: str) -> int:
            ending = re.compile(rf"[{mark}]\d+([eE].*)?$")
            return sum(1 for word in words if ending.search(word) and not _GROUPED[other_mark].fullmatch(word))

        return "," if votes_for(",", ".") > votes_for(".", ",") else "."


def _name_and_unit(title: str) -> tuple[str, str]:
    """Takes "AX [m/s^2]" apart into "ax" and "m/s2"."""
    opening = re.search(r"[(\[]", title) if title.endswith((")", "]")) else None
    if opening is None:
        return plain_name(title), ""
    unit = re.sub(r"[\s^]", "", title[opening.end() : -1]).lower().replace("²", "2")
    return plain_name(title[: opening.start()]), unit


def _are_blank(fields: list[str]) -> bool:
    return not "".join(fields).strip()


def _fields(line: str, delimiter: str) -> list[str]:
    """One line is one row, so that a stray quote cannot swallow the rows after it."""
    line = line.rstrip("\n\0\x1a")
    if '"' not in line:
        return line.split(None if delimiter == " " else delimiter)
    return next(csv.reader([line.replace("\0", "")], delimiter=delimiter, skipinitialspace=True))
