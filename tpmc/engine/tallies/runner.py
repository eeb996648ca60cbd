"""Keeps a pool fed with batches until every job is finished."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence

from tpmc.base.progress import Progress

from ..backends.pool import Pool
from ..plan.job import Batches, Tallies
from ..plan.planner import Assignment
from .checkpoint import Checkpoint
from .estimate import Estimate

_IN_FLIGHT_PER_WORKER = 3


class Runner:
    def __init__(
        self,
        assignments: Sequence[Assignment],
        pool: Pool,
        checkpoint: Checkpoint,
        rays_per_particle: float,
        progress: Progress,
    ) -> None:
        self._waiting = deque(assignments)
        self._pool, self._checkpoint, self._progress = pool, checkpoint, progress
        self._rounds: deque[tuple[Estimate, Iterator[Batches]]] = deque()
        self._in_flight: deque[tuple[Estimate, Batches, Callable[[], Tallies]]] = deque()
        self._finished: deque[Estimate] = deque()
        self._open_jobs: set[Estimate] = set()
        self._done, self._unopened = 0.0, sum(_first_round(assignment) for assignment in assignments)
        self._launch = pool.rays_per_launch / rays_per_particle

    def run(self) -> Iterator[Estimate]:
        """Each job's estimate, as it finishes."""
        while self._waiting or self._rounds or self._in_flight:
            if len(self._in_flight) < _IN_FLIGHT_PER_WORKER * self._pool.workers and (self._rounds or self._waiting):
                self._submit() if self._rounds else self._open(self._waiting.popleft())
            else:
                self._collect()
            while self._finished:
                yield self._finished.popleft()

    def _open(self, assignment: Assignment) -> None:
        estimate = Estimate(assignment, self._checkpoint.load(assignment.job.number))
        self._unopened -= _first_round(assignment)
        self._open_jobs.add(estimate)
        self._continue(estimate)

    def _continue(self, estimate: Estimate) -> None:
        if not estimate.batches_left and not estimate.begin_round():
            self._open_jobs.remove(estimate)
            self._finished.append(estimate)
            return
        # Pieces are cut so that every worker has as many.
        particles = estimate.batches_left * estimate.particles
        pieces = self._pool.workers * math.ceil(particles / self._launch / self._pool.workers)
        self._rounds.appendleft((estimate, estimate.round(particles / pieces)))

    def _submit(self) -> None:
        estimate, round_ = self._rounds[0]
        if batches := next(round_, None):
            self._in_flight.append((estimate, batches, self._pool.submit(batches)))
        else:
            self._rounds.popleft()

    def _collect(self) -> None:
        estimate, batches, wait = self._in_flight.popleft()
        tallies = wait()
        self._done += len(batches.numbers) * len(batches.attitudes) * estimate.particles
        with self._checkpoint.changing(batches.job.number, estimate.state):
            estimate.add(batches, tallies)
            if not estimate.batches_left:
                self._continue(estimate)
        self._progress(self._done, self._done + self._unopened + sum(job.particles_foreseen for job in self._open_jobs))


def _first_round(assignment: Assignment) -> float:
    return assignment.size.batches * len(assignment.flows) * assignment.size.particles
