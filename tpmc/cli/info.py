"""Describe a mesh, a table, or with no file this machine."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from tpmc.base.errors import TpmcError

from . import options


def declare(add: Any) -> None:
    add("paths", nargs="*", type=Path, metavar="MESH | TABLE.h5")
    add("--sweep", type=Path, metavar="SWEEP.yaml", help="take the mesh's units, axes and attitude from it")
    options.placement(add)
    add("-o", "--output", type=Path, metavar="PICTURE.png", help="draw the mesh with the body axes and the flow")


def execute(arguments: Namespace) -> None:
    from tpmc.table.loading import load
    from tpmc.table.storage import is_hdf5

    from .reports import machine_report, table_report

    paths = arguments.paths
    if paths and not (paths[0].suffix.lower() in (".h5", ".hdf5") or is_hdf5(paths[0])):
        _mesh_info(arguments)
    elif len(paths) > 1 or arguments.output or arguments.sweep or any(options.placement_given(arguments).values()):
        raise TpmcError(
            "several files, --sweep, --units, --scale, --axes and -o are for a mesh; 'tpmc plot' draws a table"
        )
    else:
        print(table_report(load(paths[0]), paths[0]) if paths else machine_report())


def _mesh_info(arguments: Namespace) -> None:
    from tpmc.base.frames import heading
    from tpmc.engine.inputs.sweep_reader import Placement, read_sweep
    from tpmc.engine.survey import survey

    from .reports import mesh_report

    if arguments.output:
        from tpmc.pictures import body, style

        style.check_picture_path(arguments.output, arguments.paths)
    sweep = read_sweep(arguments.sweep) if arguments.sweep else None
    found = survey(arguments.paths, sweep, Placement(**options.placement_given(arguments)))
    print(mesh_report(found))
    if arguments.output:
        attack, sideslip = (nodes[len(nodes) // 2] for nodes in (sweep.attack, sweep.sideslip)) if sweep else (0, 0)
        caption = f"flow at attack {attack:g}°, sideslip {sideslip:g}°"
        style.save(body.draw_mesh(found.mesh, heading(attack, sideslip), caption), arguments.output)
