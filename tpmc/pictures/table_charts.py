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
from tpmc.table.cells import Cells
from tpmc.table.schema import dimensions
from tpmc.table.stored_values import drag_on_projected_area, in_every_cell, nodes_at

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
_ON_AREA = "drag_on_area"
_DASHES = ("-", "--", "-.", ":")


@dataclass(frozen=True)
class _Quantity:
    label: str
    values: Array  # over all the table's axes
    errors: Array


class _Charts:
    def __init__(self, table: Cells, quantity: str, chosen: Mapping[str, float]) -> None:
        self._axes, self._chosen = table.axes, nodes_at(table, chosen)
        self._at = {
            name: 0 if name == "band" else int(np.abs(nodes - _TYPICAL.get(name, 0)).argmin())
            for name, nodes in table.axes.items()
        } | self._chosen
        self.free = [name for name, nodes in table.axes.items() if len(nodes) > 1 and name not in self._chosen]
        if quantity == "area":
            self.free = [name for name in self.free if name in dimensions("projected_area", tuple(table.axes))]
        self._quantity = _quantity(table, quantity)

    def _slice(self, *along: str, **at: int) -> tuple[Array, Array]:
        index = tuple(slice(None) if name in along else (self._at | at)[name] for name in self._axes)
        return self._quantity.values[index], self._quantity.errors[index]

    def _setting(self, name: str, index: int) -> str:
        if name == "band":
            return str(self._axes[name][index])
        unit = _UNITS.get(name, "") if name in _SYMBOLS else "°"  # the rest are hinges
        return f"{_SYMBOLS.get(name, name)} = {self._axes[name][index]:g}{unit}"

    def _title(self, plot: Any, *shown: str | None) -> None:
        plot.set_title(
            ",  ".join(self._setting(n, i) for n, i in self._at.items() if n not in shown), fontsize="medium"
        )

    def curves(self, plot: Any, against: str, polar: bool = False) -> None:
        """A curve for each alpha_e, or failing that each speed ratio, in a band of two standard errors."""
        family = next(
            (name for name in ("alpha_e", "speed_ratio", "band") if name in self.free and name != against), None
        )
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
        limit = np.nanmax(np.abs(values), initial=0)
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


def _quantity(table: Cells, name: str) -> _Quantity:
    if name == _ON_AREA:
        return _Quantity(
            "drag coefficient (on the projected area)", *(drag_on_projected_area(table, end) for end in ("", "_stderr"))
        )
    kind, _, axis = name.partition("_")
    dataset = "projected_area" if kind == "area" else f"{kind}_coefficient"
    if is_size := name == "drag" and "band" in table.axes:
        kind, dataset = "force", "force_coefficient"
    arrays = (in_every_cell(table, dataset + suffix) for suffix in ("", "_stderr"))
    if is_size:
        arrays = (np.linalg.norm(array, axis=-1) for array in arrays)
    values, errors = (array[..., "xyz".index(axis)] if axis else array for array in arrays)
    reference = f"{table.attrs['reference_area']:g} m²" + f" × {table.attrs['reference_length']:g} m" * (
        kind == "torque"
    )
    label = "projected area (m²)" if kind == "area" else f"{axis} {kind} coefficient (on {reference})".strip()
    return _Quantity(label, values, errors)


def plot_table(table: Cells, kind: str, quantity: str, against: str | None, chosen: Mapping[str, float]) -> Figure:
    charts = _Charts(table, quantity, chosen)
    ranges, alone = (
        [name for name in charts.free if name != "band"],
        "attack" if "band" in table.axes else "speed_ratio",
    )
    kind = "curves" if kind == "overview" and against else kind
    if kind == "overview":
        panels = [("curves", name) for name in ranges] or [("curves", alone)]
        if ("curves", "sideslip") in panels and np.ptp(table.axes["sideslip"]) >= 180:
            panels[panels.index(("curves", "sideslip"))] = ("polar", "sideslip")
        if {"attack", "sideslip"} <= set(charts.free):
            panels.insert(0, ("map", "attack"))
        if len(panels) > 4:
            panels = [panel for panel in panels if panel[1] != "alpha_e"]  # every other panel shows it
    else:
        default = "sideslip" if kind == "polar" else next(iter(ranges), alone)
        panels = [(kind, against or default)]
        if kind == "polar" and panels[0][1] not in ("attack", "sideslip"):
            raise TpmcError("a polar plot is against attack or sideslip")
        for name in ("attack", "sideslip") if kind == "map" else panels[0][1:]:
            if name not in ranges and (kind != "curves" or against):
                raise TpmcError(
                    f"this plot needs a range of {name}; there are ranges of {', '.join(ranges) or 'nothing'}"
                )

    drawn = [(charts, *panel) for panel in panels]
    if (
        quantity == "drag"
        and "band" not in table.axes
        and table.attrs["reference_area"] == 1
        and table["projected_area"].any()
    ):
        drawn.insert(1, (_Charts(table, _ON_AREA, chosen), *panels[0]))
    columns = 1 if len(drawn) == 1 else 2 if len(drawn) in (2, 4) else 3
    rows = math.ceil(len(drawn) / columns)
    model = f"{table.attrs['model'].upper()}, {table.attrs.get('method')} method" if "model" in table.attrs else "light"
    title = f"{table.attrs.get('mesh_name')}: {model}"
    figure = new_figure(6.2 * columns, 4.6 * rows, title + "; bands are ±2 standard errors" * (kind != "map"))
    for number, (own, shape, name) in enumerate(drawn, 1):
        plot = figure.add_subplot(rows, columns, number, polar=shape == "polar")
        if shape == "map":
            own.attitude_map(plot)
        else:
            own.curves(plot, name, polar=shape == "polar")
    return figure
