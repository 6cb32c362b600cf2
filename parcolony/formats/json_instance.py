"""The JSON instance."""

import difflib
import json
import logging
import re
from decimal import Decimal
from pathlib import Path
from typing import Any

from parcolony.formats.digits import typed_number
from parcolony.formats.json_values import json_values
from parcolony.formats.options import Options, hint_to_forbid
from parcolony.formats.questions import by_ignoring
from parcolony.formats.tables.account import AS_ASKED, Account
from parcolony.formats.tables.cells import make_cells
from parcolony.formats.tables.guesser.vocabulary import axis_of, words_of
from parcolony.model.copies import Copies
from parcolony.model.errors import InputError
from parcolony.model.names import name_key
from parcolony.model.problem import RULE_KEYWORDS, Problem
from parcolony.model.rule_reader import with_infinity
from parcolony.model.size import MAX_WEIGHTS, check_size

log = logging.getLogger("parcolony")

VERSION = 3  # 2 added the rules, and 3 the copies, limits and goals, which an earlier reader would pass over
SPELLINGS = {
    "cost": ("cost", "costs"),
    "weight": ("weight", "weights", "req"),
    "capacity": ("capacity", "capacities", "cap"),
    "maximize": ("maximize", "maximise"),
    "unassigned_cost": ("unassigned_cost", "unassigned_costs"),
    "agents": ("agents",),
    "tasks": ("tasks",),
    "resources": ("resources",),
    "format_version": ("format_version",),
    **{rule: (rule,) for rule in RULE_KEYWORDS},
    "fixed_cost": ("fixed_cost", "fixed_costs"),
    "minimize_peak_load": ("minimize_peak_load", "minimise_peak_load"),
}
KEYS = {spelling: key for key, spellings in SPELLINGS.items() for spelling in spellings}
DESCRIPTIVE = frozenset(
    words_of("name title description comment note source author date created version url license id schema")
    + words_of("instance problem")
)
COUNTS = {"m": "agent", "n": "task", "numserv": "agent", "numcli": "task"}  # as the literature and MiniZinc have them
COUNTING = {"n", "num", "nb", "number", "count", "of"}
NOT_AVAILABLE = {"na", "n/a", "x", "-"}  # as R and people write null
QUOTED_NUMBER = re.compile(r" *-?[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]{1,4})? *")
NUMBER_RULES = {"min_load", "min_load_if_used", "fixed_cost", "overtime_cost", "agents_per_task", *Copies._fields}
NUMBER_RULES |= {"max_agents", "max_moves", "move_cost"}
MAX_VALUES = 2.2 * MAX_WEIGHTS  # a cost and a weight a pair, and some names


def parse_object(path: Path, text: str, **hooks: Any) -> dict[str, Any]:
    """The JSON object of a file. A repeated key is refused, because either value could be the one meant."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise ValueError(f"the key {key!r} appears twice")
            found[key] = value
        return found

    if text.count(",") > MAX_VALUES:
        raise InputError(f"{path} is too large: the limit is {MAX_WEIGHTS:,} weights")
    try:
        data = json.loads(text, object_pairs_hook=without_repeats, **hooks)
    except json.JSONDecodeError as error:
        cause = "the file is cut off" if error.pos >= len(text.rstrip()) else error.msg
        raise InputError(f"{path}, line {error.lineno}, column {error.colno}: not valid JSON: {cause}") from None
    except RecursionError:
        raise InputError(f"{path}: the JSON is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    if not isinstance(data, dict):
        raise InputError(f"{path} must hold one JSON object, in curly brackets")
    return data


def check_version(path: Path, data: dict[str, Any], newest: int) -> None:
    version = _unquoted(data.get("format_version", 1))
    if version not in range(1, newest + 1):
        raise InputError(f"{path} has format version {version!r}, but this parcolony reads up to {newest}; upgrade it")


def read_json(path: Path, text: str, options: Options, account: Account) -> Problem:
    def constant(word: str) -> Any:
        return word if word == "NaN" else float(word)  # NaN is often an accident, so it is refused as a word

    data, unknown = _known_keys(path, parse_object(path, text, parse_float=typed_number, parse_constant=constant))
    check_version(path, data, VERSION)
    sizes: dict[str, int] = {}
    try:
        problem = _problem(path, data, options)
        sizes = {"agent": problem.num_agents, "task": problem.num_tasks, "resource": problem.num_resources}
    finally:  # an unknown key may well be the cause of an error
        for key, value in unknown.items():
            if ("ignore", name_key(key)) in ((role, name_key(header)) for role, header in options.column):
                account.leave_out(str(path), "the key", key, AS_ASKED, is_header=True)
            elif not _only_describes(key, value, sizes):
                account.ask(str(path), f"the key {key!r} is unknown; {_advice(key, data)}", by_ignoring(key))
    for _, header in options.column:
        if name_key(header) not in map(name_key, unknown):
            raise InputError(f"--column ignore={header}: {path} has no unknown key {header!r}")
    return problem


def _problem(path: Path, data: dict[str, Any], options: Options) -> Problem:
    if data.get("cost") is None and data.get("weight") is None:
        raise InputError(f'{path} has no "cost"; a JSON instance has "cost", "weight" and "capacity"')
    for key in data.keys() & {"cost", "weight", "capacity", "unassigned_cost", *NUMBER_RULES}:
        data[key] = _unquoted(data[key])
    if "capacity" in data:
        data["capacity"] = _endless(data["capacity"])
    if isinstance(data.get("limits"), list):
        data["limits"] = list(map(_unquoted_limit, data["limits"]))
    if "cost" in data:
        if options.forbidden:
            data["cost"] = _without(data["cost"], make_cells(options.forbidden).values.tolist(), options.forbidden)
        data["cost"] = _for_each_agent(data)
    if data.get("weight") is None:
        log.info("%s has no weights, so each capacity is a number of tasks", path)
    names: dict[str, Any] = {key: data.get(key) for key in ("agents", "tasks", "resources")}
    counts = {key: names.pop(key) for key, value in list(names.items()) if type(value) is int}
    rules = options.rules(False if data.get("maximize") is None else data["maximize"], data.get("unassigned_cost"))
    rules = {rule: data[rule] for rule in RULE_KEYWORDS if data.get(rule) is not None} | rules
    is_limited = "max_agents" in rules or any(map(rules.get, ("minimize_peak_load", "goals", "limits")))
    if data.get("capacity") is None and not is_limited:
        raise InputError(f'{path} has no "capacity"; a JSON instance has "cost", "weight" and "capacity"')
    try:
        problem = Problem(data.get("cost"), data.get("weight"), data.get("capacity"), **rules, **names)
    except InputError as error:
        raise InputError(f"{path}: {error}{hint_to_forbid(error)}") from None
    for key, count in counts.items():
        if count != (found := getattr(problem, f"num_{key}")):
            raise InputError(f'{path}: "{key}" is {count}, but the numbers are for {found}')
    return problem


def json_text(problem: Problem) -> str:
    return json.dumps({"format_version": VERSION} | json_values(problem), separators=(",", ":")) + "\n"


def _for_each_agent(data: dict[str, Any]) -> Any:
    """The costs. One a task, as a knapsack's items have, holds for every agent."""
    cost = data["cost"]
    if not isinstance(cost, list) or any(isinstance(row, list) for row in cost) or not (count := _agent_rows(data)):
        return cost
    check_size(count, len(cost))
    return [cost] * count


