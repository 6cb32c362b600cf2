"""What a run hands back, in the user's own units and sense."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from parcolony.model.goals import sign_of
from parcolony.model.limit_result import LimitResult
from parcolony.model.outlook import Outlook
from parcolony.model.wording import Wording

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StopReason = Literal[
    "optimal", "infeasible", "target", "gap", "iterations", "time_limit", "signal", "callback", "stalled", "running"
]
Finder = Literal["start", "set-up", "ants", "tree"]
FINDERS: tuple[Finder | None, ...] = (None, *get_args(Finder))  # by their number in an exchange or a checkpoint
PASSING = {"passing": True}  # marks a field that only describes a run under way, and that no file holds


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """The distance from objective to bound, as a share of whichever is larger in size."""
    if objective is None or bound is None:
        return None
    return 0.0 if objective == bound else abs(objective - bound) / max(abs(objective), abs(bound))


def is_maximised(goal: str, maximize: bool) -> bool:
    """A problem's sense applies only to the goals that are made of its costs."""
    return sign_of(goal, maximize) < 0


def reaches(objective: float | None, target: float, maximize: bool) -> bool:
    """Whether it is at least as good, but for a float's noise."""
    if objective is None:
        return False
    return (objective > target if maximize else objective < target) or math.isclose(objective, target, rel_tol=1e-14)


def first_sentences(sentences: tuple[str, ...], most: int, kind: str = "reasons") -> list[str]:
    """As many sentences as people read. An explanation may have one for each of thousands of agents."""
    if len(sentences) <= most + 1:
        return list(sentences)
    return [*sentences[:most], f"... and {len(sentences) - most:,} more {kind}, which the JSON result lists"]


@dataclass(frozen=True, kw_only=True)
class Progress:
    """A moment of a run. Seconds and iterations count over all resumes.

    Attributes
    ----------
    seconds, iterations
        How far the run has come.
    objective
        The best feasible objective so far, or None.
    bound
        The best bound so far, or None.
    found_by
        Who first reached that objective: ``start`` (the user's own), ``set-up`` (the greedy rules, enumeration, a flow
        or the rounded prices), ``ants``, or ``tree`` (the tree search or a dive). None without an objective, and in
        files of formats 1 and 2.
    next_bound, searched
        The bound that the search under way would prove, and a rough share of that search that is done. Both are None
        between searches and in a history. So is the first where the search would prove that nothing fits.
    proof
        What is left of the whole proof. None in a history, and where no tree search runs.
    later_goals
        Where the goals after the first stand. Empty in a history.
    """

    seconds: float
    iterations: int
    objective: float | None
    bound: float | None
    found_by: Finder | None = None
    next_bound: float | None = field(default=None, metadata=PASSING)
    searched: float | None = field(default=None, metadata=PASSING)
    proof: Outlook | None = field(default=None, metadata=PASSING, compare=False)
    later_goals: tuple["GoalResult", ...] = field(default=(), metadata=PASSING)

    @property
    def gap(self) -> float | None:
        """The relative distance from objective to bound, or None."""
        return relative_gap(self.objective, self.bound)


@dataclass(frozen=True, kw_only=True)
class RunRecord:
    """What it takes to repeat a run, and to compare it with others. None stands for what is not known.

    Attributes
    ----------
    instance, problem
        The name of the file that the problem was read from, and its number there if one was chosen.
    fingerprint
        A digest of the problem's numbers, rules and sense, without its names.
    version
        The release of parcolony that last worked on the run.
    settings
        The search's parameters and the limits that were set, as keywords of `solve`.
    starts
        How many starting assignments the run was given.
    core_seconds
        Seconds times ranks, summed over all resumes.
    seconds_to_best
        When the objective was first reached.
    """

    instance: str | None
    problem: int | None
    fingerprint: str
    version: str
    settings: dict[str, float | bool | str]
    starts: int
    core_seconds: float | None
    seconds_to_best: float | None


@dataclass(frozen=True, kw_only=True)
class GoalResult:
    """Where one of a problem's goals stands.

    Attributes
    ----------
    name
        Such as ``cost`` or ``worst_task``.
    value
        That of the assignment, or None without one.
    bound
        No plan does better on this goal, unless it does worse on an earlier one. None if there is no bound.
    proved
        Whether the bound shows that the value is the best.
    """

    name: str
    value: float | None
    bound: float | None
    proved: bool


@dataclass(frozen=True, kw_only=True)
class Move:
    """A pair of the plan in force that the new plan lacks. Agents and tasks without names go by their index.

    Attributes
    ----------
    task, from_agent
        The pair. An agent that the problem no longer has keeps its name.
    to_agent
        The agent that takes its place, or None if the task is left out or now has fewer agents.
    """

    task: str | int
    from_agent: str | int
    to_agent: str | int | None


def improvements(history: Sequence[Progress]) -> list[Progress]:
    """The moments at which the objective, and not only the bound, became better."""
    earlier = [None, *(past.objective for past in history)]
    return [past for past, before in zip(history, earlier, strict=False) if past.objective not in (None, before)]


def first_best(history: Sequence[Progress], objective: float | None) -> Progress | None:
    """The moment at which a run first had this objective. A checkpoint's history holds objectives as floats."""
    if objective is None:
        return None
    return next((past for past in history if past.objective in (objective, float(objective))), None)


@dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome of a run. Its assignment has been re-evaluated exactly on the problem's own numbers.

    Attributes
    ----------
    status
        ``optimal`` (proved), ``feasible``, ``infeasible`` (proved) or ``unknown`` (nothing feasible found).
    objective
        The value of the first goal for `assignment`, or None.
    bound
        No assignment is better than this. None if the problem is infeasible.
    assignment
        For each task, its 0-based agent, or None if it stays unassigned. None if nothing feasible was found.
        Where any task has several agents, each entry is a sorted list of agents, or None.
    iterations, seconds
        Totals over all resumes.
    ranks, seed, method, stop_reason
        How the run went.
    maximize
        Whether the problem's costs are profits. `is_maximum` says whether the objective is maximised.
    agents, tasks, resources
        The problem's names, where it has any.
    load, capacity
        Resource × agent. The load is that of `assignment`, or else of `least_overloaded`.
    least_overloaded
        Where nothing feasible was found, the plan that comes nearest. It breaks at least one capacity or rule.
    explanation
        Where nothing feasible was found, sentences that say why.
    history
        One entry for each improvement of the objective or the bound.
    resumes
        The seconds at which the run was resumed from a checkpoint.
    parts
        What adds up to the objective: ``pairs``, ``fixed_costs``, ``overtime`` and ``left_out``, and ``moves`` and
        ``penalties`` where the problem has such prices. Empty without an assignment, or if the objective is no cost.
    rules
        The names of the problem's rules.
    min_load, overtime_cost
        Resource × agent, or None without such a rule. The least load is the one that holds in this plan, so it
        includes `min_load_if_used` for agents with a task. A hard limit has an overtime cost of None.
    estimated_worth
        Resource × agent: about how much one more unit of capacity would improve the objective, or None where the agent
        is not full. It is the price in the linear relaxation, and exact where each capacity is a number of tasks
        and there are no rules. It is None altogether unless the cost is the only goal, and under `max_agents`.
    task_cost
        For each task what it adds to the objective, left out or not; a list where its entry in `assignment` is one.
    cheapest_agent, cheapest_cost
        For each task the allowed agent with the best cost or profit, whatever the capacities and rules, and that
        figure. These and `task_cost` are None without an assignment, and where no goal is made of the costs.
    choices, rank_costs
        Where the problem was read from ranked choices, how many got their first, their second and so on, and what
        each rank costs.
    assumptions
        Sentences that say what was left out or assumed when the problem was read, and whether the assignment uses a
        cost that looks like a placeholder, such as 9999. The status holds for the problem as it was read.
    run
        The instance, settings and effort. None for a result of format 1 or 2.
    goals
        The problem's goals in their order. The first is the objective, and ``optimal`` means that all are proved.
    limits
        The use of each of the problem's limits, by the plan that `load` is of.
    moves
        The moves of that plan, if the problem has a plan in force.
    wording
        The title, words and carried columns that a problem file gave.
    """

    status: Status
    objective: float | None
    bound: float | None
    assignment: list[Any] | None = field(repr=False)
    iterations: int
    seconds: float
    ranks: int
    seed: int
    method: str
    stop_reason: StopReason
    maximize: bool = field(repr=False)
    agents: tuple[str, ...] | None = field(repr=False)
    tasks: tuple[str, ...] | None = field(repr=False)
    resources: tuple[str, ...] | None = field(repr=False)
    load: list[list[float]] | None = field(repr=False)
    capacity: list[list[float]] = field(repr=False)
    least_overloaded: list[Any] | None = field(repr=False)
    explanation: tuple[str, ...] = field(repr=False)
    history: tuple[Progress, ...] = field(repr=False)
    resumes: tuple[float, ...] = field(repr=False)
    parts: dict[str, float] = field(default_factory=dict, repr=False)
    rules: tuple[str, ...] = field(default=(), repr=False)
    min_load: list[list[float]] | None = field(default=None, repr=False)
    overtime_cost: list[list[float | None]] | None = field(default=None, repr=False)
    estimated_worth: list[list[float | None]] | None = field(default=None, repr=False)
    task_cost: list[Any] | None = field(default=None, repr=False)
    cheapest_agent: list[int | None] | None = field(default=None, repr=False)
    cheapest_cost: list[float | None] | None = field(default=None, repr=False)
    choices: tuple[int, ...] = field(default=(), repr=False)
    assumptions: tuple[str, ...] = field(default=(), repr=False)
    run: RunRecord | None = field(default=None, repr=False)
    goals: tuple[GoalResult, ...] = field(default=(), repr=False)
    limits: tuple[LimitResult, ...] = field(default=(), repr=False)
    moves: tuple[Move, ...] = field(default=(), repr=False)
    rank_costs: tuple[float, ...] = field(default=(), repr=False)
    wording: Wording = field(default_factory=Wording, repr=False)

    @property
    def goal(self) -> str:
        """The name of the first goal, whose value is the objective."""
        return self.goals[0].name if self.goals else "peak_load" if "minimize_peak_load" in self.rules else "cost"

    @property
    def is_maximum(self) -> bool:
        """Whether a greater objective is better."""
        return is_maximised(self.goal, self.maximize)

    @property
    def gap(self) -> float | None:
        """The relative distance from objective to bound, or None."""
        return relative_gap(self.objective, self.bound)

    @property
    def found_by(self) -> Finder | None:
        """Who found the assignment, as in `Progress`."""
        moment = first_best(self.history, self.objective)
        return None if moment is None else moment.found_by

    @property
    def feasible(self) -> bool:
        """Whether there is an assignment."""
        return self.assignment is not None
