"""Whatever holds the user's numbers, as float arrays whose shortest decimals are those numbers."""

import math
import reprlib
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from parcolony.model.arrays import Flags, Floats
from parcolony.model.errors import InputError

SUM_MARGIN = 1 + 1e-9  # a sum of floats times this is above the sum of the user's decimals
LAST_EXACT = 2**53  # floats hold every whole number up to here
FIFTEEN_DIGITS = 10**15  # a decimal whose digits stay below this comes back from a float, and from a spreadsheet
EXACT_DIGITS = 1e15  # below this, no two whole numbers share a float after any shift of the decimal point
LARGEST = 1e100  # with SMALLEST, keeps sums and ratios of the numbers far from overflow
SMALLEST = 1e-150
OUT_OF_RANGE = f"is out of range: apart from 0, sizes from {SMALLEST:g} to {LARGEST:g} are supported"
SAFE_SIDE = {"weight": 1, "capacity": -1}  # the way to round that cannot hide an overload


class EntryError(InputError):
    """One entry is at fault. A reader turns `field` and `index` into a place in its file."""

    def __init__(self, message: str, field: str = "", index: tuple[int, ...] = (), cause: str = "") -> None:
        super().__init__(message)
        self.field, self.index, self.cause = field, index, cause


def entry_error(field: str, index: Sequence[int], cause: str) -> EntryError:
    return EntryError(f"{_place(field, index)} {cause}", field, tuple(map(int, index)), cause)


def refuse(field: str, numbers: Floats, wrong: Flags, cause: str) -> None:
    """Raise for the first wrong entry, if there is one. `cause` may show it as {}."""
    if wrong.any():
        index = np.unravel_index(wrong.argmax(), wrong.shape)
        raise entry_error(field, [int(at) for at in index], cause.format(f"{numbers[index]:.15g}"))


def to_floats(value: Any, field: str, remarks: list[str] | None = None) -> Floats:
    """A new array of up to three dimensions, with NaN for what is missing. `remarks` learn of any rounding."""
    rounded: list[tuple[int, ...]] = []
    numbers = _convert(value, field, (), rounded)
    size = np.abs(numbers)
    wrong = np.isfinite(size) & (size != 0) & ((size > LARGEST) | (size < SMALLEST))
    refuse(field, numbers, wrong, "({}) " + OUT_OF_RANGE)
    if rounded and remarks is not None:
        which = _place(field, rounded[0]) + f" and {len(rounded) - 1:,} more" * (len(rounded) > 1)
        way = "up" if SAFE_SIDE[field] > 0 else "down"
        remarks.append(f"{which} had more digits than a float holds; rounding {way} lets no overload pass")
    numbers += 0.0  # no negative zeros
    return numbers


def to_costs(value: Any, field: str, maximize: bool) -> Floats:
    """As `to_floats`, with NaN also for what is infinitely bad."""
    costs = to_floats(value, field)
    best, worst = (np.inf, "-inf") if maximize else (-np.inf, "inf")
    refuse(field, costs, costs == best, f"is {{}}, which is infinitely good; to forbid it, use {worst} or no value")
    costs[np.isinf(costs)] = np.nan
    return costs


def to_flag(value: Any, field: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{field} must be true or false, not {value!r}")
    return bool(value)


def _place(field: str, index: Sequence[int]) -> str:
    return field + "".join(f"[{at}]" for at in index)


def _is_nested(value: Any) -> bool:
    if isinstance(value, str | bytes | np.generic):
        return False
    return isinstance(value, Sequence) or hasattr(value, "__array__")


def _convert(value: Any, field: str, at: tuple[int, ...], rounded: list[tuple[int, ...]]) -> Floats:
    if not _is_nested(value):
        return np.array(_number(value, field, at, rounded))
    if len(at) == 3:
        raise entry_error(field, at, "is a list where a number belongs")
    if not isinstance(value, Sequence):
        if isinstance(value, np.ma.MaskedArray):
            return np.where(np.ma.getmaskarray(value), np.nan, _convert(value.filled(0), field, at, rounded))
        array = np.asarray(value)
        if array.dtype in (np.float16, np.float32):
            distinct, inverse = np.unique(array, return_inverse=True)
            return np.array(distinct.astype(str).astype(float)[inverse].reshape(array.shape))
        if array.dtype == float or (array.dtype.kind in "iu" and not (np.abs(array, dtype=float) >= LAST_EXACT).any()):
            return np.array(array, dtype=float, order="C")
        return _convert(array.tolist() if array.dtype.kind not in "mM" else str(array), field, at, rounded)

    kinds = set(map(type, value))
    if kinds <= {float, type(None)} or (
        kinds <= {int, float, type(None)} and not any(type(item) is int and abs(item) > LAST_EXACT for item in value)
    ):
        return np.array(value, dtype=float)
    parts = [_convert(item, field, (*at, index), rounded) for index, item in enumerate(value)]
    for index, part in enumerate(parts):
        if part.shape != parts[0].shape:
            cause = f"is {describe(part.shape)}, but {_place(field, (*at, 0))} is {describe(parts[0].shape)}"
            raise entry_error(field, (*at, index), cause)
    return np.array(parts)


def describe(shape: tuple[int, ...]) -> str:
    """A shape in words."""
    if len(shape) < 2:
        return f"a list of {shape[0]}" if shape else "one number"
    return " × ".join(map(str, shape))


def _number(value: Any, field: str, at: tuple[int, ...], rounded: list[tuple[int, ...]]) -> float:
    if value is None or type(value).__name__ == "NAType":
        return math.nan
    if isinstance(value, float):
        return value
    if isinstance(value, bool) or not isinstance(value, int | np.integer | np.floating | Decimal | Fraction):
        raise entry_error(field, at, f"is {reprlib.repr(value)}, not a number")
    exact = value if isinstance(value, Fraction) else Decimal(value if isinstance(value, int) else str(value))
    if isinstance(exact, Decimal) and not exact.is_finite():
        return math.nan if exact.is_nan() else float(exact)
    if exact and not (SMALLEST <= exact <= LARGEST or -LARGEST <= exact <= -SMALLEST):
        raise entry_error(field, at, OUT_OF_RANGE)
    number = float(exact)
    held = Decimal(repr(number))
    if held == exact:
        return number
    if exact.denominator == 1 if isinstance(exact, Fraction) else exact.as_tuple().exponent == 0:
        advice = "forbid the pair, or use 15 digits at most" if field == "cost" else "use a larger unit"
        raise entry_error(field, at, f"({exact}) is a whole number with more digits than a float holds; {advice}")
    if SAFE_SIDE.get(field) == (1 if exact > held else -1):
        rounded.append(at)
        return math.nextafter(number, SAFE_SIDE[field] * math.inf)
    return number
