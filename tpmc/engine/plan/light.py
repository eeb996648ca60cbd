"""The jobs of a radiation table: a parallel beam from each direction, whose two wall settings are the bands."""

import math
from collections.abc import Callable
from dataclasses import astuple, replace

import numpy as np

from tpmc.base.frames import Array
from tpmc.table.schema import BANDS

from ..inputs.sweep import Sweep, Wall
from . import sizes
from .assignment import EVERYWHERE, Assignment, Outcome, Plan
from .job import FORCE, Effort, Job
from .planner import assignment_in, slices
from .tuning import FLIGHT_SHARES, LATTICE_GAIN, with_enough_hits

_MOST_DIRECTIONS = 1 << 19  # in a job; bounds memory
_FEWEST_RAYS, _TRIAL_RAYS, _TRIAL_BATCHES, _TRIAL_DIRECTIONS = 256, 1024, 8, 24
_FLIGHT_COST = 1.5  # in first hits, which are coherent


def light_plan(sweep: Sweep, optics: tuple[Wall, ...], flows: Array, lever: Array, rays_per_particle: float) -> Plan:
    is_black = not any(share for material in optics for share in astuple(material))
    effort = Effort(1, _TRIAL_RAYS, () if is_black else (1.0,), not is_black, rays_per_flight=rays_per_particle - 1)
    batches = sizes.BATCHES
    if sweep.particles:
        batches = max(math.ceil(sweep.particles / sizes.most_in_beam(effort.rays_per_particle)), batches)
        effort = replace(effort, rays=max(math.ceil(sweep.particles / batches), 8))
    assignments = []
    for number, directions in enumerate(slices(len(flows), _MOST_DIRECTIONS)):
        job = Job(
            number=number,
            method="parallel",
            kernel="light",
            speed_ratios=(1.0,),
            walls=(optics,) * len(BANDS),
            seed=sweep.seed,
            max_hits=sweep.max_hits,
            lever=tuple(map(float, lever)),
            effort=effort,
        )
        place = directions, EVERYWHERE, EVERYWHERE
        assignments.append(assignment_in(sweep, job, flows[directions], batches, place))
    return Plan("direct", assignments)


def tuned_light(assignment: Assignment, measure: Callable[[list[Assignment]], list[Outcome]]) -> Assignment:
    """The cheapest number of rays and share of flights, from a trial of all the noise and one of the flights'."""
    job, tolerance, flows = assignment.job, assignment.tolerance, assignment.flows
    if tolerance is None:
        return assignment
    some = flows[np.unique(np.linspace(0, len(flows) - 1, _TRIAL_DIRECTIONS).astype(int))]
    trial = replace(assignment, flows=some, tolerance=None, batches=_TRIAL_BATCHES)
    whole, later = measure([replace(trial, job=replace(job, trial=1, first_weight=weight)) for weight in (1, 0)])
    force, of_all, of_flights = (
        np.sum(np.square(values[..., FORCE], dtype=float), axis=-1).reshape(len(some), -1)
        for values in (whole.mean, whole.error, later.error)
    )
    # As shares of what the tolerance allows a first round, in the worse band. No effort helps a force that is zero.
    allowed = np.where(force > 16 * of_all, force * tolerance**2 * sizes.BATCHES / _TRIAL_BATCHES, np.inf)
    of_all, of_flights = ((own / allowed).max(axis=1)[:, None, None] for own in (of_all, of_flights))
    of_hits, flight_rays = (
        np.maximum(of_all - of_flights, 0.3 * of_all),
        whole.counts["later_rays"] / whole.counts["particles"],
    )

    fewest = max(_FEWEST_RAYS, 4 / tolerance / sizes.BATCHES)  # one ray's worth is the least error that is stated
    rays = np.geomspace(fewest, max(float(sizes.most_in_beam(1 + flight_rays)), fewest), 32)[:, None]
    # Enough flights must leave for those that hit again to be many.
    shares = np.maximum(FLIGHT_SHARES, np.minimum(50 / (tolerance * sizes.BATCHES * rays), 1))
    rounds = of_hits * (_TRIAL_RAYS / rays) ** (1 + LATTICE_GAIN) + of_flights * _TRIAL_RAYS / (rays * shares)
    costs = (np.maximum(rounds, 1) ** 1.1).mean(axis=0) * rays * (1 + _FLIGHT_COST * flight_rays * shares)
    row, column = np.unravel_index(costs.argmin(), costs.shape)
    effort = Effort(
        1,
        round(rays[row, 0]),
        (float(shares[row, column]),) * len(job.effort.flights),
        job.effort.by_openness,
        flight_rays,
    )
    return replace(assignment, job=replace(with_enough_hits(assignment, job, whole), effort=effort))
