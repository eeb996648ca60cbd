"""When a satellite comes down, with the spread that the Sun and the drag leave."""

from argparse import ArgumentTypeError, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from tpmc.base import defaults

from . import options

if TYPE_CHECKING:
    from tpmc.flight.decay.lifetime_result import Lifetime

_NUMBERS = {
    "altitude": ("KM", "in place of element sets: the mean semi-major axis less 6378.137"),
    "inclination": ("DEG", "with it"),
    "eccentricity": ("E", "default: 0"),
    "node": ("DEG", "its right ascension (default: 0)"),
    "argument_of_perigee": ("DEG", "default: 0"),
    "drag_error": (
        "SHARE",
        f"the drag's standard deviation, from model and body (default: {defaults.DECAY.drag_error:g})",
    ),
    "reflectivity": (
        "CR",
        f"sunlight's, on the drag's area; 0 leaves it out (default: {defaults.DECAY.reflectivity:g})",
    ),
    "years": ("N", f"how long to follow it at most (default: {defaults.DECAY.years:g})"),
}


def _coefficient(text: str) -> float | str:
    try:
        return "fit" if text.lower() == "fit" else float(text)
    except ValueError:
        raise ArgumentTypeError(f"'{text}' is not a number, or the word fit") from None


def declare(add: options.Add) -> None:
    add("tles", nargs="?", type=Path, metavar="TLES", help="element sets; it starts from the last")
    add("--at", metavar="DATE", help="the date of the elements; or with element sets, start from the last before it")
    options.numbers_by_name(add, _NUMBERS)
    add("--ltan", metavar="HH:MM", help="in place of --node: the local time at the ascending node")
    meaning = "a number, or fit; by default the table's, or with --area fitted to the sets so far"
    add("--drag-coefficient", type=_coefficient, metavar="CD", help=meaning)
    options.decay(add, needs_space_weather=False)
    add("--radiation", type=Path, metavar="LIGHT.h5", help="a radiation table, in place of --reflectivity")
    add("--f107", type=float, metavar="F", help="with --ap, in place of --space-weather: a Sun that stays as it is")
    add("--ap", type=float, metavar="AP", help="its daily Ap")
    add("--indices-until", metavar="DATE", help="replay past cycles from this date, as a forecast then would have")
    add("-o", "--output", type=Path, metavar="DECAY.csv")


def execute(arguments: Namespace) -> None:
    from tpmc.base.presentation import assumptions_text
    from tpmc.flight.decay.lifetime import lifetime

    result = lifetime(**options.given(arguments), progress=not arguments.quiet)
    origin = "the table's" if arguments.drag_coefficient is None else "given"
    print(assumptions_text(result.assumptions), end="\n\n")
    print(_report(result, "fitted" if result.fit else origin))


def _report(result: "Lifetime", origin_of_coefficient: str) -> str:
    from tpmc.flight.decay.lifetime_result import median_life_text, reentry_text

    decay = result.decay
    indices = "that stay as given" if str(result.measured_until) == "NaT" else "as measured"
    if decay["replayed"].any():
        indices = f"measured until {result.measured_until}, and then past solar cycles"
    perigee, apogee = decay["perigee_km"][0], decay["apogee_km"][0]
    lines = [
        f"on {str(result.start)[:10]} the perigee is at {perigee:.0f} km, and the apogee at {apogee:.0f} km",
        f"drag coefficient {result.drag_coefficient:.2f} ({origin_of_coefficient}) on {result.area:.4g} m^2",
        f"{result.atmosphere}, with indices {indices}",
        f"lifetime {median_life_text(result)}, as the median of {len(result.years)} cases; "
        "the range below holds 90 % of them",
    ]
    for years in defaults.YEARS_OF_RULES:
        chance = result.chance_within(years)
        if chance >= 0:  # and not NaN
            lines.append(f"down within {years} years: {100 * chance:.0f} %")
    return "\n".join([*lines, f"reentry = {reentry_text(result)}"])
