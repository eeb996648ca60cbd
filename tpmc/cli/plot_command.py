"""Draw a table, a track, densities, a fit of drag or a decay."""

from argparse import Namespace
from pathlib import Path

from tpmc.plotting import KINDS, QUANTITIES, plot

from . import options


def declare(add: options.Add) -> None:
    add("table", type=Path, metavar="TABLE.h5 | RESULT.csv")
    add("-o", "--output", required=True, type=Path, metavar="FIGURE.png", help="PNG, SVG or PDF")
    add("--kind", choices=KINDS, default="overview")
    add("--quantity", choices=QUANTITIES, default="drag")
    meaning = "the table's axis, for curves or a polar plot"
    add("--against", type=lambda text: text.replace("-", "_"), metavar="AXIS", help=meaning)
    options.axis_values(add)


def execute(arguments: Namespace) -> None:
    plot(arguments.table, **options.given(arguments, but_for=["table"]))
