"""The problem, in the user's own numbers."""

import copy
import logging
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from parcolony.model.arrays import Floats, Longs
from parcolony.model.copies import Copies
from parcolony.model.current import Current
from parcolony.model.limits import Limit
from parcolony.model.names import counted
from parcolony.model.pairs import Pairs
from parcolony.model.problem_input import Contents, Numbers, from_columns, from_matrices
from parcolony.model.result import Result
from parcolony.model.rules import RULES, Rules
from parcolony.model.size import check_full_array
from parcolony.model.weights import spread
from parcolony.model.wording import Wording

log = logging.getLogger("parcolony")

Lists: TypeAlias = Iterable[Iterable[Any]]

RULE_KEYWORDS = (*RULES, *Copies._fields)


def _rule(name: str, by_resource: bool = False) -> Any:
    """A read-only attribute. Like `capacity`, it has no axis for a single resource."""

    def read(problem: "Problem") -> Any:
        value = getattr(rules_of(problem), name)
        return value[0] if by_resource and problem.num_resources == 1 else value

    return property(read)


class Source(NamedTuple):
    """The file that a problem was read from, without its folder, and which of its problems was chosen."""

    name: str | None = None
    number: int | None = None


class Problem:
    """A generalized assignment problem: give each task to one agent, within capacities.

    Numbers come as lists, arrays, dictionaries, or frames and series of pandas, polars or Arrow. Labelled ones are
    matched by name and give the problem its names. Each number counts as its shortest decimal, so 0.1 + 0.2 fits a
    capacity of 0.3.

    Parameters
    ----------
    cost
        Agent × task. None, NaN or an infinitely bad cost forbids the pair. In a SciPy sparse matrix, the stored
        entries are the allowed pairs. Without it, every pair that has a weight costs nothing.
    weight
        Agent × task, or one weight a task, or None to make capacity a head count. For several resources, one of the
        first two for each resource. The weight of a forbidden pair may be missing.
    capacity
        One number an agent, or one for all. For several resources, resource × agent. Infinity means no limit.
    maximize
        Whether `cost` holds profits.
    unassigned_cost
        What a task adds to the objective if it stays unassigned: one number, or one a task with None for a required
        task. By default every task is required.
    agents, tasks, resources
        Distinct names, for results and messages.
    min_load, min_load_if_used
        As `capacity`: the least load of an agent, always or only if it has any task.
    fixed_cost
        One an agent, or one for all: paid if the agent has any task. Under `maximize` it is subtracted.
    overtime_cost
        As `capacity`: paid for each unit of load above the capacity, and likewise subtracted. None is a hard limit.
    pinned
        A list of (agent, task), by name or index: pairs that must be in the assignment.
    together, apart
        Lists of tasks that share their agents or are all left out, and lists of which no two share an agent.
    agents_per_task
        One a task, or one for all: so many different agents take it, each at its pair's cost and weight.
    minimize_peak_load
        Whether the objective is the greatest load of any agent, and nothing else. `capacity` may then be left out.
    agent_copies, task_copies
        One an agent or task, or one for all: it stands for so many like ones, and for agents infinity is as many as
        needed. Indices and rules refer to the rows as given, and hold for each copy. A result lists the copies, as
        ``NAME#1`` and so on.
    limits
        Dictionaries, each of which keeps a sum over the chosen pairs between ``min`` and ``max``. Its ``agents`` and
        ``tasks`` are each a list (one group), several lists, a dictionary of named lists, ``"each"``, or left out for
        all; it holds for every group of agents with every group of tasks. ``weight`` is what a pair counts: 1, a
        resource's name, one number a task, or agent × task. With a ``penalty`` for each unit it may be missed, and
        ``name`` is for messages.
    max_agents
        At most so many agents have a task.
    current
        The plan in force: a list of (agent, task), or a `Result`. A move is one of its pairs that the new plan lacks.
    max_moves, move_cost
        At most so many moves, and the price of each.
    goals
        What to optimise, the most important first: ``cost`` (the default), ``worst_task``, ``left_out``,
        ``agents_used``, ``moves``, ``peak_load`` or ``peak_share``.

    Attributes
    ----------
    cost, weight, capacity, unassigned_cost
        Read-only copies. `cost` is NaN where forbidden and `unassigned_cost` where required. Weights and capacities are
        finite: a missing weight is 0, and no limit is a capacity above the agent's total weight. The problem holds only
        its allowed pairs, so the full arrays `cost` and `weight` are made on first use.
    min_load, min_load_if_used, fixed_cost, overtime_cost, pinned, together, apart, agents_per_task, minimize_peak_load
        The rules, read-only, with a number for each agent or task, and indices in place of names.
    agent_copies, task_copies
        Read-only, with a number for each agent or task.
    limits, max_agents, current, max_moves, move_cost, goals
        In a form that another problem of the same agents and tasks takes. No limit on a number is infinity.
    num_agents, num_tasks, num_resources
        The sizes. An agent or task with copies counts once.

    Raises
    ------
    InputError
        If a shape, number or name is unusable. The message says which.

    Examples
    --------
    >>> Problem([[4, 1, None], [2, 5, 3]], weight=[2, 2, 1], capacity=[2, 3])
    <Problem: minimize, 2 agents, 3 tasks, 1 forbidden pair>
    """

    _rank_costs: tuple[float, ...] = ()
    _source = Source()
    _wording = Wording()

    def __init__(
        self,
        cost: Numbers | None = None,
        weight: Numbers | None = None,
        capacity: Numbers | None = None,
        *,
        maximize: bool = False,
        unassigned_cost: Numbers | None = None,
        agents: Iterable[Any] | None = None,
        tasks: Iterable[Any] | None = None,
        resources: Iterable[Any] | None = None,
        min_load: Numbers | None = None,
        min_load_if_used: Numbers | None = None,
        fixed_cost: Numbers | None = None,
        overtime_cost: Numbers | None = None,
        pinned: Lists | None = None,
        together: Lists | None = None,
        apart: Lists | None = None,
        agents_per_task: Numbers | None = None,
        minimize_peak_load: bool = False,
        agent_copies: Numbers | None = None,
        task_copies: Numbers | None = None,
        limits: Iterable[Mapping[str, Any] | Limit] | None = None,
        max_agents: float | None = None,
        current: Lists | Result | Current | None = None,
        max_moves: float | None = None,
        move_cost: float | None = None,
        goals: Iterable[str] | None = None,
    ) -> None:
        self._hold(from_matrices(locals()))

    @classmethod
    def from_pairs(
        cls,
        agent: Numbers,
        task: Numbers,
        cost: Numbers | None = None,
        weight: Numbers | None = None,
        capacity: Numbers | None = None,
        *,
        maximize: bool = False,
        unassigned_cost: Numbers | None = None,
        agents: Iterable[Any] | None = None,
        tasks: Iterable[Any] | None = None,
        resources: Iterable[Any] | None = None,
        min_load: Numbers | None = None,
        min_load_if_used: Numbers | None = None,
        fixed_cost: Numbers | None = None,
        overtime_cost: Numbers | None = None,
        pinned: Lists | None = None,
        together: Lists | None = None,
        apart: Lists | None = None,
        agents_per_task: Numbers | None = None,
        minimize_peak_load: bool = False,
        agent_copies: Numbers | None = None,
        task_copies: Numbers | None = None,
        limits: Iterable[Mapping[str, Any] | Limit] | None = None,
        max_agents: float | None = None,
        current: Lists | Result | Current | None = None,
        max_moves: float | None = None,
        move_cost: float | None = None,
        goals: Iterable[str] | None = None,
    ) -> Self:
        """A problem from its allowed pairs, one entry a pair in any order. Every other pair is forbidden.

        Parameters
        ----------
        agent, task
            For each pair a 0-based index or a name. Names count in order of first appearance, unless `agents`, `tasks`
            or the labels of `capacity` or `unassigned_cost` list them. Whole numbers are names only if that list holds
            whole numbers too.
        cost
            One a pair. None, NaN or an infinitely bad cost forbids the pair. Without it, no pair costs anything.
        weight
            One a pair, or one for all, or None to make capacity a head count. For several resources, resource × pair,
            or a frame or dictionary with a column for each.
        capacity, maximize, unassigned_cost, agents, tasks, resources
            As for `Problem`, and so are the rules.

        Examples
        --------
        >>> Problem.from_pairs(["Ann", "Bo", "Bo"], ["mow", "mow", "dig"], [4, 2, 3], None, {"Ann": 1, "Bo": 1})
        <Problem: minimize, 2 agents, 2 tasks, 1 forbidden pair>
        """
        self = cls.__new__(cls)
        self._hold(from_columns(locals()))
        return self

    def _hold(self, contents: Contents) -> None:
        self.maximize, self.unassigned_cost = contents.maximize, contents.unassigned_cost
        self.num_agents: int = contents.capacities.shape[1]
        self.num_tasks, self.num_resources = len(self.unassigned_cost), len(contents.layers)
        self.agents, self.tasks, self.resources = (contents.axes.names[kind] for kind in ("agent", "task", "resource"))
        self._pairs, self._spare = contents.pairs, [layer.spare for layer in contents.layers]
        self._capacities, self._rules, self._copies = contents.capacities, contents.rules, contents.copies
        self._freeze()
        self._assumptions = tuple(dict.fromkeys(contents.remarks))
        for remark in self._assumptions:
            log.warning("%s", remark)

    @cached_property
    def _costs(self) -> Floats:
        check_full_array("cost", self.num_agents, self.num_tasks)
        full = np.full((self.num_agents, self.num_tasks), np.nan)
        full[self._pairs.agent, self._pairs.task] = self._pairs.cost
        full.flags.writeable = False
        return full

    @cached_property
    def _weights(self) -> Floats:
        check_full_array("weight", self.num_agents, self.num_tasks, self.num_resources)
        full = np.zeros((self.num_resources, self.num_agents, self.num_tasks))
        for layer, spare in zip(full, self._spare, strict=True):
            spread(layer, spare)
        full[:, self._pairs.agent, self._pairs.task] = self._pairs.weight
        full.flags.writeable = False
        return full

    @property
    def cost(self) -> Floats:
        """Agent × task, with NaN where the pair is forbidden."""
        return self._costs

    @property
    def weight(self) -> Floats:
        """Agent × task, or resource × agent × task where there are several resources."""
        return self._weights[0] if self.num_resources == 1 else self._weights

    @property
    def capacity(self) -> Floats:
        """One number an agent, or resource × agent where there are several resources."""
        return self._capacities[0] if self.num_resources == 1 else self._capacities

    @property
    def agent_copies(self) -> Floats:
        """One number an agent, which is infinite for as many as needed."""
        return self._copies.agent_copies

    @property
    def task_copies(self) -> Floats:
        """One number a task."""
        return self._copies.task_copies

    min_load = _rule("min_load", by_resource=True)
    min_load_if_used = _rule("min_load_if_used", by_resource=True)
    fixed_cost = _rule("fixed_cost")
    overtime_cost = _rule("overtime_cost", by_resource=True)
    pinned = _rule("pinned")
    together = _rule("together")
    apart = _rule("apart")
    agents_per_task = _rule("agents_per_task")
    minimize_peak_load = _rule("minimize_peak_load")
    limits = _rule("limits")
    max_agents = _rule("max_agents")
    current = _rule("current")
    max_moves = _rule("max_moves")
    move_cost = _rule("move_cost")
    goals = _rule("goals")

    def __repr__(self) -> str:
        counts = {
            "agent": self.num_agents,
            "task": self.num_tasks,
            "resource": self.num_resources if self.num_resources > 1 else 0,
            "forbidden pair": self.num_agents * self.num_tasks - len(self._pairs.cost),
            "optional task": int((~np.isnan(self.unassigned_cost)).sum()),
        }
        parts = [counted(count, noun) for noun, count in counts.items() if count] + list(stated_rules(self))
        return f"<Problem: {'maximize' if self.maximize else 'minimize'}, {', '.join(parts)}>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_costs", "_weights")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._freeze()  # pickling forgets that an array is read-only

    def _freeze(self) -> None:
        for array in (*self._pairs, *self._copies, self._capacities, self.unassigned_cost):
            array.flags.writeable = False
        self._rules.freeze()


