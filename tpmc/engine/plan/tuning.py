"""Fits a job's effort to its body, from small trials that are then thrown away.

A trial measures the noise (batch_noise.py), and the cheapest effort that meets the tolerance follows from that
(search.py) and from what each step costs (costs.py). The further the job is from its trial in size, the more the guess
may be off. So trials grow for as long as a larger one should save more than it costs.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tpmc.base import limits
from tpmc.base.frames import Array

from . import sizes
from .assignment import Assignment, Outcome
from .batch_noise import TrialJobs, fit_noise, trial_jobs
from .costs import Costs
from .job import Effort, Job
from .search import Choice, EffortGrid

Measure = Callable[[list[Assignment]], list[Outcome]]

_MOST_TRIALS = 4
_MOST_ATTITUDES, _MOST_DIRECTIONS_OF_LIGHT = 12, 24
_TRIAL_SIZES = 0.5 ** np.arange(1, 9)  # as shares of the particles in one of the job's batches
_COST_OF_A_JOB = 4e6  # ns, that the host takes for even the smallest
_MAXWELLIANS_TO_SHARE_SPOTS = 24  # with fewer, a batch's spots cost more than all its own flights would
_OPENNESS_PAYS = 5e5  # rays in a first round


@dataclass(frozen=True)
class Trial:
    like: Assignment  # but for its job
    jobs: TrialJobs
    particles: int  # in a batch, as in an effort

    def assignments(self, jobs: list[Job]) -> list[Assignment]:
        return [replace(self.like, job=job) for job in jobs]

    def cost(self, costs: Costs) -> float:
        return sum(_COST_OF_A_JOB + costs.first_round(part) for part in self.assignments(self.jobs.listed))


def tuned(assignment: Assignment, measure: Measure, costs: Costs) -> Assignment:
    job, tolerance = assignment.job, assignment.tolerance
    if tolerance is None or job.collisions:  # whose noise is that of their events, whatever the lattices
        return assignment
    if job.kernel != "light" and sizes.first_guess(tolerance) < sizes.FEWEST_PARTICLES:
        return assignment
    assignment = _with_effort(assignment, replace(job.effort, by_openness=_openness_pays(assignment)))
    choice = Choice(assignment.job.effort, costs.first_round(assignment))
    with_spots = _spots_may_pay(assignment, costs)

    waste = math.inf  # the share of the job's cost that a poor guess may lose
    for number in range(1, _MOST_TRIALS + 1):
        trial, loss = _best_trial(assignment, choice, costs, number, with_spots)
        if loss >= waste * choice.cost:
            break
        jobs = trial.jobs.listed
        outcomes = dict(zip(jobs, measure(trial.assignments(jobs)), strict=True))
        assignment = _with_enough_hits(assignment, outcomes[trial.jobs.flights])
        grid = EffortGrid(assignment, fit_noise(trial.jobs, outcomes, trial.like.batches), costs)
        choice = grid.cheapest(like=choice.effort)
        waste = _waste(growth=choice.effort.particles / trial.particles)
    return _with_effort(assignment, choice.effort)


def _waste(growth: float) -> float:
    """The share by which a job costs more than it need, if it is so many times as large as its trial. It is rough."""
    return float(0.02 * math.log(max(growth, 1)) ** 1.5)


def _best_trial(
    assignment: Assignment, choice: Choice, costs: Costs, number: int, with_spots: bool
) -> tuple[Trial, float]:
    """The next trial, and its cost together with the waste that it would leave."""
    flows = _some_flows(assignment)
    like = replace(assignment, flows=flows, batches=12 if len(flows) < 3 else 8, tolerance=None, rings=())
    # The fastest gas is the hardest to resolve, and slower gas leans on its rays.
    job = replace(assignment.job, speed_ratios=assignment.job.speed_ratios[-1:], twins=False, trial=number)
    best: tuple[Trial, float] | None = None
    for size in _TRIAL_SIZES:
        effort = _scaled_down(choice.effort, size, job)
        trial = Trial(like, trial_jobs(replace(job, effort=effort), with_spots), effort.particles)
        loss = trial.cost(costs) + choice.cost * _waste(growth=choice.effort.particles / effort.particles)
        if best and loss >= best[1]:
            break
        best = trial, loss
    assert best
    return best


def _scaled_down(effort: Effort, size: float, job: Job) -> Effort:
    particles = max(size * effort.particles, sizes.FEWEST_PARTICLES)
    if job.method == "parallel":
        return replace(effort, rays=round(particles))
    # On too coarse a lattice of beams, so that its noise shows.
    beams = max(round(0.6 * effort.beams * size**0.4), sizes.fewest_beams(job.kernel))
    return replace(effort, beams=beams, rays=max(round(particles / beams), 8))


def _some_flows(assignment: Assignment) -> Array:
    """Few enough for a trial to stay small beside the job."""
    flows, method = assignment.flows, assignment.job.method
    if method == "parallel":
        count = min(len(flows), _MOST_DIRECTIONS_OF_LIGHT)
    else:
        wanted = assignment.maxwellians / 12 if method == "shared" else len(flows) / 6
        count = int(np.clip(wanted, 1, _MOST_ATTITUDES))
    return flows[((np.arange(count) + 0.5) * len(flows) / count).astype(int)]


def _openness_pays(assignment: Assignment) -> bool:
    effort = assignment.job.effort
    if assignment.job.kernel == "maxwell" or not effort.flights:  # whose first hits are always scored by their means
        return False
    rays = assignment.batches * assignment.maxwellians * effort.particles * effort.rays_per_particle
    return effort.by_openness or rays > _OPENNESS_PAYS


def _spots_may_pay(assignment: Assignment, costs: Costs) -> bool:
    """Whether they are worth a trial."""
    effort = assignment.job.effort
    if not (effort.flights and costs.may_have_spots(assignment.job)):
        return False
    flights_cost = assignment.batches * assignment.maxwellians * effort.particles * costs.later_ray
    set_up_cost = costs.listing_of_sides + 2 * _COST_OF_A_JOB
    return assignment.maxwellians > _MAXWELLIANS_TO_SHARE_SPOTS and flights_cost > 8 * set_up_cost


def _with_effort(assignment: Assignment, effort: Effort) -> Assignment:
    return replace(assignment, job=replace(assignment.job, effort=effort))


def _with_enough_hits(assignment: Assignment, flights: Outcome) -> Assignment:
    job = assignment.job
    bearable = max(2, 0.02 * (assignment.tolerance or 0) * flights.counts["particles"] * job.variants)
    if assignment.may_raise_hits and flights.counts["lost"] > bearable:
        return replace(assignment, job=replace(job, max_hits=min(10 * job.max_hits, limits.HITS)))
    return assignment
