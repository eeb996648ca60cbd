"""A table's drag and area, averaged over the directions of flight that an attitude leaves open.

A body that holds one axis may be at any roll about it. Its mean drag then depends on one angle alone, the *tilt* of
the flow towards that axis, and is worked out once for each tilt.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from tpmc.base.frames import Array, drag_of

from .doubts import Doubts
from .gas_lookup import GasLookup
from .interpolation.axes import Angle
from .interpolation.grid import Grid
from .lookup import AREA, FORCE, FORCE_STDERR, Reading, State, along

TILT = "tilt"
_ERROR_OF_ANGLES = "error of the angles"
_POINTS_AT_ONCE = 500_000


class RollAverage(GasLookup):
    """A look-up over TILT and the gas's axes, whose FORCE has the mean drag as its first component.

    `directions` has a list of unit vectors for each of the `tilts`. The hinges are held at their angles.
    """

    def __init__(self, whole: GasLookup, tilts: Array, directions: Array, hinge_angles: Mapping[str, float]) -> None:
        gas_grid = Grid(axis for axis in whole.grid if not isinstance(axis, Angle))
        drags = np.zeros((len(tilts), *gas_grid.shape))
        errors = {axis.name: np.zeros_like(drags) for axis in whole.grid if isinstance(axis, Angle)}
        gas_nodes = {name: gas_grid.spread(name) for name in gas_grid.names}
        for tilt, of_tilt in enumerate(directions):
            spread = of_tilt.reshape(-1, *[1] * len(gas_grid), 3)
            for some in np.array_split(spread, len(spread) * drags[tilt].size // _POINTS_AT_ONCE + 1):
                (force,), doubts = whole.read([FORCE], {**along(some), **hinge_angles, **gas_nodes})
                drag = drag_of(force, some) / len(spread)
                drags[tilt] += drag.sum(axis=0)
                for name in errors.keys() & doubts.between_nodes.keys():
                    errors[name][tilt] += (drag * doubts.between_nodes[name]).sum(axis=0)

        (areas,), _ = whole.read_area({**along(directions), **hinge_angles})
        self._coarsest_angle = max(errors, key=lambda name: errors[name].sum())
        error_of_angles = np.linalg.norm(list(errors.values()), axis=0) / np.maximum(drags, 1e-300)
        datasets = {
            FORCE: drags[..., None] / whole.reference(FORCE),
            FORCE_STDERR: np.zeros((*drags.shape, 1)),
            AREA: areas.mean(axis=1),
            _ERROR_OF_ANGLES: error_of_angles,
        }
        super().__init__(Grid([Angle(TILT, tilts), *gas_grid]), datasets, whole.attrs)
        self._references[_ERROR_OF_ANGLES] = 1.0
        self._error_of_area = np.median(error_of_angles.reshape(len(tilts), -1), axis=1)  # taken to be like the drag's
        # A mean is smoother than its parts, but what is a gap in the table stays one.
        self.spacing.is_gap |= {name: is_gap for name, is_gap in whole.spacing.is_gap.items() if name in gas_grid.names}

    def read(self, quantities: Sequence[str], state: State, outside: str = "raise") -> Reading:
        """With the errors between the table's angles and poses, which the mean inherits."""
        (*loads, error_of_angles), doubts = super().read([*quantities, _ERROR_OF_ANGLES], state, outside)
        return Reading(loads, self._with_error_of_angles(doubts, np.abs(error_of_angles[..., 0])))

    def read_area(self, state: State, outside: str = "raise") -> Reading:
        areas, doubts = super().read_area(state, outside)
        error = np.interp(np.asarray(state[TILT], float), self.grid[TILT].nodes, self._error_of_area)
        return Reading(areas, self._with_error_of_angles(doubts, error))

    def _with_error_of_angles(self, doubts: Doubts, error: Array) -> Doubts:
        between_nodes = {name: errors for name, errors in doubts.between_nodes.items() if name != TILT}
        return replace(doubts, between_nodes=between_nodes | {self._coarsest_angle: error})
