"""How the noise of a batch falls with its effort, as measured in a trial.

Noise has three sources, and each falls in its own way: the lattice of beams, which must resolve how the body's
outline changes with direction; the lattice of first hits within a beam; and the flights after them. A trial is a few
small jobs that tell them apart.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tpmc.base.frames import Array

from .assignment import Outcome
from .job import FORCE, FORCE_PER_CAPTURE, HEAT, Effort, Job
from .lattices import LARGEST_LATTICE, lattice_size

# These are measured. Each variance falls as a number to the power minus this.
_BEAMS_POWER = 2.5  # of the beams
_HITS_POWER = 1.42  # of the rays in a beam; lattices beat random numbers, which would give 1
_FLIGHTS_POWER = 1.05  # of the flights
_CANCELLING_AT_MIRRORS = 0.4  # in a corner, the second bounce undoes much of the first

_FINER = 6  # times the beams, in the jobs that are to show little of their lattice
_FEWEST_RAYS = 8
_FLYING_SHARE = 0.3  # of a trial's particles, in the jobs for later hits, whose noise is quickly measured


@dataclass(frozen=True)
class FlightNoise:
    of_one: Array  # by variant
    rays_per_flight: float

    def of(self, flights: ArrayLike) -> Array:
        return self.of_one * np.asarray(flights) ** -_FLIGHTS_POWER

    def flights_for(self, variance: Array) -> Array:
        return (self.of_one / np.maximum(variance, 1e-300)) ** (1 / _FLIGHTS_POWER)


@dataclass(frozen=True)
class SpotNoise:
    """Each look adds noise, and so does each spot, about as much. It is of one or the other."""

    of_one: float
    beside: FlightNoise  # of the flights that spots do not stand for

    def of(self, looks: ArrayLike, spots: ArrayLike) -> Array:
        return self.of_one * (1 / np.asarray(looks) + 1 / np.asarray(spots))


@dataclass(frozen=True)
class BatchNoise:
    """Variances of the force in one batch, over the force squared, at an effort of 1. Each is by variant."""

    of_beams: Array
    of_hits: Array
    flights: FlightNoise
    spots: SpotNoise | None  # where they were tried
    cancelling: float  # minus the correlation of first hits and their flights
    hardness: Array  # each tried attitude's variance, over the usual one

    def of_first_hits(self, beams: Array, rays: Array) -> Array:
        return self.of_beams * beams**-_BEAMS_POWER + self._within_beams(beams, rays)

    def cancelled(self, beams: Array, rays: Array) -> Array:
        """What own flights take off the noise of their first hits, whatever share of those has one."""
        return 2 * self.cancelling * np.sqrt(self._within_beams(beams, rays) * self.flights.of(beams * rays))

    def _within_beams(self, beams: Array, rays: Array) -> Array:
        return self.of_hits * rays**-_HITS_POWER / beams


@dataclass(frozen=True)
class TrialJobs:
    coarse: Job | None  # first hits on a coarse lattice of beams; a parallel beam has no lattice
    fine: Job  # first hits on a fine one
    flights: Job  # what the flights alone score
    looks: Job | None  # what looks at spots alone score
    beside_spots: Job | None  # and the flights that are left beside them

    @property
    def listed(self) -> list[Job]:
        return [job for job in (self.coarse, self.fine, self.flights, self.looks, self.beside_spots) if job]


def trial_jobs(job: Job, with_spots: bool) -> TrialJobs:
    """About the job's effort, whose lattice of beams is the coarse one."""
    effort = job.effort.without_spots()
    finer = _FINER // 2  # beams about a lone attitude are dear
    if job.method == "parallel":
        finer = 1
    elif job.method == "shared":  # whose lattice is laid over all the job's attitudes
        room = LARGEST_LATTICE / 8 / lattice_size(job.kernel, job.speed_ratios, effort.beams, job.cone)
        finer = int(np.clip(room, 2, _FINER))
    fine = replace(effort, beams=finer * effort.beams, rays=max(effort.rays // finer, _FEWEST_RAYS))
    fewer_rays = max(round(_FLYING_SHARE * effort.rays), _FEWEST_RAYS)
    flying = replace(effort, rays=fewer_rays, flights=(1.0,) * len(effort.flights))
    looking = replace(flying, flights=(), spots=flying.particles, looks=1.0)
    later_alone = replace(job, first_weight=0)
    return TrialJobs(
        coarse=replace(job, effort=replace(effort, flights=())) if finer > 1 else None,
        fine=replace(job, effort=replace(fine, flights=())),
        flights=replace(later_alone, effort=flying),
        looks=replace(later_alone, effort=looking) if with_spots else None,
        beside_spots=replace(later_alone, effort=replace(flying, spots=1)) if with_spots else None,
    )


def fit_noise(jobs: TrialJobs, outcomes: dict[Job, Outcome], batches: int) -> BatchNoise:
    if jobs.fine.captures:
        outcomes = {job: _with_capture_as_force(outcome) for job, outcome in outcomes.items()}
    first_hits, flights = outcomes[jobs.fine], outcomes[jobs.flights]
    force_square = _squared(first_hits.mean + flights.mean)
    variance = _squared(first_hits.error) + _FLYING_SHARE * _squared(flights.error)
    force_square[force_square <= 16 * variance] = np.inf  # no effort helps a force that is zero

    def usual(job: Job) -> Array:
        """Of one batch, by variant. Wall settings that share their flights go by the worst."""
        by_wall = _usual_of(batches * _squared(outcomes[job].error) / force_square)
        return by_wall if job.variants > 1 else by_wall.max(keepdims=True)

    def of_flights(job: Job) -> FlightNoise:
        counts = outcomes[job].counts
        rays_per_flight = counts["later_rays"] / counts["particles"] / job.variants
        return FlightNoise(usual(job) * job.effort.particles**_FLIGHTS_POWER, rays_per_flight)

    spots = None
    if jobs.looks and jobs.beside_spots:  # with as many looks as spots
        spots = SpotNoise(float(usual(jobs.looks)[0]) * jobs.looks.effort.spots / 2, of_flights(jobs.beside_spots))

    of_beams = np.zeros(jobs.fine.variants)
    on_fine = usual(jobs.fine)
    if jobs.coarse:
        of_beams = _of_beams(jobs.coarse.effort, usual(jobs.coarse), jobs.fine.effort, on_fine)
    of_fine_beams = of_beams * jobs.fine.effort.beams**-_BEAMS_POWER
    of_hits = np.maximum(on_fine - of_fine_beams, 0.3 * on_fine) / _hits_factor(jobs.fine.effort)

    by_attitude = (variance / force_square).max(axis=1)
    return BatchNoise(
        of_beams=of_beams,
        of_hits=of_hits,
        flights=of_flights(jobs.flights),
        spots=spots,
        cancelling=_CANCELLING_AT_MIRRORS if jobs.fine.kernel == "maxwell" else 0.0,
        hardness=by_attitude / (_usual_of(by_attitude) + 1e-300),
    )


def _with_capture_as_force(outcome: Outcome) -> Outcome:
    """Its columns of loads, with the capture's error added to the force's, since the tolerance bounds both."""
    mean, _ = np.split(outcome.mean, 2, axis=2)
    error, of_capture = np.split(outcome.error.copy(), 2, axis=2)
    error[..., 0] = np.hypot(error[..., 0], FORCE_PER_CAPTURE * of_capture[..., HEAT])
    return replace(outcome, mean=mean, error=error)


def _squared(values: Array) -> Array:
    """The force among them, (attitudes, wall settings). A trial has one speed ratio."""
    return np.sum(np.square(values[:, 0, :, FORCE], dtype=float), axis=-1)


def _usual_of(by_attitude: Array) -> Array:
    """The mean without the hardest quarter, which later rounds will see to."""
    count = len(by_attitude)
    return np.sort(by_attitude, axis=0)[: count - count // 4].mean(axis=0)


def _hits_factor(effort: Effort) -> float:
    return float(effort.rays**-_HITS_POWER / effort.beams)


def _of_beams(coarse: Effort, on_coarse: Array, fine: Effort, on_fine: Array) -> Array:
    """Each job's variance is a part from its beams and a part from its hits, which gives two equations."""
    hits_ratio = _hits_factor(coarse) / _hits_factor(fine)
    beams_coarse, beams_fine = coarse.beams**-_BEAMS_POWER, fine.beams**-_BEAMS_POWER
    solved = (on_coarse - hits_ratio * on_fine) / (beams_coarse - hits_ratio * beams_fine)
    # What is too small to show in a trial may still grow to matter.
    return np.maximum(solved, 0.35 * on_coarse / beams_coarse)
