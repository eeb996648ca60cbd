"""The commands and their options."""

import argparse
from pathlib import Path
from typing import Any

from tpmc.base.version import __version__

AXES = ("attack", "sideslip", "speed_ratio", "alpha_e", "sigma_t", "wall_temperature")
_QUANTITIES = ("drag", "heat", "area", *(f"{kind}_{axis}" for kind in ("force", "torque") for axis in "xyz"))


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="tpmc", description="Test-particle Monte Carlo for satellite aerodynamics.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"tpmc {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, declare in _COMMANDS.items():
        command = commands.add_parser(name, help=declare.__doc__, description=declare.__doc__, allow_abbrev=False)
        declare(command.add_argument)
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
    add(
        "--backend", type=str.lower, choices=("auto", "cuda", "cpu"), default="auto", help="auto takes a GPU that works"
    )
    add("--threads", type=int, metavar="N", help="CPU threads (default: all)")
    add("--devices", type=_gpu_numbers, metavar="0,1", help="the GPUs to use (default: all)")
    _quiet(add)


def _quiet(add: Any) -> None:
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")


def _run(add: Any) -> None:
    """compute a table of coefficients"""
    _tracing(add)
    add("-o", "--output", type=Path, metavar="TABLE.h5", help="default: the first mesh's name, in this folder")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler's address, or its scheduler file")
    add("--force", action="store_true", help="replace a table or checkpoint that holds another run")


def _info(add: Any) -> None:
    """describe a mesh, a table, or with no file this machine"""
    add("paths", nargs="*", type=Path, metavar="MESH | TABLE.h5")
    add("--sweep", type=Path, metavar="SWEEP.yaml", help="take the mesh's units, axes and attitude from it")
    _units(add)
    add("-o", "--output", type=Path, metavar="PICTURE.png", help="draw the mesh with the body axes and the flow")


def _table(add: Any) -> None:
    add("table", type=Path, metavar="TABLE.h5")


def _axis_values(add: Any) -> None:
    for name in AXES:
        add(f"--{name.replace('_', '-')}", type=float, metavar="VALUE", help=f"hold {name} at this value")


def _plot(add: Any) -> None:
    """draw a table"""
    _table(add)
    add("-o", "--output", required=True, type=Path, metavar="FIGURE.png", help="PNG, SVG or PDF")
    add("--kind", choices=("overview", "polar", "curves", "map"), default="overview")
    add("--quantity", choices=_QUANTITIES, default="drag")
    add("--against", type=lambda text: text.replace("-", "_"), choices=AXES, help="the axis of curves or a polar plot")
    _axis_values(add)


def _surface(add: Any) -> None:
    """compute the loads on every triangle, for one cell"""
    _tracing(add)
    add("-o", "--output", required=True, type=Path, metavar="LOADS.vtu", help="for ParaView, or a PNG, SVG or PDF")


def _export(add: Any) -> None:
    """write a table as CSV, or as Tudat's coefficient files"""
    _table(add)
    add("--format", required=True, type=str.lower, choices=("csv", "tudat"))
    add("-o", "--output", required=True, type=Path, metavar="PATH", help="a file for csv, a folder for tudat")
    _axis_values(add)


def _accommodation(text: str) -> float | str:
    if text.lower() in ("sesam", "langmuir", "goodman"):
        return text.lower()
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not a number, sesam, langmuir or goodman") from None


def _retrieval(add: Any) -> None:
    add("--wall-temperature", required=True, type=float, metavar="K")
    add("--sigma-t", type=float, metavar="VALUE", help="for a table with a sigma_t axis")
    add("--space-weather", type=Path, metavar="SW-All.csv", help="CelesTrak's indices, for NRLMSISE-00")
    add("--f107", type=float, metavar="F", help="in place of that file: the day before's F10.7")
    add("--f107a", type=float, metavar="F", help="its 81-day mean")
    add("--ap", type=float, metavar="A", help="the daily Ap")
    add("--date-order", choices=("dmy", "mdy"), help="how to read a date such as 05/11/2024")
    _quiet(add)


def _density(add: Any) -> None:
    """retrieve density and wind from a satellite's accelerations"""
    _table(add)
    add("track", type=Path, metavar="TRACK.csv")
    add("--mass", required=True, type=float, metavar="KG")
    add("--alpha-e", required=True, type=_accommodation, metavar="VALUE", help="a number, sesam, langmuir or goodman")
    add("--wind", action="store_true", help="solve for the crosswind too")
    add("-o", "--output", required=True, type=Path, metavar="DENSITY.csv")
    _retrieval(add)


def _fit_alpha(add: Any) -> None:
    """fit alpha_e from two satellites in the same air and different attitudes"""
    _table(add)
    add("tracks", nargs=2, type=Path, metavar="TRACK.csv")
    add("--mass", required=True, nargs="+", type=float, metavar="KG", help="one for both satellites, or one each")
    _retrieval(add)


_COMMANDS = {
    "run": _run,
    "info": _info,
    "plot": _plot,
    "surface": _surface,
    "export": _export,
    "density": _density,
    "fit-alpha": _fit_alpha,
}
