"""Lines of numbers that a program wrote, with blanks between the fields."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from tpmc.base.dates import DateParser
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array
from tpmc.base.text import excerpt, untypeset

from ...earth.time_scales import atomic, seconds_of

NumberedLine = tuple[int, str]
Batch = list[NumberedLine]
Record = TypeVar("Record")

FIRST_BATCH = 64  # lines; it is small, since every file is looked into to put them in order
BATCH = 20_000
_CONTENT = re.compile(r"[^\s\0\x1a]")


def cut_short(path: Path, why: str) -> TpmcError:
    return TpmcError(f"{path}: is truncated: {why}; download it again")


def unreadable(path: Path, number: int, line: str, wanted: str) -> TpmcError:
    if not line.endswith("\n"):
        return cut_short(path, f"its last line, {number}, is not whole")
    return TpmcError(f"{path}, line {number}: {excerpt(line.strip())} is not {wanted}; the file is damaged")


def numbered(lines: Iterable[str]) -> Iterator[NumberedLine]:
    """Less the blank ones."""
    return ((number, line) for number, line in enumerate(map(untypeset, lines), 1) if _CONTENT.search(line))


def batches(records: Iterator[Record]) -> Iterator[list[Record]]:
    size = FIRST_BATCH
    while batch := list(itertools.islice(records, size)):
        yield batch
        size = BATCH


def numbers(path: Path, batch: Batch, fields: Sequence[int]) -> Array:
    """(line, field)"""

    def parse(lines: list[str]) -> Array:
        return np.loadtxt(lines, usecols=fields, ndmin=2, comments=None)

    if _ends_in_a_cut_number(batch):
        raise unreadable(path, *batch[-1], "whole")
    try:
        return parse([line for _, line in batch])
    except ValueError:
        pass
    rows = []
    for number, line in batch:  # one at a time, to name the line at fault
        try:
            rows.append(parse([line.replace("D", "E").replace("d", "e")]))  # Fortran writes 1.5D3
        except ValueError:
            raise unreadable(path, number, line, f"a record of {max(fields) + 1} fields") from None
    return np.concatenate(rows)


def _ends_in_a_cut_number(batch: Batch) -> bool:
    """A cut through the last number leaves another number, but one much shorter than that on the line before."""
    if len(batch) < 2 or batch[-1][1].endswith("\n"):
        return False
    length_before, last_length = (len(line.split()[-1].lstrip("-")) for _, line in batch[-2:])
    return last_length < length_before - 2


def atomic_of_words(words: Sequence[str], dates: Array, scale: str) -> Array:
    """`dates` were parsed from the words, and have a leap second as the second after it."""
    is_leap_second = np.array([":59:60" in word for word in words]) if scale == "UTC" else False
    return atomic(seconds_of(dates) - is_leap_second, scale) + is_leap_second


def times(path: Path, batch: Batch, words: Sequence[str], scale: str) -> Array:
    """Atomic times, from a word for each line."""
    dates = DateParser().parse([word.removesuffix("Z") for word in words])
    if np.isnat(dates).any():
        raise unreadable(path, *batch[int(np.isnat(dates).argmax())], "a record that starts with a time")
    return atomic_of_words(words, dates, scale)
