"""Plots of a table: polar plots, curves with error bands, and maps over attitude."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array
from tpmc.table.schema import dimensions
from tpmc.table.table import Table, in_every_cell, nodes_at

from .style import COLOUR_MAP, COLOURS, new_figure

_SYMBOLS = {
    "attack": "attack",
    "sideslip": "sideslip",
    "speed_ratio": "$s$",
    "alpha_e": r"$\alpha_E$",
    "sigma_t": r"$\sigma_t$",
    "wall_temperature": "$T_w$",
}
_UNITS = {"attack": "°", "sideslip": "°", "wall_temperature": " K"}
_LABELS = {
    "attack": "angle of attack (°)",
    "sideslip": "angle of sideslip (°)",
    "speed_ratio": "speed ratio $s$ (–)",
    "alpha_e": r"accommodation $\alpha_E$ (–)",
    "sigma_t": r"tangential accommodation $\sigma_t$ (–)",
    "wall_temperature": "wall temperature (K)",
}
_TYPICAL = {"attack": 0, "sideslip": 0, "speed_ratio": 7, "alpha_e": 0.85, "sigma_t": 1, "wall_temperature": 300}
_DASHES = ("-", "--", "-.", ":")


@dataclass(frozen=True)
class _Quantity:
    label: str
    values: Array  # over all the table's axes
    errors: Array


class _Charts:
    def __init__(self, table: Table, quantity: str, chosen: Mapping[str, float]) -> None:
        self._axes, self._chosen = table.axes, nodes_at(table, chosen)
        self._at = {
            name: int(np.abs(nodes - _TYPICAL.get(name, 0)).argmin()) for name, nodes in table.axes.items()
        } | self._chosen
        self.free = [name for name, nodes in table.axes.items() if len(nodes) > 1 and name not in self._chosen]
        if quantity == "area":
            self.free = [name for name in self.free if name in dimensions("projected_area", tuple(table.axes))]
        self._quantity = _quantity(table, quantity)

    def _slice(self, *along: str, **at: int) -> tuple[Array, Array]:
        index = tuple(slice(None) if name in along else (self._at | at)[name] for name in self._axes)
        return self._quantity.values[index], self._quantity.errors[index]

    def _setting(self, name: str, index: int) -> str:
        unit = _UNITS.get(name, "") if name in _SYMBOLS else "°"  # the rest are hinges
        return f"{_SYMBOLS.get(name, name)} = {self._axes[name][index]:g}{unit}"

    def _title(self, plot: Any, *shown: str | None) -> None:
        plot.set_title(
            ",  ".join(self._setting(n, i) for n, i in self._at.items() if n not in shown), fontsize="medium"
        )

    def curves(self, plot: Any, against: str, polar: bool = False) -> None:
        """A curve for each alpha_e, or failing that each speed ratio, in a band of two standard errors."""
        family = next((name for name in ("alpha_e", "speed_ratio") if name in self.free and name != against), None)
        count = len(self._axes[family]) if family else 1
        x = np.radians(self._axes[against]) if polar else self._axes[against]
        for k, member in enumerate(np.linspace(0, count - 1, min(count, len(COLOURS))).round().astype(int)):
            values, errors = self._slice(against, **({family: member} if family else {}))
            style = {"color": COLOURS[k], "linestyle": _DASHES[k % len(_DASHES)], "marker": "." if len(x) < 25 else ""}
            if len(x) == 1:
                plot.errorbar(x, values, 2 * errors, capsize=4, color=COLOURS[k])
            values = np.abs(values) if polar else values
            plot.plot(x, values, label=self._setting(family, member) if family else None, **style)
            plot.fill_between(x, values - 2 * errors, values + 2 * errors, color=COLOURS[k], alpha=0.25, linewidth=0)
        if polar:
            plot.set(theta_zero_location="N", theta_direction=-1, rlabel_position=22, rmin=0)
            plot.set_thetagrids(range(0, 360, 45), [f"{(angle + 179) % 360 - 179}°" for angle in range(0, 360, 45)])
            plot.set_rticks(MaxNLocator(4).tick_values(0, plot.get_rmax())[1:])
            size = "size of the " * bool((self._quantity.values < 0).any())
            plot.set_xlabel(f"{size}{self._quantity.label}\nagainst {_LABELS[against]}")
        else:
            plot.set(xlabel=_LABELS.get(against, f"{against} (°)"), ylabel=self._quantity.label)
            if against == "speed_ratio" and x[-1] > 10 * x[0]:
                plot.set_xscale("log")
                plot.xaxis.set(
                    major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}", minor_formatter=NullFormatter()
                )
        plot.grid(alpha=0.3, which="both")
        if family:
            plot.legend(fontsize="small", **({"loc": "upper left", "bbox_to_anchor": (1.08, 1)} if polar else {}))
        self._title(plot, against, family)

    def attitude_map(self, plot: Any) -> None:
        values = self._slice("attack", "sideslip")[0]
        limit = np.abs(values).max()
        colours = (
            {"cmap": "PuOr_r", "vmin": -limit, "vmax": limit}
            if values.min() < 0 < values.max()
            else {"cmap": COLOUR_MAP}
        )
        cells = plot.pcolormesh(
            self._axes["sideslip"], self._axes["attack"], values, shading="nearest", rasterized=True, **colours
        )
        plot.figure.colorbar(cells, ax=plot, label=self._quantity.label)
        plot.set(xlabel=_LABELS["sideslip"], ylabel=_LABELS["attack"])
        self._title(plot, "attack", "sideslip")


def _quantity(table: Table, name: str) -> _Quantity:
    kind, _, axis = name.partition("_")
    dataset = "projected_area" if kind == "area" else f"{kind}_coefficient"
    arrays = (in_every_cell(table, dataset + suffix) for suffix in ("", "_stderr"))
    values, errors = (array[..., "xyz".index(axis)] if axis else array for array in arrays)
    reference = f"{table.attrs['reference_area']:g} m²" + f" × {table.attrs['reference_length']:g} m" * (
        kind == "torque"
    )
    label = "projected area (m²)" if kind == "area" else f"{axis} {kind} coefficient (on {reference})".strip()
    return _Quantity(label, values, errors)


def plot_table(table: Table, kind: str, quantity: str, against: str | None, chosen: Mapping[str, float]) -> Figure:
    charts = _Charts(table, quantity, chosen)
    kind = "curves" if kind == "overview" and against else kind
    if kind == "overview":
        panels = [("curves", name) for name in charts.free] or [("curves", "speed_ratio")]
        if ("curves", "sideslip") in panels and np.ptp(table.axes["sideslip"]) >= 180:
            panels[panels.index(("curves", "sideslip"))] = ("polar", "sideslip")
        if {"attack", "sideslip"} <= set(charts.free):
            panels.insert(0, ("map", "attack"))
        if len(panels) > 4:
            panels = [panel for panel in panels if panel[1] != "alpha_e"]  # every other panel shows it
    else:
        default = "sideslip" if kind == "polar" else next(iter(charts.free), "speed_ratio")
        panels = [(kind, against or default)]
        if kind == "polar" and panels[0][1] not in ("attack", "sideslip"):
            raise TpmcError("a polar plot is against attack or sideslip")
        for name in ("attack", "sideslip") if kind == "map" else panels[0][1:]:
            if name not in charts.free and (kind != "curves" or against):
                raise TpmcError(
                    f"this plot needs a range of {name}; there are ranges of {', '.join(charts.free) or 'nothing'}"
                )

    columns = 1 if len(panels) == 1 else 2 if len(panels) in (2, 4) else 3
    rows = math.ceil(len(panels) / columns)
    title = f"{table.attrs.get('mesh_name')}: {table.attrs['model'].upper()}, {table.attrs.get('method')} method"
    figure = new_figure(6.2 * columns, 4.6 * rows, title + "; bands are ±2 standard errors" * (kind != "map"))
    for number, (shape, name) in enumerate(panels, 1):
        plot = figure.add_subplot(rows, columns, number, polar=shape == "polar")
        if shape == "map":
            charts.attitude_map(plot)
        else:
            charts.curves(plot, name, polar=shape == "polar")
    return figure
