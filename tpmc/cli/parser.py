"""The commands and their options."""

import argparse
import re
from collections.abc import Sequence

from tpmc.base.version import __version__

from . import (
    check_command,
    density_command,
    drag_command,
    export_command,
    fit_alpha_command,
    fit_drag_command,
    info_command,
    init_command,
    lifetime_command,
    plot_command,
    radiation_command,
    run_command,
    surface_command,
    track_command,
)

COMMANDS = {
    module.__name__.rpartition(".")[2].removesuffix("_command").replace("_", "-"): module
    for module in (
        drag_command,
        init_command,
        run_command,
        radiation_command,
        info_command,
        plot_command,
        surface_command,
        export_command,
        track_command,
        density_command,
        fit_alpha_command,
        fit_drag_command,
        lifetime_command,
        check_command,
    )
}
_TAKE_A_MINUS = ("--axes", "--body-axes", "--axis", "--moment-centre", "--bias", "--scale")


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="tpmc", description="Test-particle Monte Carlo for satellite aerodynamics.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"tpmc {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module in COMMANDS.items():
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__, allow_abbrev=False)
        command.epilog, command.formatter_class = getattr(module, "EPILOG", None), argparse.RawDescriptionHelpFormatter
        module.declare(command.add_argument)
    return parser


def respelled(words: Sequence[str]) -> list[str]:
    """argparse would take the -x,-y,+z after --axes for another option, and cannot know a table's hinges."""
    joined: list[str] = []
    for word in words:
        if joined and joined[-1] in _TAKE_A_MINUS and re.match(r"-[\d.xyzXYZ]", word):
            joined[-1] += f"={word}"
        elif joined and re.fullmatch(r"--hinge=[\w-]+=", joined[-1]):
            joined[-1] += word
        elif hinge := re.fullmatch(r"--([\w-]+)-angle(?:=(.*))?", word):
            joined.append(f"--hinge={hinge[1]}={hinge[2] or ''}")
        else:
            joined.append(word)
    return joined
