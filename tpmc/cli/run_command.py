"""Compute a table of coefficients."""

import time
from argparse import Namespace
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from . import options

EPILOG = """the sweep's keys; 'tpmc init MESH' writes a file to start from. An axis is a number,
a list such as [0.8, 1], or a range such as {start: -90, stop: 90, step: 5}.
  speed_ratio        axis, required: the flow's speed over the gas's most probable speed
  alpha_e            axis, required: accommodation, from 0 to 1
  attack, sideslip   axes, in degrees (0)
  model              dria, cll or maxwell (dria)
  energy             DRIA's rule: kinetic, flux or molecule (kinetic)
  repeat_hits        DRIA at later hits: progressive or frozen (progressive)
  sigma_t            axis: CLL's tangential accommodation, from 0 to 2 (1)
  wall_temperature   axis, in K (400)
  gas_temperature    in K (1000)
  materials          wall keys for parts, as in {"panel_*": {alpha_e: 0.9}}
  hinges             as in {array: {parts: [panel], point: [0, 0, 0], direction: [0, 1, 0], angle: AXIS}}
  tolerance          the force's relative error in every cell (1e-3)
  particles          for each cell, in place of the tolerance
  method             auto, direct, shared or panel (auto)
  shadowing          for the panel method (true)
  max_hits, seed     the most reflections (1000), and the random seed (0)
  units, scale, axes as the options above
  moment_centre      in metres and body axes ([0, 0, 0])
  reference_area, reference_length   in m^2 and m (1, 1)"""


def declare(add: Any, default: str = "the first mesh's name") -> None:
    options.tracing(add)
    add("-o", "--output", type=Path, metavar="TABLE.h5", help=f"default: {default}, in this folder")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler's address, or its scheduler file")
    add("--force", action="store_true", help="replace a table or checkpoint that holds another run")


def execute(arguments: Namespace) -> None:
    from tpmc.engine.run import run

    compute(run, arguments, ".h5")


def compute(function: Callable[..., Any], arguments: Namespace, ending: str) -> None:
    from .reports import run_summary

    output = arguments.output or Path(arguments.meshes[0].stem + ending)
    started = time.monotonic()
    cluster: AbstractContextManager[Any] = nullcontext()
    if arguments.scheduler:
        from tpmc.engine.backends.cluster import connect

        cluster = connect(arguments.scheduler)
    with cluster as client:
        given = options.tracing_given(arguments)
        table = function(
            arguments.meshes, arguments.sweep, output=output, force=arguments.force, client=client, **given
        )
    if not arguments.quiet:
        print(run_summary(table, output, time.monotonic() - started))