def pairs_of(problem: Problem) -> Pairs:
    """The allowed pairs, with the user's own costs and weights."""
    return problem._pairs


def capacities_of(problem: Problem) -> Floats:
    """Resource × agent, however many resources there are."""
    return problem._capacities


def stated_capacities(problem: Problem) -> Floats:
    """Resource × agent, and infinite again for no limit if `peak_share` tells that from one that is never reached."""
    capacity, rules = problem._capacities, problem._rules
    return np.where(~rules.has_share & (capacity > 0) & ("peak_share" in rules.goals), np.inf, capacity)


def hard_capacities(problem: Problem) -> Floats:
    """Resource × agent, and infinite where overtime is allowed."""
    return np.where(np.isnan(problem._rules.overtime_cost), problem._capacities, np.inf)


def rules_of(problem: Problem) -> Rules:
    """The rules, with a row for each resource however many there are."""
    return problem._rules


def copies_of(problem: Problem) -> Copies:
    return problem._copies


def stated_rules(problem: Problem) -> tuple[str, ...]:
    """The keywords that are in force, of the rules and of the copies."""
    return (*problem._rules.stated(), *problem._copies.stated())


def size_in_words(problem: Problem) -> str:
    """With all copies."""
    agents = problem.agent_copies.sum()
    tasks = counted(int(problem.task_copies.sum()), "task")
    return f"{'as many agents as needed' if np.isinf(agents) else counted(int(agents), 'agent')} and {tasks}"


