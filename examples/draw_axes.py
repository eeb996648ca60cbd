"""Draws the body axes and the two angles for the manual: python examples/draw_axes.py"""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Arc, Polygon

OUTPUT = Path(__file__).parents[1] / "docs" / "figures" / "axes.png"
BODY = [(-0.9, -0.2), (0.45, -0.2), (0.75, 0), (0.45, 0.2), (-0.9, 0.2)]
GREY, BLUE, ORANGE = "#c9ccd1", "#1f67b1", "#d9730d"
ANGLE = 24  # degrees


def arrow(axes: Axes, start: Any, end: Any, colour: str) -> None:
    shape = {"arrowstyle": "-|>", "color": colour, "linewidth": 1.6, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", end, start, arrowprops=shape)


def view(axes: Axes, title: str, second_axis: str, angle_name: str) -> None:
    """The second axis points down the page, as z does from the right and y does from above."""
    axes.set_title(title)
    axes.add_patch(Polygon(BODY, color=GREY))
    arrow(axes, (0, 0), (1.9, 0), "black")
    axes.text(1.95, 0, "x, forward", va="center")
    arrow(axes, (0, 0), (0, -1), "black")
    axes.text(0, -1.17, second_axis, ha="center")

    flight = np.array([np.cos(np.radians(ANGLE)), -np.sin(np.radians(ANGLE))])
    arrow(axes, (0, 0), 1.9 * flight, BLUE)
    axes.text(1.45, -0.98, "flight through the air", color=BLUE, ha="center")
    axes.add_patch(Arc((0, 0), 2.5, 2.5, theta1=-ANGLE, theta2=0, color=ORANGE, linewidth=2))
    axes.text(1.3, -0.33, f"{angle_name}, +{ANGLE}°", color=ORANGE)
    axes.set(xlim=(-1.1, 2.8), ylim=(-1.3, 0.4), aspect="equal")
    axes.set_axis_off()


def main() -> None:
    figure = Figure((9.5, 2.5), layout="constrained")
    from_the_right, from_above = figure.subplots(1, 2)
    view(from_the_right, "Seen from the right", "z, down", "attack")
    view(from_above, "Seen from above", "y, right", "sideslip")
    figure.savefig(OUTPUT, dpi=100)


if __name__ == "__main__":
    main()
