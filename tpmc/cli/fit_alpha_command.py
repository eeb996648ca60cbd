"""Fit alpha_e from two satellites in the same air and different attitudes."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from . import options


def declare(add: Any) -> None:
    options.table_file(add)
    add("tracks", nargs=2, type=Path, metavar="TRACK.csv")
    add("--mass", required=True, nargs="+", type=float, metavar="KG", help="one for both satellites, or one each")
    options.retrieval(add)


def execute(arguments: Namespace) -> None:
    from tpmc.flight.retrieval import alpha_fit

    from .reports import fit_report

    print(fit_report(alpha_fit.fit_alpha(arguments.table, *arguments.tracks, **options.retrieval_given(arguments))))
