"""Opens a table of either kind."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tpmc.base.errors import TpmcError
from tpmc.base.files import PathLike
from tpmc.base.frames import Array

from . import storage
from .cells import Cells
from .radiation_table import RadiationTable
from .table import Table


def table_from(
    axes: Mapping[str, Array], data: Mapping[str, Array], attrs: Mapping[str, Any]
) -> Table | RadiationTable:
    return (RadiationTable if "band" in axes else Table)(axes, data, attrs)


def load(path: PathLike) -> Table | Any:
    """Reads a `Table` or a `RadiationTable` into memory. Needs neither a GPU nor the compiled kernels."""
    return table_from(*storage.read(Path(path)))


def as_cells(source: Cells | PathLike) -> Cells:
    return source if isinstance(source, Cells) else load(source)


def as_table(source: Table | PathLike) -> Table:
    if not isinstance(table := as_cells(source), Table):
        raise TpmcError(f"{source}: is a radiation table, and this needs an aerodynamic one, as 'tpmc run' makes")
    return table


def as_radiation_table(source: RadiationTable | PathLike) -> RadiationTable:
    if not isinstance(table := as_cells(source), RadiationTable):
        raise TpmcError(f"{source}: is an aerodynamic table, and this needs one from 'tpmc radiation'")
    return table
