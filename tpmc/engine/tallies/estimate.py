"""A job's running means and errors, and its rule for stopping.

Batches are added one at a time in the order of their numbers, and decisions are made only between rounds.
So the result does not depend on who ran the batches, in what groups, or with how many interruptions.
"""

import json
import math
from collections.abc import Iterator
from dataclasses import astuple, replace

import numpy as np

from tpmc.base.frames import Array

from ..backends.device import Device
from ..backends.totals import Totals
from ..plan import sizes
from ..plan.assignment import Assignment, Outcome
from ..plan.job import Batches, Effort, Tallies

_AIM = 0.995  # of the tolerance, leaving room for the allowance for rounding
_LEAST_STEP = 0.15  # of the batches so far. Each look at the error biases it a little.


class Estimate:
    def __init__(self, assignment: Assignment, home: Device, saved: dict[str, Array] | None = None) -> None:
        """`home` is the device that adds the batches up, and `saved` the state from a checkpoint."""
        self.assignment = _with_saved_tuning(assignment, saved) if saved else assignment
        self.job = self.assignment.job
        attitudes = len(assignment.flows)
        speeds = len(self.job.speed_ratios)
        self._totals = Totals(home, self.assignment, saved)
        if saved:
            self._done = saved["done"]
            self._next, self._stop = saved["round"]
            self._speeds = range(*saved["speeds"])
        else:
            self._done = np.zeros((attitudes, speeds), np.int64)  # batches so far
            self._next = np.zeros(attitudes, int)  # each attitude's next batch in this round
            self._stop = np.full(attitudes, assignment.batches)  # and the one after its last
            self._speeds = range(speeds)  # that this round serves
        self.particles_left = self._particles_in_round()

    def saved(self) -> dict[str, Array]:
        return self._totals.saved() | {
            "done": self._done.copy(),
            "round": np.array([self._next, self._stop]),
            "speeds": np.array([self._speeds.start, self._speeds.stop]),
            "tuning": np.array(json.dumps([self.job.max_hits, astuple(self.job.effort)])),
        }

    @property
    def round_is_over(self) -> bool:
        return bool((self._next == self._stop).all())

    def outcome(self) -> Outcome:
        mean, error = self._totals.means_and_errors(self._done)
        return Outcome(mean, error, self._totals.counts())

    def _groups(self) -> Iterator[tuple[Array, range]]:
        """Attitudes that lack the same batches."""
        reached = self._next.copy()
        wanted = self._stop.copy()
        unfinished = reached < wanted
        spans = set(zip(reached[unfinished].tolist(), wanted[unfinished].tolist(), strict=True))
        for start, stop in sorted(spans):
            yield np.flatnonzero((reached == start) & (wanted == stop)), range(start, stop)

    def _particles_in_batch(self, attitudes: Array) -> float:
        job = self.job
        speed_ratios = job.speed_ratios[self._speeds.start : self._speeds.stop]
        maxwellians = sizes.maxwellians(job.method, job.kernel, speed_ratios, self.assignment.flows[attitudes])
        return job.effort.particles * maxwellians

    def _particles_in_round(self) -> float:
        return sum(len(numbers) * self._particles_in_batch(attitudes) for attitudes, numbers in self._groups())

    def round(self, particles_per_piece: float, cells_per_piece: int) -> Iterator[Batches]:
        """What is left of this round, in pieces of at most about these sizes."""
        speeds = self._speeds
        cells_per_row = len(speeds) * self.job.columns  # a row is one batch at one attitude
        for alike, numbers in list(self._groups()):
            job = self.job
            particles_in_batch = self._particles_in_batch(alike)
            if particles_in_batch < job.effort.fewest_for_spots:
                job = replace(job, effort=job.effort.without_spots())
            particles_per_row = particles_in_batch / len(alike)
            rows = max(int(min(particles_per_piece / particles_per_row + 0.5, cells_per_piece / cells_per_row)), 1)
            width = len(alike) if self.job.has_whole_batches else max(rows // len(numbers), 1)
            for attitudes in np.split(alike, range(width, len(alike), width)):
                for piece in _even_pieces(numbers, longest=max(round(rows / len(attitudes)), 1)):
                    yield Batches(
                        job=job,
                        attitudes=attitudes,
                        flows=self.assignment.flows[attitudes],
                        numbers=piece,
                        speeds=speeds,
                        particles=particles_per_row * len(attitudes) * len(piece),
                        in_round=len(numbers),
                    )

    def add(self, batches: Batches, tallies: Tallies) -> None:
        self._totals.add(batches, tallies)
        self._done[batches.attitudes, batches.speeds.start : batches.speeds.stop] += len(batches.numbers)
        self._next[batches.attitudes] = batches.numbers.stop
        self.particles_left -= batches.particles

    def begin_round(self) -> bool:
        """After a finished round, asks for more batches where they are needed. False when none are."""
        more = self._ask_for_tolerance() if self.assignment.tolerance else self._ask_for_particles()
        self.particles_left = self._particles_in_round()
        return more

    def _ask_for_particles(self) -> bool:
        """The number of particles in a batch varies a little with where its lattice falls."""
        least = self.assignment.least_particles * len(self._done)
        short = least > 0 and self._totals.counts()["particles"] < least
        self._stop = self._next + short
        return short

    def _ask_for_tolerance(self) -> bool:
        tolerance = self.assignment.tolerance or 0.0
        done = self._done
        particles = self.job.effort.particles
        most_batches = sizes.most_particles(tolerance) / particles
        # The table adds one ray's worth to the error of parallel rays, so leave room for it.
        one_ray = 1 / (self.assignment.batches * particles) if self.job.method == "parallel" else 0.0
        aim = _AIM * tolerance * math.sqrt(1 - (one_ray / tolerance) ** 2)
        needed = self._totals.batches_needed(done, aim, most_batches)
        short = (needed > done) & (done < most_batches)  # (attitudes, speed ratios)
        if not short.any():
            return False

        # The need is itself uncertain, so a round goes only most of the way.
        step = np.clip(0.75 * (needed - done), _LEAST_STEP * done, 3 * done)
        more = np.ceil(np.minimum(step, most_batches - done)) * short
        if self.job.has_whole_batches:
            self._plan_shared_round(short, more)
        else:
            self._stop = self._next + more[:, 0].astype(int)
        return True

    def _plan_shared_round(self, short: Array, more: Array) -> None:
        """Chooses one set of attitudes, one range of speed ratios and one number of batches."""
        fastest_short = int(np.flatnonzero(short.any(axis=0))[-1])
        is_general = self.job.kernel == "general"
        # Fast gas costs the most, so where few attitudes lack it, it chooses them. Slower gas leans on its rays.
        few_lack_fastest = 4 * short[:, fastest_short].sum() < short.any(axis=1).sum()
        first_leading = fastest_short if is_general and few_lack_fastest else 0
        steps = more[:, first_leading:].max(axis=1)
        chosen = self._with_neighbours(steps > 0) if self.job.method == "shared" else steps > 0

        slowest = int(short[chosen].any(axis=0).argmax())
        fastest = fastest_short if is_general else len(self.job.speed_ratios) - 1
        self._speeds = range(slowest, fastest + 1)
        median_step = int(np.sort(steps[steps > 0])[np.count_nonzero(steps) // 2])
        self._next = np.full_like(self._next, self._stop.max())
        self._stop = self._next + chosen * median_step

    def _with_neighbours(self, chosen: Array) -> Array:
        """Attitudes that the same beams serve come along at little cost, which keeps the noise smooth."""
        flows = self.assignment.flows.astype(np.float32)
        least_cosine = 1 - 0.5 / self.job.speed_ratios[-1] ** 2  # of an angle of one over the speed ratio
        centres = flows[chosen].T.copy()
        others = np.flatnonzero(~chosen)
        near = chosen.copy()
        for block in np.array_split(others, len(others) * centres.shape[1] // 250_000 + 1):
            near[block] = np.einsum("ak,kb->ab", flows[block], centres).max(axis=1) >= least_cosine
        return near


def _with_saved_tuning(assignment: Assignment, saved: dict[str, Array]) -> Assignment:
    max_hits, (beams, rays, flights, *rest) = json.loads(saved["tuning"].item())
    effort = Effort(beams, rays, tuple(flights), *rest)
    return replace(assignment, job=replace(assignment.job, max_hits=max_hits, effort=effort))


def _even_pieces(numbers: range, longest: int) -> Iterator[range]:
    count = math.ceil(len(numbers) / longest)
    for piece in range(count):
        yield numbers[len(numbers) * piece // count : len(numbers) * (piece + 1) // count]
