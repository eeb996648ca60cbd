"""Puts samples onto the track's clock. Nothing is drawn across a gap or a flagged sample."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from tpmc.base.frames import Array

from .samples import BAD_QUALITY, GAP, SOUND, THRUSTER
from .stream import Series

_WIDEST = 1.5  # of the usual interval; a wider one is a gap
_SLACK = 1e-4  # seconds


class Resampled(NamedTuple):
    values: Array  # NaN where there is a flag
    flags: Array


def interpolated(
    series: Series, times: Array, degree: int, fewest: int = 2, slopes: bool = False, widest: float = _WIDEST
) -> Resampled:
    """By a spline through each unbroken run of at least `fewest` samples. With `slopes`, those follow the values."""
    flags = np.where(np.isfinite(series.values).all(axis=1), series.flags, np.maximum(series.flags, GAP))
    sound, usual = flags == SOUND, np.maximum(series.spacings[1:], series.spacings[:-1])
    joined = sound[1:] & sound[:-1] & (np.diff(series.times) <= widest * usual)
    after = np.searchsorted(series.times, times).clip(1, len(flags) - 1)
    inside = (times >= series.times[0]) & (times <= series.times[-1])
    found = np.maximum(np.maximum(flags[after], flags[after - 1]) * inside, GAP)
    values = np.full((len(times), series.values.shape[1] * (1 + slopes)), np.nan)
    for first, last in np.flatnonzero(np.diff(joined, prepend=False, append=False)).reshape(-1, 2):
        run = series[first : last + 1]
        own = slice(*np.searchsorted(times, [run.times[0] - _SLACK, run.times[-1] + _SLACK]))
        if last - first + 1 >= fewest and own.stop > own.start:
            since, highest = run.times - run.times[0], min(degree, last - first)
            # A short run is one polynomial, whose knots older SciPy finds only for an odd degree.
            knots = np.repeat(since[[0, -1]], highest + 1) if highest == last - first else None
            spline = make_interp_spline(since, run.values, highest, knots, check_finite=False)
            values[own] = np.hstack([spline(times[own] - run.times[0], order) for order in range(1 + slopes)])
            found[own] = SOUND
    return Resampled(values, found)


def averaged(series: Series, times: Array, step: float) -> tuple[Resampled, Array]:
    """Means over a step about each time, and the share of the step that sound samples cover.

    A sample stands for the interval about it. A step with any thrust in it is flagged, as is one under half covered.
    """
    halves = np.minimum(np.diff(series.times), np.maximum(series.spacings[1:], series.spacings[:-1])) / 2
    before, after = np.insert(halves, 0, series.spacings[0] / 2), np.append(halves, series.spacings[-1] / 2)
    own = series.times - times[0]
    edges = np.maximum.accumulate(np.column_stack([own - before, own + after]).ravel())

    def mean_of(values: Array) -> Array:
        sums = np.repeat(np.append(0, np.cumsum(values * (before + after))), 2)[1:-1]
        low, high = (np.interp(times - times[0] + side * step / 2, edges, sums) for side in (-1, 1))
        return (high - low) / step

    usable = (series.flags == SOUND)[:, None] & np.isfinite(series.values)
    shares = np.column_stack([mean_of(own) for own in usable.T])
    sums = np.column_stack([mean_of(own) for own in np.where(usable, series.values, 0).T])
    enough, coverage = shares >= 0.5 - 1e-6, shares[:, 0]
    flags = np.where(
        enough[:, 0],
        SOUND,
        np.where(mean_of(series.flags == BAD_QUALITY) > (1 - coverage) / 2 - 1e-6, BAD_QUALITY, GAP),
    )
    flags[mean_of(series.flags == THRUSTER) * step > _SLACK] = THRUSTER
    means = np.where(enough & (flags == SOUND)[:, None], sums / np.maximum(shares, 0.25), np.nan)
    return Resampled(means, flags), coverage.round(6)
