"""A picture of the torque about the centre of mass, with the trims."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from tpmc.pictures.style import COLOUR_MAP, COLOURS, new_figure

from .stability_result import Stability, main_trim_text
from .torque_field import ANGLES, TURNS
from .trim_search import search_grid

_MARKERS = {"stable": "o", "unstable": "X", "neutral": "s"}
_ARROWS = 24  # along the longer axis of the map


def draw_stability(stability: Stability) -> Figure:
    field = stability._torques
    title = f"{stability.assumptions['mesh']}, with its centre of mass at {stability.assumptions['centre_of_mass']}"
    names = [TURNS[axis] for axis in field.free]
    layout = [["map", "map"], names] if len(names) == 2 else [names]
    figure = new_figure(10, 4 * len(layout), f"{title}\ntrim: {main_trim_text(stability)}", stability.assumptions)
    plots = figure.subplot_mosaic(layout)  # type: ignore[arg-type]
    if "map" in plots:
        _draw_map(figure, plots["map"], stability)
    for axis in field.free.tolist():
        _draw_curve(plots[TURNS[axis]], stability, axis)
    return figure


def _draw_map(figure: Figure, plot: Any, stability: Stability) -> None:
    grid = search_grid(stability._torques)
    attack, sideslip = np.moveaxis(grid, -1, 0)
    pitch, yaw, _ = np.moveaxis(stability._torques.about_flow_axes(grid)[0], -1, 0)
    size = np.hypot(pitch, yaw)
    shades = plot.pcolormesh(sideslip, attack, size, cmap=COLOUR_MAP, vmin=0, shading="gouraud", rasterized=True)
    figure.colorbar(shades, ax=plot, label="torque across the flow / q (m³)")

    stride = max(1, max(size.shape) // _ARROWS)
    some = np.s_[stride // 2 :: stride, stride // 2 :: stride]
    # Beyond a sideslip of 90 degrees, pitching up lessens the attack.
    arrows = np.array([-yaw, pitch * np.sign(np.cos(np.radians(sideslip)))]) / (size + 1e-300)
    style = {"color": "white", "pivot": "middle", "angles": "xy", "scale": 45, "width": 0.002}
    plot.quiver(sideslip[some], attack[some], arrows[0][some], arrows[1][some], **style)

    for verdict, marker in _MARKERS.items():
        places = [(trim.sideslip, trim.attack) for trim in stability.trims if trim.verdict == verdict]
        if places:
            look = {"marker": marker, "s": 70, "color": COLOURS[1], "edgecolor": "white", "clip_on": False}
            plot.scatter(*np.transpose(places), label=f"{verdict} trim", **look)
    if stability.trims:
        plot.legend(fontsize="small", ncols=3, loc="lower right", bbox_to_anchor=(1, 1), frameon=False)
    plot.set_title("arrows show which way the air turns it", fontsize="small", loc="left")
    plot.set(xlabel="angle of sideslip (°)", ylabel="angle of attack (°)")


def _draw_curve(plot: Any, stability: Stability, axis: int) -> None:
    """Through the trim that is nearest to forward flight."""
    field = stability._torques
    trim = stability.trims[0] if stability.trims else None
    through = np.array([trim.attack, trim.sideslip]) if trim else field.on_table(np.zeros(2))
    angles = np.linspace(field.nodes[axis][0], field.nodes[axis][-1], 361)
    attitudes = np.tile(through, (len(angles), 1))
    attitudes[:, axis] = angles
    torque, error = (values[:, axis] for values in field.about_flow_axes(attitudes))

    plot.axhline(0, color="black", linewidth=0.7)
    plot.fill_between(angles, torque - 2 * error, torque + 2 * error, color=COLOURS[0], alpha=0.3, linewidth=0)
    plot.plot(angles, torque, color=COLOURS[0])
    if trim:
        plot.plot(through[axis], 0, _MARKERS[trim.verdict], color=COLOURS[1])
    plot.set_title(f"at {ANGLES[1 - axis]} {through[1 - axis]:z.2f}°, with ±2 standard errors", fontsize="small")
    plot.set(xlabel=f"angle of {ANGLES[axis]} (°)", ylabel=f"{TURNS[axis]} torque / q (m³)")
    plot.grid(alpha=0.3)
