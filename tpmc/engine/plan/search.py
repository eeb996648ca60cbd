"""The cheapest effort that meets a job's tolerance, among a grid of them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from tpmc.base.frames import Array

from . import sizes
from .assignment import Assignment
from .batch_noise import BatchNoise, SpotNoise
from .costs import Costs
from .job import Effort
from .lattices import LARGEST_LATTICE, lattice_size

_FLIGHT_SHARES = np.geomspace(1 / 64, 1, 13)
_LOOKS = np.geomspace(1 / 256, 1, 17)
_FEWEST_RAYS, _MOST_BEAMS = 8, 4096
_FEWEST_PARALLEL_RAYS = 256
_FEWEST_LOOKS = 64  # for a cell in a batch
_SPOTS_IN_LATE_ROUNDS = 2  # a job makes about this many times its first round's spots
_LONGEST_BATCH = 6e9  # ns; a checkpoint cannot save part of one
# Later rounds cost this much more than the first for the same gain. A shared one traces beams around its attitudes.
_LATE_COST = {"direct": 1.25, "parallel": 1.25, "shared": 2.0}


@dataclass(frozen=True)
class Choice:
    effort: Effort
    cost: float  # of the whole job, in ns


class EffortGrid:
    """Its arrays are (beams, rays, effort for the later hits, variants), with 1 along what they do not depend on."""

    def __init__(self, assignment: Assignment, noise: BatchNoise, costs: Costs) -> None:
        self.assignment = assignment
        self.noise = noise
        self.costs = costs
        self.tolerance = assignment.tolerance or 0.0
        self.beams = _beams_to_try(assignment).reshape(-1, 1, 1, 1)
        self.rays = self._rays_to_try().reshape(1, -1, 1, 1)
        self.particles = self.beams * self.rays
        self.first_hits_noise = noise.of_first_hits(self.beams, self.rays)
        # Enough flights must leave for those that hit again to be many, even if the trial saw none.
        self.fewest_flights = 15 / (self.tolerance * assignment.batches)
        self.least_share = np.clip(self.fewest_flights / self.particles, _FLIGHT_SHARES[0], 1)

    def cheapest(self, like: Effort) -> Choice:
        choices = [self._with_own_flights(like)]
        if self.noise.spots:
            choices.append(self._with_spots(like, self.noise.spots))
        return min(choices, key=lambda choice: choice.cost)

    def _with_own_flights(self, like: Effort) -> Choice:
        noise = self.noise.flights
        shares = np.maximum(_FLIGHT_SHARES[:, None], self.least_share)
        of_first_hits = self.first_hits_noise - self.noise.cancelled(self.beams, self.rays)
        variance = (of_first_hits + noise.of(self.particles * shares)).max(-1, keepdims=True)
        # Each variant takes the fewest flights that keep it level with the hardest.
        level_shares = noise.flights_for(variance - of_first_hits) / self.particles
        shares = np.clip(level_shares, self.least_share, shares)
        later_rays = noise.rays_per_flight * shares.sum(axis=-1, keepdims=True) * bool(like.flights)

        best, cost = self._search(variance, later_cost=later_rays * self.costs.later_ray)
        flights = tuple(shares[best].tolist())[: len(like.flights)]
        effort = replace(self._sized(like, best), flights=flights, rays_per_flight=noise.rays_per_flight)
        return Choice(effort, cost)

    def _with_spots(self, like: Effort, noise: SpotNoise) -> Choice:
        """Looks, spots and flights are each as many as the root of their noise over their cost."""
        job = self.assignment.job
        look_cost, spot_cost = self.costs.look(job), self.costs.spot(job)
        flight_cost = noise.beside.rays_per_flight * self.costs.later_ray
        looks = np.maximum(_LOOKS[:, None], _FEWEST_LOOKS / self.particles)

        spots_per_look = math.sqrt(self.assignment.maxwellians * look_cost / (_SPOTS_IN_LATE_ROUNDS * spot_cost))
        spots = np.maximum(self.particles * looks * spots_per_look, self.fewest_flights)
        spots = np.ceil(np.minimum(spots, sizes.most_spots(job)))
        flights_per_look = math.sqrt(noise.beside.of_one[0] * look_cost / (noise.of_one * flight_cost + 1e-300))
        shares = np.clip(looks * flights_per_look, self.least_share, 1)

        of_later_hits = noise.of(self.particles * looks, spots) + noise.beside.of(self.particles * shares)
        later_cost = looks * look_cost + shares * flight_cost
        best, cost = self._search(self.first_hits_noise + of_later_hits, later_cost, spots * spot_cost)

        effort = self._sized(like, best)
        own_flights = self.noise.flights
        flights_instead = own_flights.flights_for(of_later_hits[best])[0] / effort.particles
        flights_instead = max(flights_instead, self.least_share[best[:2]].item())
        saved_on_a_particle = flights_instead * own_flights.rays_per_flight * self.costs.later_ray - later_cost[best][0]
        effort = replace(
            effort,
            flights=(float(shares[best][0]),),
            rays_per_flight=noise.beside.rays_per_flight,
            spots=int(spots[best][0]),
            looks=float(looks[best][0]),
            fewest_for_spots=float(spots[best][0] * spot_cost / max(saved_on_a_particle, 1e-9)),
            flights_instead=min(float(flights_instead), 1.0),
        )
        return Choice(effort, cost)

    def _search(self, variance: Array, later_cost: Array, spots_cost: Array | float = 0) -> tuple[tuple, float]:
        """The place in the grid, and the job's cost there.

        `later_cost` is for each particle. `spots_cost` is spent even on a batch that serves few attitudes.
        """
        assignment = self.assignment
        job = assignment.job
        batch_cost = self.costs.batch(assignment, self.beams, self.rays, later_cost)
        need = variance / (self.tolerance**2 * assignment.batches)  # at a usual attitude, in first rounds
        shortfall = np.maximum(need * self.noise.hardness - 1, 0)
        rounds = 1 + _LATE_COST[job.method] * shortfall.mean(axis=-1, keepdims=True)
        most_rounds = 1 + _LATE_COST[job.method] * shortfall.max(axis=-1, keepdims=True)
        cost = assignment.batches * (rounds * batch_cost + most_rounds * spots_cost)

        parts = 1 if job.method == "shared" or np.any(spots_cost) else len(assignment.flows)  # that a batch comes in
        too_small = self.particles < (0 if job.method == "parallel" else sizes.FEWEST_PARTICLES)
        too_long = batch_cost > parts * _LONGEST_BATCH
        # If every effort is too long, the shortest wins.
        ranks = np.where(too_small, np.inf, np.where(too_long, 1e30 * batch_cost, cost))
        best = np.unravel_index(ranks.argmin(), ranks.shape)[:-1]
        return best, float(cost[best][0])

    def _sized(self, like: Effort, place: tuple) -> Effort:
        return Effort(int(self.beams.flat[place[0]]), int(self.rays.flat[place[1]]), by_openness=like.by_openness)

    def _rays_to_try(self) -> Array:
        job = self.assignment.job
        most = sizes.MOST_DRAWN_IN_BEAM if self.costs.may_draw(job) else sizes.MOST_TRACED_IN_BEAM
        fewest: float = _FEWEST_RAYS
        if job.method == "parallel":  # one ray's worth is the least error that is stated for it
            fewest = max(_FEWEST_PARALLEL_RAYS, 4 / self.tolerance / self.assignment.batches)
        return np.geomspace(fewest, max(most, fewest), 48).round()


def _beams_to_try(assignment: Assignment) -> Array:
    job = assignment.job
    if job.method == "parallel":
        return np.ones(1)
    fewest = sizes.fewest_beams(job.kernel)
    most: float = _MOST_BEAMS
    if job.method == "shared":
        room = LARGEST_LATTICE / job.variants / lattice_size(job.kernel, job.speed_ratios, 1, job.cone)
        most = max(min(room, most), fewest)
    return np.geomspace(fewest, most, 32).round()
