"""Finds a file's encoding, delimiter, header and decimal mark, and reads it in chunks."""

import codecs
import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import numpy as np

from ..errors import TpmcError
from ..files import check_readable
from ..frames import Array
from ..text import encoding_of, plain_name, untypeset

CHUNK_ROWS = 50_000
_HEADER_WITHIN = 1000  # lines
_LONGEST_LINE = 1 << 16
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{group} ']\d{{3}})+([{mark}]\d*)?") for mark, group in (".,", ",.")
}
_ALIASES = {"lat": "latitude", "lon": "longitude", "long": "longitude", "alt_km": "altitude_km", "utc": "time"}


@dataclass(frozen=True)
class Chunk:
    text: dict[str, Sequence[str]]
    whole: Array  # whether each row has as many fields as the header
    decimal_mark: str
    position: int  # bytes read so far

    def numbers(self, name: str) -> Array:
        """NaN for what is not a number, and in a row whose fields may have shifted."""
        words = self.text[name]
        try:
            if self.decimal_mark == "," and "." in "".join(words):
                raise ValueError
            values = np.array([word.replace(",", ".") for word in words] if self.decimal_mark == "," else words, float)
        except ValueError:
            values = np.array([_number(word, self.decimal_mark) for word in words])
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
        with path.open("rb") as file:
            self._encoding = encoding_of(file.read(1 << 20))
        with self._open() as file:
            lines = list(itertools.islice(iter(lambda: file.readline(_LONGEST_LINE), ""), _HEADER_WITHIN))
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

    def chunks(self) -> Iterator[Chunk]:
        width, wanted = len(self.names), {name: i for i, name in enumerate(self.names) if name in self._known}
        with self._open() as file:
            rows = self._rows(file)
            if not (batch := list(itertools.islice(rows, CHUNK_ROWS))):
                raise TpmcError(f"{self.path}: has a header but no rows")
            while batch:
                whole = np.array(
                    [len(row) == width or (len(row) > width and not "".join(row[width:]).strip()) for row in batch]
                )
                columns = list(
                    zip(*(row if len(row) == width else (row + [""] * width)[:width] for row in batch), strict=True)
                )
                yield Chunk(
                    {name: columns[i] for name, i in wanted.items()}, whole, self._decimal_mark, file.buffer.tell()
                )
                batch = list(itertools.islice(rows, CHUNK_ROWS))

    def _open(self) -> TextIO:
        return self.path.open(encoding=codecs.lookup(self._encoding).name, errors="replace")

    def _rows(self, file: TextIO) -> Iterator[list[str]]:
        lines = itertools.islice(iter(lambda: file.readline(_LONGEST_LINE), ""), self._header_line, None)
        header, filler = next(lines), f' \t\n\0\x1a"{self._delimiter}'
        for line in lines:
            content = line.lstrip(filler)
            if content and content[0] != "#" and line != header:  # a header comes again where files were joined
                yield _fields(line, self._delimiter)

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
        with self._open() as file:
            words = [
                row[i].strip() for row in itertools.islice(self._rows(file), 1000) for i in columns if i < len(row)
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
