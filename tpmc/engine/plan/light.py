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

_MOST_DIRECTIONS = 1 << 19  # in a job; bounds memory


def light_plan(sweep: Sweep, optics: tuple[Wall, ...], flows: Array, lever: Array, rays_per_particle: float) -> Plan:
    is_black = not any(share for material in optics for share in astuple(material))
    effort = Effort(
        beams=1,
        rays=min(math.ceil(sizes.first_guess(sweep.tolerance) / 2), sizes.MOST_TRACED_IN_BEAM),
        flights=() if is_black else (1.0,),
        by_openness=not is_black,
        rays_per_flight=rays_per_particle - 1,
    )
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
