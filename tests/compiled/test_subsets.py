import numpy as np
import pytest

from parcolony.compiled.kernel import hot_kernel
from parcolony.compiled.subsets import SUBSETS, greatest_subset, subsets_within


@hot_kernel
def ask(numbers, words, first, end, limit, among):
    return subsets_within(numbers, words, first, end, limit), greatest_subset(numbers, words, first, end, among)


@pytest.mark.parametrize("length", [0, 1, 7, 40])
def test_the_subsets_are_judged_as_by_their_plain_sums(length):
    rng = np.random.default_rng(length)
    for _ in range(50):
        numbers = rng.integers(-9, 10, length + 4).astype(np.float32)
        words, among = rng.integers(2**32, size=length + 4, dtype=np.uint32), rng.integers(2**32, dtype=np.uint32)
        sums = [numbers[2:-2][words[2:-2] >> subset & 1 == 1].sum() for subset in range(SUBSETS)]
        best = max((subset for subset in range(SUBSETS) if among >> subset & 1), key=sums.__getitem__)

        within, greatest = ask(numbers, words, 2, length + 2, np.float32(3), among)
        assert within == sum(1 << subset for subset in range(SUBSETS) if sums[subset] <= 3)
        assert greatest == (sums[best], best)


@pytest.mark.parametrize(("number", "among"), [(1.0, 0), (np.nan, 1)])
def test_without_a_sum_no_subset_is_the_greatest(number, among):
    numbers, words = np.array([number], np.float32), np.ones(1, np.uint32)
    assert ask(numbers, words, 0, 1, np.float32(0), np.uint32(among))[1] == (-np.inf, SUBSETS)
