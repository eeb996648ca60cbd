"""The innermost sum of a look-up, written in LLVM's vector instructions because Numba would not find them.

A *patch* is the four by four coefficients around a point on a grid's first two axes. A *run* is four coefficients
that follow one another in memory, along the last axes. Each coefficient is a vector of three.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic

RUN = 4
PATCH = 16

_in_llvm: Any = intrinsic  # whose decorated functions take other arguments than they are called with
_INDEX = ir.IntType(32)
_FOUR_DOUBLES = ir.VectorType(ir.DoubleType(), 4)
_REGISTERS = 3 * RUN // 4  # that a run fills


@_in_llvm
def patch_sum(typing_context: Any, numbers: Any, start: Any, offsets: Any, weights: Any) -> Any:
    """The twelve numbers of a run, summed over a patch. In NumPy, for flat or contiguous arrays, it would be

    sum(weights[n] * numbers[start + offsets[n] :][: 3 * RUN] for n in range(PATCH))
    """
    result_type = numba.types.UniTuple(numba.float64, 3 * RUN)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def pointer_to(argument: int) -> Any:
            return context.make_array(signature.args[argument])(context, builder, arguments[argument]).data

        def element(pointer: Any, index: int) -> Any:
            return builder.gep(pointer, [_INDEX(index)])

        def in_all_lanes(value: Any) -> Any:
            in_first_lane = builder.insert_element(_FOUR_DOUBLES(None), value, _INDEX(0))
            return builder.shuffle_vector(in_first_lane, in_first_lane, ir.VectorType(_INDEX, 4)(None))

        run_start = builder.gep(pointer_to(0), [arguments[1]])
        # Even and odd corners are summed apart, which hides the latency of the additions.
        sums = [[_FOUR_DOUBLES(None)] * _REGISTERS for _ in range(2)]
        for corner in range(PATCH):
            offset = builder.load(element(pointer_to(2), corner))
            weight = in_all_lanes(builder.load(element(pointer_to(3), corner)))
            run = builder.bitcast(builder.gep(run_start, [offset]), _FOUR_DOUBLES.as_pointer())
            half = sums[corner % 2]
            for register in range(_REGISTERS):
                term = builder.fmul(weight, builder.load(element(run, register), align=8), flags=["contract"])
                half[register] = builder.fadd(half[register], term, flags=["contract"])

        totals = [builder.fadd(even, odd) for even, odd in zip(*sums, strict=True)]
        lanes = [builder.extract_element(total, _INDEX(lane)) for total in totals for lane in range(4)]
        return context.make_tuple(builder, result_type, lanes)

    return result_type(numbers, start, offsets, weights), emit
