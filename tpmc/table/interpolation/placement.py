"""Compiled code that finds where a point lies on a grid, and the error between nodes there.

A point is a row of `points`, with a value for each axis. `layout.py` describes `layout` and `marks`.
"""

import math

import numpy as np

from tpmc.base.compiled import compiled, inlined
from tpmc.base.frames import Array

from .axes import SLACK
from .layout import EDGES, IS_GAP

_POLE_WITHIN = math.degrees(SLACK)


@inlined
def last_mark_below(marks: Array, axis: int, row: int, value: float, low: int, high: int) -> int:
    """The index of the last mark from `low` to `high` that is at most the value, by bisection; or else `low`."""
    span = high - low + 1
    while span > 1:
        half = span // 2
        low += half * (marks[axis, row, low + half] <= value)  # without a branch, which would be mispredicted
        span -= half
    return low


@inlined
def _nearest_covered(layout: Array, marks: Array, axis: int, value: float) -> float:
    last = layout[axis].edge_count - 1
    if value < marks[axis, EDGES, 0]:
        return marks[axis, EDGES, 0]
    if value > marks[axis, EDGES, last]:
        return marks[axis, EDGES, last]
    if layout[axis].has_gaps:
        interval = last_mark_below(marks, axis, EDGES, value, 0, last - 1)
        if marks[axis, IS_GAP, interval] and not math.isnan(value):
            low = marks[axis, EDGES, interval]
            high = marks[axis, EDGES, interval + 1]
            return low if 2 * value < low + high else high
    return value


@compiled
def nearest_covered(layout: Array, marks: Array, axis: int, values: Array) -> Array:
    """Each value, or the nearest to it that the axis covers. NaN stays NaN."""
    nearest = np.empty(len(values))
    for index in range(len(values)):
        nearest[index] = _nearest_covered(layout, marks, axis, values[index])
    return nearest


@inlined
def _miss(layout: Array, marks: Array, axis: int, value: float) -> float:
    return abs(value - _nearest_covered(layout, marks, axis, value))


@inlined
def _wrapped(layout: Array, marks: Array, axis: int, degrees: float) -> float:
    """Within half a turn of the middle of the axis."""
    middle = (marks[axis, EDGES, 0] + marks[axis, EDGES, layout[axis].edge_count - 1]) / 2
    return degrees - 360 * np.rint((degrees - middle) / 360)


@inlined
def _closest_angles(layout: Array, marks: Array, axis: int, longitude: float, latitude: float) -> tuple[float, float]:
    """A direction has two pairs of angles. This gives the one that the grid covers, or else comes closer to."""
    first = _wrapped(layout, marks, axis, longitude)
    second = _wrapped(layout, marks, axis + 1, latitude)
    miss = _miss(layout, marks, axis, first) + _miss(layout, marks, axis + 1, second)
    if miss == 0:
        return first, second
    other_first = _wrapped(layout, marks, axis, longitude + 180)
    other_second = _wrapped(layout, marks, axis + 1, 180 - latitude)
    if _miss(layout, marks, axis, other_first) + _miss(layout, marks, axis + 1, other_second) < miss:
        first = other_first
        second = other_second
    if abs(second % 180 - 90) < _POLE_WITHIN:  # where the longitude makes no difference
        first = _nearest_covered(layout, marks, axis, first)
    return first, second


@inlined
def place(layout: Array, marks: Array, points: Array, row: int) -> bool:
    """Rewrites a point's angles as the grid has them, and says whether the grid covers it."""
    is_covered = True
    for axis in range(len(layout)):
        value = points[row, axis]
        if layout[axis].is_longitude:
            value, points[row, axis + 1] = _closest_angles(layout, marks, axis, value, points[row, axis + 1])
        elif layout[axis].wraps and _miss(layout, marks, axis, value) > layout[axis].slack:
            value = _wrapped(layout, marks, axis, value)
        nearest = _nearest_covered(layout, marks, axis, value)
        if abs(value - nearest) <= layout[axis].slack:
            value = nearest
        else:
            is_covered = False
        points[row, axis] = value
    return is_covered


@inlined
def _position(layout: Array, marks: Array, axis: int, value: float) -> tuple[int, float]:
    """The interval that holds a covered value, and how far along it that lies, from 0 to 1."""
    interval = last_mark_below(marks, axis, EDGES, value, 0, layout[axis].edge_count - 2)
    low = marks[axis, EDGES, interval]
    return interval, (value - low) / (marks[axis, EDGES, interval + 1] - low)


@inlined
def estimate_errors(
    layout: Array, marks: Array, node_errors: Array, points: Array, row: int, errors: Array, offsets: Array
) -> None:
    """Fills `errors` with each axis's error at a covered point. `offsets` is room to work in.

    That is the error of the point's interval along the axis, at the nearest node of every other axis. It is taken to
    fall as a parabola from the middle of the interval to nothing at its ends.
    """
    nearest_node = 0
    for axis in range(len(layout)):
        if layout[axis].node_count > 1:
            interval, along = _position(layout, marks, axis, points[row, axis])
            nearest = int(np.rint(interval + along))
            if nearest == layout[axis].node_count:  # across the seam of an angle
                nearest = 0
            nearest_node += nearest * layout[axis].node_stride
            offsets[axis] = (interval - nearest) * layout[axis].node_stride
            errors[axis] = 4 * along * (1 - along)
    error_row = 0
    for axis in range(len(layout)):
        if layout[axis].node_count > 1:
            errors[axis] *= node_errors[error_row, nearest_node + offsets[axis]]
            error_row += 1
