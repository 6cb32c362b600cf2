"""The steps from a problem file to a `Problem`: the sides, the numbers of pairs, the rules, and the wording."""

import logging
import re
from pathlib import Path
from typing import Any

import numpy as np

from parcolony.formats.tables.loader.attributes import add_distance, add_match, finite
from parcolony.formats.tables.loader.column import Placed, find
from parcolony.formats.tables.loader.combine import Combined, combine
from parcolony.formats.tables.loader.keys import (
    DIALECT,
    FLOORS,
    LISTS,
    LOADS,
    SCALARS,
    Section,
    listed,
    refuse_idle_keys,
    sections_of,
)
from parcolony.formats.tables.loader.leftovers import account_for, refuse_strays
from parcolony.formats.tables.loader.limits import by_index, limit_of
from parcolony.formats.tables.loader.lists import add_lists
from parcolony.formats.tables.loader.pairs import add_matrix, add_pairs
from parcolony.formats.tables.loader.rows import Loading, Rows, by_resource, is_number
from parcolony.formats.tables.loader.sides import Sides, completed, sides_of
from parcolony.formats.tables.loader.sources import Sources
from parcolony.formats.tables.loader.table import Shelf
from parcolony.formats.tables.loader.task_lists import agents_named, groups_named
from parcolony.model.errors import InputError
from parcolony.model.names import name_key, nearest
from parcolony.model.numbers import EntryError
from parcolony.model.problem import Problem, as_ranked, with_wording
from parcolony.model.wording import Wording

log = logging.getLogger("parcolony")

NUMBERS = {"agent": ("fixed_cost", "agent_copies"), "task": ("unassigned_cost", "agents_per_task", "task_copies")}


def load(label: str | Path, data: dict[str, Any], shelf: Shelf) -> Problem:
    """`label` is what messages call the file. The shelf's options override it."""
    top, account = Section(str(label), data), shelf.account
    loading = Loading(top, sections_of(top), shelf, account)
    if top.get("open_questions"):
        raise top.fault("open_questions", "this is a draft; answer the questions in its comments, and delete the key")
    shelf.defaults = {key: top[key] for key in ("file", *DIALECT) if key in top}
    try:
        for kind in ("agents", "tasks", "pairs", "matrix"):
            for at, section in enumerate(loading.sections[kind]):
                if account.is_stated:
                    refuse_idle_keys(kind, section)
                    loading.sections[kind][at] = section = completed(loading, kind, section)
                if (table := shelf.table(section)) and account.is_stated:
                    refuse_strays(section, table)
        sides = sides_of(loading)
        problem = _problem(loading, sides)
        return with_wording(problem, _wording(loading, sides)) if account.is_stated else problem
    finally:
        if account.is_stated:
            account_for(loading)


def _problem(loading: Loading, sides: Sides) -> Problem:
    top, options, (agents, tasks) = loading.top, loading.shelf.options, sides[:2]
    given = {key: top[key] for key in SCALARS if key in top} | options.rules(top.get("maximize", False))
    sources = _sources(loading, sides, given["maximize"])
    capacities = _stated(agents, "capacity")
    resources = _resources(loading, sources, capacities, given)
    placed = {key: _for_each_resource(agents, key, resources) for key in ("capacity", *LOADS)}
    for side in (agents, tasks):
        for key in NUMBERS[side.kind]:
            if given.get(key) is None and (found := _stated(side, key)):
                placed[key] = _numbers(side, key, *found)
    is_scaled = _stated(tasks, "cost_times")
    times = is_scaled and finite(tasks.numbers(is_scaled[0], "cost_times", is_scaled[1], "factor"), "factor")
    pairs = combine(sources, sides, resources, times)
    given |= {key: found.numbers for key, found in placed.items() if found}
    given |= _lists(loading, sides, sources) | {"agents": agents.names, "tasks": tasks.names}
    places = {key: found.place for key, found in placed.items() if found} | {"weight": pairs.place}
    limits = enumerate(loading.sections["limits"])
    given["limits"] = [limit_of(each, sides, resources, places, f"limits[{at}]") for at, each in limits] or None
    given["resources"] = None if resources in ([None], list(map(str, range(len(resources))))) else resources
    given.setdefault("capacity", np.full((len(resources), agents.size), np.inf))
    problem = _made(loading, pairs, given, places)
    is_ranked = (len(sources.costs) == 1 and not (sources.extras or is_scaled)) or options.rank_costs
    return as_ranked(problem, sources.rank_costs if is_ranked else ())


