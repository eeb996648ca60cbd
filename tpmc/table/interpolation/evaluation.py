"""The compiled loop of every look-up, of one point or of millions.

A value is a weighted sum of the coefficients around the point. Those on the first two axes make its *patch*, and those
on the other axes its *cells*. `layout.py` describes `layout` and `marks`.

Numba's cache notices a change to this file alone. After editing one that it inlines, delete `__pycache__`.
"""

import math

import numpy as np

from tpmc.base.compiled import compiled, inlined
from tpmc.base.frames import Array

from .axes import Rule
from .layout import EDGES
from .patch_sum import PATCH, RUN, patch_sum
from .placement import estimate_errors, place
from .weights import axis_weights

_FITS_IN_CACHE = 200_000  # numbers
_MOST_GROUPS = 64  # along each of the first two axes


@compiled
def evaluate(
    layout: Array,
    marks: Array,
    node_errors: Array,
    coefficients: Array,
    factor: float,
    flat_points: Array,
    values: Array,
    errors: Array,
) -> float:
    """Places the points, and fills in their values and errors, which are NaN for a point that is not covered.

    `coefficients` has a row for each dataset. The last three arrays are flat, and hold for each point in turn: its
    value on every axis; the vector of every dataset, times `factor`; and every axis's error between nodes. `errors`
    may be empty if those are not wanted, and `node_errors` if they cannot be notable.

    Returns the worst error between nodes, or infinity if a point is not covered.
    """
    axis_count = len(layout)
    width = 3 * len(coefficients)
    points = flat_points.reshape(len(flat_points) // axis_count, axis_count)

    most_cells = 1
    for axis in range(2, axis_count):
        most_cells *= min(layout[axis].coefficient_count, 4)
    # Room to work in. For one point, asking for each piece by itself would take as long as using it.
    integers = np.zeros(PATCH + axis_count + most_cells, np.int64)
    floats = np.zeros(PATCH + axis_count + most_cells + 16)
    corners = integers[:PATCH]
    corner_weights = floats[:PATCH]  # those that a short axis leaves over stay zero
    error_offsets = integers[PATCH : PATCH + axis_count]
    point_errors = floats[PATCH : PATCH + axis_count]
    cells = integers[PATCH + axis_count :]
    cell_weights = floats[PATCH + axis_count : -16]
    weights = floats[-16:].reshape(4, 4)

    worst_square = 0.0
    for row in _visiting_order(layout, marks, points, coefficients.size):
        is_covered = place(layout, marks, points, row)
        if not is_covered:
            worst_square = math.inf
        elif len(node_errors):
            estimate_errors(layout, marks, node_errors, points, row, point_errors, error_offsets)
            square = 0.0
            for error in point_errors:
                square += error * error
            worst_square = max(worst_square, square)
        if len(errors):
            for axis in range(axis_count):
                errors[row * axis_count + axis] = point_errors[axis] if is_covered else math.nan

        if not is_covered:
            for column in range(width):
                values[row * width + column] = math.nan
        elif width:
            _find_patch(layout, marks, points, row, weights, corners, corner_weights)
            cell_count = _find_cells(layout, marks, points, row, weights, cells, cell_weights)
            for dataset in range(len(coefficients)):
                vector = _weighted_sum(coefficients, dataset, corners, corner_weights, cells, cell_weights, cell_count)
                for component in range(3):
                    values[row * width + 3 * dataset + component] = factor * vector[component]
    return math.sqrt(worst_square)


@inlined
def _find_patch(
    layout: Array, marks: Array, points: Array, row: int, weights: Array, corners: Array, corner_weights: Array
) -> None:
    """Fills in where each corner's numbers start, and its weight."""
    corners[0] = 0
    corner_weights[0] = 1.0
    count = _spread_over_axes(layout, marks, 0, min(len(layout), 2), points, row, weights, corners, corner_weights)
    for corner in range(count):
        corners[corner] *= 3


@inlined
def _find_cells(
    layout: Array, marks: Array, points: Array, row: int, weights: Array, cells: Array, cell_weights: Array
) -> int:
    """Fills in the cells, in ascending order, and their weights. Returns how many there are."""
    cells[0] = 0
    cell_weights[0] = 1.0
    return _spread_over_axes(layout, marks, 2, len(layout), points, row, weights, cells, cell_weights)


@inlined
def _spread_over_axes(
    layout: Array,
    marks: Array,
    first_axis: int,
    end_axis: int,
    points: Array,
    row: int,
    weights: Array,
    indices: Array,
    products: Array,
) -> int:
    """Starts from one entry, and for each axis in turn replaces every entry by its neighbours along that axis."""
    entry_count = 1
    count = 1
    for axis in range(first_axis, end_axis):
        if layout[axis].node_count == 1:
            count = 1
            continue
        # A blend's share has a row of weights for each neighbour along the axis before it.
        weight_rows = count if layout[axis].rule == Rule.BLEND_SHARE.value else 1
        first, count = axis_weights(layout, marks, axis, points, row, weights)
        stride = layout[axis].coefficient_stride
        weight_row = 0
        for entry in range(entry_count - 1, -1, -1):  # from the end, so that none is overwritten before it is read
            weight_row = weight_row - 1 if weight_row else weight_rows - 1
            index = indices[entry] + first * stride
            product = products[entry]
            for k in range(4):  # a loop of a fixed length is unrolled
                if k < count:
                    indices[entry * count + k] = index + k * stride
                    products[entry * count + k] = product * weights[weight_row, k]
        entry_count *= count
    return entry_count


@inlined
def _weighted_sum(
    coefficients: Array,
    dataset: int,
    corners: Array,
    corner_weights: Array,
    cells: Array,
    cell_weights: Array,
    cell_count: int,
) -> tuple[float, float, float]:
    """Cells that lie in one run share a sum over the patch."""
    x = y = z = 0.0
    entry = 0
    while entry < cell_count:
        run_start = cells[entry]
        sums = patch_sum(coefficients, dataset * coefficients.shape[1] + 3 * run_start, corners, corner_weights)
        run_x = run_y = run_z = 0.0
        for k in range(RUN):
            if entry < cell_count and cells[entry] == run_start + k:
                run_x += cell_weights[entry] * sums[3 * k]
                run_y += cell_weights[entry] * sums[3 * k + 1]
                run_z += cell_weights[entry] * sums[3 * k + 2]
                entry += 1
        x += run_x
        y += run_y
        z += run_z
    return x, y, z


@compiled
def _visiting_order(layout: Array, marks: Array, points: Array, size: int) -> Array:
    """The rows, grouped on the first two axes by a counting sort, so that each patch is read into the cache once."""
    order = np.empty(len(points), np.int64)
    groups_per_axis = min(int(math.sqrt(len(points) / 8)), _MOST_GROUPS)
    if groups_per_axis < 2 or size < _FITS_IN_CACHE:
        for row in range(len(points)):
            order[row] = row
        return order

    groups = np.zeros(len(points), np.int64)
    for axis in range(min(len(layout), 2)):
        low = marks[axis, EDGES, 0]
        span = marks[axis, EDGES, layout[axis].edge_count - 1] - low + 1e-6
        for row in range(len(points)):
            group = (points[row, axis] - low) / span * groups_per_axis
            groups[row] = groups[row] * groups_per_axis + (int(group) if 0 <= group < groups_per_axis else 0)
    next_place = np.zeros(groups_per_axis**2 + 1, np.int64)
    for group in groups:
        next_place[group + 1] += 1
    for group in range(1, len(next_place)):
        next_place[group] += next_place[group - 1]
    for row in range(len(points)):
        order[next_place[groups[row]]] = row
        next_place[groups[row]] += 1
    return order
