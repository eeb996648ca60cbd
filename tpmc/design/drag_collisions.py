"""What collisions between molecules change of a body's loads in a real gas."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tpmc.base import limits
from tpmc.base.frames import Array
from tpmc.engine.inputs.mesh import Placed
from tpmc.engine.inputs.sweep import Sweep
from tpmc.engine.run import run
from tpmc.flight.atmosphere.gas import Gas
from tpmc.flight.atmosphere.surface import OTHERS, Surface

from .species import at_one_cell, cell_for


class Change(NamedTuple):
    value: Array
    stderr: Array


def changes_by_collisions(
    body: Placed, sweep: Sweep, gas: Gas, speed: float, surface: Surface, rarefaction: float, **processors: Any
) -> dict[str, Change]:
    """By dataset. They are traced for a gas of the mean mass, and held at the end of the method's range."""
    cell = cell_for(float(gas.mean_mass), float(gas.temperature), gas, speed, surface, OTHERS)
    nodes = (0.0, min(rarefaction, limits.RAREFACTION))
    table = run(
        body, replace(at_one_cell(sweep, cell), rarefaction=nodes, optional_axes=("rarefaction",)), **processors
    )
    changes = {}
    for name in ("force_coefficient", "torque_coefficient", "drag_coefficient"):
        without, with_them = table[name][0, 0, 0, 0]
        error_without, error_with_them = table[f"{name}_stderr"][0, 0, 0, 0]
        changes[name] = Change(with_them - without, np.sqrt(np.maximum(error_with_them**2 - error_without**2, 0)))
    return changes
