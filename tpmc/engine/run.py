"""A whole run: inputs, scene, plan, backend, tallies, table."""

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.files import PathLike, check_writable
from tpmc.base.frames import fibonacci_sphere
from tpmc.base.memory import memory_limit
from tpmc.base.progress import progress_bar
from tpmc.base.version import __version__
from tpmc.table.table import Table, write_table

from .backends.pool import LocalPool, Pool, choose_devices
from .finished import finished_table
from .inputs.mesh import MeshSource, sources_of
from .inputs.sweep import Sweep
from .inputs.sweep_reader import SweepSource
from .native import kernel_digest
from .plan.job import Batches, Job
from .plan.planner import Plan, distinct_flows, make_plan, silhouette_assignment
from .problem import Problem, read_problem
from .tallies.assembly import Assembly
from .tallies.checkpoint import Checkpoint, FolderCheckpoint
from .tallies.runner import Runner

_BYTES_PER_CELL = 170  # the table, and what it takes to check it


def run(
    mesh: MeshSource,
    sweep: SweepSource,
    *,
    output: PathLike | None = None,
    force: bool = False,
    units: str | None = None,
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
    problem = read_problem(mesh, sweep, units)
    _check_memory(problem.sweep)

    def open_pool() -> Pool:
        if client is None:
            return LocalPool(problem.scene, choose_devices(backend, threads, devices))
        if problem.sweep.method == "panel":
            raise TpmcError("the panel method runs on this machine alone; leave out the cluster")
        if threads or devices:
            raise TpmcError("on a cluster each worker uses its own threads or GPU; leave out 'threads' and 'devices'")
        from .backends.cluster import ClusterPool

        return ClusterPool(problem.scene, client, backend)

    if output is None:
        return _compute(problem, open_pool, Checkpoint(), progress)
    with FolderCheckpoint(Path(output)) as checkpoint:
        if finished := finished_table(Path(output), problem, force):
            return finished
        checkpoint.resume({"run": problem.digest, "tpmc": __version__, "kernels": kernel_digest()}, force)
        table = _compute(problem, open_pool, checkpoint, progress)
        write_table(table, Path(output), scratch=checkpoint.folder)
        checkpoint.discard()
    return table


def _compute(problem: Problem, open_pool: Callable[[], Pool], checkpoint: Checkpoint, progress: bool) -> Table:
    sweep = problem.sweep
    flows, flow_index = distinct_flows(sweep)
    assembly = Assembly(sweep, flow_index, problem.scene.radius)
    with closing(open_pool()) as pool, progress_bar(progress, "tracing") as report:
        rays_per_particle = _rays_per_particle(problem, pool)
        if sweep.method == "panel":
            from .panel.method import panel_sums

            assert isinstance(pool, LocalPool)
            plan = Plan("panel", [])
            for i, sums in enumerate(panel_sums(problem, flows, pool)):
                assembly.add(sums[0][None], sums[1][None], slice(i, i + 1), slice(None), slice(None))
                report(i + 1, len(flows))
        else:
            plan = make_plan(sweep, problem.walls, flows, problem.lever, rays_per_particle)
        silhouettes, silhouette_index = silhouette_assignment(sweep, flows, len(plan.assignments))
        for estimate in Runner([*plan.assignments, silhouettes], pool, checkpoint, rays_per_particle, report).run():
            if estimate.assignment is silhouettes:
                assembly.add_silhouettes(estimate, silhouette_index)
            else:
                assembly.add_job(estimate)
        created = datetime.now(UTC).isoformat(timespec="seconds")
        attrs = problem.provenance() | pool.provenance | {"method": plan.method, "created": created}
    return assembly.table(attrs)


def _rays_per_particle(problem: Problem, pool: Pool) -> float:
    """A quick look from all sides, to the next power of two. It keeps batches short in a body full of cavities."""
    job = Job(
        2**40, "direct", "general", (1.0,), (problem.walls[-1],), 0, problem.sweep.max_hits, (0.0, 0.0, 0.0), 4, 32
    )
    tallies = pool.submit(Batches(job, np.arange(8), fibonacci_sphere(8), range(1)))()
    return 2.0 ** math.ceil(math.log2(max(tallies.rays / tallies.particles, 2)))


def _check_memory(sweep: Sweep) -> None:
    (have, setter), need = memory_limit(), sweep.cell_count * _BYTES_PER_CELL
    if need > have:
        raise TpmcError(
            f"a table of {sweep.cell_count:,} cells takes {need / 1e9:.3g} GB, and {setter} allows "
            f"{have / 1e9:.3g} GB; coarsen an axis or split the sweep"
        )
