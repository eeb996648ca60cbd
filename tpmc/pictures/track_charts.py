"""Plots of a track, and of the densities retrieved from it."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from tpmc.base.delimited.writer import Columns
from tpmc.base.errors import TpmcError
from tpmc.flight.result_files import ResultRows
from tpmc.flight.retrieval.budget import SOURCES

from .style import COLOURS, as_text, label_dates, legend_above, new_figure

_SHADOW_COLOUR = "#d9d9d9"
_MOST_ECLIPSES = 300  # more would shade the whole plot
_MOST_FLAGS = 5
_MOST_MARKED_ROWS = 199
_MODEL: dict[str, Any] = {"color": COLOURS[1], "linewidth": 0.8}


def plot_densities(result: ResultRows) -> Figure:
    columns = _in_order(result)
    times = columns["time"]
    density = columns["density"]
    model = columns["model_density"]
    is_solved = np.isfinite(density)
    if not is_solved.any():
        raise TpmcError(f"{result.name}: has no solved row to draw")
    error = columns.get("density_stderr", np.full(len(times), np.nan))
    figure = new_figure(12, 9, _title(result), result.assumptions)
    plots = figure.subplot_mosaic([["time", "time"], ["ratio", "ratio"], ["model", "errors"]], height_ratios=[3, 2, 3])
    line: dict[str, Any] = {
        "color": COLOURS[0],
        "linewidth": 0.8,
        "marker": "." if len(times) <= _MOST_MARKED_ROWS else "",
    }
    band: dict[str, Any] = {"color": COLOURS[0], "alpha": 0.25, "linewidth": 0, "rasterized": True}

    plots["time"].plot(times, density, label="retrieved", **line)
    plots["time"].fill_between(times, density - 2 * error, density + 2 * error, label="±2 standard errors", **band)
    plots["time"].plot(times, model, label="model", **_MODEL)
    plots["time"].set(ylabel="density (kg/m³)", ylim=(0, None))
    _mark_times(plots["time"], columns, with_flags=True)
    legend_above(plots["time"])

    plots["ratio"].sharex(plots["time"])
    plots["ratio"].plot(times, density / model, **line)
    plots["ratio"].axhline(1, **_MODEL)
    plots["ratio"].set(ylabel="retrieved / model", xlabel="UTC")
    _mark_times(plots["ratio"], columns, with_flags=False)

    plots["model"].plot(model, density, ".", color=COLOURS[0], markersize=3, alpha=0.5, rasterized=True)
    plots["model"].axline((0, 0), slope=1, **_MODEL)
    plots["model"].set(xlabel="model (kg/m³)", ylabel="retrieved (kg/m³)", xlim=(0, None), ylim=(0, None))
    mean_ratio = density[is_solved].mean() / model[is_solved].mean()
    plots["model"].set_title(f"mean over mean: {mean_ratio:.3f}", fontsize="medium")
    plots["model"].grid(alpha=0.3)

    _draw_error_budget(plots["errors"], columns)
    return figure


def _draw_error_budget(plot: Any, columns: Columns) -> None:
    percentages = {}
    for source in SOURCES:
        errors = columns.get(f"density_stderr_{source}", np.array(np.nan))
        if np.isfinite(errors).any():
            label = r"$\alpha_E$" if source == "alpha_e" else source
            percentages[label] = 100 * np.nanmedian(errors / columns["density"])
    labels = sorted(percentages, key=lambda label: percentages[label])
    bars = plot.barh(labels, [percentages[label] for label in labels], color=COLOURS[0])
    plot.bar_label(bars, fmt="%.2g", padding=3)
    plot.set(xlabel="median standard error (% of the density)", visible=bool(labels))
    plot.margins(x=0.1)


def plot_track(result: ResultRows) -> Figure:
    columns = _in_order(result)
    measured = [name for name in ("ax", "ay", "az") if name in columns]
    figure = new_figure(12, 2 + 2.4 * len(measured), _title(result), result.assumptions)
    plots = figure.subplots(len(measured), squeeze=False, sharex=True)[:, 0]
    for plot, name in zip(plots, measured, strict=True):
        plot.plot(columns["time"], 1e9 * columns[name], color=COLOURS[0], linewidth=0.8, label="aerodynamic")
        if f"radiation_{name}" in columns:
            plot.plot(columns["time"], 1e9 * columns[f"radiation_{name}"], label="radiation", **_MODEL)
        plot.set_ylabel(f"{name} (nm/s²)")
        _mark_times(plot, columns, with_flags=name == "ax")
    legend_above(plots[0])
    plots[-1].set_xlabel("UTC")
    return figure


def _title(result: ResultRows) -> str:
    return f"{Path(result.name).name}: {result.count:,} rows"


def _in_order(result: ResultRows) -> Columns:
    """Of time, less the rows that have none."""
    times = result.columns["time"]
    order = np.argsort(times)[: np.count_nonzero(~np.isnat(times))]
    return {name: values[order] for name, values in result.columns.items()}


def _mark_times(plot: Any, columns: Columns, with_flags: bool) -> None:
    """Eclipses as shading, and each flag as a row of ticks along the bottom."""
    times = columns["time"]
    full_height = plot.get_xaxis_transform()  # in which y runs from 0 to 1
    is_dark = columns.get("sunlit", np.ones(1)) < 0.5
    if 0 < np.count_nonzero(np.diff(is_dark)) < 2 * _MOST_ECLIPSES:
        shading: dict[str, Any] = {"color": _SHADOW_COLOUR, "linewidth": 0, "zorder": 0, "transform": full_height}
        plot.fill_between(times, 0, 1, where=is_dark, label="eclipse" if with_flags else None, **shading)
    if with_flags and "flag" in columns:
        flags, counts = np.unique(columns["flag"].astype(str), return_counts=True)
        commonest = [flag for flag in flags[np.argsort(-counts)] if flag][:_MOST_FLAGS]
        for row, flag in enumerate(commonest):
            flagged = times[columns["flag"] == flag]
            heights = np.full(len(flagged), 0.015 + 0.03 * row)
            plot.plot(
                flagged,
                heights,
                "|",
                color=COLOURS[2 + row],
                transform=full_height,
                label=f"flagged {as_text(flag[:30])}",
            )
    label_dates(plot)
    plot.grid(alpha=0.3)
