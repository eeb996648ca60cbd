"""Write a table as CSV, or as Tudat's coefficient files."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from tpmc.base.files import check_writable

from . import options


def declare(add: Any) -> None:
    options.table_file(add)
    add("--format", required=True, type=str.lower, choices=("csv", "tudat"))
    add("-o", "--output", required=True, type=Path, metavar="PATH", help="a file for csv, a folder for tudat")
    options.axis_values(add)


def execute(arguments: Namespace) -> None:
    from tpmc.exchange.csv import write_csv
    from tpmc.exchange.tudat import write_tudat
    from tpmc.table.table import load

    table = load(arguments.table)
    if arguments.format == "csv":
        check_writable(arguments.output, [arguments.table])
        write_csv(table, arguments.output, options.axis_values_given(arguments))
    else:
        print(write_tudat(table, arguments.output, options.axis_values_given(arguments)))