def restated(problem: Problem, pairs: Pairs, unassigned_cost: Floats, rules: Rules) -> Problem:
    """A problem of the same agents and tasks, with these in place of its own."""
    other = copy.copy(problem)
    other._pairs, other.unassigned_cost, other._rules = pairs, unassigned_cost, rules
    return other


def with_rules(problem: Problem, **changes: Any) -> Problem:
    """Another problem, in which these fields of the rules differ."""
    return restated(problem, problem._pairs, problem.unassigned_cost, problem._rules._replace(**changes))


def with_capacities(problem: Problem, capacities: Floats) -> Problem:
    other = copy.copy(problem)
    other._capacities = capacities
    return other


def with_sense(problem: Problem, *, maximize: bool) -> Problem:
    other = copy.copy(problem)
    other.maximize = maximize
    return other


def repeated(
    problem: Problem,
    agent_row: Longs,
    pairs: Pairs,
    unassigned_cost: Floats,
    rules: Rules,
    agents: tuple[str, ...] | None,
    tasks: tuple[str, ...] | None,
) -> Problem:
    """A problem without copies, each of whose agents has the capacities of a row of this one."""
    other = restated(problem, pairs, unassigned_cost, rules)
    other.num_agents, other.num_tasks, other.agents, other.tasks = len(agent_row), len(unassigned_cost), agents, tasks
    other._capacities, other._spare = problem._capacities.take(agent_row, axis=1), [np.zeros(1)] * other.num_resources
    other._wording = problem._wording.with_copies(agent_row, problem._copies.task_rows())
    other._copies = Copies.single(other.num_agents, other.num_tasks)
    other._freeze()
    return other


