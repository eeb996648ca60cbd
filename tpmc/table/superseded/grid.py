"""A table's nodes on all its axes, and how the angles go round the sphere."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tpmc.base.frames import Array
from tpmc.base.gas_laws import ENERGY_SHARE

from .. import schema

AXES = (*schema.REQUIRED_AXES, *schema.OPTIONAL_AXES)
ANGLES = AXES[:2]
_WRAPPED_NODES = 10  # a spline forgets its end within this many


class Grid:
    def __init__(self, axes: Mapping[str, Array], attrs: Mapping[str, Any]) -> None:
        self.nodes = {name: axes[name] if name in axes else np.array([attrs[name]]) for name in AXES}
        self.gas_temperature: float = attrs["gas_temperature"]
        self._closed = {name: _closes(self.nodes[name]) for name in ANGLES}
        # The ends of the intervals. An angle that goes all round has one more, across its seam.
        self.edges = dict(self.nodes)
        for name in ANGLES:
            nodes = self.nodes[name]
            if self._closed[name] and nodes[0] + 360 - nodes[-1] > 1e-6:
                self.edges[name] = np.append(nodes, nodes[0] + 360)
        self.ranges = {name: (edges[0], edges[-1]) for name, edges in self.edges.items()}
        self.hinges = {name: axes[name] for name in schema.hinge_axes(axes)}
        self._attrs = attrs
        # CLL and the molecule rule keep about half the arriving speed squared, over a body's mix of incidences.
        model, energy = attrs["model"], attrs["energy"]
        self.energy_share = 0.0 if model == "maxwell" else ENERGY_SHARE.get(energy, 0.5) if model == "dria" else 0.5

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.nodes.values()))

    def of_hinge(self, name: str, cells: int = 1) -> "Grid":
        """A hinge turns faces into the flow as attack does, so it takes that place. Other cells lie along sigma_t."""
        axes = {"attack": self.hinges[name], "sideslip": np.zeros(1), "speed_ratio": self.nodes["speed_ratio"]}
        axes |= {"alpha_e": np.ones(1), "sigma_t": np.arange(float(cells)), "wall_temperature": np.ones(1)}
        return Grid(axes, self._attrs)

    def carried_round(self, axis: int, values: Array) -> tuple[Array, Array]:
        """An angle's nodes and values, continued round the sphere where it can be, so that no seam shows."""
        nodes = own = self.nodes[ANGLES[axis]]
        across = _index_across_the_top(nodes, self.nodes["sideslip"]) if axis == 0 else None
        if across is not None:
            nodes, values = np.concatenate([nodes[:-1], nodes + 180]), np.concatenate([values[:-1], values[:, across]])
        elif not self._closed[ANGLES[axis]]:
            return nodes, values
        period = int(np.sum(nodes < nodes[0] + 360 - 1e-6))
        turns, index = np.divmod(np.arange(-_WRAPPED_NODES, len(own) + _WRAPPED_NODES + 1), period)
        return nodes[index] + 360 * turns, values.take(index, axis=axis)


def _closes(degrees: Array) -> bool:
    """Whether an axis goes once round, with no wider gap at its seam than elsewhere."""
    return len(degrees) > 3 and bool(-1e-6 <= degrees[0] + 360 - degrees[-1] <= np.diff(degrees).max() + 1e-6)


def _index_across_the_top(attack: Array, sideslip: Array) -> Array | None:
    """For half a turn of attack: the index of 180 - sideslip for each sideslip, if the table has them all."""
    if abs(np.ptp(attack) - 180) > 1e-6:
        return None
    known = {key: i for i, key in enumerate(sideslip.round(6) % 360)}
    index = [known.get(key) for key in (180 - sideslip).round(6) % 360]
    return None if None in index else np.array(index)
