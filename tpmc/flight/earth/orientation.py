"""The measured part of the Earth's orientation: how far it has turned, as the time UT1, and where its pole is."""

import itertools
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tpmc.base import limits
from tpmc.base.delimited.reader import DelimitedFile
from tpmc.base.errors import TpmcError
from tpmc.base.files import PathLike
from tpmc.base.frames import Array
from tpmc.base.text import text_lines

from .time_scales import DAY, atomic, described, smoothed_utc

_MODIFIED_JULIAN_ORIGIN = 51544  # the start of 2000
# Both formats give the modified Julian date, the pole's x and y in arcseconds, and UT1 less UTC in seconds.
_CSV_COLUMNS = ("mjd", "x", "y", "ut1_utc")
_ROW_OF_FINALS = re.compile(r"[ \d]{6} (\d{5}\.00) [IP] (.{9}).{10}(.{9}).{11}[IP](.{10}).{10}")


class Orientation:
    """Without measurements, UT1 is UTC and the pole stands still."""

    is_measured = False

    def at(self, times: Array) -> tuple[Array, Array, Array]:
        """At atomic times: UT1 in seconds, and the pole's x and y in radians."""
        return smoothed_utc(times), np.zeros(1), np.zeros(1)


@dataclass(frozen=True)
class MeasuredOrientation(Orientation):
    name: str
    times: Array  # atomic
    ut1_ahead: Array  # UT1 less TAI, which has no leaps to interpolate across
    pole_x: Array
    pole_y: Array

    is_measured = True

    def at(self, times: Array) -> tuple[Array, Array, Array]:
        beyond = times[(times < self.times[0] - DAY) | (times > self.times[-1] + DAY)]
        if len(beyond):
            raise TpmcError(f"{self.name}: does not reach {described(beyond[0])}; get a newer one")
        ut1 = times + np.interp(times, self.times, self.ut1_ahead)
        return ut1, np.interp(times, self.times, self.pole_x), np.interp(times, self.times, self.pole_y)


def read_orientation(source: PathLike | None) -> Orientation:
    """From the IERS's finals2000A or CelesTrak's EOP-All.csv, if there is one."""
    if source is None:
        return Orientation()
    path = Path(source)
    rows = np.array(_read_finals(path) or _read_celestrak(path))
    days, pole_x, pole_y, ut1_less_utc = np.unique(rows[np.isfinite(rows).all(axis=1)], axis=0).T
    if len(days) < 2 or np.abs([pole_x, pole_y, ut1_less_utc]).max() > 2:
        raise TpmcError(
            f"{path}: needs two days or more, with the pole in arcseconds and UT1-UTC in seconds, as plain "
            f"numbers under 2 in size; {len(days):,} of its {len(rows):,} rows have all three"
        )
    utc_seconds = (days - _MODIFIED_JULIAN_ORIGIN) * DAY
    times = atomic(utc_seconds)
    return MeasuredOrientation(
        name=str(path),
        times=times,
        ut1_ahead=utc_seconds + ut1_less_utc - times,
        pole_x=np.radians(pole_x / 3600),
        pole_y=np.radians(pole_y / 3600),
    )


def _read_finals(path: Path) -> list[list[float]]:
    """Nothing, if the file is of another format."""
    with text_lines(path, limits.DAILY) as lines:
        matches = map(_ROW_OF_FINALS.match, lines)
        try:
            return [list(map(float, match.groups())) for match in matches if match]
        except ValueError as error:
            raise TpmcError(f"{path}: is damaged ({error}); download it again") from None


def _read_celestrak(path: Path) -> list[list[float]]:
    with text_lines(path, limits.DAILY) as lines:
        if any(line.strip().upper() == "BEGIN OBSERVED" for line in itertools.islice(lines, 200)):
            raise TpmcError(f"{path}: is in CelesTrak's text layout, which is not read; give its EOP-All.csv")
    file = DelimitedFile(path, dict.fromkeys(_CSV_COLUMNS, ""), "CelesTrak's EOP-All.csv", limits.DAILY)
    file.require(_CSV_COLUMNS)
    rows = []
    for chunk in file.chunks():
        rows += np.column_stack([chunk.numbers(name) for name in _CSV_COLUMNS]).tolist()
    file.report_unreadable()
    return rows
