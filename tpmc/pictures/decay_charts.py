"""Plots of a fit of drag, and of a lifetime."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from tpmc.base import defaults
from tpmc.base.delimited.writer import Columns
from tpmc.base.frames import Array
from tpmc.flight.decay.coverage import ANCHOR_KM
from tpmc.flight.earth.time_scales import YEAR
from tpmc.flight.result_files import ResultRows

from .style import COLOURS, label_dates, legend_above, new_figure

_DOTS: dict[str, Any] = {"fmt": "o", "markersize": 3, "elinewidth": 0.7, "color": COLOURS[0], "alpha": 0.7}
_COLOURS_OF_SURFACES = {"physical": COLOURS[2], "clean": COLOURS[3], "covered": COLOURS[4]}
_ECCENTRIC_KM = 40  # of the apogee over the perigee, from which both are drawn
_FARTHEST_MARK = 5  # times the span of the decay


def plot_fit(result: ResultRows) -> Figure:
    arcs = result.columns
    overall = arcs["drag_coefficient_overall"][0]
    title = f"{Path(result.name).name}: a drag coefficient of {overall:.2f} overall; bars are ±2 standard errors"
    figure = new_figure(12, 8.5, title, result.assumptions)
    has_coverage = "coverage" in arcs
    plots = figure.subplot_mosaic([["decay", "time"], ["altitude", "coverage" if has_coverage else "altitude"]])

    _draw_fitted_decay(plots["decay"], arcs)
    _draw_coefficients(plots["time"], arcs, against=arcs["start"] + (arcs["stop"] - arcs["start"]) / 2)
    _draw_coefficients(plots["altitude"], arcs, against=arcs["altitude_km"])
    plots["altitude"].set_xlabel("mean altitude (km)")
    if has_coverage:
        _draw_coverage(plots["coverage"], arcs)
    for name, plot in plots.items():
        plot.grid(alpha=0.3)
        if name in ("decay", "time"):
            label_dates(plot)
        if name != "altitude":
            legend_above(plot)
    return figure


def _draw_fitted_decay(plot: Any, arcs: Columns) -> None:
    def at_both_ends(at_starts: Array, at_stops: Array) -> Array:
        return np.column_stack([at_starts, at_stops]).ravel()

    times = at_both_ends(arcs["start"], arcs["stop"])
    seen = at_both_ends(arcs["start_altitude_km"], arcs["stop_altitude_km"])
    # Between two arcs, and so across each manoeuvre, the fit takes the step that was seen.
    steps_to_starts = arcs["start_altitude_km"] - np.append(0, arcs["stop_altitude_km"][:-1])
    fitted = np.cumsum(at_both_ends(steps_to_starts, -arcs["fitted_fall_km"]))
    plot.plot(times, seen, "o", markersize=3, color=COLOURS[0], label="element sets, at the arcs' ends")
    plot.plot(times, fitted, color=COLOURS[1], label="the overall coefficient")
    plot.set_ylabel("mean altitude (km)")


def _draw_coefficients(plot: Any, arcs: Columns, against: Array) -> None:
    plot.errorbar(against, arcs["drag_coefficient"], 2 * arcs["drag_coefficient_stderr"], label="fitted", **_DOTS)
    plot.axhline(arcs["drag_coefficient_overall"][0], color=COLOURS[1], label="overall")
    for surface, colour in _COLOURS_OF_SURFACES.items():
        if f"drag_coefficient_{surface}" in arcs:
            plot.plot(against, arcs[f"drag_coefficient_{surface}"], ".", markersize=4, color=colour, label=surface)
    plot.set_ylabel("drag coefficient")


def _draw_coverage(plot: Any, arcs: Columns) -> None:
    pressure = arcs["oxygen_pressure"]
    anchored = "anchored" if (arcs["altitude_km"] < ANCHOR_KM).any() else "not anchored"
    plot.errorbar(pressure, arcs["coverage"], 2 * arcs["coverage_stderr"], label=f"arcs, {anchored}", **_DOTS)
    constant = arcs["langmuir_constant"][0]
    if constant > 0:
        pressures = np.geomspace(pressure.min(), pressure.max(), 200)
        isotherm = constant * pressures / (1 + constant * pressures)
        plot.plot(pressures, isotherm, color=COLOURS[1], label=f"Langmuir, K = {constant:.2g} / Pa")
    plot.axhspan(0, 1, color="#eeeeee", zorder=0)
    plot.set(xscale="log", xlabel="partial pressure of atomic oxygen (Pa)", ylabel=r"coverage $\theta$")


def plot_lifetime(result: ResultRows) -> Figure:
    decay = result.columns
    times = decay["time"]
    figure = new_figure(10, 7, Path(result.name).name, result.assumptions)
    heights, share_down = figure.subplots(2, sharex=True, height_ratios=[3, 1])

    def while_up(name: str) -> Array:
        """A median's line ends at the row where half the cases are down."""
        return np.where(np.append(0, decay["share_down"][:-1]) < 0.5, decay[name], np.nan)

    band: dict[str, Any] = {"color": COLOURS[0], "alpha": 0.25, "linewidth": 0}
    heights.fill_between(times, decay["altitude_low_km"], decay["altitude_high_km"], label="90 % of the cases", **band)
    heights.plot(times, while_up("altitude_km"), color=COLOURS[0], label="median")
    if decay["apogee_km"][0] - decay["perigee_km"][0] > _ECCENTRIC_KM:
        heights.plot(times, while_up("apogee_km"), ":", color=COLOURS[0], label="apogee and perigee")
        heights.plot(times, while_up("perigee_km"), ":", color=COLOURS[0])
    if 0 < decay["replayed"].mean() < 1:
        first_replayed = times[decay["replayed"].argmax()]
        heights.axvline(first_replayed, color=COLOURS[1], linestyle="--", label="the measured indices end")
    _mark_the_rules([heights, share_down], times)
    heights.set_ylabel("mean altitude (km)")
    heights.legend(fontsize="small")
    heights.grid(alpha=0.3)

    share_down.plot(times, 100 * decay["share_down"], color=COLOURS[0])
    share_down.set(ylabel="cases down (%)", ylim=(-3, 103))
    share_down.grid(alpha=0.3)
    label_dates(share_down)
    return figure


def _mark_the_rules(plots: list[Any], times: Array) -> None:
    """A mark that would squeeze the decay into a corner is only named."""
    for years, style in zip(defaults.YEARS_OF_RULES, ("-.", ":"), strict=True):
        date = times[0] + np.timedelta64(round(years * YEAR), "s")
        line: dict[str, Any] = {"color": "black", "linestyle": style, "linewidth": 1}
        label = f"{years} years, on {str(date)[:10]}"
        if date - times[0] > _FARTHEST_MARK * (times[-1] - times[0]):
            plots[0].plot([], [], label=f"{label}, beyond the picture", **line)
            continue
        for plot in plots:
            plot.axvline(date, label=label, **line)
