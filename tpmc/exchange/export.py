"""A table in another program's format."""

from pathlib import Path
from typing import Any

from tpmc.base.errors import TpmcError, did_you_mean
from tpmc.base.files import PathLike, check_writable
from tpmc.table.cells import Cells
from tpmc.table.loading import as_cells, as_table

from .csv import write_csv
from .tudat import write_tudat


def export(table: Cells | PathLike, *, format: str, output: PathLike, **held: Any) -> str:
    """Writes "csv" or "tudat". `held` has values for axes, by name. Returns the lines that load it, if any."""
    if format == "tudat":
        return write_tudat(as_table(table), Path(output), held)  # type: ignore[arg-type]
    if format != "csv":
        raise TpmcError(f"format: '{format}' is not known; {did_you_mean(format, ('csv', 'tudat'))}")
    check_writable(Path(output), [table])
    write_csv(as_cells(table), Path(output), held)
    return ""
