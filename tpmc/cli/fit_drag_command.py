"""Fit the drag coefficient to the decay in a history of element sets."""

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tpmc.base.errors import counted

from . import options

if TYPE_CHECKING:
    from tpmc.flight.decay.drag_fit import DragFit


def declare(add: Any) -> None:
    add("tles", type=Path, metavar="TLES", help="two- or three-line text, or OMM as CSV or JSON")
    options.decay(add)
    add("--start", metavar="DATE")
    add("--stop", metavar="DATE")
    add("--arc", type=float, metavar="DAYS", help="the shortest arc (default: 3); slow decay makes it longer")
    add(
        "--surface-mass",
        type=float,
        metavar="U",
        help="of the clean surface's atoms (default: 27, aluminium; glass: 60)",
    )
    add("-o", "--output", type=Path, metavar="FIT.csv", help="a row for each arc")


def execute(arguments: Namespace) -> None:
    from tpmc.flight.decay.drag_fit import fit_drag

    print("\n".join(report(fit_drag(**options.all_given(arguments)))))


def report(fit: "DragFit") -> list[str]:
    arcs, each = fit.arcs, fit.arcs["drag_coefficient"]
    noise = (
        "too few to show their noise, so 70 m is assumed" if fit.noise is None else f"each good to {fit.noise:.2g} m"
    )
    lines = [
        f"{counted(fit.sets, 'set')}, {noise}; from {arcs['start_altitude_km'][0]:.1f} km "
        f"on {str(arcs['start'][0])[:10]} to {arcs['stop_altitude_km'][-1]:.1f} km on {str(arcs['stop'][-1])[:10]}",
        counted(len(each), "arc")
        + f", whose coefficients have a mean of {each.mean():.2f} and scatter by {each.std():.2f}" * (len(each) > 1),
    ]
    if fit.physical_drag_coefficient is not None:
        lines.append(
            f"dynamic area {fit.area:.5g} m^2, on which the table's coefficient is {fit.physical_drag_coefficient:.2f}"
        )
    if found := fit.coverage:
        clean, covered = (arcs[f"drag_coefficient_{name}"].mean() for name in ("clean", "covered"))
        anchor = (
            "no arc lies below 250 km, so they are not anchored"
            if found.shift is None
            else f"anchoring below 250 km moves them by {found.shift:+.2f}"
        )
        constant = f"{found.langmuir_constant:.2g} per pascal, within a factor of {found.langmuir_factor:.2g}"
        lines += [
            f"the bounds average {clean:.2f} clean and {covered:.2f} covered; {anchor}",
            f"Langmuir constant: {constant if found.langmuir_constant > 0 else 'these arcs do not settle it'}",
        ]
    digits = 2 if fit.stderr >= 0.0095 else 3 if fit.stderr >= 0.00095 else 4
    return [
        *lines,
        f"A fitted coefficient carries {fit.atmosphere}'s bias, often 10 to 20 %, which the error below leaves out.",
        f"drag_coefficient = {fit.drag_coefficient:.{digits}f} +/- {fit.stderr:.{digits}f}",
    ]
