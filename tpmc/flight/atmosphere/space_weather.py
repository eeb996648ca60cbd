"""Daily solar and geomagnetic indices, from CelesTrak's files or given outright."""

import itertools
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tpmc.base.delimited.reader import DelimitedFile
from tpmc.base.delimited.time_columns import DateReader
from tpmc.base.errors import TpmcError, counted
from tpmc.base.files import PathLike, read_once
from tpmc.base.frames import Array
from tpmc.base.text import excerpt, text_lines, untypeset

INDEX_NAMES = ("f107", "f107a", "ap")
_COLUMNS = ("date", "f10.7_obs", "f10.7_obs_center81", "ap_avg")
_KIND = "f10.7_data_type"
_DAILY, _MONTHLY = "PRD", "PRM"  # predictions, as the CSV names them
_BLOCKS = {"OBSERVED": "OBS", "DAILY_PREDICTED": _DAILY, "MONTHLY_PREDICTED": _MONTHLY, "MONTHLY_FIT": _MONTHLY}
_RADIO_BURST = 400  # an F10.7 above this is a flare, which says nothing of the day's heating
_OUTRIGHT = "give --f107, --f107a and --ap instead"


@dataclass(frozen=True)
class SpaceWeather:
    indices: Array  # (days, INDEX_NAMES), as written
    days: Array | None = None  # None for the same indices at all times
    kinds: Array | None = None
    name: str = ""

    @classmethod
    def of(
        cls, path: PathLike | None, f107: float | None, f107a: float | None, ap: float | None
    ) -> "SpaceWeather | None":
        given = [value is not None for value in (f107, f107a, ap)]
        if any(given) and (path is not None or not all(given)):
            raise TpmcError("give either a space-weather file, or all three of f107, f107a and ap")
        if path is not None:
            return _read(path)
        if not any(given):
            return None
        indices = np.array([[f107, f107a, ap]], dtype=float)
        if not _plausible(indices).all():
            raise TpmcError("f107 and f107a must be from 50 to 400 solar flux units, and ap from 0 to 400")
        return cls(indices)

    @property
    def observed_days(self) -> Array:
        assert self.days is not None and self.kinds is not None
        return self.days[~np.isin(self.kinds, (_DAILY, _MONTHLY)) & ~np.isnat(self.days)]

    def _rows(self, days: Array) -> Array:
        """-1 for a day that is not there."""
        assert self.days is not None
        index = np.minimum(np.searchsorted(self.days, days), len(self.days) - 1)
        return np.where(self.days[index] == days, index, -1)

    def at(self, times: Array) -> Array:
        """With the day before's F10.7, as the model wants. NaN where the file has none."""
        if self.days is None:
            return np.broadcast_to(self.indices, (len(times), 3))
        days = times.astype("datetime64[D]")
        before, today = (
            np.where(rows[:, None] < 0, np.nan, self.indices[rows]) for rows in map(self._rows, (days - 1, days))
        )
        indices = np.column_stack([np.where(before[:, 0] > _RADIO_BURST, before[:, 1], before[:, 0]), today[:, 1:]])
        return np.where(_plausible(indices), indices, np.nan)

    def remarks(self, times: Array) -> list[str]:
        """What the user should know of the indices that these times took."""
        if self.days is None or self.kinds is None:
            return []
        days, found = np.unique(times.astype("datetime64[D]")), []
        before = self._rows(days - 1)
        used = np.union1d(before, self._rows(days))
        if len(predicted := self.days[used[np.isin(self.kinds[used], (_DAILY, _MONTHLY))]]):
            found.append(
                f"{self.name}: the indices of {counted(len(predicted), 'day')}, from {predicted[0]}, are predictions "
                "and not measurements"
            )
        for row in before[self.indices[before, 0] > _RADIO_BURST]:
            flux, mean, _ = self.indices[row]
            found.append(
                f"{self.name}: the F10.7 of {flux:g} on {self.days[row]} is taken for a flare, being over "
                f"{_RADIO_BURST}; its 81-day mean of {mean:g} is used in its place"
            )
        return found

    def lack_at(self, time: Array) -> str:
        """Why this time has no indices."""
        assert self.days is not None and self.kinds is not None
        day, known = time.astype("datetime64[D]"), self.days[~np.isnat(self.days)]
        row, lack = (
            np.searchsorted(known, day, side="right") - 1,
            f"{self.name}: has no indices for {day} and the day before",
        )
        if row >= 0 and self.kinds[row] == _MONTHLY and day - known[row] < np.timedelta64(31, "D"):
            why = " that lack Ap" if np.isnan(self.indices[row, 2]) else ""
            return f"{lack}: its rows there are monthly predictions{why}; {_OUTRIGHT}"
        if not known[0] < day <= known[-1]:
            return f"{lack}: it covers {known[0]} to {known[-1]}; get a newer one, or {_OUTRIGHT}"
        return f"{lack}: a row or a value is missing or impossible; {_OUTRIGHT}"


