"""The one parser of dates: times in UTC, in the spellings that people use.

A date that could be either of two days, such as 05/11/2024, is refused unless something settles it.
"""

import datetime as dt
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .arguments import check_choice
from .errors import TpmcError
from .frames import Array
from .text import excerpt, untypeset

Date: TypeAlias = str | dt.date | np.datetime64
Dates: TypeAlias = Date | Sequence[Date] | ArrayLike

DATE_ORDERS = ("dmy", "mdy")
YEAR_LAST = re.compile(r"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)(?P=mark) ?(?P<year>\d{4}|\d\d)(?!\d)", re.A)

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR_FIRST = re.compile(r"(?P<year>\d{4})(?P<mark>[-/. ])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)")
_DIGITS_ALONE = re.compile(r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)")
_DAY_OF_YEAR = re.compile(r"(?P<year>\d{4})[-/: ](?P<day>\d{3})")
_LINES_OF_PLAIN_ISO = re.compile(r"(?:\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,15})?)?)?\n)*", re.ASCII)
_DATE_AND_TIME = re.compile(
    r"""(?P<date>.+?)
    (?:
        (?:[\s,_]+|T)
        (?P<hour>\d\d?) (?::|(?=\d{4})) (?P<minute>\d\d) (?::?(?P<second>\d\d(?:[.,]\d+)?))?
        \s*(?P<half>[AP]M)?
        \s*(?:Z|UTC|GMT|UT)?
        \s*(?:(?P<zone_sign>[-+]) (?P<zone_hour>\d\d) (?::?(?P<zone_minute>\d\d))?)?
    )?""",
    re.ASCII | re.IGNORECASE | re.VERBOSE,
)
_LONGEST_DATE = 80  # characters
_NOT_A_TIME = np.iinfo(np.int64).min  # NumPy's NaT
_UNIX_EPOCH = dt.date(1970, 1, 1)


class DateParser:
    """Parses words as times.

    Two things may settle whether the day or the month comes first: the user's `order`, or else `find_order`, which
    looks through the file at hand. `on_ambiguous` makes the error for a date that neither settles.
    """

    def __init__(
        self,
        order: str | None = None,
        find_order: Callable[[], str | None] = lambda: None,
        on_ambiguous: Callable[[str], TpmcError] | None = None,
    ) -> None:
        if order is not None:
            check_choice(order, "date_order", DATE_ORDERS)
        self._order = order
        self._order_was_given = order is not None
        self._find_order = find_order
        self._on_ambiguous = on_ambiguous
        self._day_of = lru_cache(maxsize=4096)(self._parse_day)  # a track has many rows for each day

    def parse(self, words: Sequence[str]) -> Array:
        """As datetime64, with NaT for what is not a time."""
        if _LINES_OF_PLAIN_ISO.fullmatch("\n".join([*words, ""])):
            try:
                return np.array(words, "datetime64[us]")
            except ValueError:  # a leap second, or a day that does not exist
                pass
        return np.array([self._microseconds(word) for word in words], np.int64).view("datetime64[us]")

    def _microseconds(self, word: str) -> int:
        """Since 1970."""
        if len(word) >= _LONGEST_DATE:
            return _NOT_A_TIME
        parts = _DATE_AND_TIME.fullmatch(untypeset(word).strip().lstrip("'"))
        day = self._day_of(parts["date"]) if parts else None
        if parts is None or day is None:
            return _NOT_A_TIME

        hour = int(parts["hour"] or 0)
        minute = int(parts["minute"] or 0)
        second = float((parts["second"] or "0").replace(",", "."))
        if hour > (12 if parts["half"] else 24) or minute > 59 or second >= 61:
            return _NOT_A_TIME
        if parts["half"]:
            hour = hour % 12 + (12 if parts["half"].lower() == "pm" else 0)
        zone_minutes = 60 * int(parts["zone_hour"] or 0) + int(parts["zone_minute"] or 0)
        minute += zone_minutes if parts["zone_sign"] == "-" else -zone_minutes
        return ((24 * day + hour) * 60 + minute) * 60_000_000 + round(second * 1e6)

    def _parse_day(self, text: str) -> int | None:
        """Days since 1970."""
        try:
            date = self._parse_date(text)
        except (ValueError, OverflowError):
            return None
        return (date - _UNIX_EPOCH).days if date and 1900 < date.year < 2200 else None

    def _parse_date(self, text: str) -> dt.date | None:
        numbers = re.findall(r"[0-9]+", text)
        months = [word[:3] for word in re.findall(r"[a-z]{3,}", text.lower()) if word[:3] in _MONTHS]
        if len(months) == 1 and len(numbers) == 2:
            day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
            return dt.date(_full_year(year), _MONTHS.index(months[0]) + 1, int(day))
        if parts := _YEAR_FIRST.fullmatch(text) or _DIGITS_ALONE.fullmatch(text):
            return dt.date(int(parts["year"]), int(parts["month"]), int(parts["day"]))
        if parts := _DAY_OF_YEAR.fullmatch(text):
            return dt.date(int(parts["year"]), 1, 1) + dt.timedelta(days=int(parts["day"]) - 1)
        if parts := YEAR_LAST.fullmatch(text):
            day, month = parts["first"], parts["second"]
            if self._order_of(parts) == "mdy":
                day, month = month, day
            return dt.date(_full_year(parts["year"]), int(month), int(day))
        return None

    def _order_of(self, date: re.Match[str]) -> str:
        has_full_year = len(date["year"]) == 4
        if not self._order_was_given and date["mark"] == "." and has_full_year:
            return "dmy"  # nobody puts the month first between points
        if self._order is None and has_full_year:
            self._order = self._find_order()
        if self._order is None:
            raise self._on_ambiguous(date[0]) if self._on_ambiguous else ValueError
        return self._order


def _full_year(digits: str) -> int:
    year = int(digits)
    if len(digits) > 2:
        return year
    return 1900 + year if year >= 57 else 2000 + year  # nothing flew before 1957


def as_dates(values: Dates, name: str) -> Array:
    """Moments as an argument gives them, as datetime64 in the same shape."""
    given = np.asarray(values)
    if given.dtype.kind == "M":
        dates = given.astype("datetime64[us]")
    else:
        dates = DateParser().parse([_in_full(value) for value in given.ravel().tolist()]).reshape(given.shape)
    if np.isnat(dates).any():
        wrong = given[np.isnat(dates)].flat[0]
        raise TpmcError(f"{name}: {excerpt(wrong)} is not a date; write it as 2024-05-11 or 2024-05-11T01:00")
    return dates


def as_date(value: Date, name: str) -> np.datetime64:
    dates = as_dates(value, name)
    if dates.ndim:
        raise TpmcError(f"{name}: takes one date")
    return dates.flat[0]


def _in_full(value: object) -> str:
    """An argument may also stop at its year, its month or its hour, as NumPy allows. A column may not."""
    if isinstance(value, dt.date):
        return value.isoformat()
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    if isinstance(value, str) and re.fullmatch(r"\d{4}(-\d\d(-\d\d[T ]\d\d)?)?Z?|now|today", text):
        with suppress(ValueError):
            return str(np.datetime64(text.removesuffix("Z"), "us"))
    return text
