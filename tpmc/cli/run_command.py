"""Compute a table of coefficients."""

import time
from argparse import Namespace
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from tpmc.base.defaults import SWEEP, VISCOSITY_EXPONENT

from . import options

EPILOG = f"""the sweep's keys; 'tpmc init MESH' writes a file to start from. An axis is a number,
a list such as [0.8, 1], or a range such as {{start: -90, stop: 90, step: 5}}.
  speed_ratio        axis, required: the flow's speed over the gas's most probable speed
  alpha_e            axis, required: accommodation, from 0 to 1
  attack, sideslip   axes, in degrees (0)
  model              dria, cll or maxwell ({SWEEP.model})
  energy             DRIA's rule: kinetic, flux or molecule ({SWEEP.energy})
  repeat_hits        DRIA at later hits: progressive or frozen (progressive)
  sigma_t            axis: CLL's tangential accommodation, from 0 to 2 ({SWEEP.sigma_t:g})
  wall_temperature   axis, in K ({SWEEP.wall_temperature:g})
  roughness          axis: the walls' rms slope along one axis, from 0 to 2 (0)
  sticking           the share of hits that stay on the wall (0)
  gas_temperature    in K ({SWEEP.gas_temperature:g})
  rarefaction        axis, from 0 to 0.3: how much molecules collide; about 0.26 over the Knudsen number (0)
  viscosity_exponent of those collisions ({VISCOSITY_EXPONENT:g})
  materials          wall keys for parts, as in {{"panel_*": {{alpha_e: 0.9}}}}
  hinges             as in {{array: {{parts: [panel], point: [0, 0, 0], direction: [0, 1, 0], angle: AXIS}}}}
  tolerance          the force's relative error in every cell (1e-3)
  particles          for each cell, in place of the tolerance
  method             auto, direct, shared or panel (auto)
  shadowing          for the panel method (true)
  max_hits, seed     the most reflections (1000), and the random seed (0)
  units, scale, axes as the options above
  moment_centre      in metres and body axes ([0, 0, 0])
  reference_area, reference_length   in m^2 and m (1, 1)"""


def declare(add: options.Add, default_output: str = "the first mesh's name") -> None:
    options.tracing(add)
    add("-o", "--output", type=Path, metavar="TABLE.h5", help=f"default: {default_output}, in this folder")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler's address, or its scheduler file")
    add("--force", action="store_true", help="replace a table or checkpoint that holds another run")


def execute(arguments: Namespace) -> None:
    from tpmc.engine.run import run

    compute(run, arguments, ".h5")


def compute(make_table: Callable[..., Any], arguments: Namespace, default_ending: str) -> None:
    from tpmc.reports.of_tables import run_summary

    output = arguments.output or Path(arguments.meshes[0].stem + default_ending)
    keywords = options.given(arguments, but_for=["meshes", "output", "scheduler"])
    started = time.monotonic()
    with _cluster(arguments.scheduler) as client:
        table = make_table(arguments.meshes, output=output, client=client, progress=not arguments.quiet, **keywords)
    if not arguments.quiet:
        print(run_summary(table, output, time.monotonic() - started))


def _cluster(scheduler: str | None) -> AbstractContextManager[Any]:
    if not scheduler:
        return nullcontext()
    from tpmc.engine.backends.cluster import connect

    return connect(scheduler)
