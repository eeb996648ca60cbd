"""A satellite's orbit, checked and put into the Earth-fixed frame. A *state* is a position and a velocity."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import make_interp_spline

from tpmc.base.errors import TpmcError

from ..earth.orientation import Orientation
from ..earth.reference_frames import FIXED, GM, POLE_OF_DATE, RADIUS, applied, corotation, to_fixed
from ..retrieval.units import median
from .samples import SOUND, MissionFile, Samples

COARSEST_SPACING = 400.0  # seconds
# The motion is checked on a few samples, about this far apart.
_FEWEST_CHECKED = 8
_MOST_CHECKED = 60
_CHECKED_SPACING = 20.0


def fixed_orbit(samples: Samples, file: MissionFile, orientation: Orientation) -> Samples:
    """Always with six columns, of which the velocities are NaN where the file has none."""
    states = np.where(np.abs(samples.values) < 1e9, samples.values, np.nan)
    radii = np.linalg.norm(states[:, :3], axis=1)
    radius = median(radii)
    if radius < RADIUS or radius > 10 * RADIUS:
        raise TpmcError(
            f"{file.path}: puts the satellite {radius / 1000:.6g} km from the Earth's centre; check its units"
        )
    spacing = median(np.diff(samples.times))
    if len(states) > 2 and spacing > COARSEST_SPACING:
        raise TpmcError(
            f"{file.path}: its positions are {spacing:.0f} s apart, and the limit is {COARSEST_SPACING:.0f}"
        )
    states[~(radii > 0.99 * RADIUS)] = np.nan
    if np.isnan(states[:, 3:]).all():
        states = states[:, :3]
    _check_motion(replace(samples, values=states), file)

    positions = states[:, :3]
    velocities = states[:, 3:] if states.shape[1] > 3 else np.full_like(positions, np.nan)
    if samples.frame != FIXED:
        turn = to_fixed(samples.frame, samples.times, orientation)
        positions = applied(turn, positions)
        velocities = applied(turn, velocities)
    if samples.frame not in (FIXED, POLE_OF_DATE):
        velocities = velocities - corotation(positions)
    return replace(samples, values=np.hstack([positions, velocities]), frame=FIXED)


def _check_motion(samples: Samples, file: MissionFile) -> None:
    """The Coriolis force is a tenth of gravity, so the positions themselves show which kind of frame they are in."""
    sound = np.flatnonzero(np.isfinite(samples.values).all(axis=1) & (samples.flags == SOUND))
    if len(sound) < _FEWEST_CHECKED:
        return
    stride = int(np.clip(_CHECKED_SPACING / median(np.diff(samples.times[sound])), 1, len(sound) // _FEWEST_CHECKED))
    checked = samples.rows(sound[::stride][:_MOST_CHECKED])
    seconds = checked.times - checked.times[0]
    positions = checked.values[:, :3]
    spline = make_interp_spline(seconds, positions, 5)
    velocities = spline(seconds, 1)

    # What is left of the acceleration, in m/s^2, under each kind of frame.
    less_gravity = spline(seconds, 2) + GM * positions / np.linalg.norm(positions, axis=1, keepdims=True) ** 3
    left_if_inertial = median(np.linalg.norm(less_gravity, axis=1))
    left_if_fixed = median(np.linalg.norm(less_gravity + corotation(2 * velocities + corotation(positions)), axis=1))
    is_fixed = samples.frame in (FIXED, POLE_OF_DATE)
    left_as_stated = left_if_fixed if is_fixed else left_if_inertial
    left_otherwise = left_if_inertial if is_fixed else left_if_fixed
    if left_as_stated > 4 * left_otherwise + 0.05:
        message = f"{file.path}: moves as if in {'an inertial' if is_fixed else 'the Earth-fixed'} frame"
        cure = f"; give --orbit-frame {'gcrf, or the one that it is' if is_fixed else 'itrf'}" if file.is_csv else ""
        raise TpmcError(f"{message}, but is read as {samples.frame}{cure}")

    if checked.values.shape[1] > 3 and left_as_stated < 0.1:
        miss = median(np.linalg.norm(checked.values[:, 3:] - velocities, axis=1))
        if miss > 10:
            raise TpmcError(
                f"{file.path}: its velocities are {miss:.4g} m/s from those of its positions; check their frame"
            )
