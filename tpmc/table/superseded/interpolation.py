"""The compiled loop of a look-up.

Attack, sideslip and 1/s are cubic splines, whose coefficients the caller has solved for. The wall axes are
cubics through the nearest nodes, in variables that follow the speed of re-emission. Those variables depend
on the point asked for, so they cannot be solved for in advance.
"""

import math
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from tpmc.base.compiled import compiled
from tpmc.base.frames import Array

_in_llvm: Any = intrinsic
_inlined = numba.njit(inline="always", error_model="numpy")


_FITS_IN_CACHE = 200_000  # coefficients
_Pair = tuple[float, float]  # a value and its root

RUN = 4  # neighbouring wall settings are read together
_CORNERS = 16  # of a patch of the spline over attack and sideslip


class Spline(NamedTuple):
    coefficients: Array  # vectors of three, flattened, and RUN spare ones so that a run may pass the end
    shape: tuple[int, ...]
    knots: tuple[Array, ...]


@_in_llvm
def _patch_sum(typing: Any, flat: Any, start: Any, offsets: Any, factors: Any) -> Any:
    """The sum over n of factors[n] * flat[start + offsets[n]:][:3 * RUN], in SIMD, which Numba would not find."""
    result = numba.types.UniTuple(numba.float64, 3 * RUN)

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        flat, offsets, factors = (
            context.make_array(signature.args[k])(context, builder, arguments[k]).data for k in (0, 2, 3)
        )
        vector, index = ir.VectorType(ir.DoubleType(), RUN), ir.IntType(32)
        sums = [[vector(None)] * 3 for _ in range(2)]  # two sets, to hide the latency of the additions
        for n in range(_CORNERS):
            offset, factor = (builder.load(builder.gep(array, [index(n)])) for array in (offsets, factors))
            at = builder.bitcast(builder.gep(flat, [builder.add(arguments[1], offset)]), vector.as_pointer())
            factor = builder.insert_element(vector(None), factor, index(0))
            factor = builder.shuffle_vector(factor, factor, ir.VectorType(index, RUN)(None))
            for k in range(3):
                term = builder.fmul(factor, builder.load(builder.gep(at, [index(k)]), align=8), flags=["contract"])
                sums[n % 2][k] = builder.fadd(sums[n % 2][k], term, flags=["contract"])
        totals = [builder.fadd(even, odd) for even, odd in zip(*sums, strict=True)]
        numbers = [builder.extract_element(total, index(k)) for total in totals for k in range(RUN)]
        return context.make_tuple(builder, result, numbers)

    return result(flat, start, offsets, factors), build


@_inlined
def _interval(nodes: Array, x: float, low: int, high: int) -> int:
    """The last of the nodes from `low` to `high` that is at most x."""
    span = high - low + 1
    while span > 1:
        half = span // 2
        low += half * (nodes[low + half] <= x)
        span -= half
    return low


@_inlined
def spline_weights(knots: Array, size: int, x: float, weights: Array, row: int) -> tuple[int, int]:
    """The first B-spline that is not zero at x, and how many are not; their values go into a row of `weights`."""
    degree = len(knots) - size - 1
    at = _interval(knots, x, degree, size - 1)
    if degree == 3:  # the loop below, unrolled so that it stays in registers and its divisions overlap
        l0, l1, l2 = x - knots[at], x - knots[at - 1], x - knots[at - 2]
        r0, r1, r2 = knots[at + 1] - x, knots[at + 2] - x, knots[at + 3] - x
        first, second = r0 / ((l0 + r0) * (l1 + r0)), l0 / ((l0 + r0) * (l0 + r1))
        low, middle, high = r0 * first / (l2 + r0), (l1 * first + r1 * second) / (l1 + r1), l0 * second / (l0 + r2)
        weights[row, 0], weights[row, 1] = r0 * low, l2 * low + r1 * middle
        weights[row, 2], weights[row, 3] = l1 * middle + r2 * high, l0 * high
        return at - 3, 4
    weights[row, 0] = 1.0
    for order in range(1, degree + 1):
        carried = 0.0
        for k in range(order):
            left, right = x - knots[at + k + 1 - order], knots[at + k + 1] - x
            part = weights[row, k] / (left + right)
            weights[row, k] = carried + right * part
            carried = left * part
        weights[row, order] = carried
    return at - degree, degree + 1


@_inlined
def _lagrange(here: _Pair, own: _Pair, a: _Pair, b: _Pair, c: _Pair, count: int) -> float:
    """The weight of the node `own` beside the first `count` - 1 of the others.

    A difference of roots is taken as the values' difference over the roots' sum, which survives a rate of zero.
    """
    above, below = (here[0] - a[0]) * (own[1] + a[1]), (own[0] - a[0]) * (here[1] + a[1])
    if count > 2:
        above, below = above * (here[0] - b[0]) * (own[1] + b[1]), below * (own[0] - b[0]) * (here[1] + b[1])
    if count > 3:
        above, below = above * (here[0] - c[0]) * (own[1] + c[1]), below * (own[0] - c[0]) * (here[1] + c[1])
    return above / below


@_inlined
def _with_root(x: float, base: float, rate: float) -> _Pair:
    return x, math.sqrt(base + rate * x)