def _sources(loading: Loading, sides: Sides, maximize: bool) -> Sources:
    sources, sections = Sources(maximize), loading.sections
    for matrix in sides.matrices:
        add_matrix(sources, matrix, sides)
    for section, rows in sides.pairs.items():
        add_pairs(sources, section, rows)
    top = Section(loading.top.label, {key: loading.top[key] for key in ("cost", "weight") if key in loading.top})
    for section in (*sections["tasks"], top):
        add_lists(sources, section, sides.tasks, sides.agents)
    for section in sections["agents"]:
        add_lists(sources, section, sides.agents, sides.tasks)
    for section in sections["match"]:
        add_match(sources, section, sides)
    for section in sections["distance"]:
        add_distance(sources, section, sides)
    for section in [] if sections["distance"] else sections["agents"] + sections["tasks"]:
        for key in [key for key in ("latitude", "longitude", "x", "y") if key in section]:
            cause = "coordinates give costs only with the heading [distance]"
            if not sources.costs:
                raise section.fault(key, cause)
            loading.account.assume(Path(loading.top.label).name, f"{cause}, so they play no part")
    return sources


def _stated(side: Rows, key: str) -> tuple[Section, Any] | None:
    """The one section that has this key, and its value."""
    names = [key, "copies"] if key.endswith("_copies") else [key]
    sections = (*side.loading.sections[f"{side.kind}s"], side.loading.top)
    found = [(section, section[name]) for section in sections for name in names if name in section]
    if len(found) > 1:
        raise InputError(f"both {found[0][0].label} and {found[1][0].label} give the {key}; leave one out")
    return next(iter(found), None)


def _numbers(side: Rows, key: str, section: Section, value: Any) -> Placed:
    written = key if key in section else "copies"
    found = side.numbers(section, written, value, "cost" if key == "unassigned_cost" else key)
    for at in np.flatnonzero(found.numbers != found.numbers)[: key == "agent_copies"].tolist():
        # In a list of stock, an empty cell as often means that there is no limit as that there is one piece.
        column, name = side.column(section, written, value), side.names[at] if side.names else at
        text = f"it has no number for {name!r}; write one, or inf for as many as needed"
        side.loading.account.confirm(column.handle, column.label, text, "an agent without a number is just one")
    return found


def _resources(loading: Loading, sources: Sources, capacities: Any, given: dict[str, Any]) -> list[str | None]:
    """Their names, with those of the weights made the same. One that only a limit counts needs no capacity."""
    names, weights = list(by_resource(capacities[1])) if capacities else [], sources.weights
    for theirs in list(filter(None, weights)):
        weights[next((own for own in names if name_key(own or "") == name_key(theirs)), theirs)] = weights.pop(theirs)
    counted = [section.get("weight") for section in loading.sections["limits"]]
    # One capacity and one weight that are left over belong together if either has no name.
    spare, lacking = [name for name in weights if name not in names], [name for name in names if name not in weights]
    unclaimed = [name for name in spare if name not in counted] or spare
    if len(lacking) == len(unclaimed) == 1 and None in (*lacking, *unclaimed):
        names[names.index(lacking[0])] = name = lacking[0] or unclaimed[0]
        weights[name], spare, lacking = weights.pop(unclaimed[0]), [n for n in spare if n != unclaimed[0]], []
    if lacking and (weights or len(names) > 1):
        cause = f"the resource {lacking[0]!r} has no weight{nearest(lacking[0] or '', list(filter(None, weights)))}"
        cause = (
            cause if lacking[0] else f"the weights are {', '.join(map(repr, weights))}, so it needs a value for each"
        )
        raise capacities[0].fault("capacity", f"{cause}; a weight of 1 counts tasks")
    goals = given.get("goals")
    has_peak = given.get("minimize_peak_load") or "peak_load" in (goals if type(goals) is tuple else listed(goals))
    has_floor = any(key in each for each in (*loading.sections["agents"], loading.top) for key in FLOORS)
    for name in spare:
        if name not in counted and (names or not (has_peak or has_floor or any(counted))):
            what = f"the resource {name!r} has no capacity{nearest(name, list(filter(None, names)))}" if name else ""
            raise weights[name].section.fault("weight", what or "the agents have no capacity for it")
    if len(names + spare) > 1 and None in names:
        weights["weight"], names = weights.pop(None), ["weight"]
    if not weights:
        log.info("there are no weights, so each task counts as 1")
    return names + spare or [None]


