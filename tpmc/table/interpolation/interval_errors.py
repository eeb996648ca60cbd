"""Estimates how far interpolation misses in the middle of each interval. docs/table.md gives the method.

The values are vectors on a grid, and every error is a share of their length. Both functions return an array that
has the axis's intervals first, and then the grid's other axes.
"""

import numpy as np

from tpmc.base.frames import Array

from . import stencils
from .axes import SPLINES, Angle, Axis
from .grid import Grid

_CUBE_KINK = 2.0  # the jump in the slope of a cube's drag, per radian, where a face turns into the flow
# These two were measured against finer tables of five bodies.
_KINKS_NEAR_NODES = 0.02
_MIDDLE_KNOT = 0.65  # five nodes mostly have their kink on the middle one, where the spline has its one knot


def along_angle(grid: Grid, angle: Angle, vectors: Array) -> Array:
    """The values are taken for a sum of blurred kinks, whose size the differences show."""
    place = grid.index(angle.name)
    nodes, vectors = grid.carried_round(angle, vectors)
    vectors = _axis_and_components_first(vectors, place)
    leverage = angle.leverage(grid).squeeze(place)
    blurs = grid.blurs().squeeze(place)
    if len(nodes) == 2:
        error = _of_a_cube(np.ptp(nodes) * leverage, blurs)
        return angle.error_margin * np.broadcast_to(error, (1, *vectors.shape[2:])).astype(np.float32)

    # Of the nodes that were carried round, only the angle's own intervals are wanted.
    first = int(np.abs(nodes - angle.edges[0]).argmin())
    intervals = slice(first, first + len(angle.edges) - 1)
    ratios = _miss_over_difference(nodes, blurs / np.maximum(leverage, 1e-3))[intervals]
    if len(nodes) == 5:
        ratios *= _MIDDLE_KNOT

    weights = stencils.unit_weights(nodes.reshape(-1, *[1] * (vectors.ndim - 1)))
    differences = stencils.differences(weights.astype(np.float32), vectors)
    before, after = (differences[stencil[intervals]] for stencil in stencils.nearest_stencils(len(nodes)))
    # Their mean shows a kink inside the interval, and what they differ by shows one near its ends.
    squares = _squared_lengths((before + after) / 2) + _KINKS_NEAR_NODES * _squared_lengths((before - after) / 2)
    return angle.error_margin * ratios.astype(np.float32) * _as_shares(squares, vectors[first:])


def _of_a_cube(step: Array, blurs: Array) -> Array:
    """Two nodes show no bend, so a cube's kink is assumed to lie midway between them."""
    rounding = np.sqrt(2 / np.pi) * np.radians(blurs)
    return _CUBE_KINK / 2 * (np.hypot(np.radians(step) / 2, rounding) - rounding)


def _miss_over_difference(nodes: Array, blurs: Array) -> Array:
    """For each interval and each blur. It changes slowly with the blur, so a few blurs stand for all."""
    few_blurs = np.geomspace(blurs.min(), blurs.max() * 1.001, 24)
    nearest = np.abs(np.log(blurs[..., None] / few_blurs)).argmin(axis=-1)
    return stencils.kink_ratios(nodes, few_blurs)[:, nearest]


def along_smooth_axis(grid: Grid, axis: Axis, vectors: Array, noise: Array) -> Array:
    """The error is the next term of the polynomial. `noise` is the length of each vector's standard error."""
    place = grid.index(axis.name)
    vectors = _axis_and_components_first(vectors, place)
    nodes = np.moveaxis(axis.bend_variable(grid), place, 0)
    before, after = stencils.nearest_stencils(len(axis))

    if axis.rule in SPLINES:
        misses = stencils.spline_misses(nodes.ravel()).reshape(-1, *nodes.shape[1:])
    else:
        misses = stencils.lagrange_misses(nodes)
    if len(axis) < 5:
        misses *= axis.next_term_of_two_nodes if len(axis) == 2 else axis.next_term_of_more_nodes
    elif axis.fading:
        stencil_middles = nodes[after + 2]
        interval_middles = (nodes[1:] + nodes[:-1]) / 2
        misses *= np.minimum(stencil_middles / interval_middles, 1) ** axis.fading

    differences = _squared_lengths(stencils.differences(stencils.difference_weights(nodes[:, None]), vectors))
    squares = misses**2 * (differences[before] + differences[after]) / 2
    # The nodes' own noise is stated apart, so it is taken off here. What uneven steps add to it stays in.
    squares -= 4 * np.moveaxis(noise, place, 0)[1:] ** 2
    least_errors = axis.least_errors.astype(np.float32).reshape(-1, *[1] * (squares.ndim - 1))
    return np.maximum(_as_shares(squares.astype(np.float32), vectors), least_errors)


def _axis_and_components_first(vectors: Array, place: int) -> Array:
    """Sums over three components are several times quicker when those are not the last axis."""
    return np.ascontiguousarray(np.moveaxis(vectors, (place, -1), (0, 1)))


def _squared_lengths(vectors: Array) -> Array:
    return np.einsum("nk...,nk...->n...", vectors, vectors)


def _as_shares(squares: Array, vectors: Array) -> Array:
    """The root of each interval's square, over the longer of the vectors at its ends."""
    at_nodes = _squared_lengths(vectors[: len(squares) + 1])
    longer = np.maximum(np.maximum(at_nodes[1:], at_nodes[:-1]), 1e-30)
    return np.sqrt(np.maximum(squares, 0) / longer)
