"""Lines of numbers that a program wrote."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from tpmc.base.delimited.time_columns import DateReader
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array
from tpmc.base.text import excerpt, untypeset

from ...earth.time_scales import atomic, seconds_of

Numbered = list[tuple[int, str]]
FIRST_BATCH, BATCH = 64, 20_000  # the first is small, since every file is looked into to put them in order
_CONTENT = re.compile(r"[^\s\0\x1a]")


def cut_short(path: Path, why: str) -> TpmcError:
    return TpmcError(f"{path}: is truncated: {why}; download it again")


def content(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """Lines with their numbers, less the blank ones."""
    return ((number, line) for number, line in enumerate(map(untypeset, lines), 1) if _CONTENT.search(line))


def batches(lines: Iterator[tuple[int, str]]) -> Iterator[Numbered]:
    for size in itertools.chain([FIRST_BATCH], itertools.repeat(BATCH)):
        if not (batch := list(itertools.islice(lines, size))):
            return
        yield batch


def unreadable(path: Path, number: int, line: str, wanted: str) -> TpmcError:
    if not line.endswith("\n"):
        return cut_short(path, f"its last line, {number}, is not whole")
    return TpmcError(f"{path}, line {number}: {excerpt(line.strip())} is not {wanted}; the file is damaged")


def numbers(path: Path, batch: Numbered, columns: Sequence[int]) -> Array:
    """Of fields split by blanks."""

    def parsed(lines: list[str]) -> Array:
        return np.loadtxt(lines, usecols=columns, ndmin=2, comments=None)

    *before, last = (line for _, line in batch[-2:])
    # A cut through the last number leaves another number.
    if (
        before
        and not last.endswith("\n")
        and len(last.split()[-1].lstrip("-")) < len(before[0].split()[-1].lstrip("-")) - 2
    ):
        raise unreadable(path, *batch[-1], "whole")
    try:
        return parsed([line for _, line in batch])
    except ValueError:
        rows = []
        for number, line in batch:
            try:
                rows.append(parsed([line.replace("D", "E").replace("d", "e")]))  # as Fortran may write it
            except ValueError:
                raise unreadable(path, number, line, f"a record of {max(columns) + 1} fields") from None
        return np.concatenate(rows)


def atomic_of_words(words: Sequence[str], dates: Array, scale: str) -> Array:
    """`dates` were read from the words, and have a leap second as the second after it."""
    leaping = np.array([":59:60" in word for word in words]) if scale == "UTC" else False
    return atomic(seconds_of(dates) - leaping, scale) + leaping


def times(path: Path, batch: Numbered, words: Sequence[str], scale: str) -> Array:
    try:
        dates = DateReader(None, "time", None).read([word.removesuffix("Z") for word in words])
    except TpmcError:
        dates = np.full(len(words), np.datetime64("NaT", "us"))
    if np.isnat(dates).any():
        raise unreadable(path, *batch[int(np.isnat(dates).argmax())], "a record that starts with a time")
    return atomic_of_words(words, dates, scale)