def _for_each_resource(agents: Rows, key: str, resources: list[str | None]) -> Placed | None:
    if (found := _stated(agents, key)) is None:
        return None
    section, values = found[0], by_resource(found[1])
    if None in values and len(resources) > 1 and key != "capacity":
        if not is_number(values[None]):
            cause = f"there are several resources, so it must name one, as in {{ {resources[0]} = ... }}"
            raise section.fault(key, cause)
        values = dict.fromkeys(resources, values[None])
    layers = [Placed(np.full(agents.size, np.inf if key == "capacity" else np.nan), str)] * len(resources)
    for name, value in values.items():
        at = 0 if name is None or resources == [None] else find([name], list(map(str, resources)))[0]
        if at < 0 or len(values) > len(resources):
            raise section.fault(key, f"{name!r} is no resource{nearest(str(name), list(map(str, resources)))}")
        layers[at] = agents.numbers(section, key, value, key)
    return Placed(np.array([layer.numbers for layer in layers]), lambda at, agent: layers[at].place(agent))


def _lists(loading: Loading, sides: Sides, sources: Sources) -> dict[str, Any]:
    """The rules that are lists. At the top of the file they are written out, as for `Problem`."""
    top, (agents, tasks) = loading.top, sides[:2]
    found: dict[str, Any] = {"pinned": sources.pins, "together": [], "apart": []}
    for key in [key for key in LISTS if key != "current" or loading.shelf.options.current is None]:
        are_pairs = key in ("pinned", "current")
        for section in (each for each in loading.sections["tasks"] if key in each):
            lists = agents_named(section, key, tasks, agents) if are_pairs else groups_named(section, key, tasks)
            found.setdefault(key, []).extend(lists)
        if (given := top.get(key)) is None:
            continue
        if not isinstance(given, list) or not all(isinstance(each, list) for each in given):
            raise top.fault(key, "at the top of the file it must be a list of lists; a column goes under [tasks]")
        if not are_pairs:
            given = by_index(tasks, given, top.place(key))
        elif all(len(pair) == 2 for pair in given):
            columns = (by_index(side, [p[at] for p in given], top.place(key)) for at, side in enumerate(sides[:2]))
            given = list(map(list, zip(*columns, strict=True)))
        found.setdefault(key, []).extend(given)
    return found


def _made(loading: Loading, pairs: Combined, given: dict[str, Any], places: dict[str, Any]) -> Problem:
    """The problem, or its fault with the cell or section that it comes from."""
    try:
        if pairs.agent.ndim == 2:
            return Problem(pairs.cost, pairs.weight, **given)
        return Problem.from_pairs(pairs.agent, pairs.task, pairs.cost, pairs.weight, **given)
    except InputError as error:
        if isinstance(error, EntryError) and error.field == "pair":
            raise InputError(pairs.twice(*error.index)) from None
        if isinstance(error, EntryError) and error.field in places and (error.index or error.field == "weight"):
            what = error.field.rpartition(".")[2]
            raise InputError(f"{places[error.field](*error.index)}: the {what} {error.cause}") from None
        if limit := re.match(r"limits\[(\d+)\][. ]?", str(error)):
            raise InputError(
                f"{loading.sections['limits'][int(limit[1])].label}: {str(error)[limit.end() :]}"
            ) from None
        raise InputError(f"{loading.top.label}: {error}") from None


def _wording(loading: Loading, sides: Sides) -> Wording:
    words: dict[str, Any] = {"title": loading.top.get("title")}
    for side in sides[:2]:
        carried = words[f"{side.kind}_columns"] = {}
        matrices = [each for each in loading.sections["matrix"] if each["rows"] == f"{side.kind}s"]
        for section in loading.sections[f"{side.kind}s"] + matrices:
            for value in listed(section.get("carry", [])):
                column = side.column(section, "carry", value, may_lack=True)
                carried[column.title or str(value if isinstance(value, str) else value["column"])] = tuple(
                    column.texts()
                )
            if isinstance(headers := section.get("choices"), list) and len(headers) > 1 and section.get("header", True):
                words["ranks"] = tuple(side.column(section, "choices", header).title for header in headers)
        for section, table, _ in side.holders[::-1]:
            name = listed(section.get(side.kind if section in sides.pairs else "name", []))
            if len(name) == 1 and table.is_headed:
                words[side.kind] = table.header[table.find(str(name[0])) or 0] or None
    return Wording(**words)
