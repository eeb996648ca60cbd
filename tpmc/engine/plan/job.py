"""The units of work."""

from dataclasses import dataclass

import numpy as np

from tpmc.base.frames import Array

from ..inputs.sweep import Wall

QUANTITIES = 8
FORCE, TORQUE, HEAT, DRAG = slice(0, 3), slice(3, 6), 6, 7


@dataclass(frozen=True)
class Job:
    """Cells that one kind of batch serves together: some speed ratios by some wall settings, at any attitude."""

    number: int  # keys its random streams
    method: str  # direct, shared, or area for silhouettes alone
    kernel: str  # diffuse, maxwell or general
    speed_ratios: tuple[float, ...]
    walls: tuple[tuple[Wall, ...], ...]  # [wall setting][material]
    seed: int
    max_hits: int
    lever: tuple[float, ...]  # from the moment centre to the scene's centre, in the scene's units
    beams: int  # the lattice's fineness: how many beams share most of one cell's Maxwellian
    rays: int  # in a beam near a drift


def kernel_for(walls: tuple[Wall, ...]) -> str:
    """The fastest kernel that is exact for a body of these materials."""
    return {"dria": "diffuse", "maxwell": "maxwell", "cll": "general"}[walls[0].model] if len(walls) == 1 else "general"


@dataclass(frozen=True)
class Batches:
    """Some batches of one job. Each is a pure function of the scene, the job, the attitudes and its number."""

    job: Job
    attitudes: Array  # their numbers in the job
    flows: Array  # (attitudes, 3): the unit directions in which the gas drifts
    numbers: range

    def keys(self) -> Array:
        """Random keys, (batches, attitudes). A shared batch has one for all attitudes."""
        attitudes = np.zeros(1) if self.job.method == "shared" else self.attitudes
        key = np.zeros((1, 1), np.uint64)
        for part in (
            self.job.seed,
            self.job.number,
            self.job.beams,
            self.job.rays,
            np.array(self.numbers)[:, None],
            attitudes,
        ):
            key = _mix(key + np.asarray(part).astype(np.uint64))
        return key


@dataclass(frozen=True)
class Tallies:
    values: Array  # float32 (batches, attitudes, speed ratios, wall settings, QUANTITIES), in the scene's units
    particles: int
    rays: int
    lost: int


def _mix(x: Array) -> Array:
    """SplitMix64's step."""
    x = x + np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))
