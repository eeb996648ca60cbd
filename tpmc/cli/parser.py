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
    report_command,
    run_command,
    stability_command,
    surface_command,
    track_command,
)

COMMANDS = {
    "drag": drag_command,
    "report": report_command,
    "init": init_command,
    "run": run_command,
    "radiation": radiation_command,
    "info": info_command,
    "plot": plot_command,
    "surface": surface_command,
    "stability": stability_command,
    "export": export_command,
    "track": track_command,
    "density": density_command,
    "fit-alpha": fit_alpha_command,
    "fit-drag": fit_drag_command,
    "lifetime": lifetime_command,
    "check": check_command,
}
_TAKE_A_MINUS = ("--axes", "--body-axes", "--axis", "--moment-centre", "--centre-of-mass", "--bias", "--scale")


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="tpmc", description="Test-particle Monte Carlo for satellite aerodynamics.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"tpmc {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=module.__doc__,
            description=module.__doc__,
            epilog=getattr(module, "EPILOG", None),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        module.declare(command.add_argument)
    return parser


def respelled(words: Sequence[str]) -> list[str]:
    """The user's words as argparse can take them.

    It would take the -x,-y,+z after --axes for another option, so the two are joined by =. And it cannot know a table's
    hinges, so --array-angle 30 becomes --hinge=array=30.
    """
    spelled: list[str] = []
    for word in words:
        previous = spelled[-1] if spelled else ""
        if previous in _TAKE_A_MINUS and re.match(r"-[\d.xyzXYZ]", word):
            spelled[-1] += f"={word}"
        elif re.fullmatch(r"--hinge=[\w-]+=", previous):  # which still lacks its angle
            spelled[-1] += word
        elif hinge := re.fullmatch(r"--(?P<name>[\w-]+)-angle(?:=(?P<angle>.*))?", word):
            spelled.append(f"--hinge={hinge['name']}={hinge['angle'] or ''}")
        else:
            spelled.append(word)
    return spelled
