"""When a satellite comes down, with the spread that the Sun and the drag leave."""

from argparse import ArgumentTypeError, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import options

if TYPE_CHECKING:
    from tpmc.flight.decay.lifetime_result import Lifetime

_NUMBERS = {
    "altitude": ("KM", "in place of element sets: the mean semi-major axis less 6378.137"),
    "inclination": ("DEG", "with it"),
    "eccentricity": ("E", "default: 0"),
    "node": ("DEG", "its right ascension (default: 0)"),
    "argument_of_perigee": ("DEG", "default: 0"),
    "drag_error": ("SHARE", "standard deviation of the drag, from the model's bias and the body (default: 0.1)"),
    "years": ("N", "how long to follow it at most (default: 100)"),
}


def _coefficient(text: str) -> float | str:
    try:
        return "fit" if text.lower() == "fit" else float(text)
    except ValueError:
        raise ArgumentTypeError(f"'{text}' is not a number, or the word fit") from None


def declare(add: Any) -> None:
    add("tles", nargs="?", type=Path, metavar="TLES", help="element sets; it starts from the last")
    add("--at", metavar="DATE", help="the date of the elements; or with element sets, start from the last before it")
    for name, (unit, meaning) in _NUMBERS.items():
        add(f"--{name.replace('_', '-')}", type=float, metavar=unit, help=meaning)
    hint = "a number, or fit; by default the table's, or with --area fitted to the sets so far"
    add("--drag-coefficient", type=_coefficient, metavar="CD", help=hint)
    options.decay(add)
    add(
        "--indices-until",
        metavar="DATE",
        help="replay past cycles from this date, to see what a forecast would have said",
    )
    add("-o", "--output", type=Path, metavar="DECAY.csv")


def execute(arguments: Namespace) -> None:
    from tpmc.flight.decay.lifetime import lifetime

    found = lifetime(**options.all_given(arguments))
    origin = "fitted" if found.fit else "the table's" if arguments.drag_coefficient is None else "given"
    print("\n".join(report(found, origin)))


def report(found: "Lifetime", origin: str) -> list[str]:
    import numpy as np

    decay, median = found.decay, np.median(found.years)
    beyond = f"after {str(decay['time'][-1])[:10]}"
    reentry, earliest, latest = (
        beyond if np.isnat(date) else str(date)[:10] for date in (found.reentry, found.earliest, found.latest)
    )
    sun = (
        f"measured until {found.measured_until}, and then past solar cycles"
        if decay["replayed"].any()
        else "as measured"
    )
    chances = {years: found.chance_within(years) for years in (5, 25)}
    return [
        f"from {decay['perigee_km'][0]:.0f} by {decay['apogee_km'][0]:.0f} km on {str(found.start)[:10]}",
        f"drag coefficient {found.drag_coefficient:.2f} ({origin}) on {found.area:.4g} m^2",
        f"{found.atmosphere}, with indices {sun}",
        f"lifetime {f'{median:.3g}' if median < np.inf else f'over {found.followed:g}'} years, "
        f"as the median of {len(found.years)} cases; the range below holds 90 % of them",
        *(f"down within {years} years: {100 * chance:.0f} %" for years, chance in chances.items() if chance >= 0),
        f"reentry = {reentry} ({earliest} to {latest})",
    ]
