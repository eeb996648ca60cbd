"""Loads on every triangle, for one cell."""

import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from tpmc.base.assumptions import Assumptions, wall_model_name, with_version
from tpmc.base.errors import TpmcError, warn
from tpmc.base.frames import Array, heading, unit
from tpmc.base.presentation import Result, as_dataset
from tpmc.base.progress import Progress, progress_bar

from .backends.layouts import LOAD_SIZE
from .backends.pool import LocalPool, choose_devices
from .backends.totals import counts_of, no_counts
from .backends.tracer import Tracer
from .inputs.mesh import Mesh, MeshSource
from .inputs.sweep import Sweep
from .inputs.sweep_reader import Placement, SweepSource, read_sweep
from .plan import sizes
from .plan.job import Batches, Effort, Job
from .problem import Problem, read_problem

if TYPE_CHECKING:
    import xarray

_PARTICLES_PER_TRIANGLE = 400
_FEWEST_PARTICLES = 1_000_000
_MOST_FOR_SMOOTHNESS = 100_000_000
# The kernels add loads up as whole numbers of steps, so that the order of their threads makes no difference.
_STEPS_PER_PARTICLE = 2.0**24
# The numbers of a triangle's load.
_TRACTION = slice(0, 3)
_PRESSURE = 3
_HEAT = 4
_FLUX = 5


@dataclass(frozen=True, repr=False)
class SurfaceLoads(Result):
    """The result of `tpmc.surface`.

    Attributes
    ----------
    mesh
        Its `corners` are an array of (triangles, 3, 3), in metres and body axes.
    fields : dict of ndarray
        For each triangle its `pressure`, `shear` and `traction` over the dynamic pressure, its `heat` over
        rho V^3 / 2 and its `particle_flux` over n V. Each also comes with `_first`, from molecules of the free stream,
        and with `_later`, from those that have already hit the body.
    direction : ndarray
        Of flight, in body axes.
    caption : str
        The wall model and the cell, in words.
    force, force_stderr : ndarray
        The force coefficient that the loads add up to, and its standard error.
    assumptions : dict
    """

    mesh: Mesh
    fields: dict[str, Array]
    direction: Array
    caption: str
    force: Array
    force_stderr: Array
    assumptions: Assumptions

    _UNITS: ClassVar = {"force": "", "force_stderr": "", "pressure": "", "shear": "", "heat": ""}

    def _values(self) -> dict[str, Any]:
        shown = {name: self.fields[name] for name in ("pressure", "shear", "heat")}
        return {"force": self.force, "force_stderr": self.force_stderr, **shown}

    def to_xarray(self) -> "xarray.Dataset":
        """Every field along `triangle`, with the triangles' centres. Needs the extra `xarray`."""
        variables = {
            name: (("triangle", "component")[: values.ndim], values, "") for name, values in self.fields.items()
        }
        variables["centre"] = (("triangle", "component"), self.mesh.corners.mean(axis=1), "m")
        variables["force"] = (("component",), self.force, "")
        variables["force_stderr"] = (("component",), self.force_stderr, "")
        return as_dataset(variables, self.assumptions)


def surface_loads(
    mesh: MeshSource,
    sweep: SweepSource,
    *,
    units: str | None = None,
    scale: float | None = None,
    axes: str | Sequence[str] | None = None,
    backend: str = "auto",
    threads: int | None = None,
    devices: Sequence[int] | None = None,
    progress: bool = False,
) -> SurfaceLoads:
    problem = read_problem(mesh, Placement(units, scale, axes).applied_to(read_sweep(sweep)), by_face=True)
    settings = problem.sweep
    _check_one_cell(settings)
    problem = next(problem.poses())
    direction = heading(settings.attack[0], settings.sideslip[0])
    with (
        closing(LocalPool(problem.scene, choose_devices(backend, threads, devices))) as pool,
        progress_bar(progress, "tracing") as report,
    ):
        loads, batch_forces = _trace(problem, -direction, pool, report)

    square_metres = problem.scene.radius**2  # in the scene's unit of area
    loads *= square_metres / np.linalg.norm(problem.mesh.area_normals, axis=1)[:, None, None]
    batch_forces *= square_metres / settings.reference_area
    cell = {name: values[0] for name, values in settings.table_axes.items()}
    model = wall_model_name(settings.model, settings.energy)
    return SurfaceLoads(
        mesh=problem.mesh,
        fields=_fields(loads, unit(problem.mesh.area_normals)),
        direction=direction,
        caption=", ".join([model, *(f"{name} {value:g}" for name, value in cell.items())]),
        force=batch_forces.mean(axis=0),
        force_stderr=_stderr(batch_forces),
        assumptions=with_version({"mesh": problem.mesh.name, **_walls_of(settings), **cell}),
    )


def _check_one_cell(sweep: Sweep) -> None:
    if swept := [name for name, values in sweep.table_axes.items() if len(values) > 1]:
        place = sweep.places["hinges" if swept[0] in sweep.hinge_axes else swept[0]]
        raise TpmcError(f"{place}: surface loads are for one cell; give one value for {', '.join(swept)}")
    if sweep.method in ("shared", "panel"):
        raise TpmcError(f"{sweep.places['method']}: surface loads use the direct method; remove 'method'")


