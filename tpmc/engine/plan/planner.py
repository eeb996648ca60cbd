"""Splits a sweep into jobs, sizes their batches, and picks the cheaper method."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array, heading, morton_codes

from ..inputs.sweep import Sweep, Wall
from . import sizes
from .job import Effort, Job, kernel_for
from .lattices import cone_of, lattice_size
from .pooling import first_round_batches
from .speeds import REACH_IN_VELOCITY

Walls = list[tuple[Wall, ...]]

_MOST_WALLS, _MOST_FRACTIONS, _MOST_SPEEDS = 128, 8, 64  # in a job
_MOST_VARIANTS, _MOST_MIXED_SETTINGS, _MOST_MIXED_BINS = 32, 8, 96
_MOST_BINS_IN_BATCH = 1 << 23  # bounds the memory of a batch that has many variants
_MOST_CELLS = 1 << 20  # in a job; bounds memory
_BAND_RATIO = 4  # a lattice of directions serves speed ratios down to this share of its highest
_SLOW = 3.0  # all slower gas arrives from every side, and shares one band
LARGEST_LATTICE = 4_000_000


@dataclass(frozen=True)
class Assignment:
    """A job, and where its cells go."""

    job: Job
    flows: Array
    attitudes: slice  # of the distinct flows
    speeds: slice
    walls: slice
    batches: int  # in the first round
    tolerance: float | None = None
    least_particles: int = 0  # for each attitude
    may_raise_hits: bool = False  # where the sweep leaves max_hits to its default
    pooled: bool = False  # whether errors come from the batches of neighbouring attitudes too

    @property
    def maxwellians(self) -> float:
        return sizes.maxwellians(self.job.method, self.job.kernel, self.job.speed_ratios, self.flows)


@dataclass(frozen=True)
class Plan:
    method: str
    assignments: list[Assignment]


def distinct_flows(sweep: Sweep) -> tuple[Array, Array]:
    """The flow directions that differ, and each attitude's place among them, (attack, sideslip)."""
    flows = -heading(np.array(sweep.attack)[:, None], np.array(sweep.sideslip))
    distinct, index = np.unique(flows.reshape(-1, 3).round(12) + 0.0, axis=0, return_inverse=True)
    # In Morton order, neighbours in the list are neighbours on the sphere, and share beams and cache lines.
    order = np.argsort(morton_codes(distinct, 10), kind="stable")
    return distinct[order], np.argsort(order)[index].reshape(flows.shape[:2])


def make_plan(sweep: Sweep, walls: Walls, flows: Array, lever: Array, rays_per_particle: float) -> Plan:
    methods = ("direct", "shared") if sweep.method == "auto" else (sweep.method,)
    planner = _Planner(sweep, walls, flows, tuple(map(float, lever)), rays_per_particle)
    costs = {method: planner.cost(method) for method in methods}
    method = min(costs, key=costs.__getitem__)
    if math.isinf(costs[method]):
        raise TpmcError(
            f"{sweep.places.get('method', 'sweep')}: over so wide a range of attitudes, a speed ratio of "
            f"{sweep.speed_ratio[-1]:g} needs too many beams for the shared method; use 'method: auto'"
        )
    return Plan(method, list(planner.assignments(method)))


