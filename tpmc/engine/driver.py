"""A whole run: scene, plan, backend, tallies, table."""

import importlib
import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from tpmc.base.errors import TpmcError, warn
from tpmc.base.files import PathLike, check_writable
from tpmc.base.frames import fibonacci_sphere
from tpmc.base.memory import memory_limit
from tpmc.base.progress import progress_bar
from tpmc.base.version import __version__
from tpmc.table.cells import Cells, write_table

from .backends.device import Device
from .backends.hierarchy import build_hierarchy
from .backends.pool import DeviceFailure, LocalPool, Pool, SoloPool, choose_devices, failure_of, is_device_error
from .finished import finished_table
from .inputs.mesh import MeshSource, sources_of
from .inputs.optics import LightSweep
from .inputs.sweep import Sweep
from .inputs.sweep_reader import Placement, SweepSource
from .native import kernel_digest
from .plan.assignment import Assignment, Plan
from .plan.collisions import collision_assignments, without_collisions
from .plan.job import Effort, Job
from .plan.light import light_plan
from .plan.planner import distinct_flows, make_plan, silhouette_assignment
from .problem import Problem, read_problem
from .tallies.assembly import Assembly
from .tallies.checkpoint import Checkpoint, FolderCheckpoint, PoseCheckpoint
from .tallies.runner import Runner
from .tallies.stacking import stacked

_BYTES_PER_CELL = 170  # the table, and what it takes to check it


@dataclass
class Driver:
    """Its fields are the options of `tpmc.run`."""

    output: PathLike | None
    force: bool
    backend: str
    threads: int | None
    devices: Sequence[int] | None
    client: Any
    progress: bool
    _devices_in_use: list[Device] | None = None

    def table(
        self, mesh: MeshSource, source: SweepSource, read: Callable[[SweepSource], Sweep], given: Placement
    ) -> Any:
        """Computes the table, or finds it finished. `read` is the reader of gas sweeps or of light sweeps."""
        if self.output is not None:
            check_writable(Path(self.output), inputs=[*sources_of(mesh), source])
        sweep = given.applied_to(read(source))
        _check_memory(sweep)
        problem = read_problem(mesh, sweep)
        if self.output is None:
            return self._all_poses(problem, Checkpoint())
        output = Path(self.output)
        check_writable(output, inputs=problem.mesh.files)  # with those that the meshes refer to
        with FolderCheckpoint(output) as checkpoint:
            finished = finished_table(output, problem, self.force)
            if finished is not None:
                return finished
            checkpoint.resume({"run": problem.digest, "tpmc": __version__, "kernels": kernel_digest()}, self.force)
            table = self._all_poses(problem, checkpoint)
            write_table(table, output, scratch=checkpoint.folder)
            checkpoint.discard()
        return table

    def _all_poses(self, problem: Problem, checkpoint: Checkpoint) -> Cells:
        compute = self._here if self.client is None else self._on_cluster
        tables = (compute(pose, PoseCheckpoint(checkpoint, k)) for k, pose in enumerate(problem.poses()))
        return stacked(tables, problem.sweep, problem.provenance()) if problem.sweep.hinges else next(tables)

    def _here(self, problem: Problem, checkpoint: Checkpoint) -> Cells:
        if self._devices_in_use is None:
            self._devices_in_use = choose_devices(self.backend, self.threads, self.devices)
        chosen = self._devices_in_use
        scene = problem.scene
        hierarchy = build_hierarchy(scene, chosen[0].lanes, meanwhile=self._import_the_rest)
        try:
            alone = len(chosen) == 1 and problem.sweep.method != "panel"
            pool: Pool = SoloPool(scene, chosen[0], hierarchy) if alone else LocalPool(scene, chosen, hierarchy)
            return _compute(problem, pool, checkpoint, self.progress)
        except Exception as error:
            if chosen[0].backend == "cpu" or not is_device_error(error):
                raise
            failure = error if isinstance(error, DeviceFailure) else failure_of(chosen[0], error)
            if self.backend != "auto" or self.devices:
                raise failure from None
        warn(f"{failure}; going on with the CPU")
        checkpoint.forget_unsaved()
        self._devices_in_use = choose_devices("cpu", self.threads)  # for later poses too
        return self._here(problem, checkpoint)

    def _on_cluster(self, problem: Problem, checkpoint: Checkpoint) -> Cells:
        if problem.sweep.method == "panel":
            raise TpmcError("the panel method runs on this machine alone; leave out the cluster")
        if self.threads or self.devices:
            raise TpmcError("on a cluster each worker uses its own threads or GPU; leave out 'threads' and 'devices'")
        from .backends.cluster import ClusterPool

        return _compute(problem, ClusterPool(problem.scene, self.client, self.backend), checkpoint, self.progress)

    def _import_the_rest(self) -> None:
        """Hides these imports' time behind the building of the hierarchy."""
        if self.output is not None:
            importlib.import_module("h5py")
        if self.progress:
            importlib.import_module("tqdm")


