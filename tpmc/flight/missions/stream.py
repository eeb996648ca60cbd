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
from .samples import MissionFile, Samples

_MARGIN = 24  # samples on each side of a window; a spline forgets its end within this many
_SAME_TIME = 1e-5  # seconds
_EARLIEST = -1.4e9  # 1955
_LATEST = 6e9  # 2190
_FEWEST_TO_SHOW_A_SPACING = 9

Preparation = Callable[[Samples, MissionFile], Samples]


@dataclass(frozen=True)
class Stretch:
    """Samples in order of time, ready to be interpolated."""

    times: Array
    values: Array
    flags: Array
    spacings: Array  # the usual interval in each sample's file

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, rows: slice | Array) -> "Stretch":
        return Stretch(*(array[rows] for array in self._arrays()))

    def followed_by(self, other: "Stretch") -> "Stretch":
        return Stretch(*map(np.concatenate, zip(self._arrays(), other._arrays(), strict=True)))

    def _arrays(self) -> list[Array]:
        return [getattr(self, field.name) for field in fields(self)]


class Stream:
    """`prepare` checks a file's samples, and puts them into the form in which they are interpolated."""

    def __init__(self, quantity: str, files: Sequence[MissionFile], prepare: Preparation) -> None:
        self.quantity = quantity
        self.files = sorted(files, key=self._start_of) if len(files) > 1 else list(files)
        self._prepare = prepare
        self._waiting = deque(self.files)
        self._repeated = 0  # samples that had the time of another
        self._pieces = self._pieces_in_order()

        self.first = next(self._pieces)
        self._in_memory = self.first
        self.start = float(self.first.times[0])
        self.end = float(self.first.times[-1])  # as far as it has been read
        self.is_finished = False

    def __str__(self) -> str:
        others = f" and {len(self.files) - 1} more" if len(self.files) > 1 else ""
        return (
            f"the {self.quantity} from {described(self.start)} to {described(self.end)} ({self.files[0].path}{others})"
        )

    def window(self, begin: float, end: float) -> Stretch:
        """The samples between two times, with a margin. No later call may ask for an earlier time."""
        while True:
            first = max(int(np.searchsorted(self._in_memory.times, begin)) - _MARGIN, 0)
            self._in_memory = self._in_memory[first:]
            count = int(np.searchsorted(self._in_memory.times, end)) + _MARGIN
            if count <= len(self._in_memory) or self.is_finished:
                return self._in_memory[:count]
            piece = next(self._pieces, None)
            if piece is None:
                self.is_finished = True
            else:
                self._in_memory = self._in_memory.followed_by(piece)
                self.end = float(piece.times[-1])

    def finish(self) -> None:
        """Reads the open file to its end, which may show it to be truncated."""
        self._waiting.clear()
        for piece in self._pieces:
            self.end = float(piece.times[-1])
        if self._repeated:
            warn(f"{counted(self._repeated, 'sample')} of {self.quantity} repeat the time of another, and are left out")

    def _start_of(self, file: MissionFile) -> float:
        with closing(cast(Generator[Samples], file.readers[self.quantity]())) as pieces:
            first_times = next((piece.times for piece in pieces if len(piece.times)), [np.inf])
            return float(np.fmin.reduce(first_times))

    def _pieces_in_order(self) -> Iterator[Stretch]:
        """Where files overlap, the one that starts first is used."""
        last_time = -np.inf
        while self._waiting:
            file = self._waiting.popleft()
            is_used = False
            for piece in self._pieces_of(file):
                new = piece[piece.times > last_time + _SAME_TIME]
                if len(new) and not np.isnan(new.spacings[0]):
                    last_time = new.times[-1]
                    is_used = True
                    yield new
            if not is_used:
                warn(f"{file.path}: is not used, since the other files of {self.quantity} span all its times")

    def _pieces_of(self, file: MissionFile) -> Iterator[Stretch]:
        last_time = -np.inf
        spacing = np.nan
        for as_read in file.readers[self.quantity]():
            samples = self._sorted_after(as_read, last_time, file)
            count = len(samples.times)
            if not count:
                continue
            samples = self._prepare(samples, file)
            if count >= _FEWEST_TO_SHOW_A_SPACING or (np.isnan(spacing) and count > 1):
                spacing = float(np.quantile(np.diff(samples.times), 0.5, method="lower"))
            last_time = samples.times[-1]
            yield Stretch(samples.times, samples.values, samples.flags, spacings=np.full(count, spacing))
        if np.isnan(spacing):
            raise TpmcError(f"{file.path}: has fewer than two times of {self.quantity}")

    def _sorted_after(self, samples: Samples, last_time: float, file: MissionFile) -> Samples:
        """Those that have a time after the last, each time once."""
        samples = samples.rows((samples.times > _EARLIEST) & (samples.times < _LATEST))
        samples = samples.rows(np.argsort(samples.times, kind="stable"))
        if len(samples.times) and samples.times[-1] < last_time:
            raise TpmcError(f"{file.path}: its times go back, after {described(last_time)} UTC; sort it by time")
        intervals = np.diff(samples.times, prepend=last_time)
        self._repeated += int(np.sum(intervals[1:] <= _SAME_TIME))
        return samples.rows((intervals > _SAME_TIME) & (samples.times > last_time + _SAME_TIME))
