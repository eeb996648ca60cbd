"""The commands and their options."""

import argparse

from tpmc.base.version import __version__

from . import check, density, export, fit_alpha, info, plot, run, surface

COMMANDS = {
    module.__name__.rpartition(".")[2].replace("_", "-"): module
    for module in (run, info, plot, surface, export, density, fit_alpha, check)
}


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="tpmc", description="Test-particle Monte Carlo for satellite aerodynamics.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"tpmc {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module in COMMANDS.items():
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__, allow_abbrev=False)
        module.declare(command.add_argument)
    return parser
