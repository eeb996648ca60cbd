"""Draw a table."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from . import options

_QUANTITIES = ("drag", "heat", "area", *(f"{kind}_{axis}" for kind in ("force", "torque") for axis in "xyz"))


def declare(add: Any) -> None:
    options.table_file(add)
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
    from tpmc.pictures import charts, style
    from tpmc.table.loading import load

    style.check_picture_path(arguments.output, [arguments.table])
    figure = charts.plot_table(
        load(arguments.table),
        arguments.kind,
        arguments.quantity,
        arguments.against,
        options.axis_values_given(arguments),
    )
    style.save(figure, arguments.output)
