"""A log of thruster firings, for accelerations that carry no mark of them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tpmc.base.errors import counted, first_few, warn
from tpmc.base.frames import Array

from ..earth.time_scales import DAY, atomic, dates_of
from .samples import GAP, THRUSTER, THRUSTERS, Source
from .stream import Series

MARGIN = 15.0  # seconds; Level-1B's filter spreads a firing over 14 on each side
_GPS_ORIGIN = float(atomic(np.array(0.0), "GPS"))


class Firings:
    """They are few, so all are held at once."""

    def __init__(self, sources: Sequence[Source], margin: float) -> None:
        pieces = [piece for source in sources for piece in source.readers[THRUSTERS]()]
        starts = np.concatenate([piece.times for piece in pieces])
        durations = np.concatenate([piece.values[:, 0] for piece in pieces])
        order = np.argsort(starts)
        self._starts = starts[order] - margin
        self._ends = np.append(-np.inf, np.maximum.accumulate((starts + durations)[order]) + margin)
        # GRACE fires hundreds of times a day, so a day without a firing is a day without its file. A clock's
        # correction can carry a record just over midnight.
        is_daily = all(source.product != "CSV" for source in sources)
        self._days = np.unique(_day(starts[_day(starts - 1) == _day(starts + 1)])) if is_daily else None
        self._days_asked: set[int] = set()
        if unsure := sum(int(np.count_nonzero(piece.flags)) for piece in pieces):
            warn(f"thrusters: the log is incomplete at {counted(unsure, 'record')}, so some thrust may go unflagged")

    def marked(self, series: Series, rows: Array) -> Series:
        """For the rows at those times. A sample stands for the interval about it."""
        begun = np.searchsorted(self._starts, series.times + series.spacings / 2)
        flags = np.where(self._ends[begun] > series.times - series.spacings / 2, THRUSTER, series.flags)
        if self._days is not None:
            flags = np.maximum(flags, GAP * ~np.isin(_day(series.times), self._days))
            self._days_asked.update(np.unique(_day(rows)).tolist())
        return replace(series, flags=flags)

    def lack(self) -> str | None:
        if self._days is None or not len(days := np.setdiff1d(list(self._days_asked), self._days)):
            return None
        named = first_few(list(dates_of(days * DAY).astype("datetime64[D]")))
        return f"thrusters: no file is of {named}, in GPS time"


def _day(times: Array) -> Array:
    return ((times - _GPS_ORIGIN) // DAY).astype(int)
