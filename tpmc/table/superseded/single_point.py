"""One look-up at a time, in microseconds. Whatever is unusual about a point is left to the general path.

Numba takes longer to pass a tuple of arrays than to do the look-up, so all is packed into a few flat arrays.
"""

import math
from collections.abc import Sequence

import numpy as np

from tpmc.base.compiled import compiled
from tpmc.base.frames import Array

from .grid import AXES, Grid
from .interpolation import Spline, interpolate, spline_weights
from .lookup import SLACK, Lookup
from .spacing import COARSE, NOTABLE, OFF_THE_TABLE, SOUND, Spacing

_RIGID = len(AXES)
# The columns of the layout, which has a row for each axis. The first three are spans of the numbers.
_KNOTS, _COVERED, _EDGES, _SIZE, _NODES = 0, 2, 4, 6, 7
_ENERGY_SHARE, _GAS_TEMPERATURE = range(2)  # the first of the numbers

_hinge_weights = compiled(spline_weights.py_func)  # Numba cannot inline it here


class SinglePoint:
    """Called with a value for each of `lookup.nodes`, it gives a status and the datasets' vectors, end to end."""

    def __init__(self, lookup: Lookup, grid: Grid, datasets: Sequence[str], spacing: Spacing | None = None) -> None:
        """With `spacing`, a point whose error between nodes is notable is COARSE."""
        poses = [lookup.poses(dataset) for dataset in datasets]
        self._coefficients = np.array([[spline.coefficients for spline in splines] for splines, _ in poses])
        (first, *_), hinges = poses[0]
        numbers, layout = [lookup.energy_share, grid.gas_temperature], []
        for name, (size, knots) in zip(
            lookup.nodes, [*zip(first.shape, first.knots, strict=True), *hinges], strict=True
        ):
            covered, spans = np.sort(np.append(lookup.ranges[name], lookup.gaps(name))), []
            for own in (knots, covered, grid.edges.get(name, ())):
                spans += [len(numbers), len(numbers) + len(own)]
                numbers += list(own)
            layout.append([*spans, size, len(lookup.nodes[name])])
        self._numbers, self._layout = np.array(numbers, float), np.array(layout, np.int64)
        self._errors = np.zeros((0, 0), np.float32)
        if spacing and lookup.may_be_coarse:  # between poses, only the general path can tell
            self._errors = np.ones((1, 1), np.float32) if hinges else spacing.on_one_grid().reshape(_RIGID, -1)

    def __call__(self, values: Sequence[float]) -> tuple[int, Array]:
        out = np.empty(3 * len(self._coefficients))
        return _look_up(
            self._coefficients, self._numbers, self._layout, self._errors, np.array(values, float), out
        ), out


@compiled
def _span(numbers: Array, layout: Array, axis: int, column: int) -> Array:
    return numbers[layout[axis, column] : layout[axis, column + 1]]


@compiled
def _within(covered: Array, value: float, is_angle: bool) -> float:
    """The value in one of these pairs of ends, by whole turns if need be; or NaN."""
    slack = SLACK * max(abs(covered[0]), abs(covered[-1]), 1.0)
    if is_angle:
        value -= 360 * np.rint((value - (covered[0] + covered[-1]) / 2) / 360)
    for k in range(0, len(covered), 2):
        if covered[k] - slack <= value <= covered[k + 1] + slack:
            return min(max(value, covered[k]), covered[k + 1])
    return np.nan


@compiled
def _is_coarse(numbers: Array, layout: Array, errors: Array, point: Array) -> bool:
    """As `Spacing.at`."""
    if len(errors) < _RIGID:
        return len(errors) > 0
    places, square = np.zeros(_RIGID), 0.0
    for axis in range(_RIGID):
        edges = _span(numbers, layout, axis, _EDGES)
        if len(edges) > 1:
            below = min(np.searchsorted(edges, point[axis], side="right"), len(edges) - 1) - 1
            places[axis] = below + (point[axis] - edges[below]) / (edges[below + 1] - edges[below])
    for axis in range(_RIGID):
        cell, along = 0, 0.0
        for other in range(_RIGID):
            size = layout[other, _EDGES + 1] - layout[other, _EDGES]
            index = int(np.rint(places[other])) % layout[other, _NODES]
            if other == axis:
                index = max(min(int(places[axis]), size - 2), 0)
                along = places[axis] - index
            cell = cell * size + index
        square += (4 * along * (1 - along) * errors[axis, cell]) ** 2
    return square > (0.999 * NOTABLE) ** 2


@compiled
def _look_up(coefficients: Array, numbers: Array, layout: Array, errors: Array, point: Array, out: Array) -> int:
    attack, sideslip, hinges = point[0], point[1], len(layout) - _RIGID
    for axis in range(len(layout)):
        covered, asked = _span(numbers, layout, axis, _COVERED), point[axis]
        point[axis] = _within(covered, asked, axis < 2)
        if axis >= _RIGID and math.isnan(point[axis]):
            point[axis] = _within(covered, asked, True)
    if math.isnan(point[0]) or math.isnan(point[1]):  # the same direction, over the top
        point[0] = _within(_span(numbers, layout, 0, _COVERED), attack + 180, True)
        point[1] = _within(_span(numbers, layout, 1, _COVERED), 180 - sideslip, True)
    if math.isnan(point.sum()):
        return OFF_THE_TABLE
    status = COARSE if _is_coarse(numbers, layout, errors, point) else SOUND
    point[_RIGID - 1] /= numbers[_GAS_TEMPERATURE]

    weights, firsts, counts = np.ones((hinges, 4)), np.zeros(hinges, np.int64), np.ones(hinges, np.int64)
    for k in range(hinges):
        size, knots_of_hinge = layout[_RIGID + k, _SIZE], _span(numbers, layout, _RIGID + k, _KNOTS)
        if size > 1:
            firsts[k], counts[k] = _hinge_weights(knots_of_hinge, size, point[_RIGID + k], weights, k)
    n, rigid, one = layout[:, _SIZE], point[:_RIGID].reshape(1, _RIGID), np.empty((1, 3))
    knots = (
        _span(numbers, layout, 0, _KNOTS),
        _span(numbers, layout, 1, _KNOTS),
        _span(numbers, layout, 2, _KNOTS),
        _span(numbers, layout, 3, _KNOTS),
        _span(numbers, layout, 4, _KNOTS),
        _span(numbers, layout, 5, _KNOTS),
    )
    out[:] = 0
    for corner in range(counts.prod()):
        pose, weight, rest = 0, 1.0, corner
        for k in range(hinges):
            rest, own = divmod(rest, counts[k])
            pose, weight = pose * n[_RIGID + k] + firsts[k] + own, weight * weights[k, own]
        for dataset in range(len(coefficients)):
            interpolate(
                Spline(coefficients[dataset, pose], (n[0], n[1], n[2], n[3], n[4], n[5]), knots),
                numbers[_ENERGY_SHARE],
                rigid,
                one,
            )
            for k in range(3):
                out[3 * dataset + k] += weight * one[0, k]
    return status
