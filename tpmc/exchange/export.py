"""A table in another program's format."""

from pathlib import Path

from tpmc.base.assumptions import check_writable_with_companion
from tpmc.base.errors import TpmcError, did_you_mean
from tpmc.base.files import PathLike
from tpmc.table.loading import as_cells, as_table
from tpmc.table.radiation_table import RadiationTable
from tpmc.table.table import Table

from .csv import write_csv
from .spad import write_spad
from .tudat import write_tudat

_FORMATS = ("csv", "spad", "tudat")


def export(table: Table | RadiationTable | PathLike, *, format: str, output: PathLike, **held: float | str) -> str:
    """Writes a table for another program.

    Parameters
    ----------
    table : Table, RadiationTable or path
    format : {"csv", "spad", "tudat"}
        CSV with a row for each cell, GMAT's SPAD file, or Tudat's coefficient files.
    output : path
        A file, or for Tudat a folder.
    **held : float or str
        A value for an axis, by its name. For CSV it must be a node, and picks rows. The other two run over the
        angles alone, and need a value for every other axis that has several; it may lie between nodes.

    Returns
    -------
    str
        The lines of GMAT's script or of Python that load what was written, or nothing for CSV.

    Examples
    --------
    >>> tpmc.export("cubesat.h5", format="csv", output="cubesat.csv", alpha_e=1, wall_temperature=300)
    ''
    """
    if format not in _FORMATS:
        raise TpmcError(f"format: '{format}' is not known; {did_you_mean(format, _FORMATS)}")
    if format == "tudat":
        return write_tudat(as_table(table), Path(output), held, inputs=[table])  # type: ignore[arg-type]
    check_writable_with_companion(Path(output), [table])
    if format == "spad":
        return write_spad(as_cells(table), Path(output), held)
    write_csv(as_cells(table), Path(output), held)
    return ""
