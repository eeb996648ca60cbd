"""Fit the drag coefficient to the decay in a history of element sets."""

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from tpmc.base import defaults
from tpmc.base.errors import counted

from . import options

if TYPE_CHECKING:
    from tpmc.flight.decay.coverage import Coverage
    from tpmc.flight.decay.drag_fit import DragFit

EPILOG = f"""Unless --surface-mass is given, the coverage's clean bound takes {defaults.CLEAN_BOUND_SURFACE_MASS:g} u,
which is aluminium's. Glass has 60."""


def declare(add: options.Add) -> None:
    add("tles", type=Path, metavar="TLES", help="two- or three-line text, or OMM as CSV or JSON")
    options.decay(add, needs_space_weather=True)
    add("--start", metavar="DATE")
    add("--stop", metavar="DATE")
    meaning = f"the shortest arc (default: {defaults.DECAY.shortest_arc:g}); slow decay makes it longer"
    add("--arc", type=float, metavar="DAYS", help=meaning)
    add("-o", "--output", type=Path, metavar="FIT.csv", help="a row for each arc")


def execute(arguments: Namespace) -> None:
    from tpmc.base.presentation import assumptions_text
    from tpmc.flight.decay.drag_fit import fit_drag

    fit = fit_drag(**options.given(arguments))
    print(assumptions_text(fit.assumptions), end="\n\n")
    print(_of_sets(fit), _of_arcs(fit), sep="\n")
    if fit.physical_drag_coefficient is not None:
        print(
            f"dynamic area {fit.area:.5g} m^2, on which the table's coefficient is {fit.physical_drag_coefficient:.2f}"
        )
    if fit.coverage:
        print(_of_coverage(fit, fit.coverage))
    print(f"A fitted coefficient carries {fit.atmosphere}'s bias, often 10 to 20 %, which the error below leaves out.")
    digits = 2 if fit.stderr >= 0.0095 else 3 if fit.stderr >= 0.00095 else 4
    print(f"drag_coefficient = {fit.drag_coefficient:.{digits}f} +/- {fit.stderr:.{digits}f}")


def _of_sets(fit: "DragFit") -> str:
    noise = (
        "too few to show their noise, so 70 m is assumed" if fit.noise is None else f"each good to {fit.noise:.2g} m"
    )
    start = f"{fit.arcs['start_altitude_km'][0]:.1f} km on {str(fit.arcs['start'][0])[:10]}"
    stop = f"{fit.arcs['stop_altitude_km'][-1]:.1f} km on {str(fit.arcs['stop'][-1])[:10]}"
    return f"{counted(fit.sets, 'set')}, {noise}; from {start} to {stop}"


def _of_arcs(fit: "DragFit") -> str:
    coefficients = fit.arcs["drag_coefficient"]
    arcs = counted(len(coefficients), "arc")
    if len(coefficients) == 1:
        return arcs
    return (
        f"{arcs}, whose coefficients have a mean of {coefficients.mean():.2f} and scatter by {coefficients.std():.2f}"
    )


def _of_coverage(fit: "DragFit", coverage: "Coverage") -> str:
    clean = fit.arcs["drag_coefficient_clean"].mean()
    covered = fit.arcs["drag_coefficient_covered"].mean()
    anchor = "no arc lies below 250 km, so they are not anchored"
    if coverage.shift is not None:
        anchor = f"anchoring below 250 km moves them by {coverage.shift:+.2f}"
    constant = "these arcs do not settle it"
    if coverage.langmuir_constant > 0:
        constant = f"{coverage.langmuir_constant:.2g} per pascal, within a factor of {coverage.langmuir_factor:.2g}"
    return f"the bounds average {clean:.2f} clean and {covered:.2f} covered; {anchor}\nLangmuir constant: {constant}"
