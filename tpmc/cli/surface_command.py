"""Compute the loads on every triangle, for one cell."""

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tpmc.base.errors import TpmcError
from tpmc.base.files import PathLike, check_writable

from . import options

if TYPE_CHECKING:
    from tpmc.engine.inputs.mesh import MeshSource
    from tpmc.engine.inputs.sweep_reader import SweepSource
    from tpmc.engine.surface_loads import SurfaceLoads


def declare(add: Any) -> None:
    options.tracing(add)
    add("-o", "--output", required=True, type=Path, metavar="LOADS.vtu", help="for ParaView, or a PNG, SVG or PDF")


def execute(arguments: Namespace) -> None:
    loads = surface(arguments.meshes, arguments.sweep, output=arguments.output, **options.tracing_given(arguments))
    if not arguments.quiet:
        parts = (f"{value:.5g} +/- {error:.2g}" for value, error in zip(loads.force, loads.force_stderr, strict=True))
        print(f"{arguments.output}: the loads add up to a force coefficient of ({', '.join(parts)})")


def surface(
    mesh: "MeshSource", sweep: "SweepSource", *, output: PathLike | None = None, **given: Any
) -> "SurfaceLoads":
    """The loads on every triangle, as `fields` by name, and their sum as `force`. The options are as for `run`."""
    from tpmc.engine.inputs.mesh import sources_of
    from tpmc.engine.surface_loads import surface_loads
    from tpmc.exchange.vtu import write_vtu

    if output is None:
        return surface_loads(mesh, sweep, **given)
    path, is_vtu = Path(output), Path(output).suffix.lower() == ".vtu"
    if path.suffix.lower() not in (".vtu", ".png", ".svg", ".pdf"):
        raise TpmcError(f"{path}: must end in .vtu, or for a picture in .png, .svg or .pdf")
    if not is_vtu:
        from tpmc.pictures import renderings, style
    check_writable(path, sources_of(mesh))
    loads = surface_loads(mesh, sweep, **given)
    if is_vtu:
        write_vtu(path, loads.mesh.corners, loads.fields | {"part": loads.mesh.parts}, loads.mesh.part_names)
    else:
        style.save(renderings.draw_loads(loads), path)
    return loads
