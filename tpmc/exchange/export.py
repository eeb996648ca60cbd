"""A table in another program's format."""

from pathlib import Path
from typing import Any

from tpmc.base.errors import TpmcError, did_you_mean
from tpmc.base.files import PathLike, check_writable
from tpmc.table.cells import Cells
from tpmc.table.loading import as_cells, as_table

from .csv import write_csv
from .spad import write_spad
from .tudat import write_tudat


def export(table: Cells | PathLike, *, format: str, output: PathLike, **held: Any) -> str:
    """Writes "csv", "spad" or "tudat". `held` has values for axes, by name. Returns the lines that load it, if any."""
    if format == "tudat":
        return write_tudat(as_table(table), Path(output), held)  # type: ignore[arg-type]
    if format not in ("csv", "spad"):
        raise TpmcError(f"format: '{format}' is not known; {did_you_mean(format, ('csv', 'spad', 'tudat'))}")
    check_writable(Path(output), [table])
    if format == "spad":
        return write_spad(as_cells(table), Path(output), held)
    write_csv(as_cells(table), Path(output), held)
    return ""
