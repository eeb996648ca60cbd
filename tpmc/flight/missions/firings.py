"""A log of thruster firings, for accelerations that carry no mark of them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tpmc.base import limits
from tpmc.base.errors import counted, first_few, warn
from tpmc.base.frames import Array
from tpmc.base.unpacking import check_whole

from ..earth.time_scales import DAY, atomic, day_of
from .samples import GAP, THRUSTER, THRUSTERS, MissionFile
from .segments import Stretch

MARGIN = 15.0  # seconds; Level-1B's filter spreads a firing over 14 on each side
_GPS_ORIGIN = float(atomic(np.array(0.0), "GPS"))


class Firings:
    """They are few, so all are held at once. Each is widened by a margin in seconds on both sides."""

    def __init__(self, files: Sequence[MissionFile], margin: float) -> None:
        for file in files:
            check_whole(file.path, limits.FIRINGS)
        pieces_by_file = [(file, list(file.readers[THRUSTERS]())) for file in files]
        pieces = [piece for _, some in pieces_by_file for piece in some]
        starts = np.concatenate([piece.times for piece in pieces])
        ends = starts + np.concatenate([piece.values[:, 0] for piece in pieces])
        order = np.argsort(starts)
        self._starts = starts[order] - margin
        # By how many have begun: when the last of those is over.
        self._latest_end = np.append(-np.inf, np.maximum.accumulate(ends[order]) + margin)

        # GRACE fires hundreds of times a day, so a day without a firing is a day without its file. A clock's
        # correction can carry a record just over midnight, so those there do not count.
        self._days_logged = None
        if not all(file.is_csv for file in files):
            of_level_1b = np.concatenate(
                [piece.times for file, some in pieces_by_file if not file.is_csv for piece in some]
            )
            is_clear_of_midnight = _gps_day(of_level_1b - 1) == _gps_day(of_level_1b + 1)
            self._days_logged = np.unique(_gps_day(of_level_1b[is_clear_of_midnight]))
        # A CSV log may hold all that such a day had, so beside one the day is only warned of.
        self.flags_missing_days = not any(file.is_csv for file in files)
        self._days_asked: set[int] = set()

        if unsure := sum(int(np.count_nonzero(piece.flags)) for piece in pieces):
            warn(f"thrusters: the log is incomplete at {counted(unsure, 'record')}, so some thrust may go unflagged")

    def marked(self, accelerations: Stretch, row_times: Array) -> Stretch:
        """With the flags of the firings, and of days that have no log. A sample stands for the interval about it."""
        begun = np.searchsorted(self._starts, accelerations.times + accelerations.spacings / 2)
        is_firing = self._latest_end[begun] > accelerations.times - accelerations.spacings / 2
        flags = np.where(is_firing, THRUSTER, accelerations.flags)
        if self._days_logged is not None:
            is_missing = ~np.isin(_gps_day(accelerations.times), self._days_logged)
            flags = np.maximum(flags, GAP * (is_missing & self.flags_missing_days))
            self._days_asked.update(np.unique(_gps_day(row_times)).tolist())
        return replace(accelerations, flags=flags)

    def missing_days(self) -> str | None:
        """A sentence on the rows' days that have no log, if there are any."""
        if self._days_logged is None:
            return None
        days = [day_of(day * DAY) for day in sorted(self._days_asked.difference(self._days_logged.tolist()))]
        return f"thrusters: no file is of {first_few(days)}, in GPS time" if days else None


def _gps_day(times: Array) -> Array:
    return ((times - _GPS_ORIGIN) // DAY).astype(int)
