"""The measured part of the Earth's orientation: UT1 and the pole's wander."""

import itertools
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tpmc.base.delimited.reader import DelimitedFile
from tpmc.base.errors import TpmcError
from tpmc.base.files import PathLike
from tpmc.base.frames import Array
from tpmc.base.text import text_lines

from .time_scales import DAY, atomic, described, smoothed_utc

_MJD_ORIGIN = 51544
_COLUMNS = ("mjd", "x", "y", "ut1_utc")
_FINALS = re.compile(r"[ \d]{6} (\d{5}\.00) [IP] (.{9}).{10}(.{9}).{11}[IP](.{10}).{10}")


@dataclass(frozen=True)
class Orientation:
    """Without a file, UT1 is UTC and the pole stands still."""

    times: Array | None = None
    values: Array | None = None  # UT1 less TAI, and the pole's x and y in radians
    name: str = ""

    @classmethod
    def of(cls, source: PathLike | None) -> "Orientation":
        """From IERS's finals2000A or CelesTrak's EOP-All.csv."""
        if source is None:
            return cls()
        rows = _finals(path := Path(source)) or _celestrak(path)
        day, x, y, ahead = np.unique(np.array(rows)[np.isfinite(rows).all(axis=1)], axis=0).T
        if len(day) < 2 or np.abs([x, y, ahead]).max() > 2:
            raise TpmcError(
                f"{path}: needs two days or more, with the pole in arcseconds and UT1-UTC in seconds, as plain "
                f"numbers under 2 in size; {len(day):,} of its {len(rows):,} rows have all three"
            )
        times = atomic(seconds := (day - _MJD_ORIGIN) * DAY)
        return cls(times, np.array([seconds + ahead - times, np.radians(x / 3600), np.radians(y / 3600)]), str(path))

    def at(self, times: Array) -> tuple[Array, Array, Array]:
        """UT1 in seconds, and the pole."""
        if self.times is None or self.values is None:
            return smoothed_utc(times), np.zeros(1), np.zeros(1)
        if len(lacking := times[(times < self.times[0] - DAY) | (times > self.times[-1] + DAY)]):
            raise TpmcError(f"{self.name}: does not reach {described(lacking[0])}; get a newer one")
        ahead, x, y = (np.interp(times, self.times, own) for own in self.values)
        return times + ahead, x, y


def _finals(path: Path) -> list[list[float]]:
    with text_lines(path) as lines:
        found = filter(None, map(_FINALS.match, itertools.islice(lines, 100_000)))
        try:
            return [list(map(float, row.groups())) for row in found]
        except ValueError as error:
            raise TpmcError(f"{path}: is damaged ({error}); download it again") from None


def _celestrak(path: Path) -> list[list[float]]:
    file = DelimitedFile(path, dict.fromkeys(_COLUMNS, ""), "CelesTrak's EOP-All.csv")
    file.require(_COLUMNS)
    rows = [row for chunk in file.chunks() for row in np.column_stack([chunk.numbers(n) for n in _COLUMNS]).tolist()]
    file.report_unreadable()
    return rows
