"""Splits a sweep into jobs, sizes their batches, and picks the cheaper method.

A *band* is the speed ratios that one job serves.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array, heading, morton_codes

from ..inputs.sweep import Sweep, Wall
from . import sizes
from .assignment import EVERYWHERE, Assignment, Plan
from .job import Effort, Job, kernel_for
from .lattices import LARGEST_LATTICE, cone_of, lattice_size
from .pooling import Pooling, pooling_for_gas, pooling_for_light
from .speeds import REACH_IN_VELOCITY

WallSettings = list[tuple[Wall, ...]]  # [wall setting][material]
Band = tuple[float, ...]

# What a job has room for.
_MOST_CELLS = 1 << 20
_MOST_SPEEDS = 64
_MOST_WALL_SETTINGS = 128
_MOST_FRACTIONS = 8  # of Maxwell walls
_MOST_GENERAL_BINS = 32
_MOST_BINS_IN_BATCH = 1 << 23  # bounds the memory of a batch that has many variants
_MOST_MIXED_SETTINGS = 8
_MOST_MIXED_BINS = 96

_BATCHES_OF_SILHOUETTES = 16  # at most. They have no later rounds, whose stopping would need more.
_BAND_RATIO = 4  # a lattice of directions serves speed ratios down to this share of its highest
_SLOW = 3.0  # all slower gas arrives from every side, and shares one band


def distinct_flows(sweep: Sweep) -> tuple[Array, Array]:
    """The flow directions that differ, and each attitude's place among them, (attack, sideslip)."""
    flows = -heading(np.array(sweep.attack)[:, None], np.array(sweep.sideslip))
    rounded = flows.reshape(-1, 3).round(12) + 0.0  # which makes -0 into 0
    distinct, index = np.unique(rounded, axis=0, return_inverse=True)
    # In Morton order, neighbours in the list are neighbours on the sphere, and share beams and cache lines.
    order = np.argsort(morton_codes(distinct, 10), kind="stable")
    return distinct[order], np.argsort(order)[index].reshape(flows.shape[:2])


def make_plan(sweep: Sweep, walls: WallSettings, flows: Array, lever: Array, rays_per_particle: float) -> Plan:
    planner = _Planner(sweep, walls, flows, tuple(map(float, lever)), rays_per_particle)
    methods = ("direct", "shared") if sweep.method == "auto" else (sweep.method,)
    costs = {method: planner.cost(method) for method in methods}
    method = min(costs, key=costs.__getitem__)
    if math.isinf(costs[method]):
        raise TpmcError(
            f"{sweep.places.get('method', 'sweep')}: over so wide a range of attitudes, a speed ratio of "
            f"{sweep.speed_ratio[-1]:g} needs too many beams for the shared method; use 'method: auto'"
        )
    return Plan(method, list(planner.assignments(method)))


def assignment_in(
    sweep: Sweep, job: Job, flows: Array, pooling: Pooling, place: tuple[slice, slice, slice]
) -> Assignment:
    """With the sweep's rule for stopping. `place` is its attitudes, speed ratios and wall settings in the table."""
    attitudes, speeds, walls = place
    return Assignment(
        job=job,
        flows=flows,
        batches=pooling.batches,
        attitudes=attitudes,
        speeds=speeds,
        walls=walls,
        tolerance=None if sweep.particles else sweep.tolerance,
        least_particles=sweep.particles or 0,
        may_raise_hits="max_hits" not in sweep.places,
        rings=pooling.rings,
    )


