"""How numbers, times and names read, wherever people see them."""

import math
import unicodedata
from collections.abc import Sequence

from parcolony.model.evaluation import tasks_by_agent
from parcolony.model.names import counted
from parcolony.model.numbers import LAST_EXACT
from parcolony.model.outlook import Outlook
from parcolony.model.result import Progress, Result, first_best, is_maximised
from parcolony.report.nouns import so_many, word

MISSING = "-"
ASSUMPTIONS = "Left out or assumed"
UNASSIGNED = "(unassigned)"
PARTS = {"pairs": "pairs", "fixed_costs": "fixed costs", "overtime": "overtime", "left_out": "tasks left out"}
PARTS |= {"moves": "moves", "penalties": "penalties"}

CHOICES = ("first", "second", "third")

PROVED = ("optimal", "infeasible")
COUNTLESS_RANKS = 100_000  # more than a job is given
STATUSES = {
    "optimal": "optimal (proved)",
    "feasible": "feasible (not proved optimal)",
    "infeasible": "infeasible (proved)",
    "unknown": "unknown (nothing feasible found, and no proof that nothing is)",
}
FOUND_BY = {
    "start": "the starting assignment",
    "set-up": "the set-up, before the search",
    "ants": "the ants",
    "tree": "the tree search",
}
STOP_REASONS = {
    "optimal": "stopped by the proof",
    "infeasible": "stopped by the proof",
    "target": "reached the target",
    "gap": "reached the gap asked for",
    "iterations": "reached the iteration limit",
    "time_limit": "reached the time limit",
    "signal": "stopped by a signal",
    "callback": "stopped by the callback",
    "stalled": "given up because a rank stopped answering",
    "running": "not finished when it was saved",
}
# Control characters, line breaks, and code points that no encoding or XML parser takes.
UNPRINTABLE = {"Cc", "Cs", "Cn", "Zl", "Zp"}


def number(value: float | None) -> str:
    """All the digits that a user may have typed, and none of a float's noise."""
    if value is None:
        return MISSING
    return str(int(value)) if float(value).is_integer() and abs(value) <= LAST_EXACT else f"{value:.15g}"


def percent(share: float | None) -> str:
    """A gap. One that is not zero never reads as zero."""
    if share is None:
        return MISSING
    return "<0.0001%" if 0 < share < 1e-6 else f"{share:.4%}"


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest:02} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60:02} min"


def printable(text: str) -> str:
    """The text with its control characters spelled out, so that a name cannot drive a terminal or break a page."""
    if text.isprintable():
        return text
    return "".join(ascii(sign)[1:-1] if unicodedata.category(sign) in UNPRINTABLE else sign for sign in text)


