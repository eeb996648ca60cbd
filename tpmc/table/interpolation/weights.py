"""Compiled code for the weights of the coefficients around a value on one axis.

Each function fills a row of `weights` with up to four numbers. It returns the index of the first coefficient that
they belong to, and how many they are. `layout.py` describes `layout` and `marks`.
"""

import math

from tpmc.base.compiled import inlined
from tpmc.base.frames import Array

from .axes import LOGARITHM_SHIFT, Rule
from .layout import KNOTS
from .placement import last_mark_below

_WithRoot = tuple[float, float]  # a value on the axis, and the root that the cubic is drawn in


@inlined
def axis_weights(layout: Array, marks: Array, axis: int, points: Array, row: int, weights: Array) -> tuple[int, int]:
    """By the axis's rule, for a covered point and an axis of several nodes.

    The weights go into the first row. A blend's share has a row for each weight of its target, the axis before it.
    """
    rule = layout[axis].rule
    value = points[row, axis]
    if rule == Rule.SPLINE.value or rule == Rule.RECIPROCAL_SPLINE.value or rule == Rule.LOGARITHMIC_SPLINE.value:
        if rule == Rule.RECIPROCAL_SPLINE.value:
            value = -1 / value
        elif rule == Rule.LOGARITHMIC_SPLINE.value:
            value = math.log(value + LOGARITHM_SHIFT)
        return _spline_weights(layout, marks, axis, value, weights)

    first, count = _nearest_nodes(layout, marks, axis, value)
    source = layout[axis].source_factor * points[row, layout[axis].source_axis] ** 2
    if rule == Rule.BLEND_SHARE.value:
        first_target, target_count = _nearest_nodes(layout, marks, axis - 1, points[row, axis - 1])
        for target in range(target_count):
            # The blend over its source is 1 + rate * share. Without a source, the values are a cubic in the share.
            rate = marks[axis - 1, KNOTS, first_target + target] / source - 1 if source else 0.0
            _cubic_weights(marks, axis, first, count, value, 1.0, rate, weights, target)
        return first, count

    base = 1.0
    rate = 0.0
    if rule == Rule.BLEND_TARGET.value:
        share = points[row, axis + 1]
        base = (1 - share) * source
        rate = share if source else 1.0
    _cubic_weights(marks, axis, first, count, value, base, rate, weights, 0)
    return first, count


@inlined
def _spline_weights(layout: Array, marks: Array, axis: int, x: float, weights: Array) -> tuple[int, int]:
    """The B-splines that are not zero at x, by de Boor's recursion."""
    size = layout[axis].coefficient_count
    degree = layout[axis].knot_count - size - 1
    knot = last_mark_below(marks, axis, KNOTS, x, degree, size - 1)
    if degree == 3:
        _cubic_spline_weights(marks, axis, knot, x, weights)
        return knot - 3, 4
    weights[0, 0] = 1.0
    for order in range(1, degree + 1):
        carried = 0.0
        for k in range(order):
            left = x - marks[axis, KNOTS, knot + k + 1 - order]
            right = marks[axis, KNOTS, knot + k + 1] - x
            part = weights[0, k] / (left + right)
            weights[0, k] = carried + right * part
            carried = left * part
        weights[0, order] = carried
    return knot - degree, degree + 1


@inlined
def _cubic_spline_weights(marks: Array, axis: int, knot: int, x: float, weights: Array) -> None:
    """The same recursion written out, so that it stays in registers and its divisions overlap."""
    # The distances to the three knots on each side.
    left_0 = x - marks[axis, KNOTS, knot]
    left_1 = x - marks[axis, KNOTS, knot - 1]
    left_2 = x - marks[axis, KNOTS, knot - 2]
    right_0 = marks[axis, KNOTS, knot + 1] - x
    right_1 = marks[axis, KNOTS, knot + 2] - x
    right_2 = marks[axis, KNOTS, knot + 3] - x
    # The linear B-splines and then the quadratic ones, each over the span of the next degree.
    linear_0 = right_0 / ((left_0 + right_0) * (left_1 + right_0))
    linear_1 = left_0 / ((left_0 + right_0) * (left_0 + right_1))
    quadratic_0 = right_0 * linear_0 / (left_2 + right_0)
    quadratic_1 = (left_1 * linear_0 + right_1 * linear_1) / (left_1 + right_1)
    quadratic_2 = left_0 * linear_1 / (left_0 + right_2)
    weights[0, 0] = right_0 * quadratic_0
    weights[0, 1] = left_2 * quadratic_0 + right_1 * quadratic_1
    weights[0, 2] = left_1 * quadratic_1 + right_2 * quadratic_2
    weights[0, 3] = left_0 * quadratic_2


@inlined
def _nearest_nodes(layout: Array, marks: Array, axis: int, value: float) -> tuple[int, int]:
    """The first of the four nodes nearest to the value, or of all if there are fewer, and their number."""
    size = layout[axis].node_count
    count = min(size, 4)
    below = last_mark_below(marks, axis, KNOTS, value, 0, size - 1)
    return min(max(below - 1, 0), size - count), count


@inlined
def _cubic_weights(
    marks: Array, axis: int, first: int, count: int, x: float, base: float, rate: float, weights: Array, row: int
) -> None:
    """Lagrange's weights in the variable sqrt(base + rate x). A rate of zero gives those in x itself."""
    last = first + count - 1
    here = _with_root(x, base, rate)
    node_0 = _with_root(marks[axis, KNOTS, first], base, rate)
    node_1 = _with_root(marks[axis, KNOTS, first + 1], base, rate)
    node_2 = _with_root(marks[axis, KNOTS, min(first + 2, last)], base, rate)
    node_3 = _with_root(marks[axis, KNOTS, last], base, rate)
    weights[row, 0] = _lagrange(here, node_0, (node_1, node_2, node_3), count)
    weights[row, 1] = _lagrange(here, node_1, (node_0, node_2, node_3), count)
    weights[row, 2] = _lagrange(here, node_2, (node_0, node_1, node_3), count)
    weights[row, 3] = _lagrange(here, node_3, (node_0, node_1, node_2), count)


@inlined
def _with_root(x: float, base: float, rate: float) -> _WithRoot:
    return x, math.sqrt(base + rate * x)


@inlined
def _lagrange(here: _WithRoot, node: _WithRoot, others: tuple[_WithRoot, ...], count: int) -> float:
    """The weight of a node beside the first `count` - 1 of the others.

    A difference of roots is taken as the values' difference over the roots' sum, which survives a rate of zero.
    """
    numerator = 1.0
    denominator = 1.0
    for k in range(3):
        if k < count - 1:
            other_value, other_root = others[k]
            numerator *= (here[0] - other_value) * (node[1] + other_root)
            denominator *= (node[0] - other_value) * (here[1] + other_root)
    return numerator / denominator
