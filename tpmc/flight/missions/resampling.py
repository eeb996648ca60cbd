"""Puts samples onto the track's clock. Nothing is drawn across a gap or a flagged sample."""

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline
from scipy.ndimage import maximum_filter1d

from tpmc.base.frames import Array

from .samples import BAD_QUALITY, GAP, SOUND, THRUSTER
from .segments import SLACK, Resampled, Stretch

_WIDEST_INTERVAL = 1.5  # times the usual one; a wider one is a gap
_SAME_STEP = 1.1  # intervals within this ratio of each other are of one step


def interpolated(
    samples: Stretch,
    times: Array,
    degree: int,
    fewest: int = 2,
    derivative: int = 0,
    widest: float = _WIDEST_INTERVAL,
) -> Resampled:
    """By a spline through each unbroken run of at least `fewest` samples."""
    sample_flags = np.where(np.isfinite(samples.values).all(axis=1), samples.flags, np.maximum(samples.flags, GAP))
    is_sound = sample_flags == SOUND
    is_joined_to_next = is_sound[1:] & is_sound[:-1] & ~are_gaps(samples, widest)

    # A time that no run reaches takes the worse flag of the samples on each side of it, or else is a gap.
    after = np.searchsorted(samples.times, times).clip(1, len(samples) - 1)
    is_between = (times >= samples.times[0]) & (times <= samples.times[-1])
    flags = np.maximum(np.where(is_between, np.maximum(sample_flags[after], sample_flags[after - 1]), GAP), GAP)

    values = np.full((len(times), samples.values.shape[1]), np.nan)
    for first, last in np.flatnonzero(np.diff(is_joined_to_next, prepend=False, append=False)).reshape(-1, 2):
        run = samples[first : last + 1]
        rows = slice(*np.searchsorted(times, [run.times[0] - SLACK, run.times[-1] + SLACK]))
        if len(run) >= fewest and rows.stop > rows.start:
            values[rows] = _spline_through(run, degree)(times[rows] - run.times[0], derivative)
            flags[rows] = SOUND
    return Resampled(values, flags)


def are_gaps(samples: Stretch, widest: float = _WIDEST_INTERVAL) -> Array:
    """For each interval."""
    return np.diff(samples.times) > widest * _usual_intervals(samples)


def _usual_intervals(samples: Stretch) -> Array:
    """The file's usual interval, or a longer step that it keeps nearby. Three like intervals in a row are a step."""
    usual = np.maximum(samples.spacings[1:], samples.spacings[:-1])
    widths = np.diff(samples.times)
    if len(widths) < 3:
        return usual
    threes = np.array([widths[:-2], widths[1:-1], widths[2:]])
    steps = np.where(threes.max(axis=0) <= _SAME_STEP * threes.min(axis=0), widths[1:-1], 0)
    # A step also reaches the odd interval on each side of it, by which the file gets to the next.
    return np.maximum(usual, maximum_filter1d(np.pad(steps, 1), 5))


def _spline_through(run: Stretch, degree: int) -> BSpline:
    """In the seconds since the run's start."""
    seconds = run.times - run.times[0]
    if len(run) > degree + 1:
        return make_interp_spline(seconds, run.values, degree, check_finite=False)
    # A short run is one polynomial, whose knots older SciPy finds only for an odd degree.
    return make_interp_spline(
        seconds, run.values, len(run) - 1, np.repeat(seconds[[0, -1]], len(run)), check_finite=False
    )


def averaged(samples: Stretch, times: Array, step: float) -> tuple[Resampled, Array]:
    """Means over a step about each time, and the share of the step that sound samples cover.

    A sample stands for the interval about it. A step with any thrust in it is flagged, as is one under half covered.
    """
    half_intervals = np.minimum(np.diff(samples.times), _usual_intervals(samples)) / 2
    before = np.insert(half_intervals, 0, samples.spacings[0] / 2)
    after = np.append(half_intervals, samples.spacings[-1] / 2)
    # From the first time, which keeps the digits.
    sample_times = samples.times - times[0]
    row_times = times - times[0]
    edges = np.maximum.accumulate(np.column_stack([sample_times - before, sample_times + after]).ravel())

    def mean_over_steps(values: Array) -> Array:
        integral_at_edges = np.repeat(np.append(0, np.cumsum(values * (before + after))), 2)[1:-1]
        at_starts = np.interp(row_times - step / 2, edges, integral_at_edges)
        return (np.interp(row_times + step / 2, edges, integral_at_edges) - at_starts) / step

    is_usable = (samples.flags == SOUND)[:, None] & np.isfinite(samples.values)
    covered = np.column_stack([mean_over_steps(column) for column in is_usable.T])
    sums = np.column_stack([mean_over_steps(column) for column in np.where(is_usable, samples.values, 0).T])
    is_enough = covered >= 0.5 - 1e-6

    # The first column decides a row's flag, and a lack is put down to whichever cause has more of it.
    coverage = covered[:, 0]
    is_mostly_bad = mean_over_steps(samples.flags == BAD_QUALITY) > (1 - coverage) / 2 - 1e-6
    flags = np.where(is_enough[:, 0], SOUND, np.where(is_mostly_bad, BAD_QUALITY, GAP))
    flags[mean_over_steps(samples.flags == THRUSTER) * step > SLACK] = THRUSTER
    means = np.where(is_enough & (flags == SOUND)[:, None], sums / np.maximum(covered, 0.25), np.nan)
    return Resampled(means, flags), coverage.round(6)
