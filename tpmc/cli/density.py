"""Retrieve density and wind from a satellite's accelerations."""

import argparse
from argparse import Namespace
from pathlib import Path
from typing import Any

from . import options


def _accommodation(text: str) -> float | str:
    if text.lower() in ("sesam", "langmuir", "goodman"):
        return text.lower()
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not a number, sesam, langmuir or goodman") from None


def declare(add: Any) -> None:
    options.table_file(add)
    add("track", type=Path, metavar="TRACK.csv")
    add("--mass", required=True, type=float, metavar="KG")
    add("--alpha-e", required=True, type=_accommodation, metavar="VALUE", help="a number, sesam, langmuir or goodman")
    add("--wind", action="store_true", help="solve for the crosswind too")
    add("-o", "--output", required=True, type=Path, metavar="DENSITY.csv")
    options.retrieval(add)


def execute(arguments: Namespace) -> None:
    from tpmc.flight.retrieval import density as retrieval

    given = {
        "alpha_e": arguments.alpha_e,
        "wind": arguments.wind,
        "output": arguments.output,
        "progress": not arguments.quiet,
    }
    retrieval.density(arguments.table, arguments.track, **given, **options.retrieval_given(arguments))
