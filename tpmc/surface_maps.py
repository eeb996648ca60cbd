"""The loads on a mesh, for ParaView, as a picture, or as a table of its parts."""

import math
from pathlib import Path
from typing import Unpack

from tpmc.base.assumptions import check_writable_with_companion, write_companion
from tpmc.base.delimited.writer import write_columns
from tpmc.base.errors import TpmcError
from tpmc.base.files import PathLike, check_writable
from tpmc.engine.inputs.mesh import MeshSource, sources_of
from tpmc.engine.inputs.sweep_reader import SweepSource
from tpmc.engine.loads.parts import part_columns
from tpmc.engine.run import TracingOptions
from tpmc.engine.surface_loads import SurfaceLoads, surface_loads
from tpmc.exchange.vtu import write_vtu

_PICTURES = (".png", ".svg", ".pdf")


def surface(
    mesh: MeshSource,
    sweep: SweepSource,
    *,
    output: PathLike | None = None,
    resolution: float | None = None,
    **options: Unpack[TracingOptions],
) -> SurfaceLoads:
    """Computes the pressure, shear, heat and flux of molecules on every triangle and every part, for one cell.

    Parameters
    ----------
    mesh : path, Trimesh, or a list of them
    sweep : path or dict
        With one value on every axis.
    output : path, optional
        A .vtu file for ParaView; a .csv file of the parts; or a .png, .svg or .pdf, which needs the extra `plot`.
    resolution : float, optional
        The size in metres of the tiles into which faces are cut for the map. By default there are some 10,000 to
        20,000 of them, and with infinity nothing is cut.
    **options
        Those of `run`: `units`, `scale`, `axes`, `backend`, `threads`, `devices` and `progress`.

    Returns
    -------
    SurfaceLoads

    Examples
    --------
    >>> loads = tpmc.surface("cubesat.stl", {"speed_ratio": 7, "alpha_e": 1, "particles": 100_000})
    >>> print(f"{loads.fields['pressure'].max():.1f}")
    2.2
    """
    if output is None:
        return surface_loads(mesh, sweep, resolution=resolution, **options)
    path = Path(output)
    kind = path.suffix.lower()
    if kind not in (".vtu", ".csv", *_PICTURES):
        raise TpmcError(f"{path}: must end in .vtu, in .csv, or for a picture in .png, .svg or .pdf")
    if kind in _PICTURES:
        from tpmc.pictures import load_maps, style  # now, so that a missing extra is named before the work
    if kind == ".csv":
        if resolution is not None:
            raise TpmcError("resolution: has no effect on the loads of the parts; remove it")
        resolution = math.inf
    check_writable_with_companion(path, [*sources_of(mesh), sweep])

    loads = surface_loads(mesh, sweep, resolution=resolution, **options)
    check_writable(path, loads.mesh.files)
    if kind in _PICTURES:
        style.save(load_maps.draw_loads(loads), path)
        return loads
    if kind == ".csv":
        write_columns(path, [part_columns(loads.parts)])
    else:
        tiles = loads.map
        numbers = {"part": loads.mesh.parts[tiles.triangles], "triangle": tiles.triangles}
        write_vtu(path, tiles.corners, tiles.fields | numbers, loads.mesh.part_names)
    write_companion(path, loads.assumptions)
    return loads
