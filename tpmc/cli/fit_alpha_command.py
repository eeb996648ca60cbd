"""Fit alpha_e from two satellites in the same air and different attitudes."""

from argparse import Namespace
from pathlib import Path

from . import options


def declare(add: options.Add) -> None:
    options.table_file(add)
    add("tracks", nargs=2, type=Path, metavar="TRACK.csv")
    add("--mass", required=True, nargs="+", type=float, metavar="KG", help="one for both satellites, or one each")
    options.retrieval(add)


def execute(arguments: Namespace) -> None:
    from tpmc.base.errors import counted
    from tpmc.base.presentation import assumptions_text
    from tpmc.flight.retrieval.alpha_fit import fit_alpha

    fit = fit_alpha(arguments.table, *arguments.tracks, **options.given(arguments, but_for=["table", "tracks"]))
    digits = 3 if fit.stderr >= 0.00095 else 4
    print(assumptions_text(fit.assumptions), end="\n\n")
    print(
        f"{counted(fit.pairs, 'pair')} of rows; 0.01 of alpha_e moves the ratio of their densities "
        f"by {abs(fit.sensitivity):.3f} %\n"
        f"standard error from the tracks {fit.stderr_from_tracks:.4f}, from the table {fit.stderr_from_table:.4f}\n"
        f"alpha_e = {fit.alpha_e:.{digits}f} +/- {fit.stderr:.{digits}f}"
    )
