"""Opens a table of either kind."""

import os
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
    return RadiationTable(axes, data, attrs) if "band" in axes else Table(axes, data, attrs)


def load(path: PathLike) -> Table | Any:
    """Reads a table into memory. It needs neither a GPU nor the compiled kernels.

    Parameters
    ----------
    path : path
        An HDF5 file from `run` or `radiation`, of this release or any earlier one.

    Returns
    -------
    Table or RadiationTable
        Whichever the file holds.

    Examples
    --------
    >>> tpmc.load("light.h5")
    <tpmc.RadiationTable of cubesat.stl, light (attack: 19, sideslip: 37, band: 2)>
    """
    return table_from(*storage.read(Path(path)))


def as_cells(source: Cells | PathLike) -> Cells:
    """A table of either kind, from itself or from its path."""
    if isinstance(source, Cells):
        return source
    if not isinstance(source, str | os.PathLike):
        raise TpmcError(f"this needs a table or its path, and not {source!r:.100}")
    return load(source)


def as_table(source: Table | PathLike) -> Table:
    table = as_cells(source)
    if not isinstance(table, Table):
        raise TpmcError(f"{source}: is a radiation table, and this needs an aerodynamic one, as 'tpmc run' makes")
    return table


def as_radiation_table(source: RadiationTable | PathLike) -> RadiationTable:
    table = as_cells(source)
    if not isinstance(table, RadiationTable):
        raise TpmcError(f"{source}: is an aerodynamic table, and this needs one from 'tpmc radiation'")
    return table
