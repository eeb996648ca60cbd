"""An ephemeris is a list of *segments*. A curve is drawn through the samples of one, and never on to the next.

Each file is a segment, or several where its format says so. The orbit, the attitude, the wind and the hinges' angles
are all such lists. Times are atomic.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from tpmc.base.frames import Array

from .samples import GAP, SOUND, MissionFile

SAME_TIME = 1e-5  # seconds
SLACK = 1e-4  # seconds; a curve reaches this far beyond its last sample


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

    @classmethod
    def joined(cls, stretches: Sequence["Stretch"]) -> "Stretch":
        return cls(*map(np.concatenate, zip(*(stretch._arrays() for stretch in stretches), strict=True)))

    def _arrays(self) -> list[Array]:
        return [getattr(self, field.name) for field in fields(self)]


@dataclass(frozen=True, kw_only=True)
class Segment:
    """It holds from `start` to `stop`. Any samples beyond those only steady the curve."""

    samples: Stretch
    start: float
    stop: float
    frame: str
    file: MissionFile
    number: int  # within its file


class Resampled(NamedTuple):
    values: Array  # NaN where there is a flag
    flags: Array


def resampled(
    segments: Sequence[Segment], times: Array, curve: Callable[[Segment, Array], Resampled], shape: tuple[int, ...]
) -> Resampled:
    """Each time takes a value of this shape from the curve of its own segment. A time between segments is a gap."""
    values = np.full((len(times), *shape), np.nan)
    flags = np.full(len(times), GAP)
    for segment in segments:
        rows = np.arange(*np.searchsorted(times, [segment.start - SLACK, segment.stop + SLACK]))
        rows = rows[flags[rows] != SOUND]  # a time at a join belongs to the earlier segment
        if len(rows) and len(segment.samples) > 1:
            values[rows], flags[rows] = curve(segment, times[rows])
    return Resampled(values, flags)


def end_to_end(segments: Sequence[Segment]) -> Stretch:
    """The samples that hold, for a quantity that is averaged and not interpolated."""
    parts = []
    for segment in segments:
        first, last = np.searchsorted(segment.samples.times, [segment.start - SAME_TIME, segment.stop + SAME_TIME])
        parts.append(segment.samples[first:last])
    samples = Stretch.joined(parts)
    return samples[np.diff(samples.times, prepend=-np.inf) > SAME_TIME]
