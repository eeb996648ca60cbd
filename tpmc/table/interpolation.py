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

from ..frames import Array

_compiled = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract", "reassoc"})
_in_llvm: Any = intrinsic
_inlined = numba.njit(inline="always", error_model="numpy")


_CORNERS = 16  # of a patch of the spline over attack and sideslip


class Spline(NamedTuple):
    coefficients: Array  # vectors of three, flattened, and a spare number because they are read as vectors of four
    shape: tuple[int, ...]
    knots: tuple[Array, ...]


@_in_llvm
def _patch_sum(typing: Any, flat: Any, start: Any, offsets: Any, factors: Any) -> Any:
    """The sum over n of factors[n] * flat[start + offsets[n]:][:4], in SIMD, which Numba would not find itself."""
    four = numba.types.UniTuple(numba.float64, 4)

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        flat, offsets, factors = (
            context.make_array(signature.args[k])(context, builder, arguments[k]).data for k in (0, 2, 3)
        )
        vector, index = ir.VectorType(ir.DoubleType(), 4), ir.IntType(32)
        sums = [vector(None)] * 4  # several, to hide the latency of the additions
        for n in range(_CORNERS):
            offset, factor = (builder.load(builder.gep(array, [index(n)])) for array in (offsets, factors))
            at = builder.bitcast(builder.gep(flat, [builder.add(arguments[1], offset)]), vector.as_pointer())
            factor = builder.insert_element(vector(None), factor, index(0))
            factor = builder.shuffle_vector(factor, factor, ir.VectorType(index, 4)(None))
            term = builder.fmul(factor, builder.load(at, align=8), flags=["fast"])
            sums[n % 4] = builder.fadd(sums[n % 4], term, flags=["fast"])
        total = builder.fadd(builder.fadd(*sums[:2]), builder.fadd(*sums[2:]))
        return context.make_tuple(builder, four, [builder.extract_element(total, index(k)) for k in range(4)])

    return four(flat, start, offsets, factors), build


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
def _spline_weights(knots: Array, size: int, x: float, weights: Array, row: int) -> tuple[int, int]:
    """The first B-spline that is not zero at x, and how many are not; their values go into a row of `weights`."""
    degree = len(knots) - size - 1
    at = _interval(knots, x, degree, size - 1)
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
def _node_weights(nodes: Array, x: float, base: float, rate: float, weights: Array, row: int) -> tuple[int, int]:
    """Lagrange weights in the variable sqrt(base + rate x), written so that it survives a rate of zero."""
    count = min(len(nodes), 4)
    if count == 1:
        weights[row, 0] = 1.0
        return 0, 1
    first = min(max(_interval(nodes, x, 0, len(nodes) - 1) - 1, 0), len(nodes) - count)
    root, scratch = math.sqrt(base), len(weights) - 1
    for k in range(count):
        weights[scratch, k] = nodes[first + k] / (root + math.sqrt(base + rate * nodes[first + k]))
    here = x / (root + math.sqrt(base + rate * x))
    for k in range(count):
        above, below = 1.0, 1.0
        for other in range(count):
            if other != k:
                above *= here - weights[scratch, other]
                below *= weights[scratch, k] - weights[scratch, other]
        weights[row, k] = above / below
    return first, count


@_compiled
def interpolate(spline: Spline, energy_share: float, points: Array, out: Array) -> None:
    """`points` has rows of attack, sideslip, s, alpha, sigma and the temperature ratio; one with a NaN gives NaN.

    `energy_share` is that of the arriving speed squared in the re-emitted, or zero where the two are unrelated.
    """
    flat, shape, knots = spline
    inner = shape[2] * shape[3] * shape[4] * shape[5] * 3
    w = np.empty((10, 4))
    offsets, factors = np.zeros(_CORNERS, np.int64), np.zeros(_CORNERS)  # spare factors stay zero
    for i in range(len(points)):
        attack, sideslip, s, alpha, sigma, wall = points[i]
        if math.isnan(attack) or math.isnan(sideslip) or math.isnan(s + alpha + sigma + wall):
            out[i] = np.nan
            continue
        arriving = energy_share * s * s
        a0, a_count = _spline_weights(knots[0], shape[0], attack, w, 0)
        b0, b_count = _spline_weights(knots[1], shape[1], sideslip, w, 1)
        s0, s_count = _spline_weights(knots[2], shape[2], -1 / s, w, 2)
        t0, t_count = _node_weights(knots[4], sigma, 1.0, 0.0, w, 3)
        w0, w_count = _node_weights(knots[5], wall, (1 - alpha) * arriving, alpha if arriving else 1.0, w, 4)
        e0 = e_count = 0
        for k in range(w_count):  # the speed of re-emission follows alpha differently at each wall temperature
            rate = knots[5][w0 + k] / arriving - 1 if arriving else 0.0
            e0, e_count = _node_weights(knots[3], alpha, 1.0, rate, w, 5 + k)

        for a in range(a_count):
            for b in range(b_count):
                offsets[a * b_count + b] = ((a0 + a) * shape[1] + b0 + b) * inner
                factors[a * b_count + b] = w[0, a] * w[1, b]
        x = y = z = 0.0
        for p in range(s_count):
            for e in range(e_count):
                for t in range(t_count):
                    for k in range(w_count):
                        start = 3 * ((((s0 + p) * shape[3] + e0 + e) * shape[4] + t0 + t) * shape[5] + w0 + k)
                        dx, dy, dz, _ = _patch_sum(flat, start, offsets, factors)
                        weight = w[2, p] * w[3, t] * w[4, k] * w[5 + k, e]
                        x, y, z = x + weight * dx, y + weight * dy, z + weight * dz
        out[i, 0], out[i, 1], out[i, 2] = x, y, z
