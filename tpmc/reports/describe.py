"""Tells what kind of file it is given, and describes it. Each kind imports only the libraries that it needs."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from tpmc.base.errors import TpmcError
from tpmc.base.files import PathLike

if TYPE_CHECKING:
    from tpmc.engine.inputs.sweep_reader import SweepSource
    from tpmc.table.radiation_table import RadiationTable
    from tpmc.table.table import Table


def info(
    *paths: "PathLike | Table | RadiationTable",
    sweep: "SweepSource | None" = None,
    units: str | None = None,
    scale: float | None = None,
    axes: str | Sequence[str] | None = None,
    output: PathLike | None = None,
) -> str:
    """Describes a mesh, a table, any other file that tpmc wrote, or with no file this machine.

    Parameters
    ----------
    *paths : path or table
        One file or table, or the several files of one mesh.
    sweep : path or dict, optional
        For a mesh: gives its units, axes, attitude and pose.
    units, scale, axes : optional
        For a mesh, as for `run`.
    output : path, optional
        For a mesh: a picture to draw it into, with the body axes and the flow. That needs the extra `plot`.

    Returns
    -------
    str
        The text that the command prints.

    Examples
    --------
    >>> print(tpmc.info("cubesat.stl").splitlines()[2])
      size           0.3 x 0.1 x 0.1 m, in body axes
    """
    from tpmc.table.cells import Cells

    from .of_files import describer_of
    from .of_machine import machine_report
    from .of_tables import table_report

    files = [Path(path) for path in paths if not isinstance(path, Cells)]
    describe = describer_of(files[0]) if files else None
    if files and describe is None and len(files) == len(paths):
        from tpmc.engine.inputs.sweep_reader import Placement

        from .of_meshes import mesh_info

        return mesh_info(files, sweep, Placement(units, scale, axes), output)

    if len(paths) > 1 or any((output, sweep, units, scale, axes)):
        raise TpmcError(
            "several files, --sweep, --units, --scale, --axes and -o are for a mesh; 'tpmc plot' draws a table"
        )
    if describe:
        return describe(files[0])
    if paths and isinstance(paths[0], Cells):
        return table_report(paths[0], "a table")
    return machine_report()