@_inlined
def _node_weights(nodes: Array, x: float, base: float, rate: float, weights: Array, row: int) -> tuple[int, int]:
    """Lagrange weights in the variable sqrt(base + rate x)."""
    count = min(len(nodes), 4)
    if count == 1:
        weights[row, 0] = 1.0
        return 0, 1
    first = min(max(_interval(nodes, x, 0, len(nodes) - 1) - 1, 0), len(nodes) - count)
    here, last = _with_root(x, base, rate), first + count - 1
    u0, u1 = _with_root(nodes[first], base, rate), _with_root(nodes[first + 1], base, rate)
    u2, u3 = _with_root(nodes[min(first + 2, last)], base, rate), _with_root(nodes[last], base, rate)
    weights[row, 0] = _lagrange(here, u0, u1, u2, u3, count)
    weights[row, 1] = _lagrange(here, u1, u0, u2, u3, count)
    weights[row, 2] = _lagrange(here, u2, u0, u1, u3, count)
    weights[row, 3] = _lagrange(here, u3, u0, u1, u2, count)
    return first, count


@compiled
def _visiting_order(spline: Spline, points: Array) -> Array:
    """The points grouped by attitude with a counting sort, so that each patch is read into the cache once."""
    side = min(int(math.sqrt(len(points) / 8)), 64)
    if side < 2 or len(spline.coefficients) < _FITS_IN_CACHE:
        return np.arange(len(points))
    groups, starts = np.zeros(len(points), np.int32), np.zeros(side * side + 1, np.int64)
    for axis in range(2):
        low, scale = spline.knots[axis][0], side / (spline.knots[axis][-1] - spline.knots[axis][0] + 1e-6)
        for i in range(len(points)):
            place = (points[i, axis] - low) * scale
            groups[i] = groups[i] * side + (int(place) if 0 <= place < side else 0)
    for group in groups:
        starts[group + 1] += 1
    starts, order = np.cumsum(starts), np.empty(len(points), np.int64)
    for i, group in enumerate(groups):
        order[starts[group]] = i
        starts[group] += 1
    return order


@compiled
def interpolate(spline: Spline, energy_share: float, points: Array, out: Array) -> None:
    """`points` has rows of attack, sideslip, s, alpha, sigma and the temperature ratio; one with a NaN gives NaN.

    `energy_share` is that of the arriving speed squared in the re-emitted, or zero where the two are unrelated.
    """
    flat, shape, knots = spline
    settings = shape[3] * shape[4] * shape[5]
    inner = 3 * shape[2] * settings
    run_starts, shares = np.zeros(16, np.int64), np.zeros((16, RUN))  # a run for each alpha and sigma, at most
    w = np.empty((9, 4))
    offsets, factors = np.zeros(_CORNERS, np.int64), np.zeros(_CORNERS)  # spare factors stay zero
    attacks, sideslips, speeds, alphas, sigmas, walls = knots
    for i in _visiting_order(spline, points):
        attack, sideslip, s = points[i, 0], points[i, 1], points[i, 2]
        alpha, sigma, wall = points[i, 3], points[i, 4], points[i, 5]
        if math.isnan(attack) or math.isnan(sideslip) or math.isnan(s + alpha + sigma + wall):
            out[i] = np.nan
            continue
        arriving = energy_share * s * s
        a0, a_count = spline_weights(attacks, shape[0], attack, w, 0)
        b0, b_count = spline_weights(sideslips, shape[1], sideslip, w, 1)
        s0, s_count = spline_weights(speeds, shape[2], -1 / s, w, 2)
        t0, t_count = _node_weights(sigmas, sigma, 1.0, 0.0, w, 3)
        w0, w_count = _node_weights(walls, wall, (1 - alpha) * arriving, alpha if arriving else 1.0, w, 4)
        e0 = e_count = 0
        for k in range(w_count):  # the speed of re-emission follows alpha differently at each wall temperature
            rate = walls[w0 + k] / arriving - 1 if arriving else 0.0
            e0, e_count = _node_weights(alphas, alpha, 1.0, rate, w, 5 + k)

        for a in range(a_count):
            for b in range(b_count):
                offsets[a * b_count + b] = ((a0 + a) * shape[1] + b0 + b) * inner
                factors[a * b_count + b] = w[0, a] * w[1, b]
        runs = 0
        for e in range(e_count):
            for t in range(t_count):
                for k in range(w_count):
                    setting = ((e0 + e) * shape[4] + t0 + t) * shape[5] + w0 + k
                    if runs == 0 or setting >= run_starts[runs - 1] + RUN:
                        run_starts[runs] = setting
                        for n in range(RUN):
                            shares[runs, n] = 0.0
                        runs += 1
                    shares[runs - 1, setting - run_starts[runs - 1]] = w[3, t] * w[4, k] * w[5 + k, e]
        x = y = z = 0.0
        for p in range(s_count):
            for run in range(runs):
                sums = _patch_sum(flat, 3 * ((s0 + p) * settings + run_starts[run]), offsets, factors)
                for n in range(RUN):
                    weight = w[2, p] * shares[run, n]
                    x, y, z = x + weight * sums[3 * n], y + weight * sums[3 * n + 1], z + weight * sums[3 * n + 2]
        out[i, 0], out[i, 1], out[i, 2] = x, y, z