@dataclass(frozen=True)
class _Planner:
    sweep: Sweep
    walls: WallSettings
    flows: Array
    lever: tuple[float, ...]
    rays_per_particle: float

    @cached_property
    def kernel(self) -> str:
        return kernel_for(self.walls)

    @property
    def captures(self) -> bool:
        return any(wall.sticking for wall in self.walls[0])

    def cost(self, method: str) -> float:
        """How many Maxwellians' worth of particles the method launches for one group of walls."""
        total = 0.0
        for speeds in self._bands(method):
            band = self.sweep.speed_ratio[speeds]
            if self._lattice_size(method, band) > LARGEST_LATTICE:
                return math.inf
            total += sizes.maxwellians(method, self.kernel, band, self.flows)
        return total

    def assignments(self, method: str) -> Iterator[Assignment]:
        numbers = itertools.count()
        for speeds in self._bands(method):
            band = self.sweep.speed_ratio[speeds]
            wall_groups = list(self._wall_groups(self._lattice_size(method, band)))
            cells_per_attitude = len(band) * max(group.stop - group.start for group in wall_groups)
            for attitudes in slices(len(self.flows), _MOST_CELLS // cells_per_attitude):
                for walls in wall_groups:
                    yield self._assignment(next(numbers), method, attitudes, speeds, walls)

    def _assignment(self, number: int, method: str, attitudes: slice, speeds: slice, walls: slice) -> Assignment:
        flows = self.flows[attitudes]
        band = self.sweep.speed_ratio[speeds]
        settings = tuple(self.walls[walls])
        variants = len(settings) if self.kernel == "general" else 1
        effort, pooling = self._first_guess(method, band, flows, variants)
        job = Job(
            number=number,
            method=method,
            kernel=self.kernel,
            speed_ratios=band,
            walls=settings,
            seed=self.sweep.seed,
            max_hits=self.sweep.max_hits,
            lever=self.lever,
            effort=effort,
            cone=cone_of(flows),
            twins=method == "shared" and mostly_opposed(flows),
        )
        return assignment_in(self.sweep, job, flows, pooling, (attitudes, speeds, walls))

    def _first_guess(self, method: str, band: Band, flows: Array, variants: int) -> tuple[Effort, Pooling]:
        unsized = Effort(beams=0, rays=0, flights=(1.0,) * variants, rays_per_flight=self.rays_per_particle - 1)
        if self.sweep.particles:
            effort, batches = sizes.for_particles(unsized, self.sweep.particles, self.kernel, band[0])
            return effort, Pooling(batches)
        is_shared = method == "shared"
        covered = sizes.maxwellians(method, self.kernel, band, flows if is_shared else flows[:1])
        may_pool = is_shared and not self.captures  # the noise of a capture is no fixed share of the force
        pooling = pooling_for_gas(band, flows) if may_pool else Pooling(sizes.BATCHES)
        return sizes.for_tolerance(unsized, self.sweep.tolerance, self.kernel, covered, pooling.batches), pooling

    def _lattice_size(self, method: str, band: Band) -> float:
        if method != "shared":
            return 1.0
        effort, _ = self._first_guess(method, band, self.flows, variants=1)
        return lattice_size(self.kernel, band, effort.beams, cone_of(self.flows))

    def _bands(self, method: str) -> Iterator[slice]:
        """From the fastest down. Each takes in slower speed ratios for as long as its lattice serves them."""
        fastest = len(self.sweep.speed_ratio) - 1
        while fastest >= 0:
            slowest = fastest
            while slowest > 0 and method == "shared" and self._serves(fastest, slowest - 1):
                slowest -= 1
            yield slice(slowest, fastest + 1)
            fastest = slowest - 1

    def _serves(self, fastest: int, slower: int) -> bool:
        speeds = self.sweep.speed_ratio
        if self.kernel == "general":
            paths_depend_on_speed_ratio = any(wall.follows_speed_ratio for wall in self.walls[0])
            touches_the_next = speeds[slower + 1] - speeds[slower] < 2 * REACH_IN_VELOCITY
            return not paths_depend_on_speed_ratio and touches_the_next and fastest - slower < _MOST_SPEEDS
        most_speeds = _MOST_SPEEDS
        if self.kernel == "mixed":  # whose later hits have a bin for each speed ratio and wall setting
            bins_for_first_hits = 1 + len(self.walls[0])
            most_speeds = (_MOST_MIXED_BINS - bins_for_first_hits) // next(self._wall_groups(1)).stop
        return fastest - slower < most_speeds and max(speeds[slower], _SLOW) * _BAND_RATIO > speeds[fastest]

    def _wall_groups(self, lattice: float) -> Iterator[slice]:
        count = len(self.walls)
        if self.kernel == "general":
            bins_in_variant = 2 if self.captures else 1
            most_bins = min(_MOST_BINS_IN_BATCH / lattice, _MOST_GENERAL_BINS)
            return slices(count, max(int(most_bins / bins_in_variant), 1))
        if self.kernel == "mixed":
            return slices(count, _MOST_MIXED_SETTINGS)
        if self.kernel == "diffuse":
            return slices(count, _MOST_WALL_SETTINGS)
        # The settings of one diffuse fraction follow one another, and are kept together if they fit.
        per_fraction = count // len(self.sweep.alpha_e)
        fractions = min(_MOST_FRACTIONS, _MOST_WALL_SETTINGS // per_fraction)
        most = fractions * per_fraction or _MOST_WALL_SETTINGS
        return (slice(first, min(first + most, count)) for first in range(0, count, most))


def mostly_opposed(flows: Array) -> bool:
    """Whether most flows have their opposite among the others, to within some degrees."""
    box_numbers = (np.round(6 * flows).astype(int) @ [1, 16, 256]).tolist()  # the opposite box has the opposite number
    occupied = set(box_numbers)
    return sum(-box in occupied for box in box_numbers) > 0.7 * len(flows)


def slices(count: int, most: int) -> Iterator[slice]:
    """As few as hold at most so many each, and about equal."""
    step = math.ceil(count / math.ceil(count / most))
    return (slice(first, min(first + step, count)) for first in range(0, count, step))


def silhouette_assignment(sweep: Sweep, flows: Array, number: int) -> tuple[Assignment, Array]:
    """The job for projected areas, and each flow's place in it. Opposite flows see the same silhouette."""
    largest_part = np.take_along_axis(flows, np.abs(flows).argmax(axis=1)[:, None], axis=1)
    lines, index = np.unique(flows * np.sign(largest_part) + 0.0, axis=0, return_inverse=True)
    pooling = pooling_for_light(lines)
    if pooling.batches >= _BATCHES_OF_SILHOUETTES:
        pooling = Pooling(_BATCHES_OF_SILHOUETTES)
    effort = sizes.for_silhouettes(sweep.precision, len(lines), pooling.batches)
    job = Job(
        number=number,
        method="parallel",
        kernel="diffuse",
        speed_ratios=(1.0,),
        walls=((), ()),  # for the two bins of a diffuse beam. The first one's energy is the area that is hit.
        seed=sweep.seed,
        max_hits=2,
        lever=(0.0, 0.0, 0.0),
        effort=effort,
    )
    assignment = Assignment(
        job=job,
        flows=lines,
        batches=pooling.batches,
        rings=pooling.rings,
        attitudes=EVERYWHERE,
        speeds=EVERYWHERE,
        walls=EVERYWHERE,
    )
    return assignment, index.ravel()