def rank_costs_of(problem: Problem) -> tuple[float, ...]:
    """The cost of a first choice, a second and so on. Empty unless the costs stand for ranked choices."""
    return problem._rank_costs


def as_ranked(problem: Problem, rank_costs: Iterable[float]) -> Problem:
    """Note what a new problem's costs stand for. That changes how results are worded, and nothing else."""
    problem._rank_costs = tuple(map(float, rank_costs))
    return problem


def assumptions_of(problem: Problem) -> tuple[str, ...]:
    """Sentences that say what the readers left out or assumed. Every result of the problem carries them."""
    return problem._assumptions


def with_assumptions(problem: Problem, sentences: Iterable[str]) -> Problem:
    """Add to what was assumed of a new problem. That changes what results say, and nothing else."""
    problem._assumptions = tuple(dict.fromkeys((*problem._assumptions, *sentences)))
    return problem


def source_of(problem: Problem) -> Source:
    return problem._source


def with_source(problem: Problem, source: Source) -> Problem:
    """Note where a new problem comes from. That changes what results say, and nothing else."""
    problem._source = source
    return problem


def wording_of(problem: Problem) -> Wording:
    return problem._wording


def with_wording(problem: Problem, wording: Wording) -> Problem:
    """Give a new problem its user's words. That changes how results are worded, and nothing else."""
    problem._wording = wording
    return problem
