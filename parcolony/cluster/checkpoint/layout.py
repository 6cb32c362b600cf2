"""Where each part of a run lies in the HDF5 file."""

from __future__ import annotations

import math
from dataclasses import asdict
from datetime import UTC, datetime
from functools import cached_property
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import numpy as np

from parcolony.cluster.checkpoint import parcels
from parcolony.cluster.checkpoint.datasets import (
    get_array,
    get_arrays,
    get_json,
    get_plan,
    plan_arrays,
    put_array,
    put_arrays,
    put_json,
    put_plan,
)
from parcolony.cluster.checkpoint.ranking import ranking_from_json, ranking_to_json
from parcolony.cluster.checkpoint.rules import get_rules, put_rules
from parcolony.model.colony import Colony, Shared
from parcolony.model.evaluation import UNASSIGNED, Assignment, agents_in, evaluate
from parcolony.model.goals import sign_of
from parcolony.model.offer import as_listed, offer_of
from parcolony.model.outlook import Outlook
from parcolony.model.problem import (
    Problem,
    Source,
    as_ranked,
    assumptions_of,
    pairs_of,
    rank_costs_of,
    rules_of,
    source_of,
    stated_capacities,
    with_assumptions,
    with_source,
    with_wording,
    wording_of,
)
from parcolony.model.proof import Proof, Reports
from parcolony.model.result import FINDERS, Progress
from parcolony.model.settings import make_settings, settings_values
from parcolony.model.state import Certificate, Limits, News, RunState
from parcolony.model.sums import as_typed
from parcolony.model.task_rules import map_tasks
from parcolony.model.wording import Wording

if TYPE_CHECKING:
    from h5py import Group

# Any change to what is stored, a method's adaptive arrays included, raises this number and comes with a migration such
# as format_1.py: see "Changing the format" in docs/checkpoint-format.md.
FORMAT_VERSION = 3

PAIR_FIELDS = ("agent", "task", "cost", "weight")
NAMES = ("agents", "tasks", "resources")
RUN_FIELDS: tuple[str, ...] = ("iterations", "seconds", "ranks", "stop_reason", "checkpoint_every", "resumes")
RUN_FIELDS += ("presolved", "earlier_ranks", "starts", "own_start_is_due")  # formats 1 and 2 lack these
HISTORY_ROW = np.dtype(
    [("seconds", "f8"), ("iterations", "i8"), ("objective", "f8"), ("bound", "f8"), ("found_by", "u1")]
)


def get_version(file: Group) -> int:
    return int(file.attrs["format_version"])


def put_state(file: Group, state: RunState) -> None:
    file.attrs["format_version"] = FORMAT_VERSION
    file.attrs["parcolony_version"] = state.version
    file.attrs["saved_at"] = datetime.now(UTC).isoformat(timespec="seconds")
    _put_problem(file.create_group("problem"), state.problem)
    _put_incumbent(file, state)
    put_json(file, "settings", settings_values(state.settings))
    run = {name: getattr(state, name) for name in RUN_FIELDS}
    run |= {"certificate": asdict(state.certificate)} if state.certificate else {}
    put_json(file, "run", run | {"limits": asdict(state.limits), "explanation": state.explanation})
    if state.ranking is not None:
        put_json(file, "ranking", ranking_to_json(state.ranking))
    if state.outlook is not None:
        put_json(file, "outlook", asdict(state.outlook))
    put_array(file, "history", np.array([_row(moment, state.problem) for moment in state.history], HISTORY_ROW))
    if state.units is not None:
        put_array(file, "units", state.units)

    shared = file.create_group("shared")
    put_array(shared, "long_term", state.shared.long_term)
    if state.prices is not None:
        put_array(shared, "prices", state.prices)
    put_array(shared, "bound", state.bound)
    put_arrays(shared, "adaptive", state.shared.adaptive)
    put_plan(shared, "incumbent", state.shared.incumbent)
    put_plan(shared, "greedy", state.greedy)
    _put_news(shared, "pending", state.pending)
    if state.reports is not None:
        put_arrays(shared, "reports", state.reports._asdict())
    if state.finds:
        put_array(shared, "finds", np.array(state.finds))
    if state.newcomers:
        put_array(shared, "newcomers", np.array(state.newcomers))
    _put_news(file, "early", state.early)


