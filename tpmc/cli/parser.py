"""The commands and their options."""

import argparse
import re
from collections.abc import Sequence

from tpmc.base.version import __version__

from . import (
    check,
    density,
    drag,
    export,
    fit_alpha,
    fit_drag,
    info,
    init,
    lifetime,
    plot,
    radiation,
    run,
    surface,
    track,
)

COMMANDS = {
    module.__name__.rpartition(".")[2].replace("_", "-"): module
    for module in (
        drag,
        init,
        run,
        radiation,
        info,
        plot,
        surface,
        export,
        track,
        density,
        fit_alpha,
        fit_drag,
        lifetime,
        check,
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
