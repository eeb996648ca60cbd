"""A satellite's attitude, checked and put into the Earth-fixed frame, unless it is given against the orbit."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array, unit

from ..earth.orientation import Orientation
from ..earth.reference_frames import FIXED, corotation, to_fixed
from ..retrieval.units import median
from .resampling import interpolated
from .samples import GAP, ORBITAL, SOUND, MissionFile, Samples
from .segments import Resampled, Segment, Stretch, resampled

_WIDEST_TURN = np.radians(45)  # between two samples
_LENGTH_WITHIN = 1e-3  # of 1, for a quaternion
_NO_TURN = (0, 0, 0, 1)


def fixed_attitude(samples: Samples, file: MissionFile, orientation: Orientation) -> Samples:
    """As quaternions with the scalar last, as SciPy has them."""
    lengths = np.linalg.norm(np.clip(samples.values, -9, 9), axis=1)
    usual_length = median(lengths)
    if abs(usual_length - 1) > _LENGTH_WITHIN and usual_length > 0:
        raise TpmcError(f"{file.path}: its quaternions have a length of {usual_length:.4g}, and not 1")
    is_sound = (np.abs(lengths - 1) < _LENGTH_WITHIN)[:, None]
    turns = Rotation.from_quat(np.where(is_sound, np.roll(samples.values, -1, axis=1), _NO_TURN))
    if samples.frame not in (FIXED, ORBITAL):
        turns = _rotations_of(to_fixed(samples.frame, samples.times, orientation)) * turns
    frame = ORBITAL if samples.frame == ORBITAL else FIXED
    return replace(samples, values=np.where(is_sound, turns.as_quat(), np.nan), frame=frame)


def _rotations_of(matrices: Array) -> Rotation:
    """SciPy's own way would first spend longer making them orthogonal than the rest of a track takes."""
    trace = np.trace(matrices, axis1=1, axis2=2)
    skew = (matrices - matrices.mT)[:, [2, 0, 1], [1, 2, 0]]
    # Four times the quaternion's outer product with itself. Any row is along it, and the longest is the most exact.
    outer = np.empty((len(matrices), 4, 4))
    outer[:, :3, :3] = matrices + matrices.mT + (1 - trace)[:, None, None] * np.eye(3)
    outer[:, 3, :3] = outer[:, :3, 3] = skew
    outer[:, 3, 3] = 1 + trace
    longest = outer.diagonal(axis1=1, axis2=2).argmax(axis=1)
    return Rotation.from_quat(outer[np.arange(len(matrices)), longest])


def attitude_at(segments: Sequence[Segment], times: Array, states: Array) -> Resampled:
    """The matrices that take Earth-fixed vectors to the satellite's axes. The states are the orbit's at those times."""

    def curve(segment: Segment, own_times: Array) -> Resampled:
        to_body, flags = _curve(segment.samples, own_times)
        if segment.frame == ORBITAL:
            to_body = to_body @ nominal_attitude(states[np.searchsorted(times, own_times)], backwards=False)
        return Resampled(to_body, flags)

    return resampled(segments, times, curve, shape=(3, 3))


def _curve(samples: Stretch, times: Array) -> Resampled:
    # The cosine of half the turn from the sample before. A quaternion and its negative are one attitude.
    half_turn_cosines = np.append(1, np.sum(samples.values[1:] * samples.values[:-1], axis=1))
    signs = np.cumprod(np.where(half_turn_cosines < 0, -1, 1))
    turns_too_far = np.abs(half_turn_cosines) < np.cos(_WIDEST_TURN / 2)
    smooth = replace(
        samples, values=samples.values * signs[:, None], flags=np.maximum(samples.flags, GAP * turns_too_far)
    )

    quaternions, flags = interpolated(smooth, times, degree=3)
    is_sound = flags == SOUND
    to_body = Rotation.from_quat(np.where(is_sound[:, None], quaternions, _NO_TURN)).as_matrix().mT
    return Resampled(np.where(is_sound[:, None, None], to_body, np.nan), flags)


def nominal_attitude(states: Array, backwards: bool) -> Array:
    """The same matrices, with z to the Earth's centre, and x as nearly along the inertial velocity as that allows."""
    positions = states[:, :3]
    inertial_velocities = states[:, 3:] + corotation(positions)
    down = -unit(positions)
    right = unit(np.cross(down, -inertial_velocities if backwards else inertial_velocities))
    return np.stack([np.cross(right, down), right, down], axis=1)
