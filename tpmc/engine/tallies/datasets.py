"""A table's datasets in SI units, filled in a job at a time."""

from collections.abc import Sequence

import numpy as np

from tpmc.base.frames import Array
from tpmc.table.schema import CAPTURE

from ..inputs.sweep import Sweep
from ..plan.job import DRAG, FORCE, HEAT, TORQUE

Place = tuple[slice, slice, slice]  # flows, speed ratios and wall settings

_QUANTITIES: dict[str, slice | int] = {"force": FORCE, "torque": TORQUE, "drag": DRAG, "heat": HEAT}


class Datasets:
    """Its arrays start with (attitudes, speed ratios, wall settings)."""

    def __init__(self, sweep: Sweep, flow_index: Array, radius: float) -> None:
        self._flow_index = flow_index
        self._area_scale = np.float64(radius**2 / sweep.reference_area)
        self._length_scale = radius / sweep.reference_length
        wall_settings = sweep.cell_count // len(flow_index) // len(sweep.speed_ratio) // len(sweep.rarefaction)
        self._cells = (len(flow_index), len(sweep.speed_ratio), wall_settings)
        self.arrays: dict[str, Array] = {}

    def put_loads(self, place: Place, mean: Array, error: Array) -> None:
        """Takes arrays of (flows, speed ratios, wall settings, QUANTITIES), in the scene's units."""
        for name, part in _QUANTITIES.items():
            scale = self._area_scale * (self._length_scale if name == "torque" else 1)
            self._put(f"{name}_coefficient", place, mean[..., part], scale)
            self._put(f"{name}_coefficient_stderr", place, error[..., part], scale)

    def put_captures(self, place: Place, mean: Array, error: Array) -> None:
        for name, values in zip(CAPTURE, (mean, error), strict=True):
            self._put(name, place, values, self._area_scale)

    def _put(self, name: str, place: Place, values: Array, scale: np.float64) -> None:
        flows, speeds, walls = place
        if name not in self.arrays:
            self.arrays[name] = np.empty(self._cells + values.shape[3:])
        target = self.arrays[name]
        attitudes = np.flatnonzero((self._flow_index >= flows.start) & (self._flow_index < flows.stop))
        values = values[self._flow_index[attitudes] - flows.start]
        if len(attitudes) == len(target):  # in place, since a large table has no room for a copy
            np.multiply(values, scale, out=target[:, speeds, walls])
        else:
            target[attitudes, speeds, walls] = values * scale


def with_changes(free: Datasets, changes: Sequence[Datasets | None]) -> dict[str, Array]:
    """With the axis of rarefaction after the wall settings. A rarefaction of 0 has None for its changes.

    The free-molecular values and the changes come from different particles, so their errors add in quadrature.
    """
    combined = {}
    for name, values in free.arrays.items():
        add = np.hypot if name.endswith("_stderr") else np.add
        combined[name] = np.stack(
            [add(values, change.arrays[name]) if change else values for change in changes], axis=3
        )
    if "capture_coefficient" in combined:  # which noise could take below zero where hardly any are captured
        combined["capture_coefficient"] = np.maximum(combined["capture_coefficient"], 0)
    return combined
