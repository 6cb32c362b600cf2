import pytest

from parcolony import solve
from tests.runs import after, essence, with_goals

pytestmark = pytest.mark.mpi(min_size=2)


@pytest.fixture(autouse=True)
def short_turns(monkeypatch):
    monkeypatch.setattr("parcolony.run.ranked.schedule.FIRST_TURN", 4)
    monkeypatch.setattr("parcolony.run.ranked.schedule.PATIENCE", 2)


def test_ranks_go_from_goal_to_goal_together_and_resume_exactly(comm, path):
    problem = with_goals("peak_share", "worst_task", "cost")
    unbroken = solve(problem, iterations=24, seed=3, comm=comm)
    solve(problem, iterations=7, seed=3, comm=comm, checkpoint=path, checkpoint_every=0)
    assert solve(None, iterations=24, comm=comm, checkpoint=path, callback=after(12)).stop_reason == "callback"
    resumed = solve(None, comm=comm, checkpoint=path)
    assert comm.allgather((essence(resumed), resumed.goals)) == [(essence(unbroken), unbroken.goals)] * comm.size


def test_ranks_agree_on_when_a_goals_time_is_up(comm):
    result = solve(with_goals("cost", "peak_load"), time_limit=0.5, comm=comm)
    assert comm.allgather(essence(result)) == [essence(result)] * comm.size
    assert result.stop_reason == "time_limit"
