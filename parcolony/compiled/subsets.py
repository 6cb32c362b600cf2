"""The sums of 32 subsets of one list at once, written as LLVM vector code.

Each entry of the list has a word, whose bits say which subsets hold it. That word is the mask of one vector addition.
"""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

SUBSETS = 32

_SINGLE, _WORD = ir.FloatType(), ir.IntType(SUBSETS)
_SUMS, _BITS = ir.VectorType(_SINGLE, SUBSETS), ir.VectorType(ir.IntType(1), SUBSETS)
_LIST = types.float32[::1], types.uint32[::1], types.int64, types.int64  # its numbers and words, from first to end


def _spread(builder: Any, number: Any) -> Any:
    vector = builder.insert_element(_SUMS(ir.Undefined), number, _WORD(0))
    return builder.shuffle_vector(vector, vector, ir.VectorType(_WORD, SUBSETS)(None))


def _sums(context: Any, builder: Any, arguments: list[Any]) -> Any:
    numbers, words = (context.make_array(_LIST[at])(context, builder, arguments[at]).data for at in range(2))
    first, end = arguments[2:4]
    slot = cgutils.alloca_once_value(builder, _SUMS([0.0] * SUBSETS))
    with cgutils.for_range_slice(builder, first, end, first.type(1)) as (entry, _):
        number, word = (builder.load(builder.gep(array, [entry])) for array in (numbers, words))
        sums = builder.load(slot)
        added = builder.fadd(sums, _spread(builder, number))
        builder.store(builder.select(builder.bitcast(word, _BITS), added, sums), slot)
    return builder.load(slot)


def _subsets_within(_: Any, numbers: Any, words: Any, first: Any, end: Any, limit: Any) -> Any:
    """The word of the subsets whose sums do not pass the limit."""

    def emit(context: Any, builder: Any, signature: Any, arguments: list[Any]) -> Any:
        sums = _sums(context, builder, arguments)
        return builder.bitcast(builder.fcmp_ordered("<=", sums, _spread(builder, arguments[-1])), _WORD)

    return types.uint32(*_LIST, types.float32), emit


def _greatest_subset(_: Any, numbers: Any, words: Any, first: Any, end: Any, among: Any) -> Any:
    """Among the subsets of a word, the greatest sum, and the first that has it. That is SUBSETS if none has a sum."""

    def emit(context: Any, builder: Any, signature: Any, arguments: list[Any]) -> Any:
        sums, allowed = _sums(context, builder, arguments), builder.bitcast(arguments[-1], _BITS)
        allowed = builder.and_(allowed, builder.fcmp_ordered("==", sums, sums))
        sums = builder.select(allowed, sums, _SUMS([-math.inf] * SUBSETS))
        kind, name = ir.FunctionType(_SINGLE, [_SUMS]), f"llvm.vector.reduce.fmax.v{SUBSETS}f32"
        greatest = builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [sums], fastmath=("nnan",))
        tied = builder.and_(allowed, builder.fcmp_ordered("==", sums, _spread(builder, greatest)))
        subset = builder.cttz(builder.bitcast(tied, _WORD), cgutils.false_bit)
        return context.make_tuple(builder, signature.return_type, [greatest, builder.zext(subset, ir.IntType(64))])

    return types.Tuple((types.float32, types.int64))(*_LIST, types.uint32), emit


subsets_within: Any = intrinsic(_subsets_within)
greatest_subset: Any = intrinsic(_greatest_subset)