def _agent_rows(data: dict[str, Any]) -> int:
    """By the first key that has an entry for each. One number of copies alone is for one row. 0 if nothing says."""
    for key in ("capacity", "agents", "agent_copies"):
        if isinstance(entries := data.get(key), list):
            return len(entries[0] if entries and isinstance(entries[0], list) else entries)
    if type(count := data.get("agents")) is int:
        return max(count, 0)
    return int(isinstance(data.get("agent_copies"), int | float | str))


def _without(cost: Any, numbers: list[float], words: tuple[str, ...], depth: int = 0) -> Any:
    """The costs, with null for the user's marks of a forbidden pair."""
    if isinstance(cost, list) and depth < 2:
        return [_without(item, numbers, words, depth + 1) for item in cost]
    return None if (float(cost) if isinstance(cost, Decimal) else cost) in numbers or cost in words else cost


def _unquoted(value: Any, depth: int = 0) -> Any:
    """Converters from CSV often put numbers in quotes. Only JSON's own spelling of a number is taken."""
    if isinstance(value, list) and depth < 3 and {str, list} & set(map(type, value)):
        return [_unquoted(item, depth + 1) for item in value]
    if isinstance(value, str) and value.strip().lower() in NOT_AVAILABLE:
        return None
    return typed_number(value.strip()) if isinstance(value, str) and QUOTED_NUMBER.fullmatch(value) else value


def _unquoted_limit(limit: Any) -> Any:
    """A weight that is one text names a resource."""
    if not isinstance(limit, dict):
        return limit
    numbers = {"min", "max", "penalty", *["weight"] * isinstance(limit.get("weight"), list)}
    return {key: _unquoted(value) if key in numbers else value for key, value in limit.items()}


def _endless(capacity: Any) -> Any:
    """With infinity for "inf", also where there is a list for each resource."""
    return with_infinity(list(map(with_infinity, capacity)) if isinstance(capacity, list) else capacity)


def _known_keys(path: Path, given: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The values under our own spellings, and the others."""
    data: dict[str, Any] = {}
    unknown = {}
    for spelling, value in given.items():
        if (key := KEYS.get(_plain(spelling))) is None:
            unknown[spelling] = value
        elif key in data:
            raise InputError(f'{path} gives "{key}" twice, the second time as {spelling!r}')
        else:
            data[key] = value
    return data, unknown


def _plain(key: str) -> str:
    return re.sub(r"[\s-]+", "_", key.strip().lower())


def _only_describes(key: str, value: Any, sizes: dict[str, int]) -> bool:
    """Whether a key is empty, a name or a comment, or a count that agrees with the problem's `sizes`, if it has any."""
    words = words_of(key)
    is_text = all(isinstance(item, str) for item in value) if isinstance(value, list) else not isinstance(value, dict)
    if value in (None, [], {}) or (DESCRIPTIVE.issuperset(words) and is_text):
        return True
    nouns = [word for word in words if word not in COUNTING]
    is_count = len(nouns) == 1 < len(words)
    kind = COUNTS.get(key.lower()) or (is_count and (axis_of(nouns[0], loosely=True) or nouns[0]))
    return kind in ("agent", "task", "resource") and (not sizes or _unquoted(value) == sizes[str(kind)])


def _advice(key: str, data: dict[str, Any]) -> str:
    if close := difflib.get_close_matches(_plain(key), [word for word in KEYS if KEYS[word] not in data], 1, 0.78):
        return f'did you mean "{KEYS[close[0]]}"?'
    return f"only what these keys say can be said yet: {', '.join(key for key in SPELLINGS if key != 'format_version')}"
