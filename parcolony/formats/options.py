"""What the user may tell the readers."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from parcolony.model.errors import InputError

CHOICES = {
    "rows": ("agents", "tasks"),
    "names": ("row", "column", "both", "none"),
    "decimal": ("point", "comma"),
}
RULES = {  # and whether an agent, a task or a pair has each
    "min_load": "agent",
    "min_load_if_used": "agent",
    "fixed_cost": "agent",
    "overtime_cost": "agent",
    "pinned": "pair",
    "together": "task",
    "apart": "task",
    "agents_per_task": "task",
    "agent_copies": "agent",
    "task_copies": "task",
}
OVERRIDES = ("minimize_peak_load", "current", "max_moves", "move_cost", "max_agents", "goals")
ALLOWED, FORBIDDEN = BARS = "allowed", "forbidden"  # the roles of columns that say which pairs there are
ROLES = ("agent", "task", "cost", "weight", "capacity", "unassigned_cost", "choice", *RULES, *BARS, "ignore")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `read`. None leaves the matter to the file."""

    problem: int | None = None
    maximize: bool | None = None
    minimize_peak_load: bool | None = None
    unassigned_cost: Any = None
    current: Any = None  # as `Problem` takes it
    max_moves: float | None = None
    move_cost: float | None = None
    max_agents: float | None = None
    goals: tuple[str, ...] | None = None
    rows: str | None = None
    names: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    column: tuple[tuple[str, str], ...] = ()  # a role and a header
    forbidden: tuple[str, ...] = ()
    rank_costs: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise InputError(f"{name} must be {' or '.join(choices)}, not {getattr(self, name)!r}")
        if self.problem is not None and (not hasattr(self.problem, "__index__") or self.problem < 1):
            raise InputError(f"--problem counts from 1, so it cannot be {self.problem!r}")

    @property
    def seeks_peak(self) -> bool:
        """Whether the peak load is a goal, which needs no capacities."""
        return bool(self.minimize_peak_load) or "peak_load" in (self.goals or ())

    @property
    def ignores_costs(self) -> bool:
        return bool(self.minimize_peak_load) or {"cost", "worst_task"}.isdisjoint(self.goals or ["cost"])

    def rules(self, maximize: Any = False, unassigned_cost: Any = None) -> dict[str, Any]:
        """Keywords for `Problem`: the file's own rules, unless the user overrides them."""
        rules: dict[str, Any] = {
            "maximize": maximize if self.maximize is None else self.maximize,
            "unassigned_cost": unassigned_cost if self.unassigned_cost is None else self.unassigned_cost,
        }
        if self.goals is not None or self.minimize_peak_load:  # either one replaces the other in a file
            rules |= {"goals": None, "minimize_peak_load": False}
        return rules | {name: getattr(self, name) for name in OVERRIDES if getattr(self, name) is not None}


def hint_to_forbid(error: InputError) -> str:
    """Programs write the largest float where they mean that a pair is not allowed."""
    is_huge_cost = getattr(error, "field", "") == "cost" and "out of range" in str(error)
    return "; if it stands for a forbidden pair, give it to --forbidden or to a problem file's values" * is_huge_cost


def role_pairs(column: Any) -> tuple[tuple[str, str], ...]:
    """From a dictionary of roles, each with a header or a list of them."""
    if not isinstance(column, Mapping | None):
        raise InputError(f'column must be a dictionary such as {{"capacity": "Seats"}}, not {column!r}')
    pairs: dict[str, str] = {}
    for given, headers in (column or {}).items():
        role = "_".join(str(given).lower().replace("-", " ").split())
        if role not in ROLES:
            raise InputError(f"--column: there is no role {given!r}; the roles are {', '.join(ROLES)}")
        for header in texts_of(headers):
            if not header or pairs.setdefault(header, role) != role:
                raise InputError(f"--column needs a header for each role, and one role for a header, not {header!r}")
    return tuple((role, header) for header, role in pairs.items())


def texts_of(given: Any) -> tuple[str, ...]:
    """From one value, a list of them, or None."""
    values = given if isinstance(given, Iterable) and not isinstance(given, str) else [given] * (given is not None)
    return tuple(str(value).strip() for value in values)


def goal_names(given: Any) -> tuple[str, ...] | None:
    """From a list, or from text such as worst_task,cost."""
    if isinstance(given, str):
        return tuple(goal.strip().replace("-", "_") for goal in given.split(","))
    if given is not None and not (isinstance(given, list | tuple) and all(isinstance(goal, str) for goal in given)):
        raise InputError(f"goals must be a list of names, with the most important first, not {given!r}")
    return None if given is None else tuple(given)


def finite_numbers(given: Any) -> tuple[float, ...] | None:
    """The costs of the ranks, from a list or from text such as 1,2,4."""
    if given is None:
        return None
    try:
        numbers = tuple(map(float, given.split(",") if isinstance(given, str) else given))
    except (TypeError, ValueError):
        numbers = ()
    if not numbers or not all(map(math.isfinite, numbers)):
        raise InputError(f"--rank-costs takes a number for each rank, such as 1,2,4, not {given!r}")
    return numbers