def _walls_of(sweep: Sweep) -> Assumptions:
    return {
        "model": sweep.model,
        "energy": sweep.energy if sweep.model == "dria" else None,
        "sigma_t": sweep.sigma_t[0] if sweep.model == "cll" else None,
        "roughness": sweep.roughness[0] or None,
        "sticking": sweep.sticking or None,
        "wall_temperature": sweep.wall_temperature[0],
        "gas_temperature": sweep.gas_temperature,
        "own_walls": list(sweep.materials) or None,
    }


def _fields(loads: Array, normals: Array) -> dict[str, Array]:
    fields = {}
    for suffix, load in (("", loads.sum(axis=1)), ("_first", loads[:, 0]), ("_later", loads[:, 1])):
        traction = load[:, _TRACTION]
        along_face = traction - np.sum(traction * normals, axis=1, keepdims=True) * normals
        fields[f"pressure{suffix}"] = load[:, _PRESSURE]
        fields[f"shear{suffix}"] = np.linalg.norm(along_face, axis=1)
        fields[f"heat{suffix}"] = load[:, _HEAT]
        fields[f"particle_flux{suffix}"] = load[:, _FLUX]
        fields[f"traction{suffix}"] = traction
    return fields


def _trace(problem: Problem, flow: Array, pool: LocalPool, report: Progress) -> tuple[Array, Array]:
    """The mean loads in the scene's units, (triangles, first and later, LOAD_SIZE), and each batch's force."""
    sweep = problem.sweep
    triangle_count = len(problem.mesh.corners)
    s = sweep.speed_ratio[0]
    # Each triangle needs particles of its own, long after the total force has settled.
    for_smoothness = min(max(_PARTICLES_PER_TRIANGLE * triangle_count, _FEWEST_PARTICLES), _MOST_FOR_SMOOTHNESS)
    particles = sweep.particles or for_smoothness
    effort, batches_wanted = sizes.for_particles(Effort(beams=0, rays=0), particles, "general", s)
    job = Job(
        number=0,
        method="direct",
        kernel="general",
        speed_ratios=(s,),
        walls=tuple(problem.walls),
        seed=sweep.seed,
        max_hits=sweep.max_hits,
        lever=(0, 0, 0),
        effort=effort,
    )
    batch_size = effort.particles * sizes.maxwellians("direct", "general", (s,), flow[None])
    steps, to_coefficients = _scales(problem, batch_size)

    totals = np.zeros((triangle_count, 2, LOAD_SIZE))
    counts = no_counts()
    forces: list[Array] = []
    while len(forces) < batches_wanted:
        pending = []
        for number in range(len(forces), min(len(forces) + pool.workers, batches_wanted)):
            batch = Batches(job, np.arange(1), flow[None], range(number, number + 1), particles=batch_size)
            pending.append(pool.call(partial(Tracer.loads, batches=batch, scales=tuple(steps))))
        for wait in pending:
            tallies = wait()
            totals += tallies.values
            counts += tallies.counts
            forces.append(tallies.values[..., _TRACTION].sum(axis=(0, 1)) * to_coefficients[_TRACTION])
        report(len(forces), batches_wanted)
        if len(forces) == batches_wanted and not sweep.particles:
            most_batches = (sizes.most_particles(sweep.tolerance) + particles) / batch_size
            batches_wanted = _batches_for_tolerance(np.array(forces), sweep.tolerance, most_batches)

    named_counts = counts_of(counts)
    lost_share = named_counts["lost"] / named_counts["particles"]
    if lost_share > 1e-4:
        warn(f"{lost_share:.2g} of the particles were still bouncing after {sweep.max_hits} hits; raise 'max_hits'")
    return totals * to_coefficients / len(forces), np.array(forces)


def _scales(problem: Problem, batch_size: float) -> tuple[Array, Array]:
    """The steps in a unit of momentum, of energy and of flux; and what a step is worth in each number of a load."""
    s = problem.sweep.speed_ratio[0]
    fastest = max(s, 1, *(math.sqrt(wall.temperature) for wall in problem.walls[0]))
    steps = _STEPS_PER_PARTICLE * batch_size / max(s, 1) / fastest ** np.array([1.0, 2.0, 0.0])
    steps = steps.astype(np.float32).astype(float)  # as the kernels will round them
    momentum, energy, flux = np.array([2 / s**2, 1 / s**3, 1 / s]) / steps
    return steps, np.array([momentum, momentum, momentum, momentum, energy, flux])


def _batches_for_tolerance(forces: Array, tolerance: float, most_batches: float) -> int:
    error = np.linalg.norm(_stderr(forces))
    force = np.linalg.norm(forces.mean(axis=0))
    needed = len(forces) * (error / (tolerance * force + 1e-100)) ** 2
    if needed > most_batches:
        warn("the total force is too near zero to reach the tolerance; its error bar still holds")
        return len(forces)
    return math.ceil(1.2 * needed) if needed > len(forces) else len(forces)


def _stderr(batches: Array) -> Array:
    return batches.std(axis=0, ddof=1) / math.sqrt(len(batches))
