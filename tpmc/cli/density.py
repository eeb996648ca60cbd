"""Retrieve density and wind from a satellite's accelerations."""

import argparse
from argparse import Namespace
from pathlib import Path
from typing import Any

from . import options

EPILOG = """the track's columns:
  time                               UTC; or date and time in two columns
  latitude, longitude, altitude_km   geodetic, in degrees and km
  vx, vy, vz                         velocity through the air, in m/s and body axes
  ax                                 aerodynamic acceleration, in m/s^2 and body axes
  NAME_angle                         for each hinge of the table, in degrees
  ay, az                             optional; --wind needs them
  temperature, n_O, n_N2, n_O2, n_He, n_H, n_Ar, n_N, n_AO
                                     optional: your own atmosphere, in K and m^-3, in place of the model"""


def _accommodation(text: str) -> float | str | dict[str, float | str]:
    if "=" not in text:
        return options.alpha_rule(text)
    rules: dict[str, float | str] = {}
    for item in text.split(","):
        species, _, rule = (word.strip() for word in item.rpartition("="))
        if (species := species or "others") in rules:
            raise argparse.ArgumentTypeError(f"'{text}' has two values for {species}; write it as 0.85,He=0.4")
        rules[species] = options.alpha_rule(rule)
    return rules


def declare(add: Any) -> None:
    options.table_file(add)
    add("track", type=Path, metavar="TRACK.csv")
    add("--mass", required=True, type=float, metavar="KG")
    add(
        "--alpha-e",
        required=True,
        type=_accommodation,
        metavar="VALUE",
        help="a number, sesam, langmuir or goodman; by species as in 0.85,He=0.4,H=goodman",
    )
    add("--surface-mass", type=float, metavar="U", help="of the clean surface's atoms, for those models (default: 65)")
    add("--langmuir-constant", type=float, metavar="K", help="per pascal, for langmuir (default: 1e6)")
    add("--wind", action="store_true", help="solve for the crosswind too")
    add("-o", "--output", required=True, type=Path, metavar="DENSITY.csv")
    options.retrieval(add)


def execute(arguments: Namespace) -> None:
    from tpmc.flight.retrieval import density as retrieval

    given = {
        name: getattr(arguments, name) for name in ("alpha_e", "surface_mass", "langmuir_constant", "wind", "output")
    }
    given |= {"progress": not arguments.quiet, "must_solve": True}
    retrieval.density(arguments.table, arguments.track, **given, **options.retrieval_given(arguments))
