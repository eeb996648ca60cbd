"""Write a table as CSV, as GMAT's SPAD file, or as Tudat's coefficient files."""

from argparse import Namespace
from pathlib import Path

from . import options


def declare(add: options.Add) -> None:
    options.table_file(add)
    add("--format", required=True, type=str.lower, choices=("csv", "spad", "tudat"))
    add("-o", "--output", required=True, type=Path, metavar="PATH", help="a file, or for tudat a folder")
    options.axis_values(add)


def execute(arguments: Namespace) -> None:
    from tpmc.exchange.export import export

    if lines_that_load_it := export(**options.given(arguments)):
        print(lines_that_load_it)
