"""The single plots of a table: curves with error bands, polar plots, and maps over attitude."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array
from tpmc.table.cells import Cells, datasets_of
from tpmc.table.schema import dimensions
from tpmc.table.stored_values import drag_on_projected_area, in_every_cell, nodes_at

from .style import COLOUR_MAP, COLOURS

DRAG_ON_AREA = "drag_on_area"
_DASHES = ("-", "--", "-.", ":")
_MOST_MARKED_NODES = 24


class _AxisStyle(NamedTuple):
    label: str
    symbol: str
    unit: str
    typical: float  # the axis is held at the node nearest to this, unless the user says otherwise


_AXIS_STYLES = {
    "attack": _AxisStyle("angle of attack (°)", "attack", "°", typical=0),
    "sideslip": _AxisStyle("angle of sideslip (°)", "sideslip", "°", typical=0),
    "speed_ratio": _AxisStyle("speed ratio $s$ (–)", "$s$", "", typical=7),
    "alpha_e": _AxisStyle(r"accommodation $\alpha_E$ (–)", r"$\alpha_E$", "", typical=0.85),
    "sigma_t": _AxisStyle(r"tangential accommodation $\sigma_t$ (–)", r"$\sigma_t$", "", typical=1),
    "wall_temperature": _AxisStyle("wall temperature (K)", "$T_w$", " K", typical=300),
    "roughness": _AxisStyle("roughness $m$ (rms slope)", "$m$", "", typical=0),
    "rarefaction": _AxisStyle(r"rarefaction $\epsilon$ (–)", r"$\epsilon$", "", typical=0),
}


def _style_of(axis: str) -> _AxisStyle:
    """Any axis that is not listed is a hinge."""
    return _AXIS_STYLES.get(axis) or _AxisStyle(f"{axis} (°)", axis, "°", typical=0)


@dataclass(frozen=True)
class _Quantity:
    label: str
    values: Array  # over all the table's axes
    errors: Array


class Panels:
    """Of one quantity. `free_axes` are those that have a range, and that the user does not hold."""

    def __init__(self, table: Cells, quantity: str, held: Mapping[str, Any]) -> None:
        self._axes = table.axes
        self._quantity = _quantity(table, quantity)
        held_nodes = nodes_at(table, held)
        self._nodes = {name: _typical_node(name, nodes) for name, nodes in table.axes.items()} | held_nodes
        depends_on = dimensions("projected_area", tuple(table.axes)) if quantity == "area" else table.axes
        self.free_axes = [name for name in depends_on if len(table.axes[name]) > 1 and name not in held_nodes]

    def curves(self, plot: Any, against: str, polar: bool = False) -> None:
        """A curve for each alpha_e, or failing that each speed ratio or band, in a band of two standard errors."""
        families = [name for name in ("alpha_e", "speed_ratio", "band") if name in self.free_axes and name != against]
        family = families[0] if families else None
        x = np.radians(self._axes[against]) if polar else self._axes[against]
        count = len(self._axes[family]) if family else 1
        members = np.linspace(0, count - 1, min(count, len(COLOURS))).round().astype(int)
        for number, member in enumerate(members):
            values, errors = self._slice([against], {family: member} if family else {})
            colour = COLOURS[number]
            if len(x) == 1:
                plot.errorbar(x, values, 2 * errors, capsize=4, color=colour)
            if polar:
                values = np.abs(values)
            plot.plot(
                x,
                values,
                color=colour,
                linestyle=_DASHES[number % len(_DASHES)],
                marker="." if len(x) <= _MOST_MARKED_NODES else "",
                label=self._setting(family, member) if family else None,
            )
            plot.fill_between(x, values - 2 * errors, values + 2 * errors, color=colour, alpha=0.25, linewidth=0)

        if polar:
            self._label_polar(plot, against)
        else:
            self._label_curves(plot, against)
        plot.grid(alpha=0.3, which="both")
        if family:
            beside = {"loc": "upper left", "bbox_to_anchor": (1.08, 1)} if polar else {}
            plot.legend(fontsize="small", **beside)
        self._title(plot, shown=[against, family])

    def attitude_map(self, plot: Any) -> None:
        values, _ = self._slice(["attack", "sideslip"], {})
        colours: dict[str, Any] = {"cmap": COLOUR_MAP}
        if values.min() < 0 < values.max():  # with white for zero
            limit = np.abs(values).max()
            colours = {"cmap": "PuOr_r", "vmin": -limit, "vmax": limit}
        cells = plot.pcolormesh(
            self._axes["sideslip"], self._axes["attack"], values, shading="nearest", rasterized=True, **colours
        )
        plot.figure.colorbar(cells, ax=plot, label=self._quantity.label)
        plot.set(xlabel=_style_of("sideslip").label, ylabel=_style_of("attack").label)
        self._title(plot, shown=["attack", "sideslip"])

    def _label_polar(self, plot: Any, against: str) -> None:
        plot.set(theta_zero_location="N", theta_direction=-1, rlabel_position=22, rmin=0)
        angles = range(0, 360, 45)
        plot.set_thetagrids(angles, [f"{angle if angle <= 180 else angle - 360}°" for angle in angles])
        plot.set_rticks(MaxNLocator(4).tick_values(0, plot.get_rmax())[1:])
        size_of = "size of the " if (self._quantity.values < 0).any() else ""
        plot.set_xlabel(f"{size_of}{self._quantity.label}\nagainst {_style_of(against).label}")

    def _label_curves(self, plot: Any, against: str) -> None:
        plot.set(xlabel=_style_of(against).label, ylabel=self._quantity.label)
        nodes = self._axes[against]
        if against == "speed_ratio" and nodes[-1] > 10 * nodes[0]:
            plot.set_xscale("log")
            plot.xaxis.set(
                major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}", minor_formatter=NullFormatter()
            )

    def _slice(self, along: list[str], other_nodes: Mapping[str, int]) -> tuple[Array, Array]:
        nodes = {**self._nodes, **other_nodes}
        index = tuple(slice(None) if name in along else nodes[name] for name in self._axes)
        return self._quantity.values[index], self._quantity.errors[index]

    def _setting(self, axis: str, node: int) -> str:
        value = self._axes[axis][node]
        return str(value) if axis == "band" else f"{_style_of(axis).symbol} = {value:g}{_style_of(axis).unit}"

    def _title(self, plot: Any, shown: list[str | None]) -> None:
        """The values of the axes that the plot does not show."""
        settings = [self._setting(axis, node) for axis, node in self._nodes.items() if axis not in shown]
        plot.set_title(",  ".join(settings), fontsize="medium")


def _typical_node(axis: str, nodes: Array) -> int:
    return 0 if axis == "band" else int(np.abs(nodes - _style_of(axis).typical).argmin())


def _quantity(table: Cells, name: str) -> _Quantity:
    def values_and_errors(dataset: str) -> Array:
        return np.array([in_every_cell(table, dataset), in_every_cell(table, f"{dataset}_stderr")])

    if name == DRAG_ON_AREA:
        label = "drag coefficient (on the projected area)"
        return _Quantity(label, drag_on_projected_area(table), drag_on_projected_area(table, "_stderr"))
    if name == "area":
        return _Quantity("projected area (m²)", *values_and_errors("projected_area"))

    reference = f"{table.attrs['reference_area']:g} m²"
    if name == "drag" and "band" in table.axes:  # light has no drag, so the size of its force stands in
        return _Quantity(
            f"force coefficient (on {reference})", *np.linalg.norm(values_and_errors("force_coefficient"), axis=-1)
        )
    if name == "capture" and "capture_coefficient" not in datasets_of(table):
        raise TpmcError("quantity: nothing sticks in this table, so it has no capture; give its sweep 'sticking'")
    kind, _, component = name.partition("_")
    if kind == "torque":
        reference += f" × {table.attrs['reference_length']:g} m"
    arrays = values_and_errors(f"{kind}_coefficient")
    if component:
        return _Quantity(f"{component} {kind} coefficient (on {reference})", *arrays[..., "xyz".index(component)])
    return _Quantity(f"{kind} coefficient (on {reference})", *arrays)
