import json

import numpy as np
import pytest

import parcolony
from parcolony import Problem
from parcolony.cli.main import main
from parcolony.model.problem import as_ranked, with_assumptions
from parcolony.run.assumptions import assumptions
from tests.runs import open_problem

ASSUMED = ("tasks.csv: the column 'e-mail' is not used.", "Zoë's <b> counts as a name.")


def said(costs, agent, **options):
    """Of a single task that goes to this agent."""
    return assumptions(Problem([[cost] for cost in costs], [1], [1] * len(costs), **options), [agent])


@pytest.mark.parametrize(
    ("costs", "maximize"),
    [
        ([9999, 3, 120], False),
        ([99, 1, 2, 3], False),
        ([999, 9999, 4], False),
        ([9999, 999, 4], False),
        ([9999, 0], False),
        ([1e6, 250.5], False),
        ([1e30, -4], False),
        ([2**31 - 1, 70_000], False),
        ([-999, 5000, 3], True),
        ([-1, 0, 8], True),
        ([-1, -999, 8], True),
        ([-1e9, -20, 8], True),
    ],
)
def test_a_placeholder_is_named_only_if_the_plan_uses_it(costs, maximize):
    (sentence,) = said(costs, 0, maximize=maximize)
    assert float(sentence.split(" of ")[1].split()[0]) == costs[0]
    assert ("profit" if maximize else "cost") in sentence
    assert said(costs, len(costs) - 1, maximize=maximize) == ()


@pytest.mark.parametrize(
    ("costs", "maximize"),
    [
        ([999, 450, 3], False),
        ([9999, 9999], False),
        ([1000, 100, 10, 1], False),
        ([1, 0], False),
        ([8712, 3], False),
        ([9999, 3], True),
        ([-1, -4, 8], True),
    ],
)
def test_an_ordinary_cost_is_no_placeholder(costs, maximize):
    assert said(costs, 0, maximize=maximize) == ()


def test_the_price_that_the_user_gave_a_rank_is_no_placeholder():
    assert assumptions(as_ranked(Problem([[1000], [1]], [1], [1, 1]), [1, 1000]), [0]) == ()


def test_the_result_counts_and_names_the_pairs_at_a_placeholder():
    cost = [[1, 2, 3], [9999, 9999, 9999]]
    problem = Problem(cost, [1, 1, 1], [1, 2], agents=["Ana", "Bo"], tasks=["wash", "cook", "shop"])
    result = parcolony.solve(with_assumptions(problem, ASSUMED))
    assert (result.status, result.assumptions[:-1]) == ("optimal", ASSUMED)
    assert "2 pairs with a cost of 9999 (such as task 'cook' at agent 'Bo')" in result.assumptions[-1]


def test_a_result_without_a_plan_keeps_what_was_assumed():
    result = parcolony.solve(with_assumptions(Problem(np.array([[9999], [1]]), [5], [1, 1]), ASSUMED))
    assert (result.status, result.assumptions) == ("infeasible", ASSUMED)


def test_resume_status_and_report_have_what_was_assumed(tmp_path, capsys):
    path, page = tmp_path / "run.h5", tmp_path / "report.html"
    parcolony.solve(with_assumptions(open_problem(), ASSUMED), iterations=1, checkpoint=path)
    for command in (["resume", "--iterations", "2"], ["status"]):
        assert main([*command, str(path), "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["assumptions"] == list(ASSUMED)
    assert main(["report", str(path), "--output", str(page)]) == 0
    assert "<li>Zoë&#x27;s &lt;b&gt; counts as a name.</li>" in page.read_text("utf-8")


def test_a_problem_that_is_read_anew_resumes_with_the_new_assumptions(tmp_path):
    path = tmp_path / "run.h5"
    parcolony.solve(with_assumptions(open_problem(), ASSUMED), iterations=1, checkpoint=path)
    result = parcolony.solve(with_assumptions(open_problem(), ["Another."]), iterations=2, checkpoint=path)
    assert (len(result.resumes), result.assumptions) == (1, ("Another.",))
    assert parcolony.read_result(path) == result
