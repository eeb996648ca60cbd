"""Columns of dates and times, in a file or in arrays."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..dates import YEAR_LAST, DateParser
from ..errors import TpmcError
from ..frames import Array
from ..text import excerpt
from .reader import Chunk, DelimitedFile

_CLOCK = re.compile(r"\'?\d\d?:\d\d.*")  # a spreadsheet may mark text with an apostrophe
_MIDNIGHT = re.compile(r"[T ]0?0:00(:00(\.0*)?)?$")


class DateReader:
    """Reads one column of dates, a chunk at a time.

    `order` settles dates such as 05/11/2024 where the file itself does not. `has_option` says whether the command
    at hand has --date-order to offer.
    """

    def __init__(
        self, file: DelimitedFile | None, column: str, order: str | None = None, has_option: bool = False
    ) -> None:
        self._file = file
        self._column = column
        self._has_option = has_option
        self._where = f"{file.path}: " if file else ""
        self._has_read_a_date = False
        self.parser = DateParser(order, self._order_shown_by_file, self._ambiguous)

    def read(self, words: Sequence[str]) -> Array:
        """As datetime64, with NaT for what is not a time. A column that starts with no date at all is refused."""
        times = self.parser.parse(words)
        self._has_read_a_date |= not np.isnat(times).all()
        if not self._has_read_a_date:
            raise TpmcError(
                f"{self._where}{self._column} {excerpt(words[0])} is not a date; write it as 2024-05-11T01:00:00"
            )
        return times

    def _order_shown_by_file(self) -> str | None:
        """A number over 12 can only be the day."""
        if self._file is None:
            return None
        orders = set()
        for chunk in self._file.chunks(preview=True):
            for first, _, second, _ in set(YEAR_LAST.findall("\n".join(chunk.text[self._column]))):
                if int(first) > 12:
                    orders.add("dmy")
                if int(second) > 12:
                    orders.add("mdy")
        return orders.pop() if len(orders) == 1 else None

    def _ambiguous(self, date: str) -> TpmcError:
        other_cure = ", or give --date-order dmy or mdy" if self._has_option else ""
        return TpmcError(
            f"{self._where}the date '{date}' in the column '{self._column}' is ambiguous: the day or the month "
            f"may come first. Write dates as 2024-05-11{other_cure}"
        )


class TimeColumn:
    """A file's `time`, joined to its `date` where the times are only times of day."""

    def __init__(self, file: DelimitedFile, order: str | None) -> None:
        self._needs_dates = "date" in file.names and are_clocks(next(file.chunks(preview=True)).text["time"])
        self._dates = DateReader(file, "date" if self._needs_dates else "time", order, has_option=True)

    def read(self, chunk: Chunk) -> tuple[Sequence[str], Array]:
        """The times as they were written, and as datetime64."""
        words = on_dates(chunk.text["date"], chunk.text["time"]) if self._needs_dates else chunk.text["time"]
        times = self._dates.read(words)
        with_whole_times = replace(chunk, text={"time": words})  # so that a message quotes the date too
        with_whole_times.note_unreadable("time", np.isnat(times), "a time")
        return words, times


def are_clocks(times: Iterable[object]) -> bool:
    """Whether these are times of day, going by the first that is not blank."""
    texts = (str(time).strip() for time in times)
    return _CLOCK.fullmatch(next(filter(None, texts), "")) is not None


def on_dates(dates: Iterable[object], times: Iterable[object]) -> list[str]:
    """Joins dates and times of day. A date with no time is no moment, and becomes blank."""
    moments = []
    for date, time in zip(dates, times, strict=True):
        day = _MIDNIGHT.sub("", str(date).strip())  # a spreadsheet may give a date a midnight of its own
        clock = str(time).strip()
        moments.append(f"{day} {clock}" if clock else "")
    return moments