class Contents:
    """What a file of the present format holds."""

    def __init__(self, file: Group) -> None:
        self._file = file
        self.colonies = len(file["colonies"])
        self.saved_at: str | None = file.attrs.get("saved_at")  # formats 1 and 2 lack it

    @cached_property
    def starts_afresh(self) -> bool:
        """Whether the method's arrays are dropped, which an older format asks for if they no longer fit.

        The problem, the best plans, the bound, the proof, the long-term pheromone and all histories stay.
        """
        return False

    def state(self) -> RunState:
        file, shared, run = self._file, self._file["shared"], {"presolved": False} | get_json(self._file, "run")
        adaptive = {} if self.starts_afresh else get_arrays(shared, "adaptive")
        return RunState(
            problem=self._problem(),
            settings=make_settings(get_json(file, "settings")),
            limits=Limits(**run["limits"]),
            prices=get_array(shared, "prices") if "prices" in shared else None,
            shared=Shared(get_array(shared, "long_term"), get_plan(shared, "incumbent"), adaptive),
            bound=float(get_array(shared, "bound")),
            greedy=get_plan(shared, "greedy"),
            pending=_get_news(shared, "pending"),
            reports=Reports(**get_arrays(shared, "reports")) if "reports" in shared else None,
            finds=list(get_array(shared, "finds")) if "finds" in shared else [],
            early=_get_news(file, "early"),
            newcomers=list(get_array(shared, "newcomers")) if "newcomers" in shared else [],
            history=[_moment(*row) for row in get_array(file, "history").tolist()],
            version=str(file.attrs["parcolony_version"]),
            units=tuple(get_array(file, "units").tolist()) if "units" in file else None,
            outlook=Outlook.from_json(get_json(file, "outlook")) if "outlook" in file else None,
            ranking=ranking_from_json(get_json(file, "ranking")) if "ranking" in file else None,
            certificate=Certificate(**run["certificate"]) if "certificate" in run else None,
            explanation=tuple(run["explanation"]),
            **{name: run[name] for name in RUN_FIELDS if name in run},
        )

    def colony(self, rank: int) -> Colony:
        return Colony.unstarted(self.colony_history(rank)) if self.starts_afresh else self._colony(rank)

    def proof(self, rank: int) -> Proof:
        return parcels.get_proof(self._file, rank)

    def parcel(self, rank: int) -> bytes:
        """A rank's colony and proof, packed. Only those of an older format need to be read for that."""
        if get_version(self._file) < FORMAT_VERSION:
            return parcels.pack(self.colony(rank), self.proof(rank))
        return parcels.get_parcel(self._file, rank)

    def colony_history(self, rank: int) -> list[tuple[int, float]]:
        return parcels.get_history(self._file, rank)

    def _colony(self, rank: int) -> Colony:
        return parcels.get_colony(self._file, rank, self.colony_history(rank))

    def _problem(self) -> Problem:
        group = self._file["problem"]
        problem = Problem.from_pairs(*(get_array(group, name) for name in PAIR_FIELDS), **self._common(group))
        problem = as_ranked(problem, get_array(group, "rank_costs") if "rank_costs" in group else ())
        problem = with_source(problem, Source(*get_json(group, "source")) if "source" in group else Source())
        if "wording" in group:
            problem = with_wording(problem, Wording.restored(get_json(group, "wording")))
        return with_assumptions(problem, get_json(group, "assumptions") if "assumptions" in group else ())

    def _common(self, group: Group) -> dict[str, Any]:
        """What a problem holds besides its pairs."""
        numbers = {name: get_array(group, name) for name in ("capacity", "unassigned_cost")}
        return numbers | {"maximize": bool(get_array(group, "maximize"))} | get_json(group, "names") | get_rules(group)


def _put_problem(group: Group, problem: Problem) -> None:
    for name in PAIR_FIELDS:
        put_array(group, name, getattr(pairs_of(problem), name))
    put_array(group, "capacity", stated_capacities(problem))
    put_array(group, "unassigned_cost", problem.unassigned_cost)
    put_array(group, "maximize", problem.maximize)
    put_json(group, "names", {kind: getattr(problem, kind) for kind in NAMES})
    put_json(group, "source", source_of(problem))
    if rank_costs := rank_costs_of(problem):
        put_array(group, "rank_costs", np.array(rank_costs))
    if assumptions := assumptions_of(problem):
        put_json(group, "assumptions", assumptions)
    if wording := wording_of(problem):
        put_json(group, "wording", vars(wording))
    put_rules(group, problem)


def _put_incumbent(file: Group, state: RunState) -> None:
    """The best plan in the user's terms, for other programs. A resumed run does not read it."""
    if (entries := _best_offered(state)) is None:
        return
    problem, assignment = state.problem, entries
    if isinstance(entries, list):
        problem, entries, _ = as_listed(problem, entries)
        columns = zip_longest(*(agents_in(entry) or [UNASSIGNED] for entry in entries), fillvalue=UNASSIGNED)
        table = np.array(list(columns), np.int32).T
        assignment = table if rules_of(problem).several_agents else table[:, 0]
    evaluation = evaluate(problem, entries)
    if evaluation.feasible:
        put_arrays(file, "incumbent", {"assignment": assignment, "objective": float(evaluation.objective)})


def _best_offered(state: RunState) -> Assignment | None:
    """An array where the instance numbers the agents and tasks as the user does, and else a list for the offer."""
    if state.ranking is not None:
        return state.ranking.shown.assignment
    if (best := state.best_known().plan) is None:
        return None
    problem = offer_of(solved := state.solved()).problem
    assignment, rules = np.where(best.agents < problem.num_agents, best.agents, UNASSIGNED), rules_of(problem)
    if not (rules.together or rules.several_agents or problem is not solved):
        return assignment
    real = [None if agent < 0 else agent for agent in assignment.tolist()]
    return map_tasks(rules, pairs_of(problem)).to_assignment(real)


def _row(moment: Progress, problem: Problem) -> tuple[float | None, ...]:
    """A whole bound that no float holds is rounded to the safe side."""
    bound, sign = moment.bound, sign_of(problem.goals[0], problem.maximize)
    if isinstance(bound, int) and max(sign * float(bound), sign * as_typed(float(bound))) > sign * bound:
        bound = math.nextafter(bound, -sign * math.inf)
    return moment.seconds, moment.iterations, moment.objective, bound, FINDERS.index(moment.found_by)


def _moment(seconds: float, iterations: int, objective: float, bound: float, finder: int = 0) -> Progress:
    return Progress(
        seconds=seconds,
        iterations=iterations,
        objective=_known(objective),
        bound=_known(bound),
        found_by=FINDERS[finder],
    )


def _put_news(group: Group, name: str, news: News | None) -> None:
    if news is not None:
        put_arrays(group, name, {"bound": news.bound, **(plan_arrays(news.plan) if news.plan else {})})


def _get_news(group: Group, name: str) -> News | None:
    return News(get_plan(group, name), float(get_array(group, f"{name}/bound"))) if name in group else None


def _known(number: float) -> float | None:
    """NumPy stores None as NaN."""
    return None if np.isnan(number) else number
