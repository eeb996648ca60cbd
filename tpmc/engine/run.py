"""A whole run: inputs, scene, plan, backend, tallies, table."""

import importlib
import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from tpmc.base.errors import TpmcError, warn
from tpmc.base.files import PathLike, check_writable
from tpmc.base.frames import fibonacci_sphere
from tpmc.base.memory import memory_limit
from tpmc.base.progress import progress_bar
from tpmc.base.version import __version__
from tpmc.table.table import Table, write_table

from .backends.device import Device
from .backends.hierarchy import build_hierarchy
from .backends.pool import DeviceFailure, LocalPool, Pool, SoloPool, choose_devices, failure_of, is_device_error
from .finished import finished_table
from .inputs.mesh import MeshSource, sources_of
from .inputs.sweep import Sweep
from .inputs.sweep_reader import Placement, SweepSource
from .native import kernel_digest
from .plan.job import Effort, Job
from .plan.planner import Assignment, Plan, distinct_flows, make_plan, silhouette_assignment
from .problem import Problem, read_problem
from .tallies.assembly import Assembly
from .tallies.checkpoint import Checkpoint, FolderCheckpoint, PoseCheckpoint
from .tallies.runner import Runner
from .tallies.stacking import stacked

_BYTES_PER_CELL = 170  # the table, and what it takes to check it


def run(
    mesh: MeshSource,
    sweep: SweepSource,
    *,
    output: PathLike | None = None,
    force: bool = False,
    units: str | None = None,
    scale: float | None = None,
    axes: str | Sequence[str] | None = None,
    backend: str = "auto",
    threads: int | None = None,
    devices: Sequence[int] | None = None,
    client: Any = None,
    progress: bool = False,
) -> Table:
    """Computes a table of aerodynamic coefficients.

    Args:
        mesh: A mesh file, a `trimesh.Trimesh`, or a list of them that make one body.
        sweep: A sweep file, or a dict with the same keys.
        output: Where to save the table. With it the run keeps a checkpoint and goes on from one, and a
            table that already holds this run is returned as it is.
        force: Replace an output or checkpoint that holds something else.
        units: The mesh's units, in place of the sweep's.
        scale: Likewise, what to multiply the mesh by.
        axes: Likewise, the mesh's axes that point forward, right and down, as in "-x,-y,+z".
        backend: "cuda", "cpu", or "auto" for a GPU if one works.
        threads: CPU threads; by default all.
        devices: The numbers of the GPUs to use; by default all.
        client: A `dask.distributed.Client` whose workers do the tracing.
        progress: Show a progress bar on standard error.

    Raises:
        TpmcError: For bad input. The message names the cause.
    """
    if output is not None:
        check_writable(Path(output), inputs=[*sources_of(mesh), sweep])
    problem = read_problem(mesh, sweep, Placement(units, scale, axes))
    _check_memory(problem.sweep)

    def import_the_rest() -> None:
        for module in ["h5py"] * (output is not None) + ["tqdm"] * progress:
            importlib.import_module(module)

    def compute_here(problem: Problem, chosen: list[Device], checkpoint: Checkpoint) -> Table:
        scene, hierarchy = problem.scene, build_hierarchy(problem.scene, chosen[0].lanes, meanwhile=import_the_rest)
        try:
            alone = len(chosen) == 1 and problem.sweep.method != "panel"
            pool: Pool = SoloPool(scene, chosen[0], hierarchy) if alone else LocalPool(scene, chosen, hierarchy)
            return _compute(problem, pool, checkpoint, progress)
        except Exception as error:
            if chosen[0].backend == "cpu" or not is_device_error(error):
                raise
            failure = error if isinstance(error, DeviceFailure) else failure_of(chosen[0], error)
            if backend != "auto" or devices:
                raise failure from None
        warn(f"{failure}; going on with the CPU")
        checkpoint.forget_unsaved()
        chosen[:] = choose_devices("cpu", threads)  # for later poses too
        return compute_here(problem, chosen, checkpoint)

    local_devices = cache(lambda: choose_devices(backend, threads, devices))

    def compute(checkpoint: Checkpoint) -> Table:
        tables = (compute_pose(pose, PoseCheckpoint(checkpoint, k)) for k, pose in enumerate(problem.poses()))
        return stacked(tables, problem.sweep, problem.provenance()) if problem.sweep.hinges else next(tables)

    def compute_pose(problem: Problem, checkpoint: Checkpoint) -> Table:
        if client is None:
            return compute_here(problem, local_devices(), checkpoint)
        if problem.sweep.method == "panel":
            raise TpmcError("the panel method runs on this machine alone; leave out the cluster")
        if threads or devices:
            raise TpmcError("on a cluster each worker uses its own threads or GPU; leave out 'threads' and 'devices'")
        from .backends.cluster import ClusterPool

        return _compute(problem, ClusterPool(problem.scene, client, backend), checkpoint, progress)

    if output is None:
        return compute(Checkpoint())
    with FolderCheckpoint(Path(output)) as checkpoint:
        if finished := finished_table(Path(output), problem, force):
            return finished
        checkpoint.resume({"run": problem.digest, "tpmc": __version__, "kernels": kernel_digest()}, force)
        table = compute(checkpoint)
        write_table(table, Path(output), scratch=checkpoint.folder)
        checkpoint.discard()
    return table


