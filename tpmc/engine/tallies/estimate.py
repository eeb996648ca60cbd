"""A job's running means and errors, and its rule for stopping.

Batches are added one at a time in the order of their numbers, and decisions are made only between rounds.
So the result does not depend on who ran the batches, in what groups, or with how many interruptions.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tpmc.base.frames import Array

from ..plan.job import FORCE, QUANTITIES, Batches, Job, Tallies
from ..plan.planner import Assignment
from ..plan.sizes import most_particles

_MOST_RESULT_CELLS = 1 << 20  # in one reply
_AIM = 0.99  # of the tolerance, leaving room for the allowance for rounding
_FEWEST_FOR_STUDENT = 16  # batches; fewer are only a trial
_COUNTERS = ("particles", "rays", "lost")


class Estimate:
    def __init__(self, assignment: Assignment, state: dict[str, Array] | None = None) -> None:
        self.assignment = assignment
        job, attitudes, size = assignment.job, len(assignment.flows), assignment.size
        shape = (attitudes, len(job.speed_ratios), len(job.walls), QUANTITIES)
        # With a tolerance, a short trial shows whether the batches are large enough.
        first_round = size.batches if assignment.tolerance is None else 4 if attitudes >= 32 else 8
        if state is None:
            state = {
                "size": np.array([size.beams, size.rays]),
                "slowest": np.zeros(1, np.int64),  # the speed ratios before this one are finished at every attitude
                "done": np.zeros(shape[:2], np.int64),  # batches
                "wanted": np.full(attitudes, first_round),
                "first": np.zeros(shape, np.float32),  # sums are about this, so that the variance keeps its digits
                "sums": np.zeros(shape),
                "squares": np.zeros(shape),
                "counts": np.zeros(len(_COUNTERS), np.int64),
            }
        self.state = state

    @property
    def job(self) -> Job:
        beams, rays = self.state["size"].tolist()
        speeds = self.assignment.job.speed_ratios[self.state["slowest"][0] :]
        return replace(self.assignment.job, beams=beams, rays=rays, speed_ratios=speeds)

    @property
    def _done(self) -> Array:
        """Batches, for each attitude."""
        return self.state["done"][:, -1]

    @property
    def particles(self) -> float:
        """In a batch, for each attitude; roughly."""
        return self.assignment.size.maxwellians * float(self.state["size"].prod())

    @property
    def particles_foreseen(self) -> float:
        """That are still to come, as far as is known."""
        wanted = np.maximum(self.state["wanted"], self.assignment.size.batches)
        return float(np.sum(wanted - self._done)) * self.particles

    @property
    def counts(self) -> dict[str, int]:
        return dict(zip(_COUNTERS, map(int, self.state["counts"]), strict=True))

    @property
    def batches_left(self) -> int:
        """In this round, summed over attitudes."""
        return int(np.sum(self.state["wanted"] - self._done))

    def mean(self) -> Array:
        return self.state["first"] + self.state["sums"] / self.state["done"][..., None, None]

    @property
    def unseen(self) -> Array:
        """The cells in which nothing has scored."""
        return np.logical_not(self.state["first"].any(axis=-1) | self.state["squares"].any(axis=-1))

    def variance(self) -> Array:
        """Of the mean. It is that of Student's distribution, so that two errors cover what they would for Gauss's."""
        done = self.state["done"][..., None, None]
        freedom = np.where(done >= _FEWEST_FOR_STUDENT, done - 3, done - 1)
        variance = np.maximum(self.state["squares"] - self.state["sums"] ** 2 / done, 0) / (done * freedom)
        # No hit does not prove no force. The error is then what one hit might have scored.
        job = self.assignment.job
        largest = np.pi * (1 if job.method == "area" else 4 * (1 + 1 / np.array(job.speed_ratios)[:, None, None]) ** 2)
        return np.where(self.unseen[..., None], (largest / (done * self.particles)) ** 2, variance)

    def round(self, particles_per_launch: float) -> Iterator[Batches]:
        """What is left of this round, in pieces of about the given size."""
        job, flows = self.job, self.assignment.flows
        done, wanted = self._done.copy(), self.state["wanted"].copy()
        cells = len(job.speed_ratios) * len(job.walls)
        rows = max(int(min(particles_per_launch / self.particles, _MOST_RESULT_CELLS / cells)), 1)
        for start, stop in np.unique(np.column_stack([done, wanted])[done < wanted], axis=0).tolist():
            alike = np.flatnonzero((done == start) & (wanted == stop))
            # A shared batch is one set of particles for all its attitudes, and cannot be divided among them.
            width = len(alike) if job.method == "shared" else max(rows // (stop - start), 1)
            for attitudes in np.split(alike, range(width, len(alike), width)):
                step = max(rows // len(attitudes), 1)
                for first in range(start, stop, step):
                    yield Batches(job, attitudes, flows[attitudes], range(first, min(first + step, stop)))

    def add(self, batches: Batches, tallies: Tallies) -> None:
        state, attitudes = self.state, batches.attitudes
        rows = slice(attitudes[0], attitudes[-1] + 1) if np.ptp(attitudes) + 1 == len(attitudes) else attitudes
        cells = rows, slice(state["slowest"][0], None)
        if batches.numbers[0] == 0:
            state["first"][cells] = tallies.values[0]
        first, sums, squares = (state[name][cells] for name in ("first", "sums", "squares"))
        for values in tallies.values:
            change = np.subtract(values, first, dtype=np.float64)
            sums += change
            squares += np.square(change, out=change)
        state["sums"][cells], state["squares"][cells] = sums, squares
        state["done"][cells] += len(batches.numbers)
        state["counts"] += [getattr(tallies, name) for name in _COUNTERS]

    def begin_round(self) -> bool:
        """After a finished round, asks for more batches where they are needed. False when none are."""
        tolerance, job, done = self.assignment.tolerance, self.job, self._done
        if tolerance is None:
            # The number of particles in a batch varies a little with where its lattice falls.
            short = self.counts["particles"] < self.assignment.least_particles * len(done)
            self.state["wanted"] = done + short
            return short
        error = np.sqrt(self.variance()[..., FORCE].sum(axis=-1))
        force = np.linalg.norm(self.mean()[..., FORCE], axis=-1)
        cap = most_particles(tolerance) / (job.beams * job.rays)

        def batches_for(force: Array) -> Array:
            return self.state["done"][..., None] * (error / (tolerance * force + 1e-100)) ** 2

        # A force that cannot be told from zero is left early, once even its upper bound would overrun the cap.
        hopeless = (force < 4 * error) & (batches_for(force + 4 * error) > cap)
        by_speed = np.where(hopeless, 0, batches_for(force * _AIM)).max(axis=2)
        needed = by_speed.max(axis=1)
        if done[0] < self.assignment.size.batches:
            self._end_trial(float(np.median(np.minimum(needed, cap))))
            return True
        short = (by_speed > self.state["done"]) & (done < cap)[:, None]
        if not (unfinished := short.any(axis=1)).any():
            return False
        # Slower gas needs beams from a wider cone, so it leaves the job as soon as it can.
        self.state["slowest"][0] = short.any(axis=0).argmax()
        # Generous steps keep the number of looks at the error small, and each look biases it a little.
        wanted = np.ceil(np.minimum(np.clip(1.05 * needed, 1.2 * done, 4 * done), cap)).astype(np.int64)
        if job.method == "shared":
            wanted = np.full_like(wanted, np.sort(wanted[unfinished])[unfinished.sum() // 2])
            unfinished = self._with_neighbours(unfinished) & (done == done.max())
        self.state["wanted"] = np.where(unfinished, wanted, done)
        return True

    def _end_trial(self, needed: float) -> None:
        """Starts afresh with batches of another size if that is clearly cheaper, or else keeps the trial's."""
        size = self.assignment.size
        better = size.scaled((1.2 * needed / size.batches) ** 0.9, self.job.kernel)
        if not 0.6 < better.particles / size.particles < 1.6:
            for values in self.state.values():
                values[...] = 0
            self.state["size"][:] = better.beams, better.rays
        self.state["wanted"][:] = size.batches

    def _with_neighbours(self, chosen: Array) -> Array:
        """Attitudes that the same beams serve come along at little cost, which keeps the noise smooth."""
        flows, near = self.assignment.flows, chosen.copy()
        cosine = 1 - 0.5 / self.assignment.job.speed_ratios[-1] ** 2
        others, centres = np.flatnonzero(~chosen), flows[chosen]
        for part in np.array_split(others, len(others) * len(centres) // 1_000_000 + 1):
            near[part] = np.einsum("ak,bk->ab", flows[part], centres).max(axis=1) >= cosine
        return near
