"""Where beams go: even lattices of directions or of velocities, which the kernels place at random for each batch.

Every lattice is as likely to have a point in one place as in any other, so its sums have no bias.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tpmc.base.frames import Array, fibonacci_sphere, frame_about, morton_codes, unit

from .job import Job
from .speeds import REACH_IN_VELOCITY, chord_reach

Cone = tuple[float, ...]  # that holds some flows: the x, y and z of its axis, and its half angle

BLOCK_BEAMS = 32  # lists that kernels scan are a multiple of this, and so of every width of lanes
LARGEST_LATTICE = 4_000_000  # points; bounds memory
_NOWHERE = 1e9
_WHOLE_SPHERE = (0, 0, 1, np.pi)
_SEAM = 3.2  # thermal speeds, on each side; a sharper one would spoil the lattice's sums
_HEXAGONAL = np.array([[1, 0], [0.5, np.sqrt(0.75)]]) / 0.75**0.25  # each with a cell of unit size
_BODY_CENTRED = np.cbrt(2) * np.array([[1, 0, 0], [0, 1, 0], [0.5, 0.5, 0.5]])  # integrates a Gaussian best
_ASKEW = frame_about(np.array([0.3137, 0.5719, 0.7571]))  # so that no row of beams lies along a wall


@dataclass(frozen=True, eq=False)
class Pattern:
    """See kernels/inflow/placing.h."""

    kind: str
    points: Array
    basis: Array
    measure: float
    seam: float = 0.0

    @property
    def beam_count(self) -> int:
        return len(self.points) * (2 if self.seam else 1)


_ALONG_THE_FLOW = Pattern("cap", np.zeros((1, 3), np.float32), np.zeros((3, 3)), 1.0)


def pattern_of(job: Job) -> Pattern:
    if job.method == "parallel":
        return _ALONG_THE_FLOW
    cone = job.cone if job.method == "shared" else None
    make = _velocities if job.kernel == "general" else _directions
    return make(job.speed_ratios, beam_measure(job.kernel, job.speed_ratios, job.effort.beams), cone, job.twins)


@lru_cache(maxsize=8)
def _velocities(speed_ratios: tuple[float, ...], measure: float, cone: Cone | None, twins: bool) -> Pattern:
    basis = np.cbrt(measure) * np.einsum("ij,jk->ik", _BODY_CENTRED, _ASKEW)
    if cone is None:
        return Pattern("volume", _listed(_in_ball(basis, REACH_IN_VELOCITY)), basis, measure)
    if not twins:
        return Pattern("field", _listed(_about_drifts(basis, speed_ratios, cone)), basis, measure)
    all_round = _about_drifts(basis, speed_ratios, _WHOLE_SPHERE)
    upper_half = all_round[all_round[:, 2] > -_SEAM - _furthest_shift(basis)]
    return Pattern("field", _listed(upper_half), basis, measure, _SEAM)


@lru_cache(maxsize=8)
def _directions(speed_ratios: tuple[float, ...], measure: float, cone: Cone | None, twins: bool) -> Pattern:
    cap = _cap(speed_ratios, half_angle=cone[3] if cone else 0)
    if cap < np.pi / 2:
        basis = np.sqrt(measure) * _HEXAGONAL
        points = np.pad(_in_ball(basis, 2 * np.sin(cap / 2)), [(0, 0), (0, 1)])
        return Pattern("cap", _listed(points), np.pad(basis, (0, 1)), measure)
    count = BLOCK_BEAMS * round(4 * np.pi / measure / BLOCK_BEAMS)
    points = fibonacci_sphere(count)
    seam = _SEAM / sharpness(max(speed_ratios)) if twins else 0.0
    if twins:  # in whole blocks, of which the last has some points with no weight
        blocks = math.ceil(np.count_nonzero(points[:, 2] > -seam) / BLOCK_BEAMS)
        points = points[: BLOCK_BEAMS * blocks]
    return Pattern("sphere", _listed(points), basis=np.zeros((3, 3)), measure=4 * np.pi / count, seam=seam)


def _listed(points: Array) -> Array:
    """With neighbours together, so that the fold can pass over whole blocks."""
    centred = points - points.mean(axis=0)
    return padded(points[np.argsort(morton_codes(centred / np.abs(centred).max(), 10), kind="stable")], _NOWHERE)


def padded(points: Array, filler: float | None = None) -> Array:
    """In single precision, and lengthened for the kernels with `filler` or else with the last point."""
    extra = np.broadcast_to(points[-1] if filler is None else filler, (-len(points) % BLOCK_BEAMS, 3))
    return np.concatenate([points, extra], dtype=np.float32)


def beam_measure(kernel: str, speed_ratios: tuple[float, ...], beams: int) -> float:
    """The solid angle or velocity volume that a beam stands for, when `beams` of them share a cell's Maxwellian."""
    if kernel == "general":
        return (2 * np.pi) ** 1.5 / beams
    return 2 * np.pi / sharpness(max(speed_ratios)) ** 2 / beams


