"""Where beams go: even lattices of directions or of velocities, placed at random for each batch.

Every lattice is as likely to have a point in one place as in any other, so its sums have no bias.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tpmc.base.frames import Array, fibonacci_sphere, frame_about

from .job import Job
from .speeds import REACH_IN_VELOCITY, chord_reach

_PADDING = 32  # lists that kernels scan are a multiple of every width of lanes
_NOWHERE = 1e9
_HEXAGONAL = np.array([[1, 0], [0.5, np.sqrt(0.75)]]) / 0.75**0.25  # each with a cell of unit size
_BODY_CENTRED = np.cbrt(2) * np.array([[1, 0, 0], [0, 1, 0], [0.5, 0.5, 0.5]])  # integrates a Gaussian best


@dataclass(frozen=True)
class Pattern:
    """One cell's lattice, which the kernel shifts and turns for each batch. See kernels/inflow.h."""

    kind: str
    points: Array
    basis: Array
    measure: float


ALONG_THE_FLOW = Pattern("cap", np.zeros((1, 3), np.float32), np.zeros((3, 3)), 1.0)


@lru_cache(maxsize=64)
def pattern_for(kernel: str, speed_ratio: float, beams: int) -> Pattern:
    measure = beam_measure(kernel, (speed_ratio,), beams)
    if kernel == "general":
        kind, basis, reach = "volume", np.cbrt(measure) * _BODY_CENTRED, REACH_IN_VELOCITY
    elif (reach := chord_reach(speed_ratio)) < np.sqrt(2):
        kind, basis = "cap", np.sqrt(measure) * _HEXAGONAL
    else:
        count = _PADDING * round(4 * np.pi / measure / _PADDING)
        return Pattern("sphere", padded(fibonacci_sphere(count)), np.zeros((3, 3)), 4 * np.pi / count)
    reach += np.linalg.norm(basis.sum(axis=0)) / 2  # the furthest that a shift goes
    half = int(reach * np.linalg.norm(np.linalg.inv(basis), axis=0).max())
    points = np.einsum("ip,ij->pj", np.indices([2 * half + 1] * len(basis)).reshape(len(basis), -1) - half, basis)
    points, flat = points[np.linalg.norm(points, axis=1) <= reach], 3 - len(basis)
    return Pattern(kind, padded(np.pad(points, [(0, 0), (0, flat)]), _NOWHERE), np.pad(basis, (0, flat)), measure)


def padded(points: Array, filler: float | None = None) -> Array:
    """In single precision, and lengthened for the kernels with `filler` or else with the last point."""
    extra = np.broadcast_to(points[-1] if filler is None else filler, (-len(points) % _PADDING, 3))
    return np.concatenate([points, extra], dtype=np.float32)


def beam_measure(kernel: str, speed_ratios: tuple[float, ...], beams: int) -> float:
    """The solid angle or velocity volume that a beam stands for, when `beams` of them share a cell's Maxwellian."""
    if kernel == "general":
        return (2 * np.pi) ** 1.5 / beams
    return 2 * np.pi / sharpness(max(speed_ratios)) ** 2 / beams


def sharpness(speed_ratio: float) -> float:
    """One over the angle that a lattice must resolve: the Maxwellian's in fast gas, the silhouette's in slow."""
    return float(np.hypot(speed_ratio, 4))


def lay_out(job: Job, flows: Array, key: int) -> tuple[Array, float]:
    """For a shared batch: places that cover everything within reach of the flows, and the measure of each."""
    random = np.random.Generator(np.random.PCG64(key))
    measure = beam_measure(job.kernel, job.speed_ratios, job.beams)
    frame = _frame_of(flows)
    if job.kernel == "general":
        places = _velocities(job, np.einsum("aj,ij->ai", flows, frame), measure, random)
    elif (cap := _cap(job.speed_ratios, flows, frame)) < np.pi / 2:
        places = _cap_directions(cap, measure, random)
    else:
        count = round(4 * np.pi / measure)
        places, measure, frame = fibonacci_sphere(count), 4 * np.pi / count, _random_rotation(random)
    return padded(np.einsum("bi,ij->bj", places, frame), _NOWHERE), measure