@read_once
def _read(path: Path) -> SpaceWeather:
    days, indices, kinds = (_read_blocks if _has_blocks(path) else _read_csv)(path)
    days, first = np.unique(days, return_index=True)
    return SpaceWeather(indices[first], days, kinds[first], str(path))


def _plausible(indices: Array) -> Array:
    return (indices >= [50, 50, 0]) & (indices <= 400)


def _read_csv(path: Path) -> tuple[Array, Array, Array]:
    file = DelimitedFile(path, dict.fromkeys((*_COLUMNS, _KIND), ""), "CelesTrak's SW-All.csv")
    file.require(_COLUMNS)
    dates, chunks = DateReader(file, "date", None), list(file.chunks())
    days = np.concatenate([dates.read(chunk.text["date"]) for chunk in chunks]).astype("datetime64[D]")
    indices = np.concatenate([np.column_stack([chunk.numbers(name) for name in _COLUMNS[1:]]) for chunk in chunks])
    kinds = [kind.strip().upper() for chunk in chunks for kind in chunk.text.get(_KIND, [""] * len(chunk.lines))]
    file.report_unreadable()
    return days, indices, np.array(kinds)


def _has_blocks(path: Path) -> bool:
    with text_lines(path) as lines:
        return any(re.match(r"(?i)\s*BEGIN\s+OBSERVED", line) for line in itertools.islice(lines, 200))


def _read_blocks(path: Path) -> tuple[Array, Array, Array]:
    """The fixed-width layout of SW-All.txt. A row ends with the observed flux and its two means."""
    rows, kind = [], None
    with text_lines(path) as lines:
        for number, line in enumerate(lines, 1):
            words = untypeset(line).upper().strip("\0\x1a").split()
            if words[:1] in (["BEGIN"], ["END"]):
                kind = _BLOCKS.get(words[-1]) if words[0] == "BEGIN" else None
            elif kind and words and not words[0].startswith("#"):
                try:
                    # Predictions leave some fields blank: the flux's quality, and the monthly ones Ap too.
                    if len(words) not in ((33,) if kind == "OBS" else (32, 33) if kind == _DAILY else (12, 32, 33)):
                        raise ValueError
                    day = np.datetime64("{:04}-{:02}-{:02}".format(*map(int, words[:3])))
                    flux, mean = float(words[-3]), float(words[-2])
                    rows.append((day, (flux, mean, float(words[22]) if len(words) > 12 else np.nan), kind))
                except (ValueError, OverflowError):
                    raise TpmcError(
                        f"{path}, line {number}: {excerpt(line.strip())} is not a whole row of indices; "
                        "download the file again"
                    ) from None
    if kind or not rows:
        raise TpmcError(
            f"{path}: {'has no END line, so it is cut short' if kind else 'has no rows'}; download it again"
        )
    days, indices, kinds = map(np.array, zip(*rows, strict=True))
    return days, indices, kinds
