"""Daily solar and geomagnetic indices, from CelesTrak's files or given outright.

F10.7 is the Sun's radio flux in solar flux units, and Ap measures the day's geomagnetic activity. Rows of indices have
the columns INDEX_NAMES: the F10.7, its mean over the 81 days around, and the Ap.
"""

import itertools
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from tpmc.base import limits
from tpmc.base.delimited.reader import DelimitedFile
from tpmc.base.delimited.time_columns import DateReader
from tpmc.base.errors import TpmcError, counted
from tpmc.base.files import read_once
from tpmc.base.frames import Array
from tpmc.base.text import excerpt, text_lines, untypeset
from tpmc.base.unpacking import check_whole

INDEX_NAMES = ("f107", "f107a", "ap")
FLUX, MEAN_FLUX, AP = range(3)

_RADIO_BURST = 400  # an F10.7 above this is a flare, which says nothing of the day's heating
# So is one this many times the median of the five days around it. From 1957 to 2025, some twenty days are.
_SPIKE = 1.25
_LEAST = (50, 50, 0)
_MOST = 400

# A row is observed, or a daily or a monthly prediction. These are the CSV's words for that.
_OBSERVED = "OBS"
_DAILY = "PRD"
_MONTHLY = "PRM"
_CSV_COLUMNS = ("f10.7_obs", "f10.7_obs_center81", "ap_avg")
_CSV_THREE_HOURLY = tuple(f"ap{eighth}" for eighth in range(1, 9))
_CSV_KIND = "f10.7_data_type"
_KIND_OF_BLOCK = {
    "OBSERVED": _OBSERVED,
    "DAILY_PREDICTED": _DAILY,
    "MONTHLY_PREDICTED": _MONTHLY,
    "MONTHLY_FIT": _MONTHLY,
}
# In the fixed-width layout, predictions leave some fields blank: the flux's quality, and the monthly ones Ap too.
_FIELD_COUNTS = {_OBSERVED: (33,), _DAILY: (32, 33), _MONTHLY: (12, 32, 33)}
_AP_FIELD = 22  # the day's, after the eight that it is the mean of


@dataclass(frozen=True)
class SteadyWeather:
    """The same indices at all times."""

    f107: float
    f107a: float
    ap: float

    def __post_init__(self) -> None:
        if not _are_plausible(np.array([self.f107, self.f107a, self.ap], float)).all():
            raise TpmcError("f107 and f107a must be from 50 to 400 solar flux units, and ap from 0 to 400")

    def __str__(self) -> str:
        return f"F10.7 {self.f107:g}, its mean {self.f107a:g}, Ap {self.ap:g}"

    def at(self, times: Array) -> Array:
        return np.broadcast_to(np.array([self.f107, self.f107a, self.ap], float), (len(times), 3))

    def remarks(self, times: Array) -> list[str]:
        return []


