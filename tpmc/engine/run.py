"""The two kinds of table, from a mesh and a sweep."""

from collections.abc import Sequence
from typing import Any

from tpmc.base.files import PathLike
from tpmc.table.radiation_table import RadiationTable
from tpmc.table.table import Table

from .driver import Driver
from .inputs.mesh import MeshSource
from .inputs.optics_reader import read_light_sweep
from .inputs.sweep_reader import Placement, SweepSource, read_sweep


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
    driver = Driver(output, force, backend, threads, devices, client, progress)
    return driver.table(mesh, sweep, read_sweep, Placement(units, scale, axes))


def radiation(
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
) -> RadiationTable:
    """Computes a table of the force and torque from light. The sweep has optics, and the rest is as for `run`."""
    driver = Driver(output, force, backend, threads, devices, client, progress)
    return driver.table(mesh, sweep, read_light_sweep, Placement(units, scale, axes))