def _compute(problem: Problem, pool: Pool, checkpoint: Checkpoint, progress: bool) -> Table:
    sweep = problem.sweep
    with closing(pool), progress_bar(progress, "tracing") as report:
        flows, flow_index = distinct_flows(sweep)
        assembly = Assembly(sweep, flow_index, problem.scene.radius)
        if sweep.method == "panel":
            from .panel.method import panel_sums

            assert isinstance(pool, LocalPool)
            plan = Plan("panel", [])
            for i, (mean, variance) in enumerate(panel_sums(problem, flows, pool)):
                assembly.add(mean[None], np.sqrt(variance)[None], slice(i, i + 1), slice(None), slice(None))
                report(i + 1, len(flows))
        else:
            plan = make_plan(sweep, problem.walls, flows, problem.lever, _rays_per_particle(problem, pool))
        silhouettes, silhouette_index = silhouette_assignment(sweep, flows, len(plan.assignments))
        for assignment, outcome in Runner([*plan.assignments, silhouettes], pool, checkpoint, report).run():
            if assignment.job.method == "area":
                assembly.add_silhouettes(assignment, outcome, silhouette_index)
            else:
                assembly.add_job(assignment, outcome)
        created = datetime.now(UTC).isoformat(timespec="seconds")
        attrs = problem.provenance() | pool.provenance | {"method": plan.method, "created": created}
    return assembly.table(attrs)


def _rays_per_particle(problem: Problem, pool: Pool) -> float:
    """A quick look from all sides, to the next power of two. It keeps batches short in a body full of cavities."""
    job = Job(
        2**40, "direct", "general", (1.0,), (problem.walls[-1],), 0, problem.sweep.max_hits, (0, 0, 0), Effort(2, 32)
    )
    job = replace(job, trial=1)
    ((_, outcome),) = Runner([Assignment(job, fibonacci_sphere(4), slice(0), slice(0), slice(0), 2)], pool).run()
    return 2.0 ** math.ceil(math.log2(max(outcome.counts["rays"] / outcome.counts["particles"], 2)))


def _check_memory(sweep: Sweep) -> None:
    (have, setter), need = memory_limit(), sweep.cell_count * _BYTES_PER_CELL
    if need > have:
        raise TpmcError(
            f"a table of {sweep.cell_count:,} cells takes {need / 1e9:.3g} GB, and {setter} allows "
            f"{have / 1e9:.3g} GB; coarsen an axis or split the sweep"
        )
