"""Traces one cell, and tallies its loads on every tile."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from tpmc.base.errors import warn
from tpmc.base.frames import Array
from tpmc.base.progress import Progress

from ..backends.launches import LoadTargets
from ..backends.layouts import LOAD_SIZE
from ..backends.pool import LocalPool
from ..backends.totals import counts_of, no_counts
from ..backends.tracer import Tracer
from ..inputs.formats.soup import area_normals
from ..inputs.mesh import named_parts
from ..plan import sizes
from ..plan.job import Batches, Effort, Job
from ..problem import Problem
from .tiles import Tiles

PARTICLES_PER_TILE = 400
_FEWEST_PARTICLES = 1_000_000
_MOST_FOR_SMOOTHNESS = 100_000_000
# The kernels add loads up as whole numbers of steps, so that the order of their threads makes no difference.
_STEPS_PER_PARTICLE = 2.0**24

# The numbers of a load, as in kernels/tallies/loads.h.
IMPULSE = slice(0, 3)
PRESSURE, HEAT, HITS, CAPTURED = 3, 4, 5, 6
ANGULAR_IMPULSE = slice(7, 10)  # about the scene's centre


class TracedLoads(NamedTuple):
    """As coefficients in the scene's units."""

    on_tiles: Array  # the mean, (tile, [front, back], [first hits, later hits], LOAD_SIZE)
    on_parts: Array  # (batch, part, LOAD_SIZE)


def trace_loads(problem: Problem, flow: Array, tiles: Tiles, pool: LocalPool, report: Progress) -> TracedLoads:
    sweep = problem.sweep
    tile_count = len(tiles.triangles)
    # Each tile needs particles of its own, long after the total force has settled.
    for_smoothness = min(max(PARTICLES_PER_TILE * tile_count, _FEWEST_PARTICLES), _MOST_FOR_SMOOTHNESS)
    particles = sweep.particles or for_smoothness
    job, batches_wanted = _job(problem, particles)
    batch_size = job.effort.particles * sizes.maxwellians("direct", "general", job.speed_ratios, flow[None])
    steps, to_coefficients = _scales(problem, batch_size)
    targets = LoadTargets(owners=_owning_sides(problem), cuts=tiles.cuts, tile_count=tile_count, scales=tuple(steps))
    part_of_tile = named_parts(problem.mesh)[0][tiles.triangles]

    totals = np.zeros((tile_count, 2, 2, LOAD_SIZE))
    counts = no_counts()
    on_parts: list[Array] = []
    while len(on_parts) < batches_wanted:
        pending = []
        for number in range(len(on_parts), min(len(on_parts) + pool.workers, batches_wanted)):
            batch = Batches(job, np.arange(1), flow[None], range(number, number + 1), particles=batch_size)
            pending.append(pool.call(partial(Tracer.loads, batches=batch, targets=targets)))
        for wait in pending:
            tallies = wait()
            totals += tallies.values
            counts += tallies.counts
            by_number = np.einsum("tsfk->kt", tallies.values)
            on_parts.append(np.column_stack([np.bincount(part_of_tile, row) for row in by_number]) * to_coefficients)
        report(len(on_parts), batches_wanted)
        if len(on_parts) == batches_wanted and not sweep.particles:
            most_batches = (sizes.most_particles(sweep.tolerance) + particles) / batch_size
            forces = np.sum(on_parts, axis=1)[:, IMPULSE]
            batches_wanted = _batches_for_tolerance(forces, sweep.tolerance, most_batches)

    named_counts = counts_of(counts)
    lost_share = named_counts["lost"] / named_counts["particles"]
    if lost_share > 1e-4:
        warn(f"{lost_share:.2g} of the particles were still bouncing after {sweep.max_hits} hits; raise 'max_hits'")
    totals *= to_coefficients / len(on_parts)
    return TracedLoads(on_tiles=totals, on_parts=np.array(on_parts))


def _job(problem: Problem, particles: int) -> tuple[Job, int]:
    """With the batches that give so many particles."""
    sweep = problem.sweep
    effort, batches = sizes.for_particles(Effort(beams=0, rays=0), particles, "general", sweep.speed_ratio[0])
    job = Job(
        number=0,
        method="direct",
        kernel="general",
        speed_ratios=sweep.speed_ratio,
        walls=tuple(problem.walls),
        seed=sweep.seed,
        max_hits=sweep.max_hits,
        lever=(0, 0, 0),
        effort=effort,
    )
    return job, batches


def _owning_sides(problem: Problem) -> Array:
    """For each side in the scene: twice the mesh's triangle that takes its loads, and one more for that one's back."""
    scene = problem.scene
    is_back = np.tile([False, True], (len(scene.owners), 1))
    if scene.pieces:  # whose owner may be wound the other way
        normals = area_normals(problem.mesh.corners)
        is_back ^= np.einsum("pk,psk->ps", normals[scene.pieces.triangles], normals[scene.owners]) < 0
    return (2 * scene.owners + is_back).astype(np.int32)


def _scales(problem: Problem, batch_size: float) -> tuple[Array, Array]:
    """The steps in a unit of momentum, of energy and of flux; and what a step is worth in each number of a load."""
    s = problem.sweep.speed_ratio[0]
    fastest = max(s, 1, *(math.sqrt(wall.temperature) for wall in problem.walls[0]))
    steps = _STEPS_PER_PARTICLE * batch_size / max(s, 1) / fastest ** np.array([1.0, 2.0, 0.0])
    steps = steps.astype(np.float32).astype(float)  # as the kernels will round them
    momentum, energy, flux = np.array([2 / s**2, 1 / s**3, 1 / s]) / steps
    worth = np.full(LOAD_SIZE, momentum)
    worth[HEAT] = energy
    worth[[HITS, CAPTURED]] = flux
    return steps, worth


def _batches_for_tolerance(forces: Array, tolerance: float, most_batches: float) -> int:
    error = np.linalg.norm(stderr_of(forces))
    force = np.linalg.norm(forces.mean(axis=0))
    needed = len(forces) * (error / (tolerance * force + 1e-100)) ** 2
    if needed > most_batches:
        warn("the total force is too near zero to reach the tolerance; its error bar still holds")
        return len(forces)
    return math.ceil(1.2 * needed) if needed > len(forces) else len(forces)


def stderr_of(batches: Array) -> Array:
    return batches.std(axis=0, ddof=1) / math.sqrt(len(batches))
