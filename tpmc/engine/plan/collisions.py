"""The jobs that find what collisions add to a free-molecular table. See kernels/collisions/event.h.

An event needs its cell's own drift and walls, so each speed ratio and wall setting has a job, and each attitude its own
beams. One job serves many rarefactions.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tpmc.base.frames import Array

from ..inputs.sweep import Sweep
from ..problem import Problem
from . import sizes
from .assignment import Assignment
from .job import MOST_RAREFACTIONS, Collisions, Effort, Job
from .planner import assignment_in, slices
from .pooling import Pooling

# Their errors add in quadrature. The shares leave room for a force that collisions have lessened by a sixth.
_FREE_SHARE_OF_TOLERANCE, _SHARE_OF_TOLERANCE = 0.5, 0.8
_MOST_ATTITUDES = 1 << 15  # in a job; bounds memory
_BEAMS = 8  # the change is a small part of the force, so a coarse lattice will do
_FEWEST_RAYS, _MOST_RAYS = 32, 2048  # in a beam
_RAYS_PER_FLIGHT = 8  # of its events, for each ray of its own


def without_collisions(sweep: Sweep) -> Sweep:
    """The sweep for the free-molecular jobs, which leave room for the error of the collisions."""
    return replace(sweep, tolerance=_FREE_SHARE_OF_TOLERANCE * sweep.tolerance) if any(sweep.rarefaction) else sweep


def collision_assignments(
    problem: Problem, flows: Array, rays_per_particle: float, first_number: int
) -> Iterator[Assignment]:
    sweep = replace(problem.sweep, tolerance=_SHARE_OF_TOLERANCE * problem.sweep.tolerance)
    rarefactions = tuple(value for value in sweep.rarefaction if value)
    if not rarefactions:
        return
    places = itertools.product(
        slices(len(flows), _MOST_ATTITUDES),
        enumerate(sweep.speed_ratio),
        enumerate(problem.walls),
        slices(len(rarefactions), MOST_RAREFACTIONS),
    )
    for number, (attitudes, (speed, speed_ratio), (setting, walls), nodes) in enumerate(places, first_number):
        effort, batches = _first_round(sweep, speed_ratio, rarefactions[nodes][-1], rays_per_particle)
        job = Job(
            number=number,
            method="direct",
            kernel="general",
            speed_ratios=(speed_ratio,),
            walls=(walls,),
            seed=sweep.seed,
            max_hits=sweep.max_hits,
            lever=tuple(map(float, problem.lever)),
            effort=effort,
            collisions=_collisions(problem, rarefactions[nodes]),
        )
        place = attitudes, slice(speed, speed + 1), slice(setting, setting + 1)
        yield assignment_in(sweep, job, flows[attitudes], Pooling(batches), place)


def _collisions(problem: Problem, rarefactions: tuple[float, ...]) -> Collisions:
    length = problem.body_length / problem.scene.radius
    # The cloud is about as deep as the body's front is wide. This decides only where events are drawn.
    middle_width = 2 * float(np.median(np.linalg.norm(problem.scene.hull_axes, axis=1)))
    return Collisions(
        rarefactions=rarefactions,
        viscosity_exponent=problem.sweep.viscosity_exponent,
        body_length=length,
        near=0.3 * middle_width + 0.03 * length,
    )


def _first_round(sweep: Sweep, speed_ratio: float, rarefaction: float, rays_per_particle: float) -> tuple[Effort, int]:
    """A batch's effort, and the number of batches. With a tolerance they are about enough for a slender body."""
    effort = Effort(beams=_BEAMS, rays=0, rays_per_flight=_RAYS_PER_FLIGHT * rays_per_particle)
    if sweep.particles:
        return sizes.for_particles(effort, sweep.particles, "general", speed_ratio)
    particles = 0.3 * rarefaction / sweep.tolerance**2
    rays = np.clip(particles / sizes.BATCHES / _BEAMS, _FEWEST_RAYS, _MOST_RAYS)
    return replace(effort, rays=math.ceil(rays)), sizes.BATCHES
