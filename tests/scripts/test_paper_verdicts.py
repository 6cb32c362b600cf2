import pytest

from scripts.paper.verdicts import change, memory_verdict, start_verdict

BASE = [90, 100, 110] * 4


def times(factor):
    return change([factor * value for value in BASE], BASE)


@pytest.mark.parametrize(
    ("iterations", "verdict"),
    [
        (times(0.7), "holds"),
        (times(0.85), "does not hold: sooner, but by less"),
        (times(1), "does not hold: no such saving"),
        (times(1.5), "does not hold: it is later"),
        (change([1, 1, 250], BASE), "not shown: within seed noise"),
    ],
)
def test_the_verdict_on_the_start_follows_the_data(iterations, verdict):
    assert start_verdict(iterations) == verdict


def test_the_memory_claim_holds_only_if_runs_are_both_later_and_better():
    assert memory_verdict(times(2), times(0.5)) == "holds"
    assert memory_verdict(times(2), times(1)) == "not shown: later, not clearly better"
    assert memory_verdict(times(2), times(2)) == "does not hold: later, worse"
    assert memory_verdict(times(0.5), times(0.5)) == "does not hold: sooner, better"
