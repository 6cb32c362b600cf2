"""The vector loops of the two knapsack recursions, written as LLVM vector code.

Rows are a few hundred numbers long. At that length a loop left to the auto-vectoriser spends much of its time on
alias checks and the scalar remainder. LLVM lowers these 16-lane vectors to whatever the processor has.

Each loop makes a row of a table from two shifted copies of another: one for skipping an item, and one for taking it.
Messages add up chances, and bounds take the least loss. The table must reach as far as the shifts do.
"""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 16
LEAST_CHANCE = 1e-18  # added to every chance, since subnormal numbers are slow on many processors

_SINGLE, _INT = ir.FloatType(), ir.IntType(32)
_SINGLES, _INTS = ir.VectorType(_SINGLE, LANES), ir.VectorType(_INT, LANES)
_FAST = ("contract", "reassoc", "nsz")
_ROW = types.UniTuple(types.int64, 2)  # where a row starts in the table, and its width, a multiple of LANES
_SHARED = (types.float32[::1], _ROW, _ROW, types.int64, types.int64)


class _Loop:
    """Emits a loop's code. A subclass says how numbers combine."""

    nothing: float  # what the source row holds beyond its ends
    own: tuple[Any, ...]  # the types of its arguments after the shared ones

    def __init__(self, context: Any, builder: Any, arguments: list[Any]) -> None:
        table, target, source, skip_shift, take_shift = arguments[: len(_SHARED)]
        self.builder, self.empty = builder, _SINGLES([self.nothing] * LANES)
        self.table = context.make_array(_SHARED[0])(context, builder, table).data
        self.target, width = cgutils.unpack_tuple(builder, target)
        self.source, source_width = cgutils.unpack_tuple(builder, source)
        self.limit = self.spread(builder.trunc(source_width, _INT))
        self.skip, self.take = map(self.spread, self.factors(*arguments[len(_SHARED) :][: len(self.own)]))
        self.cursors = [(shift, self.new_cursor(shift)) for shift in (skip_shift, take_shift)]
        self.blocks = cgutils.for_range_slice(builder, width.type(0), width, width.type(LANES))

    def factors(self, *own: Any) -> tuple[Any, Any]:
        """What skipping and taking do to a cell."""
        raise NotImplementedError

    def join(self, left: Any, right: Any, rest: Any | None) -> Any:
        """The rest, if any, with one more way, which has two parts."""
        raise NotImplementedError

    def total(self, vector: Any) -> Any:
        raise NotImplementedError

    def spread(self, number: Any) -> Any:
        vector = ir.VectorType(number.type, LANES)(ir.Undefined)
        return self.builder.shuffle_vector(self.builder.insert_element(vector, number, _INT(0)), vector, _INTS(None))

    def new_cursor(self, shift: Any) -> Any:
        """A variable that holds the source cell under each lane."""
        cells = self.builder.add(self.spread(self.builder.trunc(shift, _INT)), _INTS(list(range(LANES))))
        return cgutils.alloca_once_value(self.builder, cells)

    def address(self, start: Any, cell: Any) -> Any:
        first = self.builder.gep(self.table, [self.builder.add(start, cell)])
        return self.builder.bitcast(first, _SINGLES.as_pointer())

    def load(self, start: Any, cell: Any) -> Any:
        return self.builder.load(self.address(start, cell), align=4)

    def read_source(self, cell: Any, shift: Any, cursor: Any) -> Any:
        cells = self.builder.load(cursor)
        self.builder.store(self.builder.add(cells, _INTS([LANES] * LANES)), cursor)
        inside = self.builder.icmp_unsigned("<", cells, self.limit)
        return self.builder.select(inside, self.load(self.source, self.builder.add(cell, shift)), self.empty)

    def write_block(self, cell: Any) -> tuple[Any, Any]:
        """Write one block of the target row, and return the two blocks that went into it."""
        skip, take = (self.read_source(cell, *cursor) for cursor in self.cursors)
        block = self.join(skip, self.skip, self.join(take, self.take, None))
        self.builder.store(block, self.address(self.target, cell), align=4)
        return skip, take

    def reduce(self, name: str, *operands: Any) -> Any:
        kind = ir.FunctionType(_SINGLE, [operand.type for operand in operands])
        function = cgutils.get_or_insert_function(self.builder.module, kind, f"llvm.vector.reduce.{name}.v{LANES}f32")
        return self.builder.call(function, operands, fastmath=_FAST)