def sharpness(speed_ratio: float) -> float:
    """One over the angle that a lattice must resolve: the Maxwellian's in fast gas, the silhouette's in slow."""
    return float(np.hypot(speed_ratio, 4))


def cone_of(flows: Array) -> Cone:
    middle = flows.mean(axis=0)
    axis = unit(middle) if np.linalg.norm(middle) > 1e-6 else flows[0]
    longest_chord = np.linalg.norm(flows - axis, axis=1).max()
    return *axis.tolist(), float(2 * np.arcsin(min(longest_chord / 2, 1)))


def lattice_size(kernel: str, speed_ratios: tuple[float, ...], beams: int, cone: Cone) -> float:
    """About how many points a shared pattern has to look at."""
    measure = beam_measure(kernel, speed_ratios, beams)
    if kernel == "general":
        low, high = _velocity_box(speed_ratios, cone[3], REACH_IN_VELOCITY)
        return float(np.prod(high - low) / measure)
    cap = _cap(speed_ratios, cone[3])
    return float(4 * np.pi * (np.sin(cap / 2) ** 2 if cap < np.pi / 2 else 1) / measure)


def _cap(speed_ratios: tuple[float, ...], half_angle: float) -> float:
    """The half angle from within which molecules arrive, for flows in a cone."""
    return float(half_angle + 2 * np.arcsin(min(chord_reach(min(speed_ratios)) / 2, 1)))


def _furthest_shift(basis: Array) -> float:
    signs = np.indices([2] * len(basis)).reshape(len(basis), -1) - 0.5
    return float(np.linalg.norm(np.einsum("ip,ij->pj", signs, basis), axis=1).max())


def _in_ball(basis: Array, reach: float) -> Array:
    """The points that a shift can bring within this reach of the origin."""
    radius = reach + _furthest_shift(basis)
    points = _in_box(basis, np.full(len(basis), -radius), np.full(len(basis), radius))
    return points[np.linalg.norm(points, axis=1) <= radius]


def _velocity_box(speed_ratios: tuple[float, ...], half_angle: float, reach: float) -> tuple[Array, Array]:
    """In a frame whose last axis is the cone's."""
    across = max(speed_ratios) * np.sin(min(half_angle, np.pi / 2))
    behind = min(s * np.cos(half_angle) for s in speed_ratios)
    return np.array([-across, -across, behind]) - reach, np.array([across, across, max(speed_ratios)]) + reach


def _about_drifts(basis: Array, speed_ratios: tuple[float, ...], cone: Cone) -> Array:
    """The points that a shift can bring within reach of any drift in the cone."""
    frame = frame_about(np.array(cone[:3]))
    half_angle = cone[3]
    reach = REACH_IN_VELOCITY + _furthest_shift(basis)
    points = _in_box(np.einsum("ij,kj->ik", basis, frame), *_velocity_box(speed_ratios, half_angle, reach))
    speeds = np.linalg.norm(points, axis=1)
    off_axis = np.arctan2(np.hypot(points[:, 0], points[:, 1]), points[:, 2])
    chord_to_cone = 2 * np.sin(np.maximum(off_axis - half_angle, 0) / 2)
    near = np.zeros(len(points), bool)
    for s in speed_ratios:
        near |= (speeds - s) ** 2 + s * speeds * chord_to_cone**2 <= reach**2
    return np.einsum("pi,ij->pj", points[near], frame)


def _in_box(basis: Array, low: Array, high: Array) -> Array:
    """The points of a lattice in a box, row by row along the last basis vector."""
    dimensions = len(basis)
    step = basis[-1] + 1e-300  # so that it can be divided by

    # The rows that may cross the box, by its extent in the lattice's own coordinates.
    inverse = np.linalg.inv(basis)
    middle = np.round(np.einsum("i,ij->j", (low + high) / 2, inverse))
    half = np.ceil(np.einsum("i,ij->j", (high - low) / 2, np.abs(inverse))) + 1
    rows = np.meshgrid(*(middle[k] + np.arange(-half[k], half[k] + 1) for k in range(dimensions - 1)), [0.0])
    starts = np.einsum("pi,ij->pj", np.stack(rows, axis=-1).reshape(-1, dimensions), basis)

    # The steps at which each row enters and leaves it.
    at_faces = np.stack([(low - starts) / step, (high - starts) / step]).clip(-1e9, 1e9)
    first = np.ceil(at_faces.min(axis=0).max(axis=1))
    last = np.floor(at_faces.max(axis=0).min(axis=1))
    counts = np.maximum(last - first + 1, 0).astype(int)

    points_before_row = np.cumsum(counts) - counts
    steps = np.arange(counts.sum()) + np.repeat(first - points_before_row, counts)
    return np.repeat(starts, counts, axis=0) + steps[:, None] * step
