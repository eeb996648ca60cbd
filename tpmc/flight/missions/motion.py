"""A satellite's orbit and attitude, checked and put into the Earth-fixed frame."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.spatial.transform import Rotation

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array, unit

from ..earth.orientation import Orientation
from ..earth.reference_frames import FIXED, GM, RADIUS, applied, corotation, to_fixed
from ..retrieval.units import median
from .resampling import Resampled, interpolated
from .samples import GAP, SOUND, Samples, Source
from .stream import Series

_COARSEST_ORBIT, _CHECKED_SPACING = 400.0, 20.0  # seconds between samples
_SAMPLES_CHECKED = 60
_WIDEST_TURN = np.radians(45)  # between two attitudes


def fixed_orbit(samples: Samples, source: Source, orientation: Orientation) -> Samples:
    """Always with six columns, of which the velocities are infinite where the file has none."""
    states = np.where(np.abs(samples.values) < 1e9, samples.values, np.nan)
    radii = np.linalg.norm(states[:, :3], axis=1)
    if (radius := median(radii)) < RADIUS or radius > 10 * RADIUS:
        raise TpmcError(
            f"{source.path}: puts the satellite {radius / 1000:.6g} km from the Earth's centre; check its units"
        )
    if len(states) > 2 and (spacing := median(np.diff(samples.times))) > _COARSEST_ORBIT:
        raise TpmcError(
            f"{source.path}: its positions are {spacing:.0f} s apart, and the limit is {_COARSEST_ORBIT:.0f}"
        )
    states[~(radii > 0.99 * RADIUS)] = np.nan
    _check_motion(replace(samples, values=states), source)
    positions, velocities = states[:, :3], states[:, 3:]
    if samples.frame != FIXED:
        turn = to_fixed(samples.frame, samples.times, orientation)
        positions = applied(turn, positions)
        velocities = applied(turn, velocities) - corotation(positions) if velocities.size else velocities
    velocities = velocities if velocities.size else np.full_like(positions, np.inf)
    return Samples(samples.times, np.hstack([positions, velocities]), samples.flags)


def _check_motion(samples: Samples, source: Source) -> None:
    """The Coriolis force is a tenth of gravity, so the positions themselves show which kind of frame they are in."""
    known = np.flatnonzero(np.isfinite(samples.values).all(axis=1) & (samples.flags == SOUND))
    if len(known) < 8:
        return
    stride = int(np.clip(_CHECKED_SPACING / median(np.diff(samples.times[known])), 1, len(known) // 8))
    known = known[::stride][:_SAMPLES_CHECKED]
    times, states = samples.times[known] - samples.times[known[0]], samples.values[known]
    spline, positions = make_interp_spline(times, states[:, :3], 5), states[:, :3]
    velocities, distances = spline(times, 1), np.linalg.norm(positions, axis=1, keepdims=True)
    unexplained = spline(times, 2) + GM * positions / distances**3
    as_inertial, as_fixed = (
        median(np.linalg.norm(unexplained + turning * corotation(2 * velocities + corotation(positions)), axis=1))
        for turning in (0, 1)
    )
    stated, other = (as_fixed, as_inertial) if samples.frame == FIXED else (as_inertial, as_fixed)
    if stated > 4 * other + 0.05:
        kind, cure = (
            ("an inertial", "gcrf, or the one that it is") if samples.frame == FIXED else ("the Earth-fixed", "itrf")
        )
        raise TpmcError(
            f"{source.path}: moves as if in {kind} frame, but is read as {samples.frame}"
            + f"; give --orbit-frame {cure}" * (source.product == "CSV")
        )
    miss = median(np.linalg.norm(states[:, 3:] - velocities, axis=1)) if states.shape[1] > 3 else 0
    if miss > 10 and stated < 0.1:
        raise TpmcError(
            f"{source.path}: its velocities are {miss:.4g} m/s from those of its positions; check their frame"
        )


def orbit_at(series: Series, times: Array) -> Resampled:
    """Position and velocity. Where any file at hand has no velocities, all come from the positions."""
    if np.isinf(series.values).any():
        return interpolated(replace(series, values=series.values[:, :3]), times, 7, fewest=5, slopes=True)
    return interpolated(series, times, 7, fewest=4)


def fixed_attitude(samples: Samples, source: Source, orientation: Orientation) -> Samples:
    sizes = np.linalg.norm(np.clip(samples.values, -9, 9), axis=1)
    if abs((size := median(sizes)) - 1) > 1e-3 and size > 0:
        raise TpmcError(f"{source.path}: its quaternions have a length of {size:.4g}, and not 1")
    sound = np.abs(sizes - 1) < 1e-3
    turns = Rotation.from_quat(np.where(sound[:, None], np.roll(samples.values, -1, axis=1), [0, 0, 0, 1]))
    if samples.frame != FIXED:
        turns = _from_matrices(to_fixed(samples.frame, samples.times, orientation)) * turns
    return Samples(samples.times, np.where(sound[:, None], turns.as_quat(), np.nan), samples.flags)


def _from_matrices(m: Array) -> Rotation:
    """SciPy's own would first spend longer making them orthogonal than the rest of a track takes."""
    trace, skew = np.trace(m, axis1=1, axis2=2), (m - m.mT)[:, [2, 0, 1], [1, 2, 0]]
    outer = np.empty((len(m), 4, 4))  # four times the quaternion's product with itself
    outer[:, :3, :3] = m + m.mT + (1 - trace)[:, None, None] * np.eye(3)
    outer[:, 3, :3], outer[:, :3, 3], outer[:, 3, 3] = skew, skew, 1 + trace
    return Rotation.from_quat(outer[np.arange(len(m)), outer.diagonal(axis1=1, axis2=2).argmax(axis=1)])


def attitude_at(series: Series, times: Array) -> Resampled:
    """The matrices that take Earth-fixed vectors to the satellite's axes."""
    alike = np.append(1, np.sum(series.values[1:] * series.values[:-1], axis=1))
    signs = np.cumprod(np.where(alike < 0, -1, 1))  # a quaternion and its negative are one attitude
    flags = np.maximum(series.flags, GAP * (np.abs(alike) < np.cos(_WIDEST_TURN / 2)))
    values, flags = interpolated(replace(series, values=series.values * signs[:, None], flags=flags), times, 3)
    matrices = Rotation.from_quat(np.where((flags == SOUND)[:, None], values, [0, 0, 0, 1])).as_matrix().mT
    return Resampled(np.where((flags == SOUND)[:, None, None], matrices, np.nan), flags)


def nominal_attitude(states: Array, backwards: bool) -> Array:
    """With z to the Earth's centre, and x as nearly along the inertial velocity as that allows."""
    down = -unit(states[:, :3])
    right = unit(np.cross(down, states[:, 3:] + corotation(states[:, :3]))) * (-1 if backwards else 1)
    return np.stack([np.cross(right, down), right, down], axis=1)
