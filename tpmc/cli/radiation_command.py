"""Compute a table of the force and torque from light."""

from argparse import Namespace

from . import options, run_command

EPILOG = """the sweep's keys:
  attack, sideslip   axes, in degrees: where the light comes from, by the angles of flight (0)
  specular, diffuse  shares of visible light; the rest is absorbed (0, 0)
  infrared           its shares, as in {specular: 0.1, diffuse: 0.1} (as for visible light)
  reemit             the share of absorbed power that leaves at once, diffusely, as infrared (0)
  materials          those keys for parts, as in {"cell_*": {specular: 0.05, diffuse: 0.15}}
  hinges, tolerance, particles, max_hits, seed, units, scale, axes, moment_centre, reference_area and
  reference_length are as in 'tpmc run --help'."""


def declare(add: options.Add) -> None:
    run_command.declare(add, "the first mesh's name with _light")


def execute(arguments: Namespace) -> None:
    from tpmc.engine.run import radiation

    run_command.compute(radiation, arguments, "_light.h5")
