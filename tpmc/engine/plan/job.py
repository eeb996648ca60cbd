"""The units of work."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tpmc.base.frames import Array

from ..inputs.sweep import Wall

QUANTITIES = 8
FORCE, TORQUE, HEAT, DRAG = slice(0, 3), slice(3, 6), 6, 7
MOST_MIXED_MATERIALS = 31
MOST_RAREFACTIONS = 12
FLIGHTS_PER_SPOT = 16
FORCE_PER_CAPTURE = 2  # the weight of the capture's error beside the force's; see kernels/tallies/errors.h


@dataclass(frozen=True)
class Effort:
    """Where a job's rays go. It decides the noise and the cost, and never the mean."""

    beams: int  # the lattice's fineness: how many beams share most of one cell's Maxwellian
    rays: int  # in a beam near a drift
    flights: tuple[float, ...] = (1.0,)  # the share of first hits with one, for each variant of kernels/history.h
    by_openness: bool = False  # whether first hits in a cavity are scored by their flights
    rays_per_flight: float = 1.0  # an estimate, which sizes launches
    spots: int = 0  # in a batch, as in kernels/cpu/spots/spots.h; where they lie, only mirrors need `flights`
    looks: float = 0.0  # at spots, for each first ray
    # A batch with fewer particles than this would not repay its spots. It has this share of flights instead.
    fewest_for_spots: float = 0.0
    flights_instead: float = 1.0

    @property
    def particles(self) -> int:
        return self.beams * self.rays

    @property
    def rays_per_particle(self) -> float:
        return 1 + sum(self.flights) * self.rays_per_flight + self.looks

    def without_spots(self) -> "Effort":
        return Effort(self.beams, self.rays, (self.flights_instead,), self.by_openness) if self.spots else self


@dataclass(frozen=True)
class Collisions:
    """As in kernels/collisions/event.h. Lengths are in the scene's units."""

    rarefactions: tuple[float, ...]  # without 0
    viscosity_exponent: float
    body_length: float
    near: float


@dataclass(frozen=True)
class Job:
    """Cells that one kind of batch serves together: some speed ratios by some wall settings, at any attitude."""

    number: int  # keys its random streams
    method: str  # direct or shared; or parallel, for light and silhouettes
    kernel: str  # diffuse, maxwell, mixed, general or light
    speed_ratios: tuple[float, ...]
    walls: tuple[tuple[Wall, ...], ...]  # [wall setting][material]
    seed: int
    max_hits: int
    lever: tuple[float, ...]  # from the moment centre to the scene's centre, in the scene's units
    effort: Effort
    cone: tuple[float, ...] = (0.0, 0.0, 1.0, 0.0)  # that holds a shared job's flows: its axis and half angle
    twins: bool = False  # as in kernels/inflow/beam.h, for flows that come with their opposites
    trial: int = 0  # a trial has random streams of its own
    first_weight: float = 1.0  # 0 in a trial of the flights alone
    collisions: Collisions | None = None  # for a job that finds what they change

    @property
    def key(self) -> bytes:
        # Jobs of collisions share their random numbers, which keeps a table smooth along speed ratio and the walls.
        stream = "collisions" if self.collisions else self.number
        return hashlib.sha256(repr((self.seed, stream, self.trial)).encode()).digest()[:8]

    @property
    def is_silhouette(self) -> bool:
        return self.method == "parallel" and self.kernel != "light"

    @property
    def has_whole_batches(self) -> bool:
        """Whether its attitudes share a batch's beams or spots, so that to divide one among them would repeat work."""
        return self.method == "shared" or self.effort.spots > 0

    @property
    def variants(self) -> int:
        return len(self.walls) if self.kernel == "general" else 1

    @property
    def wall_kind(self) -> str:
        """Its file in kernels/walls/. General walls are *detailed* if any is rough or keeps molecules."""
        return "detailed" if self.kernel == "general" and _any_is_detailed(self.walls) else self.kernel

    @property
    def captures(self) -> bool:
        return self.kernel == "general" and any(wall.sticking for wall in self.walls[0])

    @property
    def load_columns(self) -> int:
        """A *column* is a set of QUANTITIES for an attitude at a speed ratio. Each wall setting has one.

        Collisions have one for the free-molecular loads, and then one for the change at each rarefaction.
        """
        return 1 + len(self.collisions.rarefactions) if self.collisions else len(self.walls)

    @property
    def columns(self) -> int:
        """If molecules stick, each column of loads has a second after all of those, which counts them as its HEAT."""
        return self.load_columns * (2 if self.captures else 1)


def _any_is_detailed(settings: Sequence[tuple[Wall, ...]]) -> bool:
    return any(wall.roughness or wall.sticking for walls in settings for wall in walls)


def kernel_for(settings: Sequence[tuple[Wall, ...]]) -> str:
    """The fastest kernel that is exact for these wall settings, each of which has a wall for every material."""
    if _any_is_detailed(settings):
        return "general"
    walls = settings[0]
    if len(walls) == 1:
        return {"dria": "diffuse", "maxwell": "maxwell", "cll": "general"}[walls[0].model]
    return "mixed" if len(walls) <= MOST_MIXED_MATERIALS and all(w.follows_speed_ratio for w in walls) else "general"


@dataclass(frozen=True)
class Batches:
    """Some batches of one job. Each is a pure function of the scene, the job, the cells and its number."""

    job: Job
    attitudes: Array  # their numbers in the job
    flows: Array  # (attitudes, 3): the unit directions in which the gas drifts
    numbers: range
    speeds: range = range(1)  # of the job's speed ratios
    particles: float = 0.0  # in all of them, roughly
    in_round: int = 1  # how many batches their round has

    @property
    def cells(self) -> int:
        """In one batch."""
        return len(self.attitudes) * len(self.speeds) * self.job.columns


@dataclass(frozen=True)
class Tallies:
    """As arrays, or as buffers of the device that adds them up."""

    values: Any  # float32 (batches, attitudes, speed ratios, columns, QUANTITIES), in the scene's units
    counts: Any  # uint64: particles, rays, and steps of lost particles
