"""A design review on one HTML page: drag, loads, atomic oxygen, stability and lifetime."""

from argparse import Namespace
from pathlib import Path

from tpmc.base import defaults

from . import options


def declare(add: options.Add) -> None:
    options.meshes(add)
    add("--altitude", required=True, type=float, metavar="KM", help="the mean semi-major axis less 6378.137")
    add("--inclination", required=True, type=float, metavar="DEG", help="of the circular orbit")
    add("--mass", required=True, type=float, metavar="KG")
    add("-o", "--output", required=True, type=Path, metavar="REPORT.html")
    meaning = "metres, in body axes (default: the middle of the body)"
    add("--centre-of-mass", type=options.numbers, metavar="X,Y,Z", help=meaning)
    add("--at", metavar="DATE", help="when the decay starts (default: today)")
    add("--ltan", metavar="HH:MM", help="the local time at the ascending node")
    meaning = "CelesTrak's indices, for lifetimes over real solar cycles (default: a steady mean Sun)"
    add("--space-weather", type=Path, metavar="SW-All.csv", help=meaning)
    numbers = {
        "specific_impulse": ("SECONDS", "of the thruster, for the propellant that holds the orbit"),
        "reflectivity": ("CR", f"for sunlight in the lifetimes (default: {defaults.DECAY.reflectivity:g})"),
    }
    options.numbers_by_name(add, numbers)
    options.placement(add)
    options.backend(add)


def execute(arguments: Namespace) -> None:
    from tpmc.base.presentation import listing
    from tpmc.design.report.report_result import headlines
    from tpmc.design.report.review import report

    result = report(arguments.meshes, **options.given(arguments, but_for=["meshes"]), progress=not arguments.quiet)
    if not arguments.quiet:
        print(listing(f"{arguments.output}:", headlines(result)))
