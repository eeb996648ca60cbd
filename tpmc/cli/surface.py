"""Compute the loads on every triangle, for one cell."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from tpmc.base.errors import TpmcError
from tpmc.base.files import check_writable

from . import options


def declare(add: Any) -> None:
    options.tracing(add)
    add("-o", "--output", required=True, type=Path, metavar="LOADS.vtu", help="for ParaView, or a PNG, SVG or PDF")


def execute(arguments: Namespace) -> None:
    from tpmc.engine.surface import surface_loads
    from tpmc.exchange.vtu import write_vtu

    output, is_vtu = arguments.output, arguments.output.suffix.lower() == ".vtu"
    if output.suffix.lower() not in (".vtu", ".png", ".svg", ".pdf"):
        raise TpmcError(f"{output}: must end in .vtu, or for a picture in .png, .svg or .pdf")
    if not is_vtu:
        from tpmc.pictures import body, style
    check_writable(output, arguments.meshes)
    loads = surface_loads(arguments.meshes, arguments.sweep, **options.tracing_given(arguments))
    if is_vtu:
        write_vtu(output, loads.mesh.corners, loads.fields | {"part": loads.mesh.parts}, loads.mesh.part_names)
    else:
        style.save(body.draw_loads(loads), output)
    if not arguments.quiet:
        parts = (f"{value:.5g} +/- {error:.2g}" for value, error in zip(loads.force, loads.force_stderr, strict=True))
        print(f"{output}: the loads add up to a force coefficient of ({', '.join(parts)})")
