"""How large a batch is. Lattices gain from large batches, and honest errors need many, so a first round of
BATCHES is sized to meet the tolerance in a typical cell. Harder cells then get more batches."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from tpmc.base.frames import Array

from .job import Effort, Job
from .lattices import beam_measure, sharpness
from .speeds import REACH_IN_VELOCITY, arrival_weights, chord_reach

BATCHES = 32  # fewer would make the standard errors themselves too uncertain, unless pooled; see pooling.py
FULL_RAYS_ABOVE = 0.5  # a beam with this share of a cell's peak weight gets all the rays
FEWEST_PARTICLES = 1024  # for a cell in a batch; with fewer, opening and folding beams costs more than tracing
_MOST_RAYS = 1 << 25  # in a batch: about four seconds on one core
# A beam is summed in single precision, whose rounding would show with more particles.
MOST_TRACED_IN_BEAM, MOST_DRAWN_IN_BEAM = 1 << 14, 1 << 15
_MOST_BINS_AT_SPOTS = 1 << 21  # in a batch; bounds memory
_MOST_RAYS_IN_BEAM = 1 << 18  # a beam has one CPU thread, which the others may have to wait for


def most_particles(tolerance: float) -> float:
    """The cap on particles for one cell, where a force near zero puts the tolerance out of reach."""
    return 1000 / tolerance**2


def first_guess(tolerance: float) -> float:
    """Particles for one cell in a batch. The power is below 2 because lattices beat random numbers."""
    return 6500 * (1e-3 / tolerance) ** 1.7


def largest(effort: Effort, maxwellians: float) -> float:
    """The most particles for one cell, in a batch that covers this many cells' worth of velocities."""
    return _MOST_RAYS / effort.rays_per_particle / maxwellians


def fewest_beams(kernel: str) -> int:
    """A coarser lattice does not resolve the Maxwellian."""
    return 12 if kernel == "general" else 8


def most_in_beam(rays_per_particle: ArrayLike) -> Array:
    return np.minimum(MOST_TRACED_IN_BEAM, _MOST_RAYS_IN_BEAM / np.asarray(rays_per_particle))


def usual_bins(job: Job) -> int:
    """About how many a beam's tally has; speeds.py has the true ones."""
    if job.kernel == "mixed":
        return 1 + len(job.walls[0]) + len(job.speed_ratios) * len(job.walls)
    return 2 if job.kernel == "light" else 2 + min(len(job.walls), 7)


def most_spots(job: Job) -> int:
    return _MOST_BINS_AT_SPOTS // usual_bins(job)


def resized(effort: Effort, particles: float, kernel: str) -> Effort:
    """With a balance of beams and rays that suits most bodies, for where no trial has shown a better."""
    usual = 16 if kernel == "general" else 8
    balanced = round(usual * math.sqrt(particles / 5000))
    to_hold_them = math.ceil(particles / most_in_beam(effort.rays_per_particle))
    beams = max(balanced, usual, to_hold_them)
    return replace(effort, beams=beams, rays=max(math.ceil(particles / beams), 8))


def for_tolerance(effort: Effort, tolerance: float, kernel: str, maxwellians: float, batches: int) -> Effort:
    particles = max(first_guess(tolerance * math.sqrt(batches / BATCHES)), FEWEST_PARTICLES)
    return resized(effort, min(particles, largest(effort, maxwellians)), kernel)


def for_particles(effort: Effort, particles: int, kernel: str, speed_ratio: float) -> tuple[Effort, int]:
    """With the number of batches that gives at least this many particles for each attitude."""
    batches = max(math.ceil(particles * effort.rays_per_particle * 16 / _MOST_RAYS), BATCHES)
    return resized(effort, particles / batches / _maxwellians_of_one(kernel, speed_ratio), kernel), batches


def for_silhouettes(tolerance: float, attitudes: int, batches: int) -> Effort:
    in_one_batch = tolerance * math.sqrt(batches / 16)
    for_the_tolerance = min(512 * (1e-3 / in_one_batch) ** (4 / 3), _MOST_RAYS_IN_BEAM)
    at_no_cost = min(4096 / attitudes, 16 / tolerance)  # a few attitudes may as well be more exact
    return Effort(beams=1, rays=max(round(max(for_the_tolerance, at_no_cost)), 64), flights=())


def ray_shares(kernel: str, speed_ratios: tuple[float, ...]) -> tuple[Array, Array]:
    """The share of a job's rays that each speed ratio wants for a beam near its drift, and the most that one gets."""
    speeds = np.array(speed_ratios)
    if kernel == "general":
        # The force of slow gas is what is left when opposite sides cancel, so it needs more.
        need = 1 + 12 / speeds**2
        shares = np.minimum(need / need[-1], 8)
        return shares, shares
    # Slower gas spreads over more of a lattice of directions, and needs fewer rays from each.
    sharpnesses = np.array([sharpness(s) for s in speed_ratios])
    return (sharpnesses / sharpnesses[-1]) ** 2, np.ones(len(speeds))


def beams_within_reach(kernel: str, speed_ratios: tuple[float, ...]) -> Array:
    """How many beams the fold visits for a cell at each speed ratio, at an effort of one beam."""
    one_beam = beam_measure(kernel, speed_ratios, 1)
    if kernel == "general":
        return np.full(len(speed_ratios), 4 / 3 * np.pi * REACH_IN_VELOCITY**3 / one_beam)
    return np.array([np.pi * chord_reach(s) ** 2 / one_beam for s in speed_ratios])


def maxwellians(method: str, kernel: str, speed_ratios: tuple[float, ...], flows: Array) -> float:
    """The particles that one batch launches for all these flows, over beams times rays."""
    if method != "shared":
        return len(flows) * (1 if method == "parallel" else _maxwellians_of_one(kernel, speed_ratios[0]))
    # By counting the boxes that the cells' drifts fall in.
    one_cell = beam_measure(kernel, speed_ratios, 1)
    if kernel == "general":
        whole = 4 / 3 * np.pi * (speed_ratios[-1] + REACH_IN_VELOCITY / 2) ** 3 / one_cell
        radii = np.array(sorted({round(s) for s in speed_ratios}))
    else:
        whole = 4 * np.pi / one_cell
        radii = np.array([sharpness(speed_ratios[-1])])
    boxes = np.round(radii[:, None, None] * flows / 2.5).astype(np.int64) @ np.array([1, 1 << 12, 1 << 24])
    count = 1 + np.count_nonzero(np.diff(np.sort(boxes, axis=None)))
    return float(min(count + _maxwellians_of_one(kernel, speed_ratios[-1]) - 0.5, whole))


@cache
def _maxwellians_of_one(kernel: str, speed_ratio: float) -> float:
    distances, weights = arrival_weights(kernel, speed_ratio)
    shells = 4 * np.pi * distances**2 if kernel == "general" else 2 * np.pi * distances
    covered = np.sum(np.minimum(weights / (FULL_RAYS_ABOVE * weights[0]), 1) * shells) * distances[1]
    return float(covered / beam_measure(kernel, (speed_ratio,), 1))
