"""Plots of a fit of drag, and of a lifetime."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from tpmc.base.frames import Array
from tpmc.flight.decay.coverage import ANCHOR_KM
from tpmc.flight.result_files import ResultRows

from .style import COLOURS, label_dates, legend_above, new_figure

_DOTS: dict[str, Any] = {"fmt": "o", "markersize": 3, "elinewidth": 0.7, "color": COLOURS[0], "alpha": 0.7}
_BOUNDS = {"physical": COLOURS[2], "clean": COLOURS[3], "covered": COLOURS[4]}


def plot_fit(result: ResultRows) -> Figure:
    arcs = result.columns
    overall, has_coverage = arcs["drag_coefficient_overall"][0], "coverage" in arcs
    figure = new_figure(
        12, 8.5, f"{Path(result.name).name}: a drag coefficient of {overall:.2f} overall; bars are ±2 standard errors"
    )
    plots = figure.subplot_mosaic([["decay", "time"], ["altitude", "coverage" if has_coverage else "altitude"]])

    # The fit takes the measured step across each manoeuvre.
    steps = np.append(arcs["start_altitude_km"][0], arcs["start_altitude_km"][1:] - arcs["stop_altitude_km"][:-1])
    fitted = np.cumsum(np.column_stack([steps, -arcs["fitted_fall_km"]]).ravel())
    times, seen = (np.column_stack([arcs[f"start{end}"], arcs[f"stop{end}"]]).ravel() for end in ("", "_altitude_km"))
    plots["decay"].plot(times, seen, "o", markersize=3, color=COLOURS[0], label="element sets, at the arcs' ends")
    plots["decay"].plot(times, fitted, color=COLOURS[1], label="the overall coefficient")
    plots["decay"].set_ylabel("mean altitude (km)")

    middles = arcs["start"] + (arcs["stop"] - arcs["start"]) / 2
    for plot, against in ((plots["time"], middles), (plots["altitude"], arcs["altitude_km"])):
        plot.errorbar(against, arcs["drag_coefficient"], 2 * arcs["drag_coefficient_stderr"], label="fitted", **_DOTS)
        plot.axhline(overall, color=COLOURS[1], label="overall")
        for name, colour in _BOUNDS.items():
            if (values := arcs.get(f"drag_coefficient_{name}")) is not None:
                plot.plot(against, values, ".", markersize=4, color=colour, label=name)
        plot.set_ylabel("drag coefficient")
    plots["altitude"].set_xlabel("mean altitude (km)")
    if has_coverage:
        _coverage(plots["coverage"], arcs)
    for name, plot in plots.items():
        plot.grid(alpha=0.3)
        if name in ("decay", "time"):
            label_dates(plot)
        if name != "altitude":
            legend_above(plot)
    return figure


def _coverage(plot: Any, arcs: dict[str, Array]) -> None:
    pressure, constant = arcs["oxygen_pressure"], arcs["langmuir_constant"][0]
    label = "anchored" if (arcs["altitude_km"] < ANCHOR_KM).any() else "not anchored"
    plot.errorbar(pressure, arcs["coverage"], 2 * arcs["coverage_stderr"], label=f"arcs, {label}", **_DOTS)
    if constant > 0:
        even = np.geomspace(pressure.min(), pressure.max(), 200)
        plot.plot(
            even, constant * even / (1 + constant * even), color=COLOURS[1], label=f"Langmuir, K = {constant:.2g} / Pa"
        )
    plot.axhspan(0, 1, color="#eeeeee", zorder=0)
    plot.set(xscale="log", xlabel="partial pressure of atomic oxygen (Pa)", ylabel=r"coverage $\theta$")


def plot_lifetime(result: ResultRows) -> Figure:
    decay = dict(result.columns)
    times, is_up = decay["time"], np.append(0, decay["share_down"][:-1]) < 0.5
    decay |= {name: np.where(is_up, decay[name], np.nan) for name in ("altitude_km", "apogee_km", "perigee_km")}
    figure = new_figure(10, 7, Path(result.name).name)
    fan, down = figure.subplots(2, sharex=True, height_ratios=[3, 1])
    fan.fill_between(
        times,
        decay["altitude_low_km"],
        decay["altitude_high_km"],
        color=COLOURS[0],
        alpha=0.25,
        linewidth=0,
        label="90 % of the cases",
    )
    fan.plot(times, decay["altitude_km"], color=COLOURS[0], label="median")
    if decay["apogee_km"][0] - decay["perigee_km"][0] > 40:
        fan.plot(times, decay["apogee_km"], ":", times, decay["perigee_km"], ":", color=COLOURS[0])[0].set_label(
            "apogee and perigee"
        )
    if 0 < decay["replayed"].mean() < 1:
        fan.axvline(
            times[decay["replayed"].argmax()], color=COLOURS[1], linestyle="--", label="the measured indices end"
        )
    fan.set_ylabel("mean altitude (km)")
    fan.legend(fontsize="small")
    down.plot(times, 100 * decay["share_down"], color=COLOURS[0])
    down.set(ylabel="cases down (%)", ylim=(-3, 103))
    label_dates(down)
    for plot in (fan, down):
        plot.grid(alpha=0.3)
    return figure