@dataclass(frozen=True)
class _Planner:
    sweep: Sweep
    walls: Walls
    flows: Array
    lever: tuple[float, ...]
    rays_per_particle: float

    @property
    def kernel(self) -> str:
        return kernel_for(self.walls[0])

    def cost(self, method: str) -> float:
        """How many Maxwellians' worth of particles the method launches for one group of walls."""
        total = 0.0
        for speeds in self._speed_groups(method):
            band = self.sweep.speed_ratio[speeds]
            if self._lattice_size(method, band, self.flows) > LARGEST_LATTICE:
                return math.inf
            total += sizes.maxwellians(method, self.kernel, band, self.flows)
        return total

    def assignments(self, method: str) -> Iterator[Assignment]:
        sweep, numbers = self.sweep, itertools.count()
        stop = None if sweep.particles else sweep.tolerance, sweep.particles or 0, "max_hits" not in sweep.places
        for speeds in self._speed_groups(method):
            band = sweep.speed_ratio[speeds]
            wall_groups = list(self._wall_groups(self._lattice_size(method, band, self.flows)))
            most_walls = max(group.stop - group.start for group in wall_groups)
            for attitudes in slices(len(self.flows), _MOST_CELLS // (len(band) * most_walls)):
                flows = self.flows[attitudes]
                twins = method == "shared" and _mostly_opposed(flows)
                for walls in wall_groups:
                    own = tuple(self.walls[walls])
                    effort, batches = self._effort(method, band, flows, len(own) if self.kernel == "general" else 1)
                    settings = sweep.seed, sweep.max_hits, self.lever, effort, cone_of(flows), twins
                    job = Job(next(numbers), method, self.kernel, band, own, *settings)
                    pooled = batches < sizes.BATCHES
                    yield Assignment(job, flows, attitudes, speeds, walls, batches, *stop, pooled)

    def _effort(self, method: str, band: tuple[float, ...], flows: Array, variants: int) -> tuple[Effort, int]:
        effort = Effort(0, 0, (1.0,) * variants, rays_per_flight=self.rays_per_particle - 1)
        if self.sweep.particles:
            return sizes.for_particles(effort, self.sweep.particles, self.kernel, band[0])
        covered = sizes.maxwellians(method, self.kernel, band, flows if method == "shared" else flows[:1])
        batches = first_round_batches(band, flows) if method == "shared" else sizes.BATCHES
        return sizes.for_tolerance(effort, self.sweep.tolerance, self.kernel, covered, batches), batches

    def _lattice_size(self, method: str, band: tuple[float, ...], flows: Array) -> float:
        if method != "shared":
            return 1.0
        return lattice_size(self.kernel, band, self._effort(method, band, flows, 1)[0].beams, cone_of(flows))

    def _speed_groups(self, method: str) -> Iterator[slice]:
        speeds = self.sweep.speed_ratio
        alone = method == "direct" or (self.kernel == "general" and any(w.follows_speed_ratio for w in self.walls[0]))
        most = _MOST_SPEEDS
        if self.kernel == "mixed":
            most = (_MOST_MIXED_BINS - 1 - len(self.walls[0])) // next(self._wall_groups(1)).stop

        def joins(low: int, top: int) -> bool:
            if alone or top - low >= most:
                return False
            if self.kernel == "general":
                return speeds[low + 1] - speeds[low] < 2 * REACH_IN_VELOCITY
            return max(speeds[low], _SLOW) * _BAND_RATIO > speeds[top]

        top = len(speeds) - 1
        while top >= 0:
            low = top
            while low > 0 and joins(low - 1, top):
                low -= 1
            yield slice(low, top + 1)
            top = low - 1

    def _wall_groups(self, lattice: float) -> Iterator[slice]:
        if self.kernel == "general":
            return slices(len(self.walls), int(np.clip(_MOST_BINS_IN_BATCH / lattice, 1, _MOST_VARIANTS)))
        if self.kernel != "maxwell":
            return slices(len(self.walls), _MOST_MIXED_SETTINGS if self.kernel == "mixed" else _MOST_WALLS)
        per_fraction = len(self.walls) // len(self.sweep.alpha_e)
        most = min(_MOST_FRACTIONS, _MOST_WALLS // per_fraction) * per_fraction or _MOST_WALLS
        return (slice(first, min(first + most, len(self.walls))) for first in range(0, len(self.walls), most))


def _mostly_opposed(flows: Array) -> bool:
    """Whether most flows have their opposite among the others, to within some degrees."""
    boxes = np.round(6 * flows).astype(int) @ [1, 16, 256]
    present = set(boxes.tolist())
    return sum(-box in present for box in boxes.tolist()) > 0.7 * len(boxes)


def slices(count: int, most: int) -> Iterator[slice]:
    step = math.ceil(count / math.ceil(count / most))
    return (slice(first, min(first + step, count)) for first in range(0, count, step))


def silhouette_assignment(sweep: Sweep, flows: Array, number: int) -> tuple[Assignment, Array]:
    """The job for projected areas, and each flow's place in it. Opposite flows see the same silhouette."""
    largest = np.take_along_axis(flows, np.abs(flows).argmax(axis=1)[:, None], axis=1)
    lines, index = np.unique(flows * np.sign(largest) + 0.0, axis=0, return_inverse=True)
    effort, batches = sizes.for_silhouettes(sweep.precision, len(lines))
    # Its two wall settings are the bins of a diffuse beam. The first one's energy is the area that is hit.
    job = Job(number, "parallel", "diffuse", (1.0,), ((), ()), sweep.seed, 2, (0.0, 0.0, 0.0), effort)
    return Assignment(job, lines, slice(None), slice(None), slice(None), batches), index.ravel()
