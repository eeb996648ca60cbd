"""The jobs of a radiation table: a parallel beam from each direction, whose two wall settings are the bands."""

import math
from dataclasses import astuple, replace

from tpmc.base.frames import Array
from tpmc.table.schema import BANDS

from ..inputs.sweep import Sweep, Wall
from . import sizes
from .assignment import EVERYWHERE, Plan
from .job import Effort, Job
from .planner import assignment_in, slices
from .pooling import Pooling, pooling_for_light

_MOST_DIRECTIONS = 1 << 19  # in a job; bounds memory


def light_plan(sweep: Sweep, optics: tuple[Wall, ...], flows: Array, lever: Array, rays_per_particle: float) -> Plan:
    is_black = not any(share for material in optics for share in astuple(material))
    unsized = Effort(
        beams=1,
        rays=0,
        flights=() if is_black else (1.0,),
        by_openness=not is_black,
        rays_per_flight=rays_per_particle - 1,
    )
    assignments = []
    for number, directions in enumerate(slices(len(flows), _MOST_DIRECTIONS)):
        effort, pooling = _first_guess(sweep, unsized, flows[directions])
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
        assignments.append(assignment_in(sweep, job, flows[directions], pooling, place))
    return Plan("direct", assignments)


def _first_guess(sweep: Sweep, unsized: Effort, flows: Array) -> tuple[Effort, Pooling]:
    if sweep.particles:
        batches = max(math.ceil(sweep.particles / sizes.most_in_beam(unsized.rays_per_particle)), sizes.BATCHES)
        return replace(unsized, rays=max(math.ceil(sweep.particles / batches), 8)), Pooling(batches)
    pooling = pooling_for_light(flows)
    rays = sizes.first_guess(sweep.tolerance * math.sqrt(pooling.batches / sizes.BATCHES)) / 2
    return replace(unsized, rays=min(math.ceil(rays), sizes.MOST_TRACED_IN_BEAM)), pooling
