"""What rests on numba's internals. `scripts/check_packaging.py` also runs this with the oldest numba that we allow."""

from typing import NamedTuple

import numpy as np
import pytest
from numba import njit

from parcolony.compiled.kernel import Kernel, hot_kernel, inline_kernel
from parcolony.compiled.simd import blend, blend_and_weigh


class Inner(NamedTuple):
    on: bool
    table: np.ndarray
    corner: tuple[int, int]
    rate: np.float32


class Outer(NamedTuple):
    nothing: None
    inner: Inner
    totals: np.ndarray


Inner.__module__ = Outer.__module__ = "parcolony.tests"  # only the package's own tuples go by reference


@inline_kernel
def cell(inner, row, column):
    return inner.rate * inner.table[inner.corner[0] + row, inner.corner[1] + column] if inner.on else 0.0


@hot_kernel
def add_row(outer, row):
    _, inner, totals = outer
    for column in range(len(totals)):
        totals[column] += cell(inner, row, column)


@hot_kernel
def add_rows(outer, rows):
    for row in range(rows):
        add_row(outer, row)


def test_a_kernel_sees_the_fields_that_each_call_brings():
    for seed, on in enumerate((True, False, True)):
        table = np.random.default_rng(seed).random((9, 40))[::2, ::-1]
        outer = Outer(None, Inner(on, table, (1, seed), np.float32(seed + 0.5)), np.zeros(30))
        add_rows(outer, 3)
        assert outer.totals == pytest.approx(on * (seed + 0.5) * table[1:4, seed : seed + 30].sum(axis=0))


def test_python_can_call_a_kernel_that_another_has_called():
    outer = Outer(None, Inner(True, np.eye(4)[::2, ::-1], (0, 0), np.float32(2)), np.zeros(4))
    add_rows(outer, 1)
    add_row(outer, 1)
    assert outer.totals.tolist() == [0, 2, 0, 2]


@hot_kernel
def doubled(number):
    return 2 * number


@hot_kernel
def doubled_thrice(narrow, wide):
    return doubled(narrow[0]), doubled(wide[0]), doubled(-7)


def test_a_callee_is_compiled_once_for_all_kinds_of_integer():
    assert doubled_thrice(np.array([2**31 - 1], np.int32), np.array([2**40])) == (2**32 - 2, 2**41, -14)
    assert len(doubled.linked.signatures) <= 1  # none if its caller came from the cache


def test_a_kernel_and_its_callee_come_back_from_the_cache():
    arguments = np.array([1], np.int32), np.array([2])
    first, again = doubled_thrice(*arguments), Kernel(doubled_thrice.function, inline=False)
    assert again(*arguments) == first
    assert len(again.compiled.stats.cache_hits) == 1


def test_the_vector_loops_match_numpy_and_are_vector_code():
    @njit
    def run(table):
        blend(table, (200, 48), (100, 32), -5, 9, 0.25)
        return blend_and_weigh(table, (300, 48), (100, 32), -5, 9, 0.25, 400)

    table = np.random.default_rng(0).random(500, np.float32)
    source = np.pad(table[100:132], 50)
    skip, take = source[45:93], source[59:107]
    assert run(table) == pytest.approx((skip @ table[400:448], take @ table[400:448]), rel=1e-5)
    for start in (200, 300):
        assert table[start : start + 48] == pytest.approx(0.75 * skip + 0.25 * take, rel=1e-5)
    assert "<16 x float>" in run.inspect_llvm(run.signatures[0])
