import io
import logging
import math

import pytest

import parcolony
from parcolony.cluster.checkpoint.reader import read_state
from parcolony.model.generator import generate
from parcolony.model.result import Progress
from parcolony.model.state import Limits
from parcolony.relaxation.proof import root
from parcolony.report.progress import Display
from tests.runs import after, open_problem


def test_a_proof_has_no_time_limit_unless_one_is_given_and_a_resumed_run_keeps_to_it(tmp_path):
    path = tmp_path / "run.h5"

    def limits(**options):
        parcolony.solve(open_problem(), checkpoint=path, callback=after(0), **options)
        return read_state(path).limits

    assert limits() == Limits(time_limit=10)
    assert limits(prove=True) == limits() == Limits(prove=True)
    assert limits(iterations=900) == Limits(iterations=900, prove=True)
    assert limits(prove=False) == Limits(iterations=900)


def test_putting_the_proof_first_ends_it_sooner():
    usual, first = (parcolony.solve(generate("D", 10, 80, seed=2), iterations=9000, prove=it) for it in (False, True))
    assert (usual.status, usual.objective) == (first.status, first.objective) == ("optimal", usual.bound)
    assert first.iterations < usual.iterations


@pytest.mark.parametrize("maximize", [False, True])
def test_the_progress_tells_how_far_the_search_for_the_next_bound_has_come(maximize, tmp_path):
    plain, seen, sign = generate("D", 10, 80, seed=2), [], -1 if maximize else 1
    problem = parcolony.Problem(sign * plain.cost, plain.weight, plain.capacity, maximize=maximize)
    result = parcolony.solve(problem, prove=True, callback=seen.append)
    searching = [progress for progress in seen if progress.searched is not None]
    assert len({progress.searched for progress in searching}) > 10
    for progress in searching:
        assert 0 <= progress.searched <= 1
        assert sign * progress.bound < sign * progress.next_bound <= sign * progress.objective
    parcolony.write_result(result, tmp_path / "result.json")
    assert "searched" not in (tmp_path / "result.json").read_text()


@pytest.mark.parametrize(("goal", "words"), [(12, "proving 12: 43.2%"), (None, "proving that nothing fits: 43.2%")])
def test_a_log_shows_the_proof(goal, words, monkeypatch):
    monkeypatch.setattr("sys.stderr", shown := io.StringIO())
    progress = Progress(seconds=40, iterations=9, objective=None, bound=None, next_bound=goal, searched=0.4329)
    Display().progressed(progress, improved=False)
    assert shown.getvalue().rstrip().endswith(words)


def test_a_proof_that_can_go_no_further_says_so_once(monkeypatch, caplog):
    monkeypatch.setattr(root, "ROOT_PAIRS", 10)
    with caplog.at_level(logging.WARNING):
        assert parcolony.solve(open_problem(), prove=True, iterations=10).status == "feasible"
    assert caplog.text.count("can rise no further") == 1


@pytest.mark.parametrize("options", [{"prove": "yes"}, {"prove": math.nan}, {"prove": True, "method": "classic"}])
def test_a_proof_that_cannot_be_asked_for_is_refused(options):
    with pytest.raises(parcolony.InputError, match=r"pro(ve|of)"):
        parcolony.solve(open_problem(), **options)
