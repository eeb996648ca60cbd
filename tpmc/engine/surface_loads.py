"""Loads on every triangle and on every part, for one cell."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from tpmc.base.arguments import as_positive
from tpmc.base.assumptions import Assumptions, wall_model_name, with_version
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array, heading, unit
from tpmc.base.presentation import Result, as_dataset
from tpmc.base.progress import progress_bar

from .backends.pool import LocalPool, choose_devices
from .inputs.mesh import Mesh, MeshSource
from .inputs.sweep import Sweep
from .inputs.sweep_reader import Placement, SweepSource, read_sweep
from .loads.parts import PartLoad, part_loads
from .loads.tiles import cut_into_tiles, resolution_for
from .loads.tracing import CAPTURED, HEAT, HITS, IMPULSE, PARTICLES_PER_TILE, PRESSURE, trace_loads
from .problem import read_problem

if TYPE_CHECKING:
    import xarray

_USUAL_TILES = 10_000


@dataclass(frozen=True, repr=False)
class LoadMap(Result):
    """The loads on *tiles*, into which the larger triangles are cut so that shadows show.

    Attributes
    ----------
    corners : ndarray
        (tiles, 3, 3), in metres and body axes.
    triangles : ndarray
        The triangle of the mesh that each tile is cut from.
    fields : dict of ndarray
        Those of `SurfaceLoads`, for each tile.
    resolution : float
        In metres. No tile is larger than half a square of this side.
    """

    corners: Array
    triangles: Array
    fields: dict[str, Array]
    resolution: float

    _UNITS: ClassVar = {"corners": "m", "resolution": "m"}


@dataclass(frozen=True, repr=False)
class SurfaceLoads(Result):
    """The result of `tpmc.surface`.

    Attributes
    ----------
    mesh
        Its `corners` are an array of (triangles, 3, 3), in metres and body axes.
    fields : dict of ndarray
        For each triangle its `pressure`, `shear` and `traction` over the dynamic pressure, its `heat` over
        rho V^3 / 2, and its `particle_flux` over n V; and where molecules stick, its `captured_flux`. These are for
        both its sides together. Each also comes with `_front` and `_back`, for one side by the right-hand rule; with
        `_first`, from molecules of the free stream; and with `_later`, from those that have already hit the body.
    map : LoadMap
        The same fields on smaller tiles.
    parts : dict of str to PartLoad
        By name, with the largest part first.
    whole : PartLoad
        Their sum, with its own errors.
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
    map: LoadMap
    parts: dict[str, PartLoad]
    whole: PartLoad
    _precedence: Array  # of the mesh's parts, where their faces lie on one another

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
    resolution: float | None = None,
    units: str | None = None,
    scale: float | None = None,
    axes: str | Sequence[str] | None = None,
    backend: str = "auto",
    threads: int | None = None,
    devices: Sequence[int] | None = None,
    progress: bool = False,
) -> SurfaceLoads:
    if resolution is not None and resolution != np.inf:
        resolution = as_positive(resolution, "resolution")
    settings = Placement(units, scale, axes).applied_to(read_sweep(sweep))
    _check_one_cell(settings)
    problem = next(read_problem(mesh, settings, by_face=True).poses())
    body = problem.mesh
    if resolution is None:
        resolution = resolution_for(body, min(_USUAL_TILES, (settings.particles or np.inf) / PARTICLES_PER_TILE))
    tiles = cut_into_tiles(body, problem.scene, resolution)
    direction = heading(settings.attack[0], settings.sideslip[0])
    with (
        closing(LocalPool(problem.scene, choose_devices(backend, threads, devices))) as pool,
        progress_bar(progress, "tracing") as report,
    ):
        on_tiles, on_parts = trace_loads(problem, -direction, tiles, pool, report)

    on_tiles *= problem.scene.radius**2  # from the scene's unit of area
    on_triangles = np.add.reduceat(on_tiles, np.searchsorted(tiles.triangles, np.arange(len(body.corners))))
    sticks = any(wall.sticking for wall in problem.walls[0])
    normals = unit(body.area_normals)
    tile_fields = _fields(on_tiles, tiles.areas, normals[tiles.triangles], sticks)
    parts, whole = part_loads(problem, direction, on_parts)
    cell = {name: values[0] for name, values in settings.table_axes.items()}
    model = wall_model_name(settings.model, settings.energy)
    return SurfaceLoads(
        mesh=body,
        fields=_fields(on_triangles, np.linalg.norm(body.area_normals, axis=1), normals, sticks),
        direction=direction,
        caption=", ".join([model, *(f"{name} {value:g}" for name, value in cell.items())]),
        force=whole.force,
        force_stderr=whole.force_stderr,
        assumptions=with_version({"mesh": body.name, **_walls_of(settings), **cell}),
        map=LoadMap(corners=tiles.corners, triangles=tiles.triangles, fields=tile_fields, resolution=resolution),
        parts=parts,
        whole=whole,
        _precedence=problem.made_of.precedence,
    )


def _check_one_cell(sweep: Sweep) -> None:
    if swept := [name for name, values in sweep.table_axes.items() if len(values) > 1]:
        place = sweep.places["hinges" if swept[0] in sweep.hinge_axes else swept[0]]
        raise TpmcError(f"{place}: surface loads are for one cell; give one value for {', '.join(swept)}")
    if any(sweep.rarefaction):
        raise TpmcError(f"{sweep.places['rarefaction']}: surface loads are free-molecular; remove 'rarefaction'")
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


def _fields(loads: Array, areas: Array, normals: Array, sticks: bool) -> dict[str, Array]:
    """`loads` is (face, [front, back], [first hits, later hits], LOAD_SIZE), in m^2."""
    selections = {
        "": loads,
        "_first": loads[:, :, :1],
        "_later": loads[:, :, 1:],
        "_front": loads[:, :1],
        "_back": loads[:, 1:],
    }
    fields = {}
    for suffix, selected in selections.items():
        load = selected.sum(axis=(1, 2)) / areas[:, None]
        traction = load[:, IMPULSE]
        along_face = traction - np.sum(traction * normals, axis=1, keepdims=True) * normals
        fields[f"pressure{suffix}"] = load[:, PRESSURE]
        fields[f"shear{suffix}"] = np.linalg.norm(along_face, axis=1)
        fields[f"heat{suffix}"] = load[:, HEAT]
        fields[f"particle_flux{suffix}"] = load[:, HITS]
        fields[f"traction{suffix}"] = traction
        if sticks:
            fields[f"captured_flux{suffix}"] = load[:, CAPTURED]
    for side, name in enumerate(("front", "back")):
        fields[f"particle_flux_later_{name}"] = loads[:, side, 1, HITS] / areas
    return fields
