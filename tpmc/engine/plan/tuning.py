"""Fits a job's effort to its body, from small trials.

Noise has three sources, and each falls in its own way: the lattice of beams, which must resolve how the body's
outline changes with direction; the lattice of first hits within a beam; and the flights. Three trials tell them
apart, and the cheapest effort that meets the tolerance is taken.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tpmc.base import limits
from tpmc.base.frames import Array

from . import sizes
from .assignment import Assignment, Outcome
from .job import FORCE, Effort, Job
from .lattices import LARGEST_LATTICE, lattice_size

_TRIAL_ATTITUDES, _TRIALS = 12, 4
_FINER = 6  # times the beams, in the trials that are to show little of their lattice
_FURTHEST_GUESS = 12  # the most that a batch may grow on the word of one trial
_TRIAL_SHARE = 0.03  # of the job, that another trial may cost
_LEANER = 0.65  # the share of the first guess that a lattice of directions starts with; later rounds make up the rest
_AIM = 1.03  # times the batches of the first round
FLIGHT_SHARES = np.geomspace(1 / 16, 1, 9)
_OPENNESS_PAYS = 5e5  # rays in a first round
# These are measured. The variance of a beam's first hits falls as their number to the power -1 - LATTICE_GAIN, and
# that of a lattice of beams as their number to the power -_BEAMS_POWER.
LATTICE_GAIN, _BEAMS_POWER = 0.42, 2.5
_TWIN_COST, _FLIGHT_COST, _VARIANT_COST, _BEAM_COST, _FOLD_COST = 0.65, 0.6, 0.04, 25, 1.0  # in first hits
_TAIL_IN_DIRECTION, _TAIL_IN_VELOCITY = 6, 16  # thin beams around a lone cell, for each full one


def tuned(assignment: Assignment, measure: Callable[[list[Assignment]], list[Outcome]]) -> Assignment:
    job, tolerance = assignment.job, assignment.tolerance
    if tolerance is None or sizes.first_guess(tolerance) < sizes.FEWEST_PARTICLES:
        return assignment
    trial = replace(assignment, flows=_some_flows(assignment), tolerance=None, pooled=False)
    trial = replace(trial, batches=12 if len(trial.flows) < 3 else 8)
    whole = assignment.batches * assignment.maxwellians
    affordable = _TRIAL_SHARE * whole / (2 * trial.batches * trial.maxwellians)
    by_openness = whole * job.effort.particles * job.effort.rays_per_particle > _OPENNESS_PAYS
    effort = replace(job.effort, by_openness=by_openness and job.kernel != "maxwell")
    effort = sizes.resized(effort, sizes.FEWEST_PARTICLES * (4 if affordable > 0.3 else 1), job.kernel)
    for number in range(1, _TRIALS + 1):
        # The fastest gas is the hardest to resolve, and slower gas leans on its rays.
        jobs = _trial_jobs(replace(job, speed_ratios=job.speed_ratios[-1:], effort=effort, twins=False, trial=number))
        outcomes = measure([replace(trial, job=own) for own in jobs])
        job = with_enough_hits(assignment, job, outcomes[-1])
        best = _Noise(assignment, jobs, outcomes, trial.batches).cheapest()
        growth = best.particles / effort.particles
        if growth <= _FURTHEST_GUESS and growth * min(affordable, 1) < 3:
            break
        # For a few cells of an ordinary body, further trials would cost more than they could save.
        if (
            number == 1
            and job.method == "direct"
            and affordable < 0.05
            and job.variants == 1
            and _is_like(best, job.effort)
        ):
            best = replace(job.effort, by_openness=best.by_openness, rays_per_flight=best.rays_per_flight)
            best = best if job.kernel == "general" else sizes.resized(best, _LEANER * best.particles, job.kernel)
            break
        # On too coarse a lattice, so that its noise shows.
        share = np.clip(affordable, 1.5 / _FURTHEST_GUESS, 1)
        beams = max(round(0.6 * best.beams * share**0.4), sizes.fewest_beams(job.kernel))
        effort = replace(best, beams=beams, rays=max(round(share * best.particles / beams), 8))
    return replace(assignment, job=replace(job, effort=best))


def with_enough_hits(assignment: Assignment, job: Job, trial: Outcome) -> Job:
    bearable = max(2, 0.02 * (assignment.tolerance or 0) * trial.counts["particles"] * job.variants)
    if assignment.may_raise_hits and trial.counts["lost"] > bearable:
        return replace(job, max_hits=min(10 * job.max_hits, limits.HITS))
    return job


def _is_like(effort: Effort, usual: Effort) -> bool:
    return (
        1 / 4 < effort.particles / usual.particles < 3
        and effort.beams < 3 * usual.beams
        and effort.rays_per_flight < 1.5
    )


def _some_flows(assignment: Assignment) -> Array:
    """Few enough for a trial to stay small beside the job."""
    flows, shared = assignment.flows, assignment.job.method == "shared"
    count = int(np.clip(assignment.maxwellians / 12 if shared else len(flows) / 6, 1, _TRIAL_ATTITUDES))
    return flows[((np.arange(count) + 0.5) * len(flows) / count).astype(int)]


def _trial_jobs(job: Job) -> list[Job]:
    """On a coarse lattice of beams and on a fine one, and the flights alone."""
    effort = job.effort
    factor = _FINER if job.trial == 1 or job.method == "shared" else _FINER // 2  # a lone cell's beams are dear
    if job.method == "shared":  # whose lattice is laid over all the job's attitudes
        room = LARGEST_LATTICE / 8 / lattice_size(job.kernel, job.speed_ratios, effort.beams, job.cone)
        factor = int(np.clip(room, 2, _FINER))
    finer = replace(effort, beams=factor * effort.beams, rays=max(effort.rays // factor, 8))
    return [job, replace(job, effort=finer), replace(job, effort=finer, first_weight=0)]


class _Noise:
    """Each source's variance as a share of what the tolerance allows, for each variant, at unit effort."""

    def __init__(self, assignment: Assignment, jobs: list[Job], outcomes: list[Outcome], batches: int) -> None:
        self._assignment, self._job, self._tolerance = assignment, assignment.job, assignment.tolerance or 0.0
        self._effort = fine = jobs[-1].effort
        force_square = np.sum(np.square(outcomes[1].mean, dtype=float)[..., FORCE], axis=-1)
        variances = np.array([np.sum(np.square(own.error, dtype=float)[..., FORCE], axis=-1) for own in outcomes])
        # No effort helps a force that is zero.
        shares = np.where(force_square > 16 * variances[1], variances / (force_square + 1e-300), 0)
        shares = np.sort(shares, axis=1)[:, : shares.shape[1] - shares.shape[1] // 4].mean(axis=1)
        shares *= batches / (_AIM * assignment.batches) / self._tolerance**2
        shares = shares[:, 0] if self._job.variants > 1 else shares[:, 0].max(axis=1, keepdims=True)
        on_coarse, on_fine, of_flights = shares

        # Leaving flights out adds all their noise. Where none is, a part of it cancels against the first hits'.
        coarse, followed = jobs[0].effort, np.array(fine.flights)
        self._of_leaving_out = of_flights * fine.particles * followed
        left_out = self._of_leaving_out * (1 / followed - 1)
        self._of_flights = np.minimum(self._of_leaving_out, 0.4 * np.maximum(on_fine * fine.particles - left_out, 0))
        on_coarse, on_fine = (
            np.maximum(total - (self._of_flights + left_out) / own.particles, 0.2 * total)
            for total, own in ((on_coarse, coarse), (on_fine, fine))
        )
        beams_coarse, beams_fine = coarse.beams**-_BEAMS_POWER, fine.beams**-_BEAMS_POWER
        hits_coarse, hits_fine = (own.rays**-LATTICE_GAIN / own.particles for own in (coarse, fine))
        of_beams = (on_coarse - on_fine * hits_coarse / hits_fine) / (
            beams_coarse - beams_fine * hits_coarse / hits_fine
        )
        # What is too small to show in a trial may still grow to matter.
        self._of_beams = np.maximum(of_beams, 0.2 * on_coarse / beams_coarse)
        self._of_hits = np.maximum(on_fine - self._of_beams * beams_fine, 0.3 * on_fine) / hits_fine
        counts = outcomes[-1].counts
        self._flight_rays = max(counts["later_rays"] / counts["particles"], 0.1) / sum(fine.flights)

    def cheapest(self) -> Effort:
        job, assignment = self._job, self._assignment
        covered = assignment.maxwellians / (1 if job.method == "shared" else len(assignment.flows))
        fewest, most = sizes.fewest_beams(job.kernel), 4096.0
        if job.method == "shared":
            most = max(
                min(LARGEST_LATTICE / job.variants / lattice_size(job.kernel, job.speed_ratios, 1, job.cone), most),
                fewest,
            )
        largest = max(sizes.largest(Effort(0, 0), covered), sizes.FEWEST_PARTICLES)
        grid = np.geomspace(fewest, most, 32).round(), np.geomspace(sizes.FEWEST_PARTICLES, largest, 64)
        beams, particles = (values.reshape(-1, 1, 1) for values in np.meshgrid(*grid))

        # (efforts, shares of flights, variants). Enough flights must leave for those that hit again to be many.
        shares = np.maximum(
            FLIGHT_SHARES[:, None], np.minimum(50 / (self._tolerance * assignment.batches * particles), 1)
        )
        noise = (
            self._of_hits * (particles / beams) ** -LATTICE_GAIN
            + self._of_flights
            + self._of_leaving_out * (1 / shares - 1)
        )
        rounds = np.maximum(self._of_beams * beams**-_BEAMS_POWER + noise / particles, 1)
        # Each variant takes the fewest flights that keep it level with the hardest.
        choice = (rounds <= rounds[:, -1:].max(axis=2, keepdims=True)).argmax(axis=1)
        flights, rounds = np.take_along_axis(shares[..., 0], choice, axis=1), rounds[:, -1].max(axis=1)
        beams, particles = beams[:, 0, 0], particles[:, 0, 0]
        later_rays = self._flight_rays * flights.sum(axis=1)

        folded = len(assignment.flows) / assignment.maxwellians * len(job.speed_ratios)
        costs = particles * (
            (_TWIN_COST if job.twins else 1) + _VARIANT_COST * (job.variants - 1) + _FLIGHT_COST * later_rays
        )
        tail = 1 + (_TAIL_IN_VELOCITY if job.kernel == "general" else _TAIL_IN_DIRECTION) / covered
        costs = rounds**1.05 * (costs + beams * (_BEAM_COST * tail + _FOLD_COST * folded))
        fits = (particles / beams <= sizes.most_in_beam(1 + later_rays)) & (particles / beams >= 8)
        fits &= (particles * (1 + later_rays) <= 2 * largest) | (particles == particles.min())
        best = int(np.where(fits, costs, 1e6 * costs).argmin())
        return replace(
            self._effort,
            beams=int(beams[best]),
            rays=max(round(particles[best] / beams[best]), 8),
            flights=tuple(flights[best].tolist()),
            rays_per_flight=self._flight_rays,
        )