@dataclass(frozen=True)
class WeatherRecord:
    """A file's indices, day by day."""

    name: str
    days: Array  # in order
    indices: Array  # as they are written
    three_hourly_ap: Array  # eight a day, or NaN
    kinds: Array  # whether each day is observed or predicted

    def __str__(self) -> str:
        return Path(self.name).name

    @property
    def observed_days(self) -> Array:
        return self.days[~np.isin(self.kinds, (_DAILY, _MONTHLY)) & ~np.isnat(self.days)]

    def at(self, times: Array) -> Array:
        """With the day before's F10.7, as NRLMSISE-00 wants. NaN where the file has none."""
        days = times.astype("datetime64[D]")
        rows_before = self._rows(days - 1)
        indices = self._indices_of(days)
        indices[:, FLUX] = np.where(rows_before < 0, np.nan, self._flux_without_flares[rows_before])
        return np.where(_are_plausible(indices), indices, np.nan)

    def remarks(self, times: Array) -> list[str]:
        """What the user should know of the indices that these times took."""
        days = np.unique(times.astype("datetime64[D]"))
        rows_before = self._rows(days - 1)
        used = np.union1d(rows_before, self._rows(days))
        remarks = []
        predicted = self.days[used[np.isin(self.kinds[used], (_DAILY, _MONTHLY))]]
        if len(predicted):
            remarks.append(
                f"{self.name}: the indices of {counted(len(predicted), 'day')}, from {predicted[0]}, are predictions "
                "and not measurements"
            )
        return remarks + self.flares(times)

    def flares(self, times: Array) -> list[str]:
        """A sentence for each that these times would have taken."""
        rows = self._rows(np.unique(times.astype("datetime64[D]")) - 1)
        rows = rows[(rows >= 0) & (self._flux_without_flares[rows] < self.indices[rows, FLUX])]
        sentences = []
        for row in rows:
            flux = self.indices[row, FLUX]
            used = self._flux_without_flares[row]
            why = f"being far above the days around it; their {used:.4g}"
            if flux > _RADIO_BURST:
                why = f"being over {_RADIO_BURST}; its 81-day mean of {used:g}"
            flare = f"the F10.7 of {flux:g} on {self.days[row]}"
            sentences.append(f"{self.name}: {flare} is taken for a flare, {why} is used in its place")
        return sentences

    def storm_history(self, times: Array) -> Array:
        """The six values of ap that NRLMSISE-00's storm mode adds to the daily one. NaN where the file has none.

        They are those of now and of 3, 6 and 9 hours before, and the means of 12 to 33 and 36 to 57 hours before.
        """
        hours = times.astype("datetime64[h]")
        distinct, index = np.unique(hours, return_inverse=True)
        earlier = distinct[:, None] - np.arange(0, 60, 3)
        days = earlier.astype("datetime64[D]")
        rows = self._rows(days)
        eighths = np.where(np.isnat(earlier), 0, (earlier - days).astype(int) // 3)
        ap = self.three_hourly_ap[rows, eighths]
        ap = np.where((rows >= 0) & (ap >= 0) & (ap <= _MOST), ap, np.nan)
        return np.column_stack([ap[:, :4], ap[:, 4:12].mean(axis=1), ap[:, 12:].mean(axis=1)])[index]

    @cached_property
    def _flux_without_flares(self) -> Array:
        """The flux is measured once a day, and a flare at that moment says nothing of the day's heating."""
        flux = self.indices[:, FLUX]
        around = np.sort([self._indices_of(self.days + offset)[:, FLUX] for offset in range(-2, 3)], axis=0)
        known = np.isfinite(around).sum(axis=0)
        medians = around[known // 2, np.arange(len(flux))]  # NaN is sorted last
        is_spike = (known >= 3) & (flux > _SPIKE * medians)
        is_quiet = ~is_spike & (flux <= _RADIO_BURST) & ~np.isnat(self.days)
        cleaned = flux.copy()
        if is_quiet.any():
            day_numbers = self.days.astype(float)
            cleaned[is_spike] = np.interp(day_numbers[is_spike], day_numbers[is_quiet], flux[is_quiet])
        return np.where(flux > _RADIO_BURST, self.indices[:, MEAN_FLUX], cleaned)

    def why_none_at(self, time: Array, other_cure: str | None = None) -> str:
        """Why this time has no indices. `other_cure` is what the command at hand offers in place of the file."""
        day = time.astype("datetime64[D]")
        days = self.days[~np.isnat(self.days)]
        row = np.searchsorted(days, day, side="right") - 1
        cures = [other_cure] if other_cure else []
        if row >= 0 and self.kinds[row] == _MONTHLY and day - days[row] < np.timedelta64(31, "D"):
            cause = "its rows there are monthly predictions"
            if np.isnan(self.indices[row, AP]):
                cause += " that lack Ap"
        elif not days[0] < day <= days[-1]:
            cause = f"it covers {days[0]} to {days[-1]}"
            cures.insert(0, "get a newer one")
        else:
            cause = "a row or a value is missing or impossible"
        message = f"{self.name}: has no indices for {day} and the day before: {cause}"
        return f"{message}; {', or '.join(cures)}" if cures else message

    def _rows(self, days: Array) -> Array:
        """-1 for a day that is not there."""
        rows = np.minimum(np.searchsorted(self.days, days), len(self.days) - 1)
        return np.where(self.days[rows] == days, rows, -1)

    def _indices_of(self, days: Array) -> Array:
        rows = self._rows(days)
        return np.where(rows[:, None] < 0, np.nan, self.indices[rows])


def _are_plausible(indices: Array) -> Array:
    return (indices >= _LEAST) & (indices <= _MOST)


@read_once
def read_weather(path: Path) -> WeatherRecord:
    """From SW-All.csv or SW-All.txt. Of a day that is there twice, the first row counts."""
    check_whole(path, limits.DAILY)
    written = _read_blocks(path) if _has_blocks(path) else _read_csv(path)
    days, first_rows = np.unique(written.days, return_index=True)
    return WeatherRecord(
        name=str(path),
        days=days,
        indices=written.indices[first_rows],
        three_hourly_ap=written.three_hourly_ap[first_rows],
        kinds=written.kinds[first_rows],
    )


def _read_csv(path: Path) -> WeatherRecord:
    file = DelimitedFile(
        path, dict.fromkeys(("date", *_CSV_COLUMNS, *_CSV_THREE_HOURLY, _CSV_KIND), ""), "CelesTrak's SW-All.csv"
    )
    file.require(("date", *_CSV_COLUMNS))
    dates = DateReader(file, "date")
    days = []
    indices = []
    three_hourly = []
    kinds: list[str] = []
    for chunk in file.chunks():
        days.append(dates.read(chunk.text["date"]).astype("datetime64[D]"))
        indices.append(np.column_stack([chunk.numbers(name) for name in _CSV_COLUMNS]))
        absent = np.full(len(chunk.lines), np.nan)
        three_hourly.append([chunk.numbers(name) if name in chunk.text else absent for name in _CSV_THREE_HOURLY])
        kinds += [kind.strip().upper() for kind in chunk.text.get(_CSV_KIND, [""] * len(chunk.lines))]
    file.report_unreadable()
    return WeatherRecord(
        name=str(path),
        days=np.concatenate(days),
        indices=np.concatenate(indices),
        three_hourly_ap=np.hstack(three_hourly).T,
        kinds=np.array(kinds),
    )


def _has_blocks(path: Path) -> bool:
    with text_lines(path, limits.DAILY) as lines:
        return any(re.match(r"(?i)\s*BEGIN\s+OBSERVED", line) for line in itertools.islice(lines, 200))


def _read_blocks(path: Path) -> WeatherRecord:
    """The fixed-width layout of SW-All.txt, whose rows stand between lines such as BEGIN OBSERVED and END OBSERVED."""
    rows = []
    kind = None  # of the block that is open
    with text_lines(path, limits.DAILY) as lines:
        for number, line in enumerate(lines, 1):
            words = untypeset(line).upper().strip("\0\x1a").split()
            if not words or words[0].startswith("#"):
                continue
            if words[0] in ("BEGIN", "END"):
                kind = _KIND_OF_BLOCK.get(words[-1]) if words[0] == "BEGIN" else None
            elif kind:
                try:
                    rows.append((*_parse_row(words, kind), kind))
                except (ValueError, OverflowError):
                    raise TpmcError(
                        f"{path}, line {number}: {excerpt(line.strip())} is not a whole row of indices; "
                        "download the file again"
                    ) from None
    if kind:
        raise TpmcError(f"{path}: has no END line, so it is cut short; download it again")
    if not rows:
        raise TpmcError(f"{path}: has no rows; download it again")
    days, indices, three_hourly, kinds = map(np.array, zip(*rows, strict=True))
    return WeatherRecord(name=str(path), days=days, indices=indices, three_hourly_ap=three_hourly, kinds=kinds)


def _parse_row(words: list[str], kind: str) -> tuple[np.datetime64, list[float], list[float]]:
    """A row starts with its date, and ends with the observed flux and its two means."""
    if len(words) not in _FIELD_COUNTS[kind]:
        raise ValueError
    year, month, day = map(int, words[:3])
    *three_hourly, ap = map(float, words[_AP_FIELD - 8 : _AP_FIELD + 1]) if len(words) > _AP_FIELD else [np.nan] * 9
    return np.datetime64(f"{year:04}-{month:02}-{day:02}"), [float(words[-3]), float(words[-2]), ap], three_hourly
