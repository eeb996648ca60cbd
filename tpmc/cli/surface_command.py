"""Compute the loads on every part and every triangle, for one cell."""

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from . import options

if TYPE_CHECKING:
    from tpmc.engine.surface_loads import SurfaceLoads


def declare(add: options.Add) -> None:
    options.tracing(add)
    meaning = "a VTU file for ParaView, a CSV file of the parts, or a picture as PNG, SVG or PDF"
    add("-o", "--output", required=True, type=Path, metavar="LOADS.vtu", help=meaning)
    meaning = "of the tiles that faces are cut into for a map; inf cuts nothing (default: some 10,000 tiles)"
    add("--resolution", type=float, metavar="METRES", help=meaning)


def execute(arguments: Namespace) -> None:
    from tpmc.base.presentation import assumptions_text
    from tpmc.surface_maps import surface

    loads = surface(arguments.meshes, **options.given(arguments, but_for=["meshes"]), progress=not arguments.quiet)
    if not arguments.quiet:
        components = (
            f"{value:.5g} +/- {error:.2g}" for value, error in zip(loads.force, loads.force_stderr, strict=True)
        )
        print(assumptions_text(loads.assumptions), *_tables_of_parts(loads), sep="\n\n", end="\n\n")
        print(f"{arguments.output}: the loads add up to a force coefficient of ({', '.join(components)})")


def _tables_of_parts(loads: "SurfaceLoads") -> list[str]:
    from tpmc.base.presentation import aligned, one_line, with_error

    named = [*loads.parts.items(), ("all parts", loads.whole)]
    scalars = ["drag", "heat", "hits", "captured"]
    tables = {
        "scalars": [["coefficients", *scalars]],
        "force": [["force coefficient", *"xyz"]],
        "torque": [["torque coefficient", *"xyz"]],
    }
    for name, load in named:
        cells = {
            "scalars": [(getattr(load, scalar), getattr(load, f"{scalar}_stderr")) for scalar in scalars],
            "force": zip(load.force, load.force_stderr, strict=True),
            "torque": zip(load.torque, load.torque_stderr, strict=True),
        }
        for kind, rows in tables.items():
            rows.append([one_line(name), *(with_error(*cell) for cell in cells[kind])])
    return [aligned(rows) for rows in tables.values()]
