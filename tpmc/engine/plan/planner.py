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
from .job import Job, kernel_for
from .lattices import lattice_size
from .speeds import REACH_IN_VELOCITY

Walls = list[tuple[Wall, ...]]

_MOST_WALLS, _MOST_FRACTIONS, _MOST_SPEEDS = 128, 8, 64  # in a job
_MOST_CELLS = 1 << 20  # in a job; bounds memory
_BAND_RATIO = 4  # a lattice of directions serves speed ratios down to this share of its highest
_SLOW = 3.0  # all slower gas arrives from every side, and shares one band
_LARGEST_LATTICE = 4_000_000


@dataclass(frozen=True)
class Assignment:
    """A job, and where its cells go."""

    job: Job
    flows: Array
    attitudes: slice  # of the distinct flows
    speeds: slice
    walls: slice
    size: sizes.Size
    tolerance: float | None = None
    least_particles: int = 0  # for each attitude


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
            size = self._size(method, band, self.flows)
            if method == "shared" and lattice_size(self.kernel, band, size.beams, self.flows) > _LARGEST_LATTICE:
                return math.inf
            total += size.maxwellians * len(self.flows)
        return total

    def assignments(self, method: str) -> Iterator[Assignment]:
        sweep, numbers = self.sweep, itertools.count()
        tolerance = None if sweep.particles else sweep.tolerance
        wall_groups = list(self._wall_groups())
        most_walls = max(group.stop - group.start for group in wall_groups)
        for speeds in self._speed_groups(method):
            band = sweep.speed_ratio[speeds]
            for attitudes in _slices(len(self.flows), _MOST_CELLS // (len(band) * most_walls)):
                flows = self.flows[attitudes]
                size = self._size(method, band, flows)
                for walls in wall_groups:
                    settings = (sweep.seed, sweep.max_hits, self.lever, size.beams, size.rays)
                    job = Job(next(numbers), method, self.kernel, band, tuple(self.walls[walls]), *settings)
                    yield Assignment(job, flows, attitudes, speeds, walls, size, tolerance, sweep.particles or 0)

    def _size(self, method: str, band: tuple[float, ...], flows: Array) -> sizes.Size:
        sweep, kernel, rays = self.sweep, self.kernel, self.rays_per_particle
        if method == "shared":
            return sizes.for_tolerance(
                sweep.tolerance, kernel, sizes.maxwellians_of_all(kernel, band, flows), rays, len(flows)
            )
        if sweep.particles:
            return sizes.for_particles(sweep.particles, kernel, band[0], rays)
        return sizes.for_tolerance(sweep.tolerance, kernel, sizes.maxwellians_of_one(kernel, band[0]), rays)

    def _speed_groups(self, method: str) -> Iterator[slice]:
        speeds = self.sweep.speed_ratio
        alone = method == "direct" or (self.kernel == "general" and any(w.follows_speed_ratio for w in self.walls[0]))

        def joins(low: int, top: int) -> bool:
            if alone or top - low >= _MOST_SPEEDS:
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

    def _wall_groups(self) -> Iterator[slice]:
        per_fraction = len(self.walls) // len(self.sweep.alpha_e)
        most = {"general": 1, "diffuse": _MOST_WALLS}.get(self.kernel)
        if most is None:
            most = min(_MOST_FRACTIONS, _MOST_WALLS // per_fraction) * per_fraction or _MOST_WALLS
        return (slice(first, min(first + most, len(self.walls))) for first in range(0, len(self.walls), most))


def _slices(count: int, most: int) -> Iterator[slice]:
    step = math.ceil(count / math.ceil(count / most))
    return (slice(first, min(first + step, count)) for first in range(0, count, step))


def silhouette_assignment(sweep: Sweep, flows: Array, number: int) -> tuple[Assignment, Array]:
    """The job for projected areas, and each flow's place in it. Opposite flows see the same silhouette."""
    largest = np.take_along_axis(flows, np.abs(flows).argmax(axis=1)[:, None], axis=1)
    lines, index = np.unique(flows * np.sign(largest) + 0.0, axis=0, return_inverse=True)
    tolerance = sweep.particles**-0.5 if sweep.particles else sweep.tolerance
    size = sizes.for_silhouettes(tolerance, len(lines))
    job = Job(number, "area", "diffuse", (1.0,), ((),), sweep.seed, 1, (0.0, 0.0, 0.0), size.beams, size.rays)
    return Assignment(job, lines, slice(None), slice(None), slice(None), size), index.ravel()
