"""The two kinds of table, from a mesh and a sweep."""

from collections.abc import Sequence
from typing import Any, TypedDict

from tpmc.base.files import PathLike
from tpmc.table.radiation_table import RadiationTable
from tpmc.table.table import Table

from .driver import Driver
from .inputs.mesh import MeshSource
from .inputs.optics_reader import read_light_sweep
from .inputs.sweep_reader import Placement, SweepSource, read_sweep


class TracingOptions(TypedDict, total=False):
    """Those of `run` that say where the mesh lies, and what traces it."""

    units: str | None
    scale: float | None
    axes: str | Sequence[str] | None
    backend: str
    threads: int | None
    devices: Sequence[int] | None
    progress: bool


class RunOptions(TracingOptions, total=False):
    """All the options of `run`."""

    output: PathLike | None
    force: bool
    client: Any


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

    Parameters
    ----------
    mesh : path, Trimesh, or a list of them
        Several make one body.
    sweep : path or dict
        A sweep file, or a dict with the same keys.
    output : path, optional
        Where to save the table. With it the run keeps a checkpoint and goes on from one, and a table that already
        holds this run is returned as it is.
    force : bool
        Whether to replace an output or a checkpoint that holds something else.
    units : {"m", "cm", "mm", "in", "ft"}, optional
        The unit of the mesh's coordinates. This and the next two take the place of the sweep's keys.
    scale : float, optional
        What to multiply the mesh by.
    axes : str, optional
        The mesh's axes that point forward, right and down, as in "-x,-y,+z".
    backend : {"auto", "cuda", "cpu"}
        "auto" takes a GPU if one works.
    threads : int, optional
        How many threads of the CPU to use. By default it uses all.
    devices : sequence of int, optional
        The numbers of the GPUs to use. By default it uses all.
    client : dask.distributed.Client, optional
        A Dask client, whose workers then do the tracing.
    progress : bool
        Whether to show a progress bar on standard error.

    Returns
    -------
    Table

    Examples
    --------
    >>> tpmc.run("cubesat.stl", {"sideslip": [0, 5, 10], "speed_ratio": 7, "alpha_e": 0.85, "energy": "flux"})
    <tpmc.Table of cubesat.stl, DRIA by the flux rule (attack: 1, sideslip: 3, speed_ratio: 1, alpha_e: 1)>
    """
    driver = Driver(
        output=output, force=force, backend=backend, threads=threads, devices=devices, client=client, progress=progress
    )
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
    """Computes a table of the force and torque from a parallel beam of light.

    Parameters
    ----------
    mesh : path, Trimesh, or a list of them
    sweep : path or dict
        With the directions that the light comes from, and the optics of the surfaces.
    output, force, units, scale, axes, backend, threads, devices, client, progress
        As for `run`.

    Returns
    -------
    RadiationTable

    Examples
    --------
    >>> tpmc.radiation("cubesat.stl", {"sideslip": [0, 45, 90], "specular": 0.2, "diffuse": 0.3})
    <tpmc.RadiationTable of cubesat.stl, light (attack: 1, sideslip: 3, band: 2)>
    """
    driver = Driver(
        output=output, force=force, backend=backend, threads=threads, devices=devices, client=client, progress=progress
    )
    return driver.table(mesh, sweep, read_light_sweep, Placement(units, scale, axes))
