"""A grid as the two plain arrays that the compiled code takes.

Numba needs longer to be handed a tuple of arrays than to do a look-up, so everything is packed: `layout` has a record
for each axis, and `marks` has three rows of numbers for each.
"""

import math
from collections.abc import Mapping

import numpy as np

from tpmc.base.frames import Array

from .axes import Angle, BlendAxis, Longitude
from .grid import Grid

# The rows of `marks`.
KNOTS = 0  # of a spline, or else the nodes
EDGES = 1  # of the intervals
IS_GAP = 2  # for each interval

_RECORD = np.dtype(
    [
        ("rule", np.int64),
        ("wraps", np.int64),
        ("is_longitude", np.int64),
        ("has_gaps", np.int64),
        ("slack", np.float64),
        ("edge_count", np.int64),
        ("knot_count", np.int64),
        ("node_count", np.int64),
        ("node_stride", np.int64),  # in an array on the grid
        ("coefficient_count", np.int64),  # more than the nodes, for an angle that was carried round
        ("coefficient_stride", np.int64),
        ("source_axis", np.int64),  # of a blend
        ("source_factor", np.float64),
    ]
)


def packed(
    grid: Grid, knots: Mapping[str, Array], coefficient_shape: tuple[int, ...], is_gap: Mapping[str, Array]
) -> tuple[Array, Array]:
    """The layout and the marks."""
    layout = np.zeros(len(grid), _RECORD)
    longest = max(max(len(knots[axis.name]), len(axis.edges)) for axis in grid)
    marks = np.zeros((len(grid), 3, longest))
    for place, axis in enumerate(grid):
        gaps = is_gap.get(axis.name, np.zeros(0, bool))
        marks[place, KNOTS, : len(knots[axis.name])] = knots[axis.name]
        marks[place, EDGES, : len(axis.edges)] = axis.edges
        marks[place, IS_GAP, : len(gaps)] = gaps

        record = layout[place]
        record["rule"] = axis.rule
        record["wraps"] = isinstance(axis, Angle)
        record["is_longitude"] = isinstance(axis, Longitude)
        record["has_gaps"] = gaps.any()
        record["slack"] = axis.slack
        record["edge_count"] = len(axis.edges)
        record["knot_count"] = len(knots[axis.name])
        record["node_count"] = len(axis)
        record["node_stride"] = math.prod(grid.shape[place + 1 :])
        record["coefficient_count"] = coefficient_shape[place]
        record["coefficient_stride"] = math.prod(coefficient_shape[place + 1 :])
        if isinstance(axis, BlendAxis):
            record["source_axis"] = grid.index(axis.source_name)
            record["source_factor"] = axis.source_factor
    return layout, marks
