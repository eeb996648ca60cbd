"""The commands and their options."""

import argparse
from pathlib import Path
from typing import Any

from .. import __version__


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="tpmc", description="Test-particle Monte Carlo for satellite aerodynamics.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"tpmc {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, declare in _COMMANDS.items():
        declare(commands.add_parser(name, help=declare.__doc__, description=declare.__doc__, allow_abbrev=False).add_argument)
    return parser


def _gpu_numbers(text: str) -> list[int]:
    try:
        return [int(number) for number in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not a list of GPU numbers such as 0,1") from None


def _units(add: Any) -> None:
    add("--units", type=str.lower, choices=("m", "cm", "mm", "in", "ft"), help="of the mesh; overrides the sweep's")


def _tracing(add: Any) -> None:
    add("meshes", nargs="+", type=Path, metavar="MESH", help="STL, OBJ, PLY, GLB or 3MF; several make one body")
    add("--sweep", required=True, type=Path, metavar="SWEEP.yaml", help="the attitudes, speeds and walls")
    _units(add)
    add("--backend", type=str.lower, choices=("auto", "cuda", "cpu"), default="auto", help="auto takes a GPU that works")
    add("--threads", type=int, metavar="N", help="CPU threads (default: all)")
    add("--devices", type=_gpu_numbers, metavar="0,1", help="the GPUs to use (default: all)")
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")


def _run(add: Any) -> None:
    """compute a table of coefficients"""
    _tracing(add)
    add("-o", "--output", type=Path, metavar="TABLE.h5", help="default: the first mesh's name, in this folder")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler's address, or its scheduler file")
    add("--force", action="store_true", help="replace a table or checkpoint that holds another run")


_COMMANDS = {"run": _run}
