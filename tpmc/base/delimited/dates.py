"""Times in UTC, in the spellings that people use. A date that could be two days is refused, not guessed."""

import datetime as dt
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..errors import TpmcError
from ..frames import Array
from ..text import excerpt, untypeset
from .reader import Chunk, DelimitedFile

DATE_ORDERS = ("dmy", "mdy")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_PLAIN_ISO = re.compile(r"(?:\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,15})?)?)?\n)*", re.ASCII)
_MOMENT = re.compile(
    r"(?P<date>.+?)(?:(?:[\s,_]+|T)(?P<hour>\d\d?)(?::|(?=\d{4}))(?P<minute>\d\d)(?::?(?P<second>\d\d(?:[.,]\d+)?))?"
    r"\s*(?P<half>[AP]M)?\s*(?:Z|UTC|GMT|UT)?\s*(?:(?P<sign>[-+])(?P<zone>\d\d)(?::?(?P<zone_minute>\d\d))?)?)?",
    re.ASCII | re.IGNORECASE,
)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)", re.ASCII)
_CLOCK = re.compile(r"\'?\d\d?:\d\d.*")
_MIDNIGHT = re.compile(r"[T ]0?0:00(:00(\.0*)?)?$")
_NOT_A_TIME = np.iinfo(np.int64).min
_EPOCH = dt.date(1970, 1, 1)


class DateReader:
    """Reads one column of a file. `order` settles dates such as 05/11/2024 where the file itself does not."""

    def __init__(self, file: DelimitedFile | None, column: str, order: str | None, has_option: bool = False) -> None:
        if order not in (None, *DATE_ORDERS):
            raise TpmcError(f"date_order: '{order}' is not known; the choices are {', '.join(DATE_ORDERS)}")
        self._file, self._column, self._order, self._told = file, column, order, order is not None
        self._name = f"{file.path}: " if file else ""
        self._day = lru_cache(maxsize=4096)(self._read_day)
        self._has_read_one, self._other_way = False, ", or give --date-order dmy or mdy" * has_option

    def read(self, words: Sequence[str]) -> Array:
        """As datetime64, with NaT for what is not a time."""
        times = None
        if _PLAIN_ISO.fullmatch("\n".join([*words, ""])):
            try:
                times = np.array(words, "datetime64[us]")
            except ValueError:  # a leap second, or a day that does not exist
                times = None
        if times is None:
            times = np.array([self._microseconds(word) for word in words], np.int64).view("datetime64[us]")
        self._has_read_one |= not np.isnat(times).all()
        if not self._has_read_one:
            raise TpmcError(
                f"{self._name}{self._column} {excerpt(words[0])} is not a date; write it as 2024-05-11T01:00:00"
            )
        return times

    def _microseconds(self, word: str) -> int:
        moment = _MOMENT.fullmatch(untypeset(word).strip().lstrip("'")) if len(word) < 80 else None
        day = self._day(moment["date"]) if moment else None
        if moment is None or day is None:
            return _NOT_A_TIME
        hour, minute, zone, zone_minute = (int(moment[part] or 0) for part in ("hour", "minute", "zone", "zone_minute"))
        second = float((moment["second"] or "0").replace(",", "."))
        if hour > (12 if moment["half"] else 24) or minute > 59 or second >= 61:
            return _NOT_A_TIME
        if moment["half"]:
            hour = hour % 12 + 12 * (moment["half"].lower() == "pm")
        minute -= (60 * zone + zone_minute) * (-1 if moment["sign"] == "-" else 1)
        return ((24 * day + hour) * 60 + minute) * 60_000_000 + round(second * 1e6)

    def _read_day(self, text: str) -> int | None:
        """Days since 1970."""
        numbers = re.findall(r"[0-9]+", text)
        months = [_MONTHS.index(word[:3]) + 1 for word in re.findall(r"[a-z]{3,}", text.lower()) if word[:3] in _MONTHS]
        try:
            if len(months) == 1 and len(numbers) == 2:
                day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
                date = dt.date(_full_year(year), months[0], int(day))
            elif found := re.fullmatch(r"(\d{4})([-/. ])(\d\d?)\2(\d\d?)|(\d{4})()(\d\d)(\d\d)", text):
                year, _, month, day = (part for part in found.groups() if part is not None)
                date = dt.date(int(year), int(month), int(day))
            elif re.fullmatch(r"\d{4}[-/: ]\d{3}", text):
                date = dt.date(int(numbers[0]), 1, 1) + dt.timedelta(int(numbers[1]) - 1)
            elif found := _YEAR_LAST.fullmatch(text):
                day, month = (found[1], found[3])[:: 1 if self._order_of(found) == "dmy" else -1]
                date = dt.date(_full_year(found[4]), int(month), int(day))
            else:
                return None
        except (ValueError, OverflowError):
            return None
        return (date - _EPOCH).days if 1900 < date.year < 2200 else None

    def _order_of(self, date: re.Match[str]) -> str:
        if not self._told and date[2] == "." and len(date[4]) == 4:
            return "dmy"  # nobody puts the month first between points
        self._order = self._order or (self._order_shown_by_file() if len(date[4]) == 4 else None)
        if self._order is None:
            raise TpmcError(
                f"{self._name}the date '{date[0]}' in the column '{self._column}' is ambiguous: the day or the month "
                f"may come first. Write dates as 2024-05-11{self._other_way}"
            )
        return self._order

    def _order_shown_by_file(self) -> str | None:
        shown = set()
        for chunk in self._file.chunks(preview=True) if self._file else ():
            for first, _, second, _ in set(_YEAR_LAST.findall("\n".join(chunk.text[self._column]))):
                shown |= {order for order, day in zip(DATE_ORDERS, (first, second), strict=True) if int(day) > 12}
        return shown.pop() if len(shown) == 1 else None


class TimeColumn:
    """A file's `time`, with its `date` where the times lack their own."""

    def __init__(self, file: DelimitedFile, order: str | None) -> None:
        self._dated = "date" in file.names and are_clocks(next(file.chunks(preview=True)).text["time"])
        self._dates = DateReader(file, "date" if self._dated else "time", order, has_option=True)

    def read(self, chunk: Chunk) -> tuple[Sequence[str], Array]:
        """The times as they were written, and as datetime64."""
        words = on_dates(chunk.text["date"], chunk.text["time"]) if self._dated else chunk.text["time"]
        times = self._dates.read(words)
        replace(chunk, text={"time": words}).note_unreadable("time", np.isnat(times), "a time")
        return words, times


def are_clocks(times: Iterable[object]) -> bool:
    return _CLOCK.fullmatch(next((text for time in times if (text := str(time).strip())), "")) is not None


def on_dates(dates: Iterable[object], times: Iterable[object]) -> list[str]:
    """A spreadsheet may write a date with a midnight of its own. A date with no time is no moment."""
    days = (_MIDNIGHT.sub("", str(date).strip()) for date in dates)
    return [f"{day} {clock}" if (clock := str(time).strip()) else "" for day, time in zip(days, times, strict=True)]


def _full_year(digits: str) -> int:
    return int(digits) + (0 if len(digits) > 2 else 1900 if int(digits) >= 57 else 2000)  # nothing flew before 1957


def as_date(value: object, name: str) -> np.datetime64:
    """One moment, as an option gives it."""
    try:
        return DateReader(None, name, None).read([value.isoformat() if isinstance(value, dt.date) else str(value)])[0]
    except TpmcError:
        raise TpmcError(f"{name}: {excerpt(value)} is not a date; write it as 2024-05-11 or 2024-05-11T01:00") from None
