"""Retrieve density and wind from a satellite's accelerations."""

from argparse import Namespace
from pathlib import Path

from tpmc.base import defaults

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
_UNITS_OF_ERRORS = {
    "alpha_e_error": "VALUE",
    "mass_error": "SHARE",
    "radiation_error": "SHARE",
    "bias_error": "M/S2",
    "wind_error": "M/S",
}


def declare(add: options.Add) -> None:
    options.table_file(add)
    add("track", type=Path, metavar="TRACK.csv")
    add("--mass", type=float, metavar="KG", help="unless the track has a column of it")
    options.accommodation(add)
    add("--wind", action="store_true", help="solve for the crosswind too")
    for name, unit in _UNITS_OF_ERRORS.items():
        meaning = f"standard deviation, for the error bars (default: {getattr(defaults.RETRIEVAL, name):g})"
        options.numbers_by_name(add, {name: (unit, meaning)})
    add("-o", "--output", required=True, type=Path, metavar="DENSITY.csv")
    options.retrieval(add)
    options.density_model(add)


def execute(arguments: Namespace) -> None:
    from tpmc.flight.retrieval.density import density

    density(**options.given(arguments), progress=not arguments.quiet, must_solve=True)
