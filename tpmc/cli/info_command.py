"""Describe a mesh, any file that tpmc wrote, or with no file this machine."""

from argparse import Namespace
from pathlib import Path

from . import options


def declare(add: options.Add) -> None:
    add("paths", nargs="*", type=Path, metavar="MESH | TABLE.h5 | RESULT.csv")
    add("--sweep", type=Path, metavar="SWEEP.yaml", help="take the mesh's units, axes and attitude from it")
    options.placement(add)
    add("-o", "--output", type=Path, metavar="PICTURE.png", help="draw the mesh with the body axes and the flow")


def execute(arguments: Namespace) -> None:
    from tpmc.reports.describe import info

    print(info(*arguments.paths, **options.given(arguments, but_for=["paths"])))