class _SumProduct(_Loop):
    nothing, own = 0.0, (types.float64,)

    def factors(self, *own: Any) -> tuple[Any, Any]:
        (chance,) = own
        complement = self.builder.fsub(chance.type(1), chance)  # in double precision, a chance next to 1 still has one
        return self.builder.fptrunc(complement, _SINGLE), self.builder.fptrunc(chance, _SINGLE)

    def join(self, left: Any, right: Any, rest: Any | None) -> Any:
        product = self.builder.fmul(left, right, flags=_FAST)
        return self.builder.fadd(product, _SINGLES([LEAST_CHANCE] * LANES) if rest is None else rest, flags=_FAST)

    def total(self, vector: Any) -> Any:
        return self.reduce("fadd", _SINGLE(0), vector)


class _MinPlus(_Loop):
    nothing, own = math.inf, (types.float32, types.float32)

    def factors(self, *own: Any) -> tuple[Any, Any]:
        return own[0], own[1]

    def join(self, left: Any, right: Any, rest: Any | None) -> Any:
        loss = self.builder.fadd(left, right)
        return loss if rest is None else self.builder.select(self.builder.fcmp_ordered("<", loss, rest), loss, rest)

    def total(self, vector: Any) -> Any:
        return self.reduce("fmin", vector)


def _writing(kind: type[_Loop]) -> tuple[Any, Any]:
    def emit(context: Any, builder: Any, signature: Any, arguments: list[Any]) -> Any:
        code = kind(context, builder, arguments)
        with code.blocks as (cell, _):
            code.write_block(cell)
        return context.get_dummy_value()

    return types.void(*_SHARED, *kind.own), emit


def _weighing(kind: type[_Loop]) -> tuple[Any, Any]:
    def emit(context: Any, builder: Any, signature: Any, arguments: list[Any]) -> Any:
        code = kind(context, builder, arguments)
        sums = [cgutils.alloca_once_value(builder, code.empty) for _ in range(2)]
        with code.blocks as (cell, _):
            weights = code.load(arguments[-1], cell)
            for block, slot in zip(code.write_block(cell), sums, strict=True):
                builder.store(code.join(block, weights, builder.load(slot)), slot)
        return context.make_tuple(builder, signature.return_type, [code.total(builder.load(slot)) for slot in sums])

    return types.UniTuple(types.float32, 2)(*_SHARED, *kind.own, types.int64), emit


def _blend(_: Any, table: Any, target: Any, source: Any, skip_shift: Any, take_shift: Any, chance: Any) -> Any:
    """target[w] = (1 - chance) * source[w + skip_shift] + chance * source[w + take_shift]."""
    return _writing(_SumProduct)


def _blend_and_weigh(
    _: Any, table: Any, target: Any, source: Any, skip_shift: Any, take_shift: Any, chance: Any, mass: Any
) -> Any:
    """As `blend`, and return the two shifted sources, each summed against the row that starts at `mass`."""
    return _weighing(_SumProduct)


def _lesser(
    _: Any, table: Any, target: Any, source: Any, skip_shift: Any, take_shift: Any, skip: Any, take: Any
) -> Any:
    """target[w] = min(skip + source[w + skip_shift], take + source[w + take_shift])."""
    return _writing(_MinPlus)


def _lesser_and_weigh(
    _: Any, table: Any, target: Any, source: Any, skip_shift: Any, take_shift: Any, skip: Any, take: Any, rest: Any
) -> Any:
    """As `lesser`, and return the least sum of each shifted source and the row that starts at `rest`."""
    return _weighing(_MinPlus)


blend: Any = intrinsic(_blend)
blend_and_weigh: Any = intrinsic(_blend_and_weigh)
lesser: Any = intrinsic(_lesser)
lesser_and_weigh: Any = intrinsic(_lesser_and_weigh)
