"""Plots of a track, and of the densities retrieved from it."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array
from tpmc.flight.result_files import ResultRows
from tpmc.flight.retrieval.budget import SOURCES

from .style import COLOURS, label_dates, legend_above, new_figure

_SHADOW, _MOST_ECLIPSES = "#d9d9d9", 300
_NAMES = {"alpha_e": r"$\alpha_E$"}


def _in_order(result: ResultRows) -> dict[str, Array]:
    times = result.columns["time"]
    order = np.argsort(times)[: np.count_nonzero(~np.isnat(times))]
    return {name: values[order] for name, values in result.columns.items()}


def _mark(plot: Any, columns: dict[str, Array], with_flags: bool) -> None:
    """Eclipses as shading, and each flag as a row of ticks along the bottom."""
    times, across = columns["time"], plot.get_xaxis_transform()
    dark = columns.get("sunlit", np.ones(1)) < 0.5
    if 0 < np.count_nonzero(np.diff(dark)) < 2 * _MOST_ECLIPSES:
        label = "eclipse" if with_flags else None
        plot.fill_between(times, 0, 1, where=dark, color=_SHADOW, linewidth=0, transform=across, label=label, zorder=0)
    names, counts = np.unique(columns.get("flag", np.array([""])).astype(str), return_counts=True)
    commonest = [name for name in names[np.argsort(-counts)] if name][:5] if with_flags else []
    for k, name in enumerate(commonest):
        own = times[columns["flag"] == name]
        label = "flagged " + name[:30].replace("$", r"\$")
        plot.plot(own, np.full(len(own), 0.015 + 0.03 * k), "|", color=COLOURS[2 + k], transform=across, label=label)
    label_dates(plot)
    plot.grid(alpha=0.3)


def plot_densities(result: ResultRows) -> Figure:
    columns = _in_order(result)
    times, density, model = (columns[name] for name in ("time", "density", "model_density"))
    if not (solved := np.isfinite(density)).any():
        raise TpmcError(f"{result.name}: has no solved row to draw")
    error = columns.get("density_stderr", np.full(len(times), np.nan))
    figure = new_figure(12, 9, f"{Path(result.name).name}: {result.count:,} rows")
    plots = figure.subplot_mosaic([["time", "time"], ["ratio", "ratio"], ["model", "errors"]], height_ratios=[3, 2, 3])
    line: dict[str, Any] = {"color": COLOURS[0], "linewidth": 0.8, "marker": "." if len(times) < 200 else ""}
    band: dict[str, Any] = {"color": COLOURS[0], "alpha": 0.25, "linewidth": 0, "rasterized": True}

    plots["time"].plot(times, density, label="retrieved", **line)
    plots["time"].fill_between(times, density - 2 * error, density + 2 * error, label="±2 standard errors", **band)
    plots["time"].plot(times, model, color=COLOURS[1], linewidth=0.8, label="model")
    plots["time"].set(ylabel="density (kg/m³)", ylim=(0, None))
    _mark(plots["time"], columns, with_flags=True)
    legend_above(plots["time"])

    plots["ratio"].sharex(plots["time"])
    plots["ratio"].plot(times, density / model, **line)
    plots["ratio"].axhline(1, color=COLOURS[1], linewidth=0.8)
    plots["ratio"].set(ylabel="retrieved / model", xlabel="UTC")
    _mark(plots["ratio"], columns, with_flags=False)

    plots["model"].plot(model, density, ".", color=COLOURS[0], markersize=3, alpha=0.5, rasterized=True)
    plots["model"].axline((0, 0), slope=1, color=COLOURS[1], linewidth=0.8)
    plots["model"].set(xlabel="model (kg/m³)", ylabel="retrieved (kg/m³)", xlim=(0, None), ylim=(0, None))
    plots["model"].set_title(f"mean over mean: {density[solved].mean() / model[solved].mean():.3f}", fontsize="medium")
    plots["model"].grid(alpha=0.3)

    shares = {
        _NAMES.get(source, source): 100 * np.nanmedian(own / density)
        for source in SOURCES
        if np.isfinite(own := columns.get(f"density_stderr_{source}", np.array(np.nan))).any()
    }
    names = sorted(shares, key=shares.__getitem__)
    bars = plots["errors"].barh(names, [shares[name] for name in names], color=COLOURS[0])
    plots["errors"].bar_label(bars, fmt="%.2g", padding=3)
    plots["errors"].set(xlabel="median standard error (% of the density)", visible=bool(shares))
    plots["errors"].margins(x=0.1)
    return figure


def plot_track(result: ResultRows) -> Figure:
    columns = _in_order(result)
    axes = [name for name in ("ax", "ay", "az") if name in columns]
    figure = new_figure(12, 2 + 2.4 * len(axes), f"{Path(result.name).name}: {result.count:,} rows")
    plots = figure.subplots(len(axes), squeeze=False, sharex=True)[:, 0]
    for plot, name in zip(plots, axes, strict=True):
        for column, label, colour in (
            (name, "aerodynamic", COLOURS[0]),
            (f"radiation_{name}", "radiation", COLOURS[1]),
        ):
            if column in columns:
                plot.plot(columns["time"], 1e9 * columns[column], color=colour, linewidth=0.8, label=label)
        plot.set_ylabel(f"{name} (nm/s²)")
        _mark(plot, columns, with_flags=name == "ax")
    legend_above(plots[0])
    plots[-1].set_xlabel("UTC")
    return figure
