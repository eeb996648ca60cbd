"""Compute the loads on every triangle, for one cell."""

from argparse import Namespace
from pathlib import Path

from . import options


def declare(add: options.Add) -> None:
    options.tracing(add)
    add("-o", "--output", required=True, type=Path, metavar="LOADS.vtu", help="for ParaView, or a PNG, SVG or PDF")


def execute(arguments: Namespace) -> None:
    from tpmc.base.presentation import assumptions_text
    from tpmc.surface_maps import surface

    loads = surface(arguments.meshes, **options.given(arguments, but_for=["meshes"]), progress=not arguments.quiet)
    if not arguments.quiet:
        components = (
            f"{value:.5g} +/- {error:.2g}" for value, error in zip(loads.force, loads.force_stderr, strict=True)
        )
        print(assumptions_text(loads.assumptions), end="\n\n")
        print(f"{arguments.output}: the loads add up to a force coefficient of ({', '.join(components)})")
