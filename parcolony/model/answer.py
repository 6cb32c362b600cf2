"""The answer to why a task is not at some agent, in the user's own units and sense."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

Verdict = Literal["already", "better", "tied", "worse", "impossible", "unknown"]
Cause = Literal["forbidden", "full", "limit", "rule", "price"]


class Obstacle(NamedTuple):
    """What stands in the way if the task moves, and nothing else does."""

    kind: Cause
    sentence: str


class Step(NamedTuple):
    """A task that changes an agent. None stands for being left out, and those without names go by their index."""

    task: str | int
    from_agent: str | int | None
    to_agent: str | int | None


class Effect(NamedTuple):
    """A goal's value in the plan, and after a change."""

    goal: str
    before: float
    after: float


class Change(NamedTuple):
    """A feasible plan that has the task where it is wanted. That task's own move comes first."""

    moves: tuple[Step, ...]
    effects: tuple[Effect, ...]
    assignment: list[Any]


@dataclass(frozen=True, kw_only=True)
class Answer:
    """Why a plan does not have a task at some agent, and what it would take.

    Attributes
    ----------
    verdict
        How the cheapest change found compares with the plan: ``better``, ``tied`` or ``worse``. Without one,
        ``already`` (the task is there), ``impossible`` (proved) or ``unknown`` (none was found in time).
    task, agent
        The pair, by name or else by index. The agent is None if the task is forbidden for all.
    obstacles
        A ``kind`` and a ``sentence`` for each thing that stands in the way of moving only this task. The kinds are
        ``forbidden``, ``full``, ``limit``, ``rule`` and ``price``.
    change
        The cheapest change found, or None. Its ``moves`` each have a ``task``, ``from_agent`` and ``to_agent``; its
        ``effects`` each have a ``goal`` and its value ``before`` and ``after``; its ``assignment`` is the new plan.
    proved, fewest_proved
        Whether it is proved that no change is cheaper, and that none as cheap has fewer moves.
    smaller
        Where that change has many moves, a dearer one with far fewer, if any was found.
    explanation
        Sentences that say why it is impossible.
    text
        All this in a few plain lines.
    agents, tasks
        The names that an assignment's indices stand for, with each copy listed.
    """

    verdict: Verdict
    task: str | int
    agent: str | int | None
    obstacles: tuple[Obstacle, ...] = ()
    change: Change | None = field(default=None, repr=False)
    proved: bool = True
    fewest_proved: bool = True
    smaller: Change | None = field(default=None, repr=False)
    explanation: tuple[str, ...] = field(default=(), repr=False)
    text: str = field(default="", repr=False)
    agents: tuple[str, ...] | None = field(default=None, repr=False)
    tasks: tuple[str, ...] | None = field(default=None, repr=False)