def _compute(problem: Problem, pool: Pool, checkpoint: Checkpoint, progress: bool) -> Cells:
    sweep = problem.sweep
    with closing(pool), progress_bar(progress, "tracing") as report:
        flows, flow_index = distinct_flows(sweep)
        assembly = Assembly(sweep, flow_index, problem.scene.radius)
        collisions = []
        if sweep.method == "panel":
            from .panel.method import panel_sums

            assert isinstance(pool, LocalPool)
            plan = Plan("panel", [])
            for i, (mean, variance) in enumerate(panel_sums(problem, flows, pool)):
                assembly.add(mean[None], np.sqrt(variance)[None], flows=slice(i, i + 1))
                report(i + 1, len(flows))
        elif isinstance(sweep, LightSweep):
            plan = light_plan(sweep, problem.walls[0], flows, problem.lever, _rays_per_particle(problem, pool))
        else:
            rays = _rays_per_particle(problem, pool)
            plan = make_plan(without_collisions(sweep), problem.walls, flows, problem.lever, rays)
            # Their numbers follow that of the silhouettes.
            collisions = list(collision_assignments(problem, flows, rays, first_number=len(plan.assignments) + 1))
        silhouettes, silhouette_index = silhouette_assignment(sweep, flows, len(plan.assignments))
        for assignment, outcome in Runner(
            [*plan.assignments, silhouettes, *collisions], pool, checkpoint, report
        ).run():
            if assignment.job.is_silhouette:
                assembly.add_silhouettes(assignment, outcome, silhouette_index)
            else:
                assembly.add_job(assignment, outcome)
        created = datetime.now(UTC).isoformat(timespec="seconds")
        attrs = problem.provenance() | pool.provenance | {"method": plan.method, "created": created}
    return assembly.table(attrs)


def _rays_per_particle(problem: Problem, pool: Pool) -> float:
    """A quick look from all sides, to the next power of two. It keeps batches short in a body full of cavities."""
    job = Job(
        number=2**40,  # past every real job's
        method="direct",
        kernel="general",
        speed_ratios=(1.0,),
        walls=(problem.walls[-1],),
        seed=0,
        max_hits=problem.sweep.max_hits,
        lever=(0, 0, 0),
        effort=Effort(beams=2, rays=32),
        trial=1,
    )
    if isinstance(problem.sweep, LightSweep):
        for_both_bands = 2 * job.walls
        job = replace(job, method="parallel", kernel="light", walls=for_both_bands, effort=Effort(beams=1, rays=64))
    nowhere = slice(0)  # in the table
    look = Assignment(job=job, flows=fibonacci_sphere(4), attitudes=nowhere, speeds=nowhere, walls=nowhere, batches=2)
    ((_, outcome),) = Runner([look], pool).run()
    return 2.0 ** math.ceil(math.log2(max(1 + outcome.counts["later_rays"] / outcome.counts["particles"], 2)))


def _check_memory(sweep: Sweep) -> None:
    have, setter = memory_limit()
    need = sweep.cell_count * _BYTES_PER_CELL
    if need > have:
        raise TpmcError(
            f"a table of {sweep.cell_count:,} cells takes {need / 1e9:.3g} GB, and {setter} allows "
            f"{have / 1e9:.3g} GB; coarsen an axis or split the sweep"
        )
