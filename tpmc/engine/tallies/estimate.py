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
from ..plan.job import Batches, Effort, Tallies
from ..plan.planner import Assignment
from ..plan.tuning import Outcome

_AIM = 0.995  # of the tolerance, leaving room for the allowance for rounding
_LEAST_STEP = 0.15  # of the batches so far. Each look at the error biases it a little.


class Estimate:
    def __init__(self, assignment: Assignment, home: Device, saved: dict[str, Array] | None = None) -> None:
        job, attitudes = assignment.job, len(assignment.flows)
        if saved:
            max_hits, effort = json.loads(saved["tuning"].item())
            effort = Effort(*[tuple(value) if isinstance(value, list) else value for value in effort])  # type: ignore[arg-type]
            assignment = replace(assignment, job=replace(job, max_hits=max_hits, effort=effort))
        self.assignment, self.job = assignment, assignment.job
        self._totals = Totals(home, (attitudes, len(job.speed_ratios), len(job.walls)), saved)
        self._done = saved["done"] if saved else np.zeros((attitudes, len(job.speed_ratios)), np.int64)
        # The round: each attitude's next batch and the one after its last, at some speed ratios.
        self._next, self._stop = saved["round"] if saved else np.outer([0, assignment.batches], np.ones(attitudes, int))
        self._speeds = range(*saved["speeds"]) if saved else range(len(job.speed_ratios))
        self.particles_left = self._particles_in_round()

    def saved(self) -> dict[str, Array]:
        tuning = json.dumps([self.job.max_hits, astuple(self.job.effort)])
        own = {"done": self._done, "round": [self._next, self._stop], "speeds": [self._speeds.start, self._speeds.stop]}
        return self._totals.saved() | {name: np.array(values) for name, values in (own | {"tuning": tuning}).items()}

    @property
    def round_is_over(self) -> bool:
        return bool((self._next == self._stop).all())

    def outcome(self) -> Outcome:
        mean, error = self._totals.means_and_errors(self._done)
        return Outcome(mean, error, self._totals.counts())

    def _groups(self) -> Iterator[tuple[Array, range]]:
        """Attitudes that lack the same batches."""
        reached, wanted = self._next.copy(), self._stop.copy()
        for start, stop in sorted(
            set(zip(*(ends[reached < wanted].tolist() for ends in (reached, wanted)), strict=True))
        ):
            yield np.flatnonzero((reached == start) & (wanted == stop)), range(start, stop)

    def _particles_in_batch(self, attitudes: Array) -> float:
        job, speeds = self.job, self.job.speed_ratios[self._speeds.start : self._speeds.stop]
        return job.effort.particles * sizes.maxwellians(
            job.method, job.kernel, speeds, self.assignment.flows[attitudes]
        )

    def _particles_in_round(self) -> float:
        return sum(len(numbers) * self._particles_in_batch(attitudes) for attitudes, numbers in self._groups())

    def round(self, particles_per_piece: float, cells_per_piece: int) -> Iterator[Batches]:
        """What is left of this round, in pieces of at most about these sizes."""
        job, flows, speeds = self.job, self.assignment.flows, self._speeds
        for alike, numbers in list(self._groups()):
            each = self._particles_in_batch(alike) / len(alike)
            rows = max(int(min(particles_per_piece / each + 0.5, cells_per_piece / (len(speeds) * len(job.walls)))), 1)
            # A shared batch is one set of particles for all its attitudes, and cannot be divided among them.
            width = len(alike) if job.method == "shared" else max(rows // len(numbers), 1)
            for attitudes in np.split(alike, range(width, len(alike), width)):
                pieces = -(-len(numbers) // max(round(rows / len(attitudes)), 1))
                for piece in range(pieces):
                    own = numbers[len(numbers) * piece // pieces : len(numbers) * (piece + 1) // pieces]
                    yield Batches(job, attitudes, flows[attitudes], own, speeds, each * len(attitudes) * len(own))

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
        tolerance, done = self.assignment.tolerance or 0.0, self._done
        cap = sizes.most_particles(tolerance) / self.job.effort.particles
        one_ray = (self.job.method == "parallel") / (sizes.BATCHES * self.job.effort.particles)  # which the table adds
        needed = self._totals.batches_needed(done, _AIM * tolerance * math.sqrt(1 - (one_ray / tolerance) ** 2), cap)
        if not (short := (needed > done) & (done < cap)).any():
            return False
        # The need is itself uncertain, so a round goes only most of the way.
        more = np.ceil(np.minimum(np.clip(0.75 * (needed - done), _LEAST_STEP * done, 3 * done), cap - done)) * short
        if self.job.method != "shared":
            self._stop = self._next + more[:, 0].astype(int)
            return True

        # Fast gas costs the most, so it chooses the attitudes. Among directions, slower gas leans on its rays.
        top = int(np.flatnonzero(short.any(axis=0))[-1])
        leading = slice(
            top if self.job.kernel == "general" and 4 * short[:, top].sum() < short.any(axis=1).sum() else 0, None
        )
        steps = more[:, leading].max(axis=1)
        chosen = self._with_neighbours(steps > 0)
        last = top if self.job.kernel == "general" else len(self.job.speed_ratios) - 1
        self._speeds = range(int(short[chosen].any(axis=0).argmax()), last + 1)
        self._next = np.full_like(self._next, self._stop.max())
        self._stop = self._next + chosen * int(np.sort(steps[steps > 0])[np.count_nonzero(steps) // 2])
        return True

    def _with_neighbours(self, chosen: Array) -> Array:
        """Attitudes that the same beams serve come along at little cost, which keeps the noise smooth."""
        flows, near = self.assignment.flows.astype(np.float32), chosen.copy()
        cosine = 1 - 0.5 / self.job.speed_ratios[-1] ** 2
        others, centres = np.flatnonzero(~chosen), flows[chosen].T.copy()
        for part in np.array_split(others, len(others) * centres.shape[1] // 250_000 + 1):
            near[part] = np.einsum("ak,kb->ab", flows[part], centres).max(axis=1) >= cosine
        return near
