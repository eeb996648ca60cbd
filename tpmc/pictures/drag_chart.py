"""A chart of the drag under each level of solar activity."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from tpmc.base.assumptions import Assumptions

from .style import COLOURS, new_figure


def plot_drags(drags: Mapping[str, tuple[float, float]], assumptions: Assumptions) -> Figure:
    """`drags` has each level's F10.7 and its drag in N."""
    figure = new_figure(9, 4.5, f"{assumptions['mesh']} at {assumptions['altitude']}", assumptions)
    plot = figure.subplots()
    levels = sorted(drags, key=lambda name: drags[name])
    labels = [f"{name}, F10.7 {drags[name][0]:g}" for name in levels]
    bars = plot.barh(labels, [drags[name][1] for name in levels], color=COLOURS[0])
    plot.bar_label(bars, fmt="%.3g", padding=3)
    plot.set(xlabel="drag (N)", ylabel="solar activity")
    plot.margins(x=0.12)
    return figure
