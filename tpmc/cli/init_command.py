"""Write a commented sweep file for a mesh."""

from argparse import Namespace
from pathlib import Path

from . import options


def declare(add: options.Add) -> None:
    options.meshes(add)
    options.placement(add)
    add("--altitude", type=float, metavar="KM", help="the lowest it flies at; adds collisions if they matter there")
    add("-o", "--output", type=Path, default=Path("sweep.yaml"), metavar="SWEEP.yaml", help="default: sweep.yaml")
    add("--force", action="store_true", help="replace a file that is there")


def execute(arguments: Namespace) -> None:
    from tpmc.design.starter import init

    init(arguments.meshes, **options.given(arguments, but_for=["meshes"]))
    print(f"{arguments.output}: edit it, and then give it to 'tpmc run' as --sweep")
