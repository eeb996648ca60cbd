"""Write a commented sweep file for a mesh."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from . import options


def declare(add: Any) -> None:
    options.meshes(add)
    options.placement(add)
    add("-o", "--output", type=Path, default=Path("sweep.yaml"), metavar="SWEEP.yaml", help="default: sweep.yaml")
    add("--force", action="store_true", help="replace a file that is there")


def execute(arguments: Namespace) -> None:
    from tpmc.engine.starter import init

    init(arguments.meshes, output=arguments.output, force=arguments.force, **options.placement_given(arguments))
    print(f"{arguments.output}: edit it, and then give it to 'tpmc run' as --sweep")
