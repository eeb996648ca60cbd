"""How large a batch is. Lattices gain from large batches, and honest errors need many, so a first round of
BATCHES is sized to meet the tolerance in a typical cell. Harder cells then get more batches."""

import math
from dataclasses import dataclass, replace

import numpy as np

from tpmc.base.frames import Array

from .lattices import beam_measure, sharpness
from .speeds import REACH_IN_VELOCITY, arrival_weights

BATCHES = 32  # fewer would make the standard errors themselves too uncertain
FULL_RAYS_ABOVE = 0.5  # a beam with this share of a cell's peak weight gets all the rays
_MOST_RAYS = 1 << 24  # in a batch: about two seconds on one core
_MOST_RAYS_IN_BEAM = 1 << 14
_FEWEST_PARTICLES = 1024  # for a cell in a batch; with fewer, opening and folding beams costs more than tracing
_FEWEST_BEAMS = {"diffuse": 8, "maxwell": 8, "general": 16}  # a coarser lattice does not resolve the Maxwellian


@dataclass(frozen=True)
class Size:
    beams: int
    rays: int
    batches: int
    maxwellians: float  # particles in a batch for each attitude, over beams times rays
    most: float = 0  # the largest beams times rays

    @property
    def particles(self) -> float:
        return self.maxwellians * self.beams * self.rays

    def scaled(self, factor: float, kernel: str) -> "Size":
        beams, rays = _split(min(max(self.beams * self.rays * factor, _FEWEST_PARTICLES), self.most), kernel)
        return replace(self, beams=beams, rays=rays)


def most_particles(tolerance: float) -> float:
    """The cap on particles for one cell, where a force near zero puts the tolerance out of reach."""
    return 1000 / tolerance**2


def for_tolerance(
    tolerance: float, kernel: str, maxwellians: float, rays_per_particle: float, attitudes: int = 1
) -> Size:
    """A first guess, for a lattice that serves these attitudes and covers this many cells' worth of velocities."""
    wanted = 6500 * (1e-3 / tolerance) ** 1.7  # the power is below 2 because lattices beat random numbers
    most = _MOST_RAYS / rays_per_particle / maxwellians
    return Size(*_split(min(max(wanted, _FEWEST_PARTICLES), most), kernel), BATCHES, maxwellians / attitudes, most)


def for_particles(particles: int, kernel: str, speed_ratio: float, rays_per_particle: float) -> Size:
    """At least this many particles for each attitude."""
    maxwellians = maxwellians_of_one(kernel, speed_ratio)
    batches = max(math.ceil(particles * rays_per_particle * 8 / _MOST_RAYS), BATCHES)
    return Size(*_split(particles / batches / maxwellians, kernel), batches, maxwellians)


def _split(wanted: float, kernel: str) -> tuple[int, int]:
    """Beams resolve the silhouette's change with direction, and rays its outline. The balance is measured."""
    fewest = _FEWEST_BEAMS[kernel]
    beams = max(round(fewest * math.sqrt(wanted / 5000)), fewest, math.ceil(wanted / _MOST_RAYS_IN_BEAM))
    return beams, max(math.ceil(wanted / beams), 8)


def maxwellians_of_one(kernel: str, speed_ratio: float) -> float:
    """The particles that one cell's batch launches, over beams times rays."""
    distances, weights = arrival_weights(kernel, speed_ratio)
    shells = 4 * np.pi * distances**2 if kernel == "general" else 2 * np.pi * distances
    covered = np.sum(np.minimum(weights / (FULL_RAYS_ABOVE * weights[0]), 1) * shells) * distances[1]
    return float(covered / beam_measure(kernel, (speed_ratio,), 1))


def maxwellians_of_all(kernel: str, speed_ratios: tuple[float, ...], flows: Array) -> float:
    """The same for a shared batch, by counting the boxes that the cells' drifts fall in."""
    one_cell = beam_measure(kernel, speed_ratios, 1)
    if kernel == "general":
        whole = 4 / 3 * np.pi * (speed_ratios[-1] + REACH_IN_VELOCITY / 2) ** 3 / one_cell
        radii = np.unique(np.round(speed_ratios, 0))
    else:
        whole, radii = 4 * np.pi / one_cell, np.array([sharpness(speed_ratios[-1])])
    boxes = np.round(radii[:, None, None] * flows / 2.5).astype(np.int64) @ np.array([1, 1 << 12, 1 << 24])
    return float(min(len(np.unique(boxes)) + maxwellians_of_one(kernel, speed_ratios[-1]) - 0.5, whole))


def for_silhouettes(tolerance: float, attitudes: int) -> Size:
    wanted = max(min(512 * (1e-3 / tolerance) ** (4 / 3), 1 << 18), min((1 << 14) / attitudes, 16 / tolerance))
    rays = max(round(wanted), 64)
    return Size(1, rays, BATCHES // 2, 1.0)
