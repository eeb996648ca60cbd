"""JB2008's indices, from Space Environment Technologies' SOLFSMY.TXT and DTCFILE.TXT."""

import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.files import PathLike, read_once
from tpmc.base.frames import Array
from tpmc.base.text import excerpt, text_lines, untypeset

from ..earth.time_scales import DAY, dates_of, seconds_of

_LAGS = np.repeat([1, 1, 2, 5], 2)  # days, for F10, S10, M10 and Y10 and their means
_LEAST_FLUX, _MOST_LINES = 40, 200_000  # a lower flux stands for none


@dataclass(frozen=True)
class _Daily:
    first: int  # days since 2000
    rows: Array  # NaN where there is no value
    name: str

    def at(self, days: Array, columns: Array) -> Array:
        row = days - self.first
        return np.where(
            (row >= 0) & (row < len(self.rows)), self.rows[row.clip(0, len(self.rows) - 1), columns], np.nan
        )

    def __str__(self) -> str:
        first, last = dates_of(DAY * (self.first + np.array([0, len(self.rows) - 1]))).astype("datetime64[D]")
        return f"{self.name} covers {first} to {last}"


@dataclass(frozen=True)
class SolarIndices:
    fluxes: _Daily
    heating: _Daily  # in K, at each hour

    @classmethod
    def of(cls, atmosphere: str, solfsmy: PathLike | None, dtcfile: PathLike | None) -> "SolarIndices | None":
        """None for NRLMSISE-00."""
        if (model := re.sub(r"[-_ ]", "", str(atmosphere).lower())) not in ("nrlmsise00", "jb2008"):
            raise TpmcError(f"atmosphere: '{atmosphere}' is not known; the choices are nrlmsise00, jb2008")
        if model == "nrlmsise00":
            if solfsmy or dtcfile:
                raise TpmcError("solfsmy and dtcfile are only for JB2008; give --atmosphere jb2008, or remove them")
            return None
        if not solfsmy or not dtcfile:
            raise TpmcError(
                "JB2008 needs --solfsmy and --dtcfile: Space Environment Technologies' SOLFSMY.TXT and DTCFILE.TXT"
            )
        return cls(_read_fluxes(solfsmy), _read_heating(dtcfile))

    def at(self, utc_seconds: Array) -> Array:
        """As `total_density` takes them, with their lags. NaN where the files have none."""
        days = (utc_seconds // DAY).astype(int)
        hour, along = np.divmod(utc_seconds / 3600, 1)
        before, after = (self.heating.at(*np.divmod(hour.astype(int) + k, 24)) for k in (0, 1))
        heating = np.trunc(before + along * np.nan_to_num(after - before) + 0.5)  # as the model's own program rounds it
        return np.column_stack([self.fluxes.at(days[:, None] - _LAGS, np.arange(8)), heating])

    @property
    def last_day(self) -> int:
        return min(
            own.first + int(np.flatnonzero(np.isfinite(own.rows).all(axis=1)).max(initial=0))
            for own in (self.fluxes, self.heating)
        )

    def lack_at(self, utc_seconds: float) -> str:
        day = dates_of(utc_seconds).astype("datetime64[D]")
        return f"JB2008's indices have no value for {day} or the days before: {self.fluxes}, and {self.heating}"


def _read(path: Path, kind: str, values_of: Callable[[list[str]], list[float]]) -> _Daily:
    """`values_of` gives the year, the day of the year and the day's values, or raises a ValueError."""
    rows = []
    with text_lines(path) as lines:
        for number, line in enumerate(itertools.islice(lines, _MOST_LINES), 1):
            if (words := untypeset(line).strip("\0\x1a").split()) and not words[0].startswith("#"):
                try:
                    rows.append(row := values_of(words))
                    if not (1950 < row[0] < 2200 and 1 <= row[1] <= 366 and np.abs(row[2:]).max() < 2000):
                        raise ValueError
                except ValueError:
                    raise TpmcError(
                        f"{path}, line {number}: {excerpt(line.strip())} is not a whole row of {kind}"
                    ) from None
    if not rows:
        raise TpmcError(f"{path}: has no rows of {kind}")
    table = np.array(rows)
    days = (seconds_of((table[:, 0].astype(int) - 1970).astype("datetime64[Y]")) / DAY + table[:, 1] - 1).astype(int)
    values = np.full((np.ptp(days) + 1, table.shape[1] - 2), np.nan)
    values[days - days.min()] = table[:, 2:]
    return _Daily(int(days.min()), values, str(path))


@read_once
def _read_fluxes(path: Path) -> _Daily:
    def values_of(words: list[str]) -> list[float]:
        if len(words) < 11 or float(words[2]) < 2e6 or "." not in words[10][:-1]:
            raise ValueError
        return [int(words[0]), int(words[1]), *map(float, words[3:11])]

    daily = _read(path, "SOLFSMY.TXT", values_of)
    daily.rows[daily.rows < _LEAST_FLUX] = np.nan
    return daily


@read_once
def _read_heating(path: Path) -> _Daily:
    def values_of(words: list[str]) -> list[float]:
        if len(words) != 27 or words[0].upper() != "DTC":
            raise ValueError
        return list(map(int, words[1:]))

    return _read(path, "DTCFILE.TXT", values_of)
