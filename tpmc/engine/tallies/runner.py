"""Keeps a pool fed with batches until every job is finished."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence

from tpmc.base.progress import Progress

from ..backends.pool import Pool
from ..plan.assignment import Assignment, Outcome
from ..plan.job import Batches, Tallies
from ..plan.tuning import tuned
from .checkpoint import Checkpoint
from .estimate import Estimate


class Runner:
    def __init__(
        self,
        assignments: Sequence[Assignment],
        pool: Pool,
        checkpoint: Checkpoint | None = None,
        progress: Progress = lambda done, total: None,
    ) -> None:
        self._waiting = deque(assignments)
        self._pool = pool
        self._checkpoint = checkpoint or Checkpoint()
        self._progress = progress
        self._rounds: deque[tuple[Estimate, Iterator[Batches]]] = deque()
        self._in_flight: deque[tuple[Estimate, Batches, Callable[[], Tallies]]] = deque()
        self._finished: deque[Estimate] = deque()
        self._open_jobs: set[Estimate] = set()
        # In particles, for the progress bar.
        self._done = 0.0
        self._unopened = sum(_first_round(assignment) for assignment in assignments)

    def run(self) -> Iterator[tuple[Assignment, Outcome]]:
        """Each job as it finishes, with the effort that it got."""
        while self._waiting or self._rounds or self._in_flight:
            has_room = len(self._in_flight) < self._pool.most_in_flight
            if has_room and self._rounds:
                self._submit()
            elif has_room and self._waiting:
                self._open(self._waiting.popleft())
            else:
                self._collect()
            while self._finished:
                estimate = self._finished.popleft()
                yield estimate.assignment, estimate.outcome()

    def _open(self, assignment: Assignment) -> None:
        saved = self._checkpoint.load(assignment.job.number)
        self._unopened -= _first_round(assignment)
        if not saved:
            assignment = tuned(assignment, self._measure, self._pool.costs)
        estimate = Estimate(assignment, self._pool.home, saved)
        self._open_jobs.add(estimate)
        self._continue(estimate)

    def _measure(self, trials: list[Assignment]) -> list[Outcome]:
        outcomes = {trial.job: outcome for trial, outcome in Runner(trials, self._pool).run()}
        return [outcomes[trial.job] for trial in trials]

    def _continue(self, estimate: Estimate) -> None:
        if estimate.round_is_over and not estimate.begin_round():
            self._open_jobs.remove(estimate)
            self._finished.append(estimate)
            return
        # Pieces are cut so that every worker has as many.
        pool = self._pool
        rays = estimate.particles_left * estimate.job.effort.rays_per_particle
        pieces = pool.workers * math.ceil(rays / pool.rays_per_piece / pool.workers)
        next_round = estimate.round(estimate.particles_left / pieces, pool.cells_per_piece)
        self._rounds.appendleft((estimate, next_round))

    def _submit(self) -> None:
        estimate, pieces = self._rounds[0]
        batches = next(pieces, None)
        if batches is not None:
            self._in_flight.append((estimate, batches, self._pool.submit(batches)))
        else:
            self._rounds.popleft()

    def _collect(self) -> None:
        estimate, batches, wait = self._in_flight.popleft()
        tallies = wait()
        self._done += batches.particles
        with self._checkpoint.changing(batches.job.number, estimate.saved):
            estimate.add(batches, tallies)
            if estimate.round_is_over:
                self._continue(estimate)
        self._progress(self._done, self._done + self._unopened + sum(job.particles_left for job in self._open_jobs))


def _first_round(assignment: Assignment) -> float:
    return assignment.batches * assignment.maxwellians * assignment.job.effort.particles
