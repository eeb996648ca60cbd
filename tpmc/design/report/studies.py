"""The studies of a design review. Each is a call of one command's function, and keeps the command that repeats it."""

import logging
import os
import shlex
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from tpmc.base import defaults
from tpmc.base.errors import warn
from tpmc.engine.inputs.mesh import MeshSource, Placed, sources_of
from tpmc.engine.run import run
from tpmc.flight.atmosphere.gas import speed_ratio
from tpmc.flight.decay.lifetime import lifetime
from tpmc.flight.decay.lifetime_result import Lifetime
from tpmc.table.interpolation.spacing import NOTABLE
from tpmc.table.rarefaction import most_change
from tpmc.table.table import Table

from ..drag import drag
from ..drag_result import Drag
from ..species import processors_of
from ..stability.stability_result import Stability
from ..stability.trims import stability
from .apart import started_apart

log = logging.getLogger("tpmc")

ATTITUDES = {"tumble": "tumbling", "ram": "flying along +x"}
YEARS = 30  # which is past the longer rule
_ALL_ROUND = {"attack": {"start": -90, "stop": 90, "step": 5}, "sideslip": {"start": -180, "stop": 180, "step": 5}}
_WALLS = {"energy": defaults.DRAG.energy}
_FOR_DECAY = {
    "speed_ratio": [0.8, 1.2, 1.7, 2.5, 4, 6, 8, 11, 16],
    "alpha_e": [0.1, 0.4, 0.7, 0.9, 1],
    "wall_temperature": [50, 300, 1200],  # in gas at 1000 K
    "tolerance": 5e-3,  # in each cell; a mean over many does far better
}


def command_line(*words: object, **options: Any) -> str:
    """As it would be typed. An option that is None is left out."""
    typed = ["tpmc", *map(str, words)]
    for name, value in options.items():
        flag = f"--{name.replace('_', '-')}"
        if value is True:
            typed.append(flag)
        elif value is not None:
            typed += [flag, ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)]
    return shlex.join(typed)


@dataclass
class Studies:
    """Options are by the names of the commands'."""

    source: MeshSource
    body: Placed
    placement: Mapping[str, Any]
    tracing: dict[str, Any]  # what traces, and whether it shows its progress
    commands: list[str] = field(default_factory=list)
    sweeps: dict[str, dict[str, Any]] = field(default_factory=dict)  # by the names that the commands give them

    @property
    def mesh_files(self) -> list[str]:
        return [str(each) if isinstance(each, str | os.PathLike) else "MESH" for each in sources_of(self.source)]

    @contextmanager
    def lifetimes_under_way(self, **options: Any) -> Iterator[Callable[[], dict[str, Lifetime]]]:
        """For each of ATTITUDES. They go on beside the other studies, and the function given waits for them."""
        log.info("1 of 3: lifetimes")
        # From the source, since a CAD file is cut more coarsely for this tolerance.
        table = self._table("decay", self.source, _ALL_ROUND | _WALLS | _FOR_DECAY)
        options |= {"years": YEARS}
        with ExitStack() as processes:
            results = {}
            for attitude in ATTITUDES:
                self.commands.append(command_line("lifetime", table="decay.h5", attitude=attitude, **options))
                call = partial(lifetime, table=table, attitude=attitude, **options)
                results[attitude] = processes.enter_context(started_apart(call))
            yield lambda: {attitude: result() for attitude, result in results.items()}

    def drag(self, **options: Any) -> Drag:
        log.info("2 of 3: the drag, and the load on each part")
        options |= {"parts": True, **self.placement}
        self.commands.append(command_line("drag", *self.mesh_files, **options))
        return drag(self.body, **options, **self.tracing)

    def stability(self, flight: Drag, centre_of_mass: list[float]) -> Stability:
        """In one gas of the mean mass, under the mean Sun."""
        log.info("3 of 3: stability")
        case = flight.main_case
        if most_change(case.rarefaction) > NOTABLE:
            warn("molecules collide at this altitude; the drag allows for that, but the parts and the stability do not")
        cell = {
            "speed_ratio": round(float(speed_ratio(case.gas.temperature, flight.speed, case.gas.mean_mass)), 2),
            "alpha_e": case.alpha_e,
            "wall_temperature": defaults.DRAG.wall_temperature,
            "gas_temperature": round(float(case.gas.temperature)),
        }
        sweep = _ALL_ROUND | _WALLS | cell | {"moment_centre": list(centre_of_mass)}
        table = self._table("stability", self.body, sweep)
        self.commands.append(command_line("stability", "stability.h5", centre_of_mass=centre_of_mass))
        return stability(table, centre_of_mass=np.array(centre_of_mass))

    def _table(self, name: str, body: MeshSource, sweep: dict[str, Any]) -> Table:
        self.sweeps[f"{name}.yaml"] = sweep
        files = {"sweep": f"{name}.yaml", "output": f"{name}.h5"}
        self.commands.append(command_line("run", *self.mesh_files, **files, **self.placement))
        table = run(body, sweep, **self.placement, **self.tracing)
        self.tracing |= processors_of(table, self.tracing)
        return table
