"""Chooses the plots that show a table, and lays them out."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from tpmc.base.errors import TpmcError
from tpmc.table.cells import Cells, physics_of

from .style import new_figure
from .table_panels import DRAG_ON_AREA, Panels

_MOST_IN_OVERVIEW = 4


class _Plot(NamedTuple):
    kind: str  # "curves", "polar" or "map"
    against: str


def plot_table(table: Cells, kind: str, quantity: str, against: str | None, held: Mapping[str, Any]) -> Figure:
    panels = Panels(table, quantity, held)
    ranges = [name for name in panels.free_axes if name != "band"]
    if kind == "overview" and not against:
        plots = _overview(table, ranges)
    else:
        plots = [_one_plot(table, "curves" if kind == "overview" else kind, against, ranges)]
    drawn = [(panels, plot) for plot in plots]
    # The default reference of 1 m^2 says nothing of the shape, so the drag is shown on the projected area too.
    is_gas = "band" not in table.axes
    if quantity == "drag" and is_gas and table.attrs["reference_area"] == 1 and table["projected_area"].any():
        drawn.insert(1, (Panels(table, DRAG_ON_AREA, held), plots[0]))

    columns = {1: 1, 2: 2, 4: 2}.get(len(drawn), 3)
    rows = math.ceil(len(drawn) / columns)
    title = f"{table.attrs.get('mesh_name')}: {physics_of(table)}"
    remarks = [f"{table.attrs.get('method')} method"] if is_gas else []
    if kind != "map":
        remarks.append("bands are ±2 standard errors")
    figure = new_figure(6.2 * columns, 4.6 * rows, f"{title}\n{'; '.join(remarks)}".strip())
    for number, (of_quantity, plot) in enumerate(drawn, 1):
        axes = figure.add_subplot(rows, columns, number, polar=plot.kind == "polar")
        if plot.kind == "map":
            of_quantity.attitude_map(axes)
        else:
            of_quantity.curves(axes, plot.against, polar=plot.kind == "polar")
    return figure


def _axis_for_one_cell(table: Cells) -> str:
    return "attack" if "band" in table.axes else "speed_ratio"


def _overview(table: Cells, ranges: list[str]) -> list[_Plot]:
    goes_round = np.ptp(table.axes["sideslip"]) >= 180
    plots = [_Plot("polar" if name == "sideslip" and goes_round else "curves", name) for name in ranges]
    if "attack" in ranges and "sideslip" in ranges:
        plots.insert(0, _Plot("map", "attack"))
    if len(plots) > _MOST_IN_OVERVIEW:
        plots = [plot for plot in plots if plot.against != "alpha_e"]  # every other plot shows it
    return plots or [_Plot("curves", _axis_for_one_cell(table))]


def _one_plot(table: Cells, kind: str, against: str | None, ranges: list[str]) -> _Plot:
    if kind == "curves" and not against:
        return _Plot(kind, ranges[0] if ranges else _axis_for_one_cell(table))
    against = against or "sideslip"
    if kind == "polar" and against not in ("attack", "sideslip"):
        raise TpmcError("a polar plot is against attack or sideslip")
    for name in ("attack", "sideslip") if kind == "map" else (against,):
        if name not in ranges:
            raise TpmcError(f"this plot needs a range of {name}; there are ranges of {', '.join(ranges) or 'nothing'}")
    return _Plot(kind, against)
