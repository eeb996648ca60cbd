"""One quantity from any number of files, in order of time, with only the part in use held in memory."""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, fields
from typing import cast

import numpy as np

from tpmc.base.errors import TpmcError, counted, warn
from tpmc.base.frames import Array

from ..earth.time_scales import described
from .samples import Samples, Source

_MARGIN = 24  # samples on each side of a window; a spline forgets its end within this many
_SAME_TIME = 1e-5  # seconds
_TIMES = (-1.4e9, 6e9)  # 1955 to 2190


@dataclass(frozen=True)
class Series:
    times: Array
    values: Array
    flags: Array
    spacings: Array  # the usual interval in each sample's file

    def __getitem__(self, rows: slice | Array) -> "Series":
        return Series(*(getattr(self, field.name)[rows] for field in fields(self)))

    def followed_by(self, other: "Series") -> "Series":
        return Series(*(np.concatenate([getattr(own, field.name) for own in (self, other)]) for field in fields(self)))


class Stream:
    """`prepare` checks a source's samples, and puts them into the form in which they are interpolated."""

    def __init__(self, held: str, sources: Sequence[Source], prepare: Callable[[Samples, Source], Samples]) -> None:
        self.held, self._prepare = held, prepare
        self.sources = sorted(sources, key=self._start_of) if len(sources) > 1 else list(sources)
        self._waiting, self._repeated = deque(self.sources), 0
        self._pieces = self._in_order()
        self._held = next(self._pieces)
        self.start, self.end, self.is_finished = float(self._held.times[0]), float(self._held.times[-1]), False
        self.first = self._held

    def _start_of(self, source: Source) -> float:
        with closing(cast(Generator[Samples], source.readers[self.held]())) as pieces:
            return float(np.fmin.reduce(next((own.times for own in pieces if len(own.times)), [np.inf])))

    def _of_source(self, source: Source) -> Iterator[Series]:
        last, spacing = -np.inf, np.nan
        for piece in source.readers[self.held]():
            known = np.flatnonzero((piece.times > _TIMES[0]) & (piece.times < _TIMES[1]))
            if not len(order := known[np.argsort(piece.times[known], kind="stable")]):
                continue
            if piece.times[order[-1]] < last:
                raise TpmcError(f"{source.path}: its times go back, after {described(last)} UTC; sort it by time")
            intervals = np.diff(piece.times[order], prepend=last)
            self._repeated += int(np.sum(intervals[1:] <= _SAME_TIME))
            order = order[(intervals > _SAME_TIME) & (piece.times[order] > last + _SAME_TIME)]
            if not len(order):
                continue
            piece = self._prepare(
                Samples(piece.times[order], piece.values[order], piece.flags[order], piece.frame), source
            )
            if len(order) > 8 or (np.isnan(spacing) and len(order) > 1):
                spacing = float(np.quantile(np.diff(piece.times), 0.5, method="lower"))
            last = piece.times[-1]
            yield Series(piece.times, piece.values, piece.flags, np.full(len(order), spacing))
        if np.isnan(spacing):
            raise TpmcError(f"{source.path}: has fewer than two times of {self.held}")

    def _in_order(self) -> Iterator[Series]:
        """Where files overlap, the one that starts first is used."""
        last = -np.inf
        while self._waiting:
            source, used = self._waiting.popleft(), False
            for piece in self._of_source(source):
                if len((piece := piece[piece.times > last + _SAME_TIME]).times) and not np.isnan(piece.spacings[0]):
                    last, used = piece.times[-1], True
                    yield piece
            if not used:
                warn(f"{source.path}: is not used, since the other files of {self.held} span all its times")

    def window(self, begin: float, end: float) -> Series:
        """With a margin. No later call may ask for an earlier time."""
        while True:
            self._held = self._held[max(int(np.searchsorted(self._held.times, begin)) - _MARGIN, 0) :]
            if (stop := int(np.searchsorted(self._held.times, end)) + _MARGIN) <= len(
                self._held.times
            ) or self.is_finished:
                return self._held[:stop]
            if (piece := next(self._pieces, None)) is None:
                self.is_finished = True
            else:
                self._held, self.end = self._held.followed_by(piece), float(piece.times[-1])

    def finish(self) -> None:
        """Reads the open file to its end, which may show it to be truncated."""
        self._waiting.clear()
        for piece in self._pieces:
            self.end = float(piece.times[-1])
        if self._repeated:
            warn(f"{counted(self._repeated, 'sample')} of {self.held} repeat the time of another, and are left out")

    def __str__(self) -> str:
        files = f"{self.sources[0].path}" + f" and {len(self.sources) - 1} more" * (len(self.sources) > 1)
        return f"the {self.held} from {described(self.start)} to {described(self.end)} ({files})"
