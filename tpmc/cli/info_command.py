"""Describe a mesh, a table, a result, or with no file this machine."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tpmc.base.errors import TpmcError
from tpmc.base.files import PathLike

from . import options

if TYPE_CHECKING:
    from tpmc.engine.inputs.sweep_reader import SweepSource


def declare(add: Any) -> None:
    add("paths", nargs="*", type=Path, metavar="MESH | TABLE.h5 | RESULT.csv")
    add("--sweep", type=Path, metavar="SWEEP.yaml", help="take the mesh's units, axes and attitude from it")
    options.placement(add)
    add("-o", "--output", type=Path, metavar="PICTURE.png", help="draw the mesh with the body axes and the flow")


def execute(arguments: Namespace) -> None:
    print(info(*arguments.paths, sweep=arguments.sweep, output=arguments.output, **options.placement_given(arguments)))


def info(
    *paths: PathLike,
    sweep: "SweepSource | None" = None,
    units: str | None = None,
    scale: float | None = None,
    axes: str | Sequence[str] | None = None,
    output: PathLike | None = None,
) -> str:
    """The text that `tpmc info` prints. With `output`, a mesh is also drawn."""
    from tpmc.table.loading import load
    from tpmc.table.storage import is_hdf5

    from .reports import machine_report, result_report, table_report

    first = Path(paths[0] if paths else "")
    is_table = bool(paths) and (first.suffix.lower() in (".h5", ".hdf5") or is_hdf5(first))
    is_result = ".csv" in [suffix.lower() for suffix in first.suffixes[-2:]]
    if paths and not is_table and not is_result:
        return _mesh_info([Path(path) for path in paths], sweep, (units, scale, axes), output)
    if len(paths) > 1 or any((output, sweep, units, scale, axes)):
        raise TpmcError(
            "several files, --sweep, --units, --scale, --axes and -o are for a mesh; 'tpmc plot' draws a table"
        )
    if is_result and not is_table:
        from tpmc.flight.result_files import read_result

        return result_report(read_result(first))
    return table_report(load(first), first) if paths else machine_report()


def _mesh_info(
    paths: list[Path], source: "SweepSource | None", placement: tuple[Any, ...], output: PathLike | None
) -> str:
    from tpmc.base.frames import heading
    from tpmc.engine.inputs.optics_reader import read_any_sweep
    from tpmc.engine.inputs.sweep_reader import Placement
    from tpmc.engine.survey import survey

    from .reports import mesh_report

    if output:
        from tpmc.pictures import renderings, style

        style.check_picture_path(Path(output), paths)
    sweep = read_any_sweep(source) if source else None
    found = survey(paths, sweep, Placement(*placement))
    if output:
        attack, sideslip = (nodes[len(nodes) // 2] for nodes in (sweep.attack, sweep.sideslip)) if sweep else (0, 0)
        caption = f"flow at attack {attack:g}°, sideslip {sideslip:g}°"
        style.save(renderings.draw_mesh(found.mesh, heading(attack, sideslip), caption), Path(output))
    return mesh_report(found)
