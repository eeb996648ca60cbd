"""The error between nodes of a table with hinge axes: each pose's own, and that between poses."""

from functools import cached_property

import numpy as np

from tpmc.base.frames import Array

from .grid import AXES, Grid
from .spacing import AxisError, Spacing

_SPEED = AXES.index("speed_ratio")
_MARGIN = 1.5  # a hinge turns a whole panel, whose one kink missed by up to this much more on three bodies


class HingedSpacing(Spacing):
    def __init__(self, grid: Grid, force: Array, stderr: Array) -> None:
        self._grid, self._shape = grid, (*grid.shape, *map(len, grid.hinges.values()))
        force, stderr = force.reshape(*self._shape, 3), stderr.reshape(*self._shape, 3)
        poses = np.ndindex(*self._shape[len(AXES) :])
        self._poses = [Spacing(grid, force[..., *pose, :], stderr[..., *pose, :]) for pose in poses]
        self._hinges: dict[str, Spacing] = {}
        for axis, (name, nodes) in enumerate(grid.hinges.items(), len(AXES)):
            if len(nodes) > 1:
                own = grid.of_hinge(name, force.size // (3 * len(nodes) * self._shape[_SPEED]))
                turned = (np.moveaxis(values, (axis, _SPEED), (0, 1)) for values in (force, stderr))
                self._hinges[name] = Spacing(own, next(turned), next(turned), ["attack"], _MARGIN)
        self.gaps = {name: own.gaps["attack"] for name, own in self._hinges.items() if own.gaps}
        for pose in self._poses:
            self.gaps |= {name: gaps | self.gaps.get(name, False) for name, gaps in pose.gaps.items()}

    @cached_property
    def may_be_notable(self) -> bool:
        return any(own.may_be_notable for own in (*self._poses, *self._hinges.values()))

    def at(self, points: Array) -> dict[str, Array]:
        rows = points.reshape(-1, points.shape[-1]).copy()
        rows[np.isnan(rows).any(axis=1)] = np.nan
        nodes, nearest = {**self._grid.nodes, **self._grid.hinges}, []
        for (name, own), values in zip(nodes.items(), np.nan_to_num(rows).T, strict=True):
            kelvin = self._grid.gas_temperature if name == "wall_temperature" else 1
            nearest.append(np.rint(np.interp(values * kelvin, own, np.arange(len(own)))).astype(int))

        parts: dict[str, Array] = {}
        poses = np.ravel_multi_index(nearest[len(AXES) :], self._shape[len(AXES) :])
        for pose in np.unique(poses):
            for name, part in self._poses[pose].at(rows[poses == pose, : len(AXES)]).items():
                parts.setdefault(name, np.zeros(len(rows)))[poses == pose] = part
        for name, spacing in self._hinges.items():
            axis, own_rows = list(nodes).index(name), np.zeros((len(rows), len(AXES)))
            others = [k for k in range(len(nodes)) if k not in (axis, _SPEED)]
            own_rows[:, 0], own_rows[:, _SPEED] = rows[:, axis], rows[:, _SPEED]
            cells = np.ravel_multi_index([nearest[k] for k in others], [self._shape[k] for k in others])
            own_rows[:, AXES.index("sigma_t")] = cells
            parts[name] = spacing.at(own_rows)["attack"]
        return {name: part.reshape(points.shape[:-1]) for name, part in parts.items()}

    def summary(self, tolerance: float) -> dict[str, AxisError]:
        poses = [pose.summary(tolerance) for pose in self._poses]
        worst = {name: max((own[name] for own in poses), key=lambda found: found.error) for name in poses[0]}
        return worst | {name: own.summary(tolerance)["attack"] for name, own in self._hinges.items()}
