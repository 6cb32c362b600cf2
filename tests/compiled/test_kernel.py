"""What rests on numba's internals. `scripts/check_packaging.py` also runs this with the oldest numba that we allow."""

from typing import NamedTuple

import numpy as np
import pytest

from parcolony.compiled.kernel import hot_kernel, inline_kernel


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
