"""Draw a table, a track, densities, a fit of drag or a decay."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from . import options

_QUANTITIES = ("drag", "heat", "area", *(f"{kind}_{axis}" for kind in ("force", "torque") for axis in "xyz"))


def declare(add: Any) -> None:
    add("table", type=Path, metavar="TABLE.h5 | RESULT.csv")
    add("-o", "--output", required=True, type=Path, metavar="FIGURE.png", help="PNG, SVG or PDF")
    add("--kind", choices=("overview", "polar", "curves", "map"), default="overview")
    add("--quantity", choices=_QUANTITIES, default="drag")
    add(
        "--against",
        type=lambda text: text.replace("-", "_"),
        metavar="AXIS",
        help="the table's axis, for curves or a polar plot",
    )
    options.axis_values(add)


def execute(arguments: Namespace) -> None:
    from tpmc.plotting import plot

    given = {name: getattr(arguments, name) for name in ("output", "kind", "quantity", "against")}
    plot(arguments.table, **given, **options.axis_values_given(arguments))
