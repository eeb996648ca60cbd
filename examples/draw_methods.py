"""Draws a beam, its window, the spots and the fold for docs/methods.md: python examples/draw_methods.py"""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon

Point = tuple[float, float]

OUTPUT = Path(__file__).parents[1] / "docs" / "figures" / "beam.png"
BODY = [(0, 0), (3, 0), (3, 1.9), (2.4, 1.9), (2.4, 0.9), (0, 0.9)]
GREY, BLUE, ORANGE, GREEN = "#c9ccd1", "#1f67b1", "#d9730d", "#2a8a4a"


def arrow(axes: Axes, start: Point, end: Point, colour: str, style: str = "-") -> None:
    shape = {"arrowstyle": "->", "color": colour, "linestyle": style, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", end, start, arrowprops=shape)


def beam(axes: Axes) -> None:
    axes.set_title("A beam")
    axes.add_patch(Polygon(BODY, color=GREY))
    axes.plot([-1.2, -1.2], [-0.1, 2.0], color=BLUE, linewidth=4)
    axes.text(-1.2, 2.15, "window", color=BLUE, ha="center")
    for height in np.arange(0.1, 1.9, 0.33):
        arrow(axes, (-1.2, height), (0 if height < 0.9 else 2.4, height), BLUE)
    axes.text(2.45, 2.05, "first hits", color=BLUE, ha="center")
    arrow(axes, (2.4, 1.42), (1.6, 0.9), ORANGE)
    arrow(axes, (1.6, 0.9), (0.7, 2.5), ORANGE)
    axes.text(0.8, 2.55, "a flight", color=ORANGE)
    axes.text(1.6, 0.6, "a later hit", color=ORANGE, ha="center")


def window(axes: Axes) -> None:
    axes.set_title("Its window, seen along the beam")
    axes.add_patch(Polygon([(-1, 1), (1, 0.9), (1, 0.2), (3, 0.5), (3, 1.7), (1, 2), (1, 1.3), (-1, 1.2)], color=GREY))
    envelope = [(-1.1, 0.9), (1, 0.1), (3.1, 0.4), (3.1, 1.8), (1, 2.1), (-1.1, 1.3)]
    axes.add_patch(Polygon(envelope, fill=False, color=GREEN, linestyle="--"))
    axes.text(-1.1, 1.9, "envelope", color=GREEN)
    for left in np.arange(-1.1, 3, 0.42):
        bottom, top = (0.85, 1.35) if left + 0.42 < 1.01 else (0.15, 2.05)
        corners = [(left, bottom), (left + 0.42, bottom), (left + 0.42, top), (left, top)]
        axes.add_patch(Polygon(corners, fill=False, color=BLUE, linewidth=0.8))
    axes.text(2, -0.2, "strips", color=BLUE, ha="center")


def spots(axes: Axes) -> None:
    axes.set_title("Spots, which all beams share")
    axes.add_patch(Polygon(BODY, color=GREY))
    for x, y in ((0.4, 0.9), (1.1, 0.9), (1.8, 0.9), (2.4, 1.5), (0, 0.4), (3, 0.5), (3, 1.4), (2.7, 1.9)):
        axes.add_patch(Circle((x, y), 0.05, color="black", zorder=3))
    for end in ((2.4, 1.1), (2.4, 1.8), (1.9, 2.3), (1.3, 2.2)):
        arrow(axes, (1.8, 0.9), end, ORANGE)
    axes.text(1.6, 2.45, "flights, once a batch", color=ORANGE, ha="center")
    arrow(axes, (1.8, 0.9), (-1.1, 1.8), BLUE, style="--")
    axes.text(-1.3, 1.1, "a beam's\nlook back", color=BLUE)


def fold(axes: Axes) -> None:
    axes.set_title("The fold, over directions of arrival")
    rows, columns = np.mgrid[0:10, 0:15]
    x = -1.2 + 0.3 * (columns + rows % 2 / 2)
    y = 0.26 * rows
    weights = np.exp(-((x - 0.5) ** 2 + (y - 1.2) ** 2) / 0.4)
    axes.scatter(x, y, s=3 + 110 * weights, color=BLUE, linewidths=0)
    for middle, colour, name in (((0.5, 1.2), ORANGE, "a cell's drift"), ((2, 1.1), GREEN, "another cell's")):
        axes.add_patch(Circle(middle, 1.1, fill=False, color=colour))
        axes.plot(*middle, "+", color=colour, markersize=14, markeredgewidth=2)
        axes.text(middle[0], -0.3, name, color=colour, ha="center")
    axes.text(1, 2.55, "Each dot is a beam, sized by its weight in the left cell.", ha="center", fontsize=9)


def main() -> None:
    figure = Figure((9, 6.4), layout="constrained")
    for axes, draw in zip(figure.subplots(2, 2).flat, (beam, window, spots, fold), strict=True):
        axes.set(xlim=(-1.6, 3.4), ylim=(-0.45, 2.85), aspect="equal")
        axes.set_axis_off()
        draw(axes)
    figure.savefig(OUTPUT, dpi=100, bbox_inches="tight")


if __name__ == "__main__":
    main()