def lattice_size(kernel: str, speed_ratios: tuple[float, ...], beams: int, flows: Array) -> float:
    """About how many points `lay_out` has to look at."""
    frame, measure = _frame_of(flows), beam_measure(kernel, speed_ratios, beams)
    if kernel == "general":
        low, high = _velocity_box(speed_ratios, flows @ frame.T)
        return float(np.prod(high - low) / measure)
    cap = _cap(speed_ratios, flows, frame)
    return float(4 * np.pi * (np.sin(cap / 2) ** 2 if cap < np.pi / 2 else 1) / measure)


def _frame_of(flows: Array) -> Array:
    middle = flows.mean(axis=0)
    return frame_about(middle if np.linalg.norm(middle) > 1e-6 else flows[0])


def _cap(speed_ratios: tuple[float, ...], flows: Array, frame: Array) -> float:
    furthest = np.linalg.norm(flows - frame[2], axis=1).max()
    return float(2 * np.arcsin(min(furthest / 2, 1)) + 2 * np.arcsin(min(chord_reach(min(speed_ratios)) / 2, 1)))


def _cap_directions(cap: float, measure: float, random: np.random.Generator) -> Array:
    """A hexagonal lattice, taken onto the sphere by Lambert's equal-area map."""
    basis = np.sqrt(measure) * np.einsum("ij,jk->ik", _HEXAGONAL, _random_turn(random))
    radius = 2 * np.sin(cap / 2)
    points = _in_box(basis, np.full(2, -radius), np.full(2, radius), random)
    square = np.sum(points**2, axis=1)
    points, square = points[square <= radius**2], square[square <= radius**2]
    return np.column_stack([points * np.sqrt(1 - square / 4)[:, None], 1 - square / 2])


def _velocity_box(speed_ratios: tuple[float, ...], flows: Array) -> tuple[Array, Array]:
    drifts = np.concatenate([min(speed_ratios) * flows, max(speed_ratios) * flows])
    return drifts.min(axis=0) - REACH_IN_VELOCITY, drifts.max(axis=0) + REACH_IN_VELOCITY


def _velocities(job: Job, flows: Array, measure: float, random: np.random.Generator) -> Array:
    basis = np.cbrt(measure) * np.einsum("ij,jk->ik", _BODY_CENTRED, _random_rotation(random))
    points = _in_box(basis, *_velocity_box(job.speed_ratios, flows), random)
    speeds = np.linalg.norm(points, axis=1)
    near = np.zeros(len(points), bool)
    for s in job.speed_ratios:
        near |= np.abs(speeds - s) <= REACH_IN_VELOCITY
    return points[near]


def _in_box(basis: Array, low: Array, high: Array, random: np.random.Generator) -> Array:
    """The points of a randomly shifted lattice in a box, row by row along the last basis vector."""
    dimensions, step = len(basis), basis[-1]
    inverse = np.linalg.inv(basis)
    middle = np.round(np.einsum("i,ij->j", (low + high) / 2, inverse))
    half = np.ceil(np.einsum("i,ij->j", (high - low) / 2, np.abs(inverse))) + 2
    rows = np.meshgrid(*(middle[k] + np.arange(-half[k], half[k] + 1) for k in range(dimensions - 1)), [0.0])
    starts = np.einsum("pi,ij->pj", np.stack(rows, axis=-1).reshape(-1, dimensions) + random.random(dimensions), basis)
    ends = np.stack([(low - starts) / step, (high - starts) / step])
    first = np.ceil(ends.min(axis=0).max(axis=1))
    counts = np.maximum(np.floor(ends.max(axis=0).min(axis=1)) - first + 1, 0).astype(int)
    steps = np.arange(counts.sum()) + np.repeat(first - (np.cumsum(counts) - counts), counts)
    return np.repeat(starts, counts, axis=0) + steps[:, None] * step


def _random_turn(random: np.random.Generator) -> Array:
    angle = random.uniform(0, 2 * np.pi)
    return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


def _random_rotation(random: np.random.Generator) -> Array:
    frame = frame_about(random.normal(size=3))
    return np.vstack([np.einsum("ij,jk->ik", _random_turn(random), frame[:2]), frame[2]])
