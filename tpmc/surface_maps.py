"""The loads on every triangle of a mesh, for ParaView or as a picture."""

from pathlib import Path
from typing import Unpack

from tpmc.base.assumptions import check_writable_with_companion, write_companion
from tpmc.base.errors import TpmcError
from tpmc.base.files import PathLike, check_writable
from tpmc.engine.inputs.mesh import MeshSource, sources_of
from tpmc.engine.inputs.sweep_reader import SweepSource
from tpmc.engine.run import TracingOptions
from tpmc.engine.surface_loads import SurfaceLoads, surface_loads
from tpmc.exchange.vtu import write_vtu


def surface(
    mesh: MeshSource, sweep: SweepSource, *, output: PathLike | None = None, **options: Unpack[TracingOptions]
) -> SurfaceLoads:
    """Computes the pressure, shear, heat and flux of molecules on every triangle, for one cell.

    Parameters
    ----------
    mesh : path, Trimesh, or a list of them
    sweep : path or dict
        With one value on every axis.
    output : path, optional
        A .vtu file for ParaView; or a .png, .svg or .pdf, which needs the extra `plot`.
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
        return surface_loads(mesh, sweep, **options)
    path = Path(output)
    is_vtu = path.suffix.lower() == ".vtu"
    if not is_vtu:
        if path.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise TpmcError(f"{path}: must end in .vtu, or for a picture in .png, .svg or .pdf")
        from tpmc.pictures import renderings, style  # now, so that a missing extra is named before the work
    check_writable_with_companion(path, [*sources_of(mesh), sweep])

    loads = surface_loads(mesh, sweep, **options)
    check_writable(path, loads.mesh.files)
    if is_vtu:
        write_vtu(path, loads.mesh.corners, loads.fields | {"part": loads.mesh.parts}, loads.mesh.part_names)
        write_companion(path, loads.assumptions)
    else:
        style.save(renderings.draw_loads(loads), path)
    return loads