def shortened(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."


def name_of(kind: str, given: Sequence[str] | None, index: int) -> str:
    """The user's name, or else the 0-based index that the result file uses."""
    return f"{kind} {index}" if given is None else printable(given[index])


def names(kind: str, given: Sequence[str] | None, count: int) -> list[str]:
    return [name_of(kind, given, index) for index in range(count)]


def overloaded_title(result: Result) -> str:
    broken = "capacity or rule" if result.rules else "capacity"
    return f"Least overloaded plan found. It is NOT feasible: it breaks at least one {broken}."


def heading(result: Result, kind: str) -> str:
    return printable(word(result, kind))


def counts_agents(result: Result) -> bool:
    """Whether a rule or a goal turns on which agents are in use."""
    named = {*result.rules, *(goal.name for goal in result.goals)}
    return not named.isdisjoint({"fixed_cost", "min_load_if_used", "max_agents", "agents_used"})


def objective_title(goal: str) -> str:
    """For a column or an axis."""
    return "objective" if goal == "cost" else goal.replace("_", " ")


def goal_value(result: Result, goal: str, value: float | None) -> str:
    """The worst cost of a task is the name of its rank, where it has one."""
    ranks = dict(zip(result.rank_costs, result.wording.ranks, strict=False))
    return printable(ranks[value]) if goal == "worst_task" and value is not None and value in ranks else number(value)


def choices_made(result: Result) -> str:
    if result.wording.ranks:
        made = zip(result.choices, result.wording.ranks, strict=False)
        return ", ".join(f"{count:,} × {printable(rank)}" for count, rank in made if count)
    counts = [f"{count:,} {rank}" for count, rank in zip(result.choices, CHOICES, strict=False)]
    later = sum(result.choices[len(CHOICES) :])
    return ", ".join([*counts, f"{later:,} later"] if later else counts)


def parts_of(result: Result) -> str:
    """Empty if only the pairs add to the objective."""
    if not any(amount for name, amount in result.parts.items() if name != "pairs"):
        return ""
    return ", ".join(f"{title} {number(result.parts[name])}" for name, title in PARTS.items() if result.parts.get(name))


def _goal_facts(result: Result) -> list[tuple[str, str]]:
    rows = []
    for place, goal in enumerate(result.goals if len(result.goals) > 1 and result.feasible else (), 1):
        side = "upper" if is_maximised(goal.name, result.maximize) else "lower"
        state = "proved" if goal.proved else "no bound" if goal.bound is None else f"{side} bound {number(goal.bound)}"
        rows.append((f"Goal {place}", f"{goal.name} {goal_value(result, goal.name, goal.value)} ({state})"))
    return rows


def facts(result: Result) -> list[tuple[str, str]]:
    """The headline of a result, as labels and values."""
    rows = [("Status", STATUSES[result.status])]
    if result.objective is not None:
        what = f"{result.goal}, " * ("goals" in result.rules) or "the peak load, " * (result.goal == "peak_load")
        sense = "maximised" if result.is_maximum else "minimised"
        rows.append(("Objective", f"{number(result.objective)} ({what}{sense})"))
    if parts := parts_of(result):
        rows.append(("Made of", parts))
    if result.bound is not None:
        rows.append(("Upper bound" if result.is_maximum else "Lower bound", number(result.bound)))
    if result.gap is not None:
        rows.append(("Gap", percent(result.gap)))
    rows += _goal_facts(result)
    if result.choices:
        rows.append(("Choices", choices_made(result)))
    if result.assignment is not None and (left_out := result.assignment.count(None)):
        rows.append(("Unassigned", f"{left_out:,} of {so_many(result, 'task', len(result.assignment))}"))
    if result.assignment is not None and counts_agents(result):
        used = len(tasks_by_agent(result.assignment).keys() - {None})
        rows.append(("In use", f"{used:,} of {so_many(result, 'agent', len(result.capacity[0]))}"))
    if result.assignment is not None and "current" in result.rules:
        rows.append(("Moves", f"{len(result.moves):,}"))
    if result.rules:
        rows.append(("Rules", printable(", ".join(result.rules))))
    if (best := first_best(result.history, result.objective)) is not None and best.found_by is not None:
        rows.append(("Found by", f"{FOUND_BY[best.found_by]}, at {duration(best.seconds)}"))
    effort = f"{duration(result.seconds)}, {counted(result.iterations, 'iteration')}"
    rows.append(("Run", f"{effort}, {STOP_REASONS[result.stop_reason]}"))
    only = " only," if result.run is not None and result.run.settings.get("ants_only") else ""
    rows.append(("Search", f"{result.method} ants{only} on {counted(result.ranks, 'rank')}, seed {result.seed}"))
    return rows


def proof_progress(progress: Progress) -> str:
    """Empty until the first search."""
    parts = []
    if progress.searched is not None:
        goal = "that nothing fits" if progress.next_bound is None else number(progress.next_bound)
        share = f": {min(math.floor(1000 * progress.searched), 999) / 10:g}%" if progress.searched else ""
        parts.append(f"proving {goal}{share}")
    if left := proof_left(progress.proof):
        parts.append(left)
    return "; ".join(parts)


def proof_left(outlook: Outlook | None) -> str:
    """Empty while nothing is known, and once nothing is left."""
    if outlook is None or (left := outlook.core_seconds_left) is None or not left.likely:
        return ""
    unit, seconds = _core_unit(left.likely)
    low, likely, high, _ = map(_roughly, left.times(1 / seconds))
    return f"{likely} {unit} to a proof ({low} to {high}), on {_useful_ranks(outlook.useful_ranks or 1)}"


def proof_facts(result: Result, outlook: Outlook | None) -> list[tuple[str, str]]:
    """What a checkpoint adds to the headline of its result."""
    if outlook is None or result.status in PROVED:
        return []
    rows = [("Open subtrees", f"{outlook.open_subtrees:,}")] if outlook.open_subtrees else []
    if not (words := proof_left(outlook)) or (left := outlook.core_seconds_left) is None:
        cause = "the searches so far do not show how they grow"
        cause = "an earlier goal is open" if not all(goal.proved for goal in result.goals[:-1]) else cause
        return [*rows, ("Work left", f"not known: {cause}")] if rows else []
    rows.append(("Work left", words))
    if result.feasible and left.if_optimal > left.likely:
        unit, seconds = _core_unit(left.if_optimal)
        rows.append(("", f"{_roughly(left.if_optimal / seconds)} {unit} if no better plan turns up"))
    return rows


def _useful_ranks(ranks: int) -> str:
    if ranks >= COUNTLESS_RANKS:
        return "any number of ranks"
    return "1 rank" if ranks == 1 else f"up to {_roughly(ranks)} ranks"


def _core_unit(seconds: float) -> tuple[str, int]:
    return ("core-seconds", 1) if seconds < 360 else ("core-hours", 3600)


def _roughly(amount: float) -> str:
    """To two digits, since it is an estimate."""
    rounded = float(f"{amount:.2g}")
    return f"{rounded:,.0f}" if 10 <= rounded < 1e7 else f"{rounded:.2g}"
