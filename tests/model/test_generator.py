import numpy as np
import pytest

from parcolony.formats.read import read
from parcolony.model.errors import InputError
from parcolony.model.generator import generate


@pytest.mark.parametrize("kind", "ABCDE")
def test_each_class_resembles_the_published_one(kind, outside_data):
    ours, theirs = generate(kind, 10, 200), read(outside_data / "benchmarks" / "single" / f"{kind.lower()}10200")
    for field in ("cost", "weight", "capacity"):
        assert getattr(ours, field).mean() == pytest.approx(getattr(theirs, field).mean(), rel=0.12)


def test_capacities_follow_the_recipes():
    a, b, c, d, e = (generate(kind, 4, 60, seed=3) for kind in "ABCDE")
    largest = max(a.weight[agent, a.cost.argmin(axis=0) == agent].sum() for agent in range(4))
    assert set(a.capacity) == {int(9 * 60 / 4 + 0.4 * largest + 1e-9)}
    assert set(b.capacity) == {int(0.7 * a.capacity[0] + 1e-9)}
    assert c.capacity.tolist() == (c.weight.sum(axis=1) // 5).tolist()
    assert np.abs(d.cost + d.weight - 111).max() == 10
    assert (e.capacity >= e.weight.max(axis=1)).all()


def test_the_seed_decides():
    first, again, other = (generate("d", 3, 9, seed).cost.tolist() for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("arguments", [("F", 2, 2), ("", 2, 2), ("A", 0, 2), ("A", 2, 2, -1), ("A", 10**6, 10**6)])
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(InputError):
        generate(*arguments)
