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
  mass                               optional: in kg, in place of --mass
  flag                               optional: a row that has one keeps it, and is not solved
  sunlit, calibration, radiation_ax, radiation_ay, radiation_az
                                     optional: as 'tpmc track' writes them
  temperature, n_O, n_N2, n_O2, n_He, n_H, n_Ar, n_N, n_AO
                                     optional: your own atmosphere, in K and m^-3, in place of the model"""
_ERRORS = {
    "alpha_e_error": ("VALUE", "default 0.1"),
    "mass_error": ("SHARE", "default 0.01"),
    "radiation_error": ("SHARE", "default 0.1"),
    "bias_error": ("M/S2", "default 1e-8"),
    "wind_error": ("M/S", "default 50"),
}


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
    add("--mass", type=float, metavar="KG", help="unless the track has a column of it")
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
    for name, (unit, meaning) in _ERRORS.items():
        add(
            f"--{name.replace('_', '-')}",
            type=float,
            metavar=unit,
            help=f"standard deviation, for the error bars: {meaning}",
        )
    add("-o", "--output", required=True, type=Path, metavar="DENSITY.csv")
    options.retrieval(add)
    options.atmosphere(add)


def execute(arguments: Namespace) -> None:
    from tpmc.flight.retrieval import density as retrieval

    retrieval.density(**options.all_given(arguments), progress=not arguments.quiet, must_solve=True)
