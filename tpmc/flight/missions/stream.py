"""One quantity from any number of files, in order of time, with only the part in use held in memory.

A file is read in *pieces*, each of which is a part of one segment. Where segments overlap, the one that starts first
is used to its end.
"""

import heapq
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np

from tpmc.base.errors import TpmcError, counted, warn

from ..earth.time_scales import described
from .samples import MissionFile, Samples
from .segments import SAME_TIME, Segment, Stretch

_MARGIN = 24  # samples on each side of a window; a spline forgets its end within this many
_EARLIEST = -1.4e9  # 1955
_LATEST = 6e9  # 2190
_FEWEST_TO_SHOW_A_SPACING = 9

Preparation = Callable[[Samples, MissionFile], Samples]


@dataclass(order=True)
class _Waiting:
    """A file that has a segment still to give."""

    start: float  # of that segment
    rank: int  # among the files, which settles a tie
    pieces: Iterator[Segment] = field(compare=False)
    next_piece: Segment | None = field(compare=False, default=None)  # None until the file is opened
    is_used: bool = field(compare=False, default=False)


class Stream:
    """`prepare` checks a file's samples, and puts them into the form in which they are interpolated."""

    def __init__(self, quantity: str, files: Sequence[MissionFile], prepare: Preparation) -> None:
        self.quantity = quantity
        self._prepare = prepare
        self._repeated = 0  # samples that had the time of another
        starts = [self._start_of(file) if len(files) > 1 else 0.0 for file in files]
        order = np.argsort(starts, kind="stable").tolist()
        self.files = [files[index] for index in order]
        self._waiting = [_Waiting(starts[at], rank, self._pieces_of(files[at])) for rank, at in enumerate(order)]
        self._pieces = self._pieces_in_order()

        self._in_memory = [next(self._pieces)]
        self.first = self._in_memory[0].samples
        self.start = self._in_memory[0].start
        self.end = self._in_memory[0].stop  # as far as it has been read
        self.is_finished = False

    def __str__(self) -> str:
        others = f" and {len(self.files) - 1} more" if len(self.files) > 1 else ""
        return (
            f"the {self.quantity} from {described(self.start)} to {described(self.end)} ({self.files[0].path}{others})"
        )

    def window(self, begin: float, end: float) -> list[Segment]:
        """The segments between two times, with a margin. No later call may ask for an earlier time."""
        self._forget_before(begin)
        while not (self.is_finished or self._has_read_beyond(end)):
            self._read_on()
            self._forget_before(begin)
        return [_cut(segment, begin, end) for segment in self._in_memory]

    def finish(self) -> None:
        """Reads the open files to their ends, which may show one to be truncated."""
        self._waiting[:] = sorted(waiting for waiting in self._waiting if waiting.next_piece)
        for piece in self._pieces:
            self.end = max(self.end, piece.stop)
        if self._repeated:
            warn(f"{counted(self._repeated, 'sample')} of {self.quantity} repeat the time of another, and are left out")

    def _has_read_beyond(self, time: float) -> bool:
        last = self._in_memory[-1]
        later_samples = len(last.samples) - int(np.searchsorted(last.samples.times, time))
        return last.stop > max(time, last.start) and (last.start > time or later_samples >= _MARGIN)

    def _read_on(self) -> None:
        piece = next(self._pieces, None)
        if piece is None:
            self.is_finished = True
            return
        self.end = max(self.end, piece.stop)
        last = self._in_memory[-1]
        if piece.file is last.file and piece.number == last.number:
            self._in_memory[-1] = replace(piece, samples=Stretch.joined([last.samples, piece.samples]))
        elif last.stop < last.start:  # others spanned all its times
            self._in_memory[-1] = piece
        else:
            self._in_memory.append(piece)

    def _forget_before(self, time: float) -> None:
        """The last segment before that time stays, since a burn may lie between it and the next."""
        while len(self._in_memory) > 2 and self._in_memory[1].stop < time:
            del self._in_memory[0]
        self._in_memory = [_cut(segment, time, np.inf) for segment in self._in_memory]

    def _start_of(self, file: MissionFile) -> float:
        with closing(cast(Generator[Samples], file.readers[self.quantity]())) as pieces:
            first = next((piece for piece in pieces if len(piece.times)), None)
            return np.inf if first is None else max(float(np.fmin.reduce(first.times)), first.usable[0])

    def _pieces_in_order(self) -> Iterator[Segment]:
        """A segment at a time, from whichever file has the one that starts next."""
        covered_until = -np.inf
        while self._waiting:
            waiting = heapq.heappop(self._waiting)
            first = waiting.next_piece or next(waiting.pieces)
            start = max(first.start, covered_until)
            piece: Segment | None = first
            while piece and piece.number == first.number:
                waiting.is_used |= piece.stop > covered_until + SAME_TIME
                covered_until = max(covered_until, piece.stop)
                yield replace(piece, start=start)
                piece = next(waiting.pieces, None)
            if piece and piece.start < first.start:
                raise _out_of_order(first.file, first.start)
            if piece:
                heapq.heappush(self._waiting, replace(waiting, start=piece.start, next_piece=piece))
            elif not waiting.is_used:
                warn(f"{first.file.path}: is not used, since the other files of {self.quantity} span all its times")

    def _pieces_of(self, file: MissionFile) -> Iterator[Segment]:
        last_segment = None  # of the last sample that was kept
        last_time = -np.inf
        spacing = np.nan
        for as_read in file.readers[self.quantity]():
            is_first_piece = as_read.segment != last_segment
            samples = self._sorted_after(as_read, -np.inf if is_first_piece else last_time, file)
            count = len(samples.times)
            if not count:
                continue
            samples = self._prepare(samples, file)
            if count >= _FEWEST_TO_SHOW_A_SPACING or (count > 1 and (is_first_piece or np.isnan(spacing))):
                spacing = float(np.quantile(np.diff(samples.times), 0.5, method="lower"))
            last_segment = samples.segment
            last_time = samples.times[-1]
            if not np.isnan(spacing):
                yield Segment(
                    samples=Stretch(samples.times, samples.values, samples.flags, spacings=np.full(count, spacing)),
                    start=max(float(samples.times[0]), samples.usable[0]),
                    stop=min(float(samples.times[-1]), samples.usable[1]),
                    frame=samples.frame,
                    file=file,
                    number=samples.segment,
                )
        if np.isnan(spacing):
            raise TpmcError(f"{file.path}: has fewer than two times of {self.quantity}")

    def _sorted_after(self, samples: Samples, last_time: float, file: MissionFile) -> Samples:
        """Those that have a time after the last, each time once."""
        samples = samples.rows((samples.times > _EARLIEST) & (samples.times < _LATEST))
        samples = samples.rows(np.argsort(samples.times, kind="stable"))
        if len(samples.times) and samples.times[-1] < last_time:
            raise _out_of_order(file, last_time)
        intervals = np.diff(samples.times, prepend=last_time)
        self._repeated += int(np.sum(intervals[1:] <= SAME_TIME))
        return samples.rows((intervals > SAME_TIME) & (samples.times > last_time + SAME_TIME))


def _out_of_order(file: MissionFile, time: float) -> TpmcError:
    return TpmcError(f"{file.path}: its times go back, after {described(time)} UTC; sort it by time")


def _cut(segment: Segment, begin: float, end: float) -> Segment:
    """To the samples that these times need. A segment outside them keeps its nearer end."""
    times = np.clip([begin, end], segment.start, max(segment.stop, segment.start))
    first, last = np.searchsorted(segment.samples.times, times).tolist()
    return replace(
        segment, samples=segment.samples[max(first - _MARGIN, 0) : None if end == np.inf else last + _MARGIN]
    )
