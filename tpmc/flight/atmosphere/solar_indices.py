"""JB2008's indices, from Space Environment Technologies' SOLFSMY.TXT and DTCFILE.TXT.

The first has four daily measures of the Sun, F10, S10, M10 and Y10, each followed by its 81-day mean. The second has
the heating of the exosphere by geomagnetic storms, in K, at each hour.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tpmc.base import limits
from tpmc.base.errors import TpmcError
from tpmc.base.files import PathLike, read_once
from tpmc.base.frames import Array
from tpmc.base.text import excerpt, text_lines, untypeset
from tpmc.base.unpacking import check_whole

from ..earth.time_scales import DAY, day_of, seconds_of

_LAGS = np.repeat([1, 1, 2, 5], 2)  # the days that the air takes to answer each of the four, and its mean
_LEAST_FLUX = 40  # a lower one stands for none


@dataclass(frozen=True)
class _DailyRows:
    name: str
    first_day: int  # since 2000
    rows: Array  # NaN where there is no value

    def __str__(self) -> str:
        last_day = self.first_day + len(self.rows) - 1
        return f"{self.name} covers {day_of(self.first_day * DAY)} to {day_of(last_day * DAY)}"

    @property
    def last_whole_day(self) -> int:
        return self.first_day + int(np.flatnonzero(np.isfinite(self.rows).all(axis=1)).max(initial=0))

    def at(self, days: Array, columns: Array) -> Array:
        rows = days - self.first_day
        is_there = (rows >= 0) & (rows < len(self.rows))
        return np.where(is_there, self.rows[rows.clip(0, len(self.rows) - 1), columns], np.nan)


class SolarIndices:
    def __init__(self, solfsmy: PathLike, dtcfile: PathLike) -> None:
        self._fluxes = _read_fluxes(solfsmy)
        self._heating = _read_heating(dtcfile)

    def __str__(self) -> str:
        return f"{Path(self._fluxes.name).name} and {Path(self._heating.name).name}"

    @property
    def last_day(self) -> int:
        return min(self._fluxes.last_whole_day, self._heating.last_whole_day)

    def at(self, utc_seconds: Array) -> Array:
        """Rows of the eight fluxes with their lags, and the heating. NaN where the files have none."""
        days = (utc_seconds // DAY).astype(int)
        fluxes = self._fluxes.at(days[:, None] - _LAGS, np.arange(len(_LAGS)))

        hours, share_of_hour = np.divmod(utc_seconds / 3600, 1)
        before = self._heating.at(*np.divmod(hours.astype(int), 24))
        after = self._heating.at(*np.divmod(hours.astype(int) + 1, 24))
        heating = before + share_of_hour * np.nan_to_num(after - before)
        return np.column_stack([fluxes, np.trunc(heating + 0.5)])  # rounded as the model's own program does

    def why_none_at(self, utc_seconds: float) -> str:
        return (
            f"JB2008's indices have no value for {day_of(utc_seconds)} or the days before: "
            f"{self._fluxes}, and {self._heating}"
        )


@read_once
def _read_fluxes(path: Path) -> _DailyRows:
    def parse_row(words: list[str]) -> list[float]:
        """The year, the day, the Julian date, and the eight fluxes, of which a cut line has lost the last decimal."""
        if len(words) < 11 or float(words[2]) < 2e6 or "." not in words[10][:-1]:
            raise ValueError
        return [int(words[0]), int(words[1]), *map(float, words[3:11])]

    fluxes = _read_rows(path, "SOLFSMY.TXT", parse_row)
    fluxes.rows[fluxes.rows < _LEAST_FLUX] = np.nan
    return fluxes


@read_once
def _read_heating(path: Path) -> _DailyRows:
    def parse_row(words: list[str]) -> list[float]:
        """The word DTC, the year, the day, and 24 hours."""
        if len(words) != 27 or words[0].upper() != "DTC":
            raise ValueError
        return list(map(int, words[1:]))

    return _read_rows(path, "DTCFILE.TXT", parse_row)


def _read_rows(path: Path, kind: str, parse_row: Callable[[list[str]], list[float]]) -> _DailyRows:
    """`parse_row` gives the year, the day of the year and the day's values, or raises a ValueError."""
    check_whole(path, limits.DAILY)
    rows = []
    with text_lines(path, limits.DAILY) as lines:
        for number, line in enumerate(lines, 1):
            words = untypeset(line).strip("\0\x1a").split()
            if not words or words[0].startswith("#"):
                continue
            try:
                year, day, *values = parse_row(words)
                if not (1950 < year < 2200 and 1 <= day <= 366 and np.abs(values).max() < 2000):
                    raise ValueError
            except ValueError:
                raise TpmcError(
                    f"{path}, line {number}: {excerpt(line.strip())} is not a whole row of {kind}"
                ) from None
            rows.append([year, day, *values])
    if not rows:
        raise TpmcError(f"{path}: has no rows of {kind}")

    written = np.array(rows)
    years = (written[:, 0].astype(int) - 1970).astype("datetime64[Y]")
    days = (seconds_of(years) / DAY + written[:, 1] - 1).astype(int)
    by_day = np.full((np.ptp(days) + 1, written.shape[1] - 2), np.nan)
    by_day[days - days.min()] = written[:, 2:]
    return _DailyRows(name=str(path), first_day=int(days.min()), rows=by_day)
