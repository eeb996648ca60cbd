"""The old look-up of a table, for the consumers that have not moved yet."""

from functools import cache

import numpy as np

from .. import schema
from ..radiation_table import RadiationTable
from ..table import Table
from .grid import Grid
from .hinged_lookup import HingedLookup
from .hinged_spacing import HingedSpacing
from .lookup import Lookup
from .single_point import SinglePoint
from .spacing import Spacing


@cache
def lookup_of(table: Table) -> Lookup:
    grid = Grid(table.axes, table.attrs)
    kind = HingedSpacing if grid.hinges else Spacing
    spacing = kind(grid, table["force_coefficient"], table["force_coefficient_stderr"])
    return (HingedLookup if grid.hinges else Lookup)(grid, spacing, table._data)


@cache
def single_point_of(table: Table, *datasets: str, checked: bool = True) -> SinglePoint:
    lookup = lookup_of(table)
    return SinglePoint(lookup, lookup._grid, datasets, lookup._spacing if checked else None)


@cache
def band_of(table: RadiationTable, band: str) -> Table:
    axes = {name: table.axes[name] for name in ("attack", "sideslip")}
    axes |= {"speed_ratio": np.array([1000.0]), "alpha_e": np.ones(1)}
    axes |= {name: table.axes[name] for name in schema.hinge_axes(table.axes)}
    walls = {"model": "maxwell", "energy": "kinetic", "gas_temperature": 1.0, "wall_temperature": 1.0, "sigma_t": 1.0}
    number = schema.band_number(band)
    data = {
        name: table[name] if "area" in name else table[name.replace("drag", "heat")][:, :, number, None, None]
        for name in schema.DATASETS
    }
    return Table(axes, data, table.attrs | walls)
