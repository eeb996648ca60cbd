"""Arrays on a grid, ready to be evaluated between their nodes."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from tpmc.base.frames import Array

from . import placement
from .axes import SPLINES, Angle
from .evaluation import evaluate
from .grid import Grid
from .layout import packed
from .patch_sum import RUN
from .spacing import NO_NODE_ERRORS

_UNWANTED = np.zeros(0)


class Evaluated(NamedTuple):
    """Each array has the points first. Values and errors are NaN for a point that is not covered."""

    points: Array  # with their angles as the grid has them
    values: Array  # (..., dataset, component)
    errors: Array | None  # (..., axis), between nodes; None if no node errors were given
    is_outside: Array


class Interpolant:
    """Of datasets on a grid. Each has a last axis of up to three components.

    `is_gap` marks the intervals that are not to be bridged, for any of the axes.
    """

    def __init__(self, grid: Grid, datasets: Sequence[Array], is_gap: Mapping[str, Array]) -> None:
        self._grid = grid
        self._width = 3 * len(datasets)
        knots = {axis.name: axis.nodes for axis in grid}
        shape = grid.shape
        rows = []
        for dataset in datasets:
            knots, coefficients = _solve(grid, dataset)
            shape = coefficients.shape[:-1]
            # Always three components, and spare coefficients at the end, which the last run may reach into.
            row = np.zeros((coefficients[..., 0].size + RUN, 3))
            row[:-RUN].reshape(*shape, 3)[..., : dataset.shape[-1]] = coefficients
            rows.append(row.ravel())
        self._coefficients = np.array(rows) if rows else np.zeros((0, 0))
        self._layout, self._marks = packed(grid, knots, shape, is_gap)

    def at(self, coordinates: Sequence[Array], node_errors: Array = NO_NODE_ERRORS) -> Evaluated:
        """`coordinates` has an array for each axis, and they broadcast. `node_errors` is `Spacing.at_nodes`."""
        shape = np.broadcast(*coordinates).shape
        points = np.empty((*shape, len(self._grid)))
        for axis, coordinate in enumerate(coordinates):
            points[..., axis] = coordinate
        values = np.empty((*shape, self._width // 3, 3))
        errors = np.empty(points.shape)
        evaluate(
            self._layout,
            self._marks,
            node_errors,
            self._coefficients,
            1.0,
            points.ravel(),
            values.ravel(),
            errors.ravel(),
        )
        return Evaluated(points, values, errors if len(node_errors) else None, is_outside=np.isnan(errors[..., 0]))

    def at_one(self, point: Sequence[float], node_errors: Array, factor: float) -> tuple[Array, float]:
        """The same in microseconds, for one point.

        Returns the datasets' vectors end to end, times the factor; and the error between nodes, which is infinite
        if the point is not covered.
        """
        values = np.empty(self._width)
        error = evaluate(
            self._layout,
            self._marks,
            node_errors,
            self._coefficients,
            factor,
            np.array(point, float),
            values,
            _UNWANTED,
        )
        return values, error

    def nearest_covered(self, name: str, values: Array) -> Array:
        nearest = placement.nearest_covered(self._layout, self._marks, self._grid.index(name), values.flatten())
        return nearest.reshape(values.shape)


def _solve(grid: Grid, values: Array) -> tuple[dict[str, Array], Array]:
    """Each axis's knots, and the coefficients. Along an axis that is no spline, those are the nodes and the values."""
    knots = {axis.name: axis.knots for axis in grid}
    for axis in grid:
        if isinstance(axis, Angle):
            knots[axis.name], values = grid.carried_round(axis, values)
    for place, axis in enumerate(grid):
        nodes = knots[axis.name]
        if axis.rule in SPLINES and len(nodes) > 1:
            spline = make_interp_spline(nodes, values, k=min(len(nodes) - 1, 3), axis=place)
            knots[axis.name] = spline.t
            values = np.moveaxis(spline.c, 0, place)
    return knots, values
