"""Loads on every triangle, for one cell."""

import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import numpy as np

from tpmc.base.errors import TpmcError, warn
from tpmc.base.frames import Array, heading, unit
from tpmc.base.progress import Progress, progress_bar

from .backends.layouts import LOAD_SIZE
from .backends.pool import LocalPool, choose_devices
from .backends.totals import counts_of
from .backends.tracer import Tracer
from .inputs.mesh import Mesh, MeshSource
from .inputs.sweep_reader import Placement, SweepSource, read_sweep
from .plan import sizes
from .plan.job import Batches, Effort, Job
from .problem import Problem, read_problem

_PARTICLES_PER_TRIANGLE, _FEWEST_PARTICLES, _MOST_FOR_SMOOTHNESS = 400, 1_000_000, 100_000_000
_STEPS_PER_PARTICLE = 2.0**24


@dataclass(frozen=True)
class SurfaceLoads:
    """`fields` has a value for each triangle of `mesh`. docs/cross-checks.md lists them."""

    mesh: Mesh
    fields: dict[str, Array]
    direction: Array  # of flight
    caption: str
    force: Array  # the coefficient that the loads add up to
    force_stderr: Array


def surface_loads(
    mesh: MeshSource,
    sweep: SweepSource,
    *,
    units: str | None = None,
    scale: float | None = None,
    axes: str | None = None,
    backend: str = "auto",
    threads: int | None = None,
    devices: Sequence[int] | None = None,
    progress: bool = False,
) -> SurfaceLoads:
    problem = read_problem(mesh, Placement(units, scale, axes).applied_to(read_sweep(sweep)), by_face=True)
    settings = problem.sweep
    if swept := [name for name, values in settings.table_axes.items() if len(values) > 1]:
        raise TpmcError(
            f"{settings.places[swept[0]]}: surface loads are for one cell; give one value for {', '.join(swept)}"
        )
    problem = next(problem.poses())
    if settings.method in ("shared", "panel"):
        raise TpmcError(f"{settings.places['method']}: surface loads use the direct method; remove 'method'")
    direction = heading(settings.attack[0], settings.sideslip[0])
    with (
        closing(LocalPool(problem.scene, choose_devices(backend, threads, devices))) as pool,
        progress_bar(progress, "tracing") as report,
    ):
        totals, forces = _trace(problem, -direction, pool, report)

    normals, scale = unit(problem.mesh.area_normals), problem.scene.radius**2
    totals *= scale / np.linalg.norm(problem.mesh.area_normals, axis=1)[:, None, None]
    fields: dict[str, Array] = {}
    for suffix, load in (("", totals.sum(axis=1)), ("_first", totals[:, 0]), ("_later", totals[:, 1])):
        shear = load[:, :3] - np.sum(load[:, :3] * normals, axis=1, keepdims=True) * normals
        own = {
            "pressure": load[:, 3],
            "shear": np.linalg.norm(shear, axis=1),
            "heat": load[:, 4],
            "particle_flux": load[:, 5],
        }
        fields |= {name + suffix: values for name, values in (own | {"traction": load[:, :3]}).items()}
    forces *= scale / settings.reference_area
    caption = ", ".join(
        [settings.model.upper(), *(f"{name} {values[0]:g}" for name, values in settings.table_axes.items())]
    )
    return SurfaceLoads(problem.mesh, fields, direction, caption, forces.mean(axis=0), _stderr(forces))


def _trace(problem: Problem, flow: Array, pool: LocalPool, report: Progress) -> tuple[Array, Array]:
    """The mean loads in the scene's units, (triangles, first and later, LOAD_SIZE), and each batch's force."""
    sweep, triangles, s = problem.sweep, len(problem.mesh.corners), problem.sweep.speed_ratio[0]
    # Each triangle needs particles of its own, long after the total force has settled.
    particles = sweep.particles or min(
        max(_PARTICLES_PER_TRIANGLE * triangles, _FEWEST_PARTICLES), _MOST_FOR_SMOOTHNESS
    )
    effort, wanted = sizes.for_particles(Effort(0, 0), particles, "general", s)
    job = Job(0, "direct", "general", (s,), tuple(problem.walls), sweep.seed, sweep.max_hits, (0, 0, 0), effort)
    in_batch = effort.particles * sizes.maxwellians("direct", "general", (s,), flow[None])
    speed = max(s, 1, *(math.sqrt(wall.temperature) for wall in problem.walls[0]))
    steps = _STEPS_PER_PARTICLE * in_batch / max(s, 1) / speed ** np.array([1.0, 2.0, 0.0])
    steps = steps.astype(np.float32).astype(float)
    to_coefficients = np.array([2 / s**2, 1 / s**3, 1 / s]) / steps
    to_coefficients = to_coefficients[[0, 0, 0, 0, 1, 2]]

    totals, forces, counts = np.zeros((triangles, 2, LOAD_SIZE)), list[Array](), np.zeros(3, np.uint64)
    while len(forces) < wanted:
        numbers = range(len(forces), min(len(forces) + pool.workers, wanted))
        group = [Batches(job, np.arange(1), flow[None], range(n, n + 1), particles=in_batch) for n in numbers]
        for wait in [pool.call(partial(Tracer.loads, batches=one, scales=tuple(steps))) for one in group]:
            tallies = wait()
            totals, counts = totals + tallies.values, counts + tallies.counts
            forces.append(tallies.values[..., :3].sum(axis=(0, 1)) * to_coefficients[:3])
        report(len(forces), wanted)
        if len(forces) == wanted and not sweep.particles:
            error, force = np.linalg.norm(_stderr(np.array(forces))), np.linalg.norm(np.mean(forces, axis=0))
            needed = wanted * (error / (sweep.tolerance * force + 1e-100)) ** 2
            if needed * in_batch > sizes.most_particles(sweep.tolerance) + particles:
                warn("the total force is too near zero to reach the tolerance; its error bar still holds")
            elif needed > wanted:
                wanted = math.ceil(1.2 * needed)
    if (lost := counts_of(counts)["lost"] / counts[0]) > 1e-4:
        warn(f"{lost:.2g} of the particles were still bouncing after {sweep.max_hits} hits; raise 'max_hits'")
    return totals * to_coefficients / len(forces), np.array(forces)


def _stderr(batches: Array) -> Array:
    return batches.std(axis=0, ddof=1) / math.sqrt(len(batches))
