"""An orbit between its samples, and where it is one that no satellite could fly.

A state is carried on from the sample before it by gravity, and is corrected by what that misses at the sample after.
So it depends on those two alone, and neither a change of step nor a bad record spoils any other interval.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from tpmc.base.frames import Array

from .coasting import coasted, energies
from .orbits import COARSEST_SPACING
from .resampling import are_gaps, interpolated
from .samples import BAD_ORBIT, GAP, SOUND
from .segments import SLACK, Resampled, Segment, Stretch, resampled

_DEGREE = 7  # of the spline that gives velocities to positions that have none
_SHORTEST_TO_DIFFERENCE = 20.0  # seconds; over less, the positions' rounding would spoil the velocity

# Two neighbouring states may disagree by a speed, and by an acceleration over the time between them.
_ALLOWED_SPEED = 0.3  # m/s
_ALLOWED_ACCELERATION = 1e-3  # m/s^2, which is ten times what the Earth's finer shape adds
_POSITIONS_ROUNDING = 1.0  # m
# In a noisy file they may disagree by some times what is usual there, up to a limit.
_TIMES_THE_USUAL = 10
_USUAL_OVER = 21  # intervals
_MOST_NOISE = 10.0  # m/s

_LEAST_BURN = 1e-3  # m/s
_UNMODELLED = 0.03  # m/s^2; a simulated orbit may lack the flattening


def orbit_at(segments: Sequence[Segment], times: Array) -> Resampled:
    """Earth-fixed states."""
    return resampled(segments, times, _curve, shape=(6,))


def burns(segments: Sequence[Segment]) -> Iterator[tuple[float, float]]:
    """The start and the end of each join within a file across which the velocity jumps."""
    for before, after in itertools.pairwise(segments):
        seconds = after.start - before.stop
        if before.file is after.file and 0 <= seconds <= COARSEST_SPACING:
            carried_on = coasted(orbit_at([before], np.array([before.stop])).values, np.array([seconds]))
            jump = orbit_at([after], np.array([after.start])).values - carried_on
            if np.linalg.norm(jump[0, 3:]) > _LEAST_BURN + _UNMODELLED * seconds:
                yield before.stop, after.start


def _curve(segment: Segment, times: Array) -> Resampled:
    samples = _with_velocities(segment.samples)
    states = samples.values
    widths = np.diff(samples.times)
    is_known = np.isfinite(states.sum(axis=1))
    is_gap = (widths > COARSEST_SPACING) | ~is_known[:-1] | ~is_known[1:]
    if not segment.file.has_no_gaps:
        is_gap |= are_gaps(samples)
    flags = np.maximum(np.maximum(samples.flags[:-1], samples.flags[1:]), GAP * is_gap)

    misses = states[1:] - coasted(states[:-1], np.where(flags == SOUND, widths, 0))
    sound = np.flatnonzero(flags == SOUND)
    flags[sound] = BAD_ORBIT * _cannot_be_flown(states[sound], states[sound + 1], misses[sound], widths[sound])

    # A time on a sample may take either interval.
    earlier, later = (np.searchsorted(samples.times[1:-1], times + slack) for slack in (-SLACK, SLACK))
    intervals = np.where(flags[later] <= flags[earlier], later, earlier)
    is_sound = flags[intervals] == SOUND
    used = intervals[is_sound]
    seconds = times[is_sound] - samples.times[used]
    values = np.full((len(times), 6), np.nan)
    values[is_sound] = coasted(states[used], seconds) + _corrections(misses[used], seconds, widths[used])
    return Resampled(values, flags[intervals])


def _with_velocities(samples: Stretch) -> Stretch:
    """Those that the file lacks come from its positions."""
    lacks_velocity = np.isnan(samples.values[:, 3:]).any(axis=1) & np.isfinite(samples.values[:, :3]).all(axis=1)
    if not lacks_velocity.any():
        return samples
    positions = replace(samples, values=samples.values[:, :3])
    states = samples.values.copy()
    drawn = interpolated(positions, samples.times[lacks_velocity], _DEGREE, fewest=5, derivative=1)
    states[lacks_velocity, 3:] = drawn.values
    return replace(samples, values=states)


def _corrections(misses: Array, seconds: Array, widths: Array) -> Array:
    """Hermite's cubic, which is flat and zero at the start of an interval and makes up the miss at its end."""
    of_position = misses[:, :3]
    of_velocity = misses[:, 3:]
    width = widths[:, None]
    share = seconds[:, None] / width
    position = share**2 * ((3 - 2 * share) * of_position + (share - 1) * width * of_velocity)
    slope = share * (6 * (1 - share) * of_position / width + (3 * share - 2) * of_velocity)
    return np.hstack([position, np.where(width > _SHORTEST_TO_DIFFERENCE, slope, share * of_velocity)])


def _cannot_be_flown(starts: Array, ends: Array, misses: Array, widths: Array) -> Array:
    """Whether the velocities at the ends of each interval disagree with its positions, or its energy jumps."""
    if not len(widths):
        return np.zeros(0, bool)
    unexplained = np.linalg.norm(misses[:, :3] - widths[:, None] * misses[:, 3:] / 2, axis=1)
    disagreement = (unexplained - _POSITIONS_ROUNDING).clip(min=0) / widths
    # A simulated orbit may be about a round Earth.
    energy_jump = np.minimum(
        np.abs(energies(ends) - energies(starts)), np.abs(energies(ends, flattening=0) - energies(starts, flattening=0))
    )
    speed_jump = energy_jump / np.linalg.norm(starts[:, 3:], axis=1).clip(min=1)

    errors = np.maximum(disagreement, speed_jump)  # m/s
    noise = np.minimum(_TIMES_THE_USUAL * median_filter(errors, _USUAL_OVER, mode="mirror"), _MOST_NOISE)
    return errors > np.maximum(_ALLOWED_SPEED + _ALLOWED_ACCELERATION * widths, noise)
