"""The keys of a problem file, and its sections."""

import reprlib
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from parcolony.model.errors import InputError
from parcolony.model.names import nearest

VERSION = 1
DIALECT = ("delimiter", "decimal", "encoding", "comment")
PLACE = ("file", "sheet", "range", "skip", "transpose", "header", *DIALECT)
TABLE = (*PLACE, "values", "factor")
FLOORS = ("min_load", "min_load_if_used")
LOADS = (*FLOORS, "overtime_cost")  # one number for each resource and agent
BARS = ("allowed", "forbidden")
SIDE = (*TABLE, "name", "carry", "copies", *BARS, "latitude", "longitude", "x", "y")
OF_AGENTS = ("capacity", *LOADS, "fixed_cost", "agent_copies")
OF_TASKS = ("weight", "cost", "rank_costs", "unassigned_cost", "agents_per_task", "task_copies")
LISTS = ("pinned", "together", "apart", "current")
SCALARS = ("maximize", "minimize_peak_load", "max_agents", "max_moves", "move_cost", "goals")
SECTIONS = {
    "agents": (*SIDE, *OF_AGENTS),
    "tasks": (*SIDE, *OF_TASKS, *LISTS, "choices", "missing", "cost_times"),
    "pairs": (*TABLE, "agent", "task", "cost", "weight", *BARS, "pinned", "rank_costs", "missing"),
    "matrix": (*TABLE, "holds", "resource", "rows", "name", "columns", "carry", "rank_costs", "missing"),
    "match": ("agents", "tasks", "penalty", "where"),
    "distance": ("decimals", "max", "factor"),
    "limits": ("name", "agents", "tasks", "weight", "min", "max", "penalty"),
}
TOP = ("format_version", "title", "open_questions", "order", "file", *DIALECT, *SCALARS, *OF_AGENTS, *OF_TASKS, *LISTS)
LOOK_UP = (*TABLE, "key", "by", "column")
TYPES: dict[tuple[str, ...], tuple[tuple[type, ...], str]] = {
    ("title", "file", "range", "resource", *DIALECT): ((str,), "text in quotation marks"),
    ("sheet",): ((str, int), "the title of a sheet"),
    ("header", "transpose", "maximize", "minimize_peak_load"): ((bool,), "true or false"),
    ("format_version", "decimals", "open_questions"): ((int,), "a whole number"),
    ("factor", "penalty"): ((int, float), "a number"),
    ("missing",): ((int, float, str), 'a number or "forbidden"'),
    ("skip", "rank_costs"): ((list,), "a list"),
    ("values", "where"): ((dict,), "a table such as { word = 1 }"),
}
# In each kind of section, these keys do nothing without one of some others.
NEEDS: dict[str, dict[str, tuple[str, ...]]] = {
    "tasks": dict.fromkeys(("values", "factor", "rank_costs"), ("cost", "choices")) | {"missing": ("choices",)},
    "pairs": {"factor": ("cost", "weight"), "rank_costs": ("cost",)},
    "matrix": {"factor": ("cost", "weight"), "rank_costs": ("cost",), "resource": ("weight",)},
    "agents": dict.fromkeys(("values", "factor"), ()),
}
CHOICES = {
    "holds": ("cost", "weight", *BARS),
    "rows": ("agents", "tasks"),
    "decimal": ("point", "comma", ".", ","),
    "order": ("lists", "matrix"),
}


@dataclass(frozen=True, eq=False)
class Section:
    """The top of the file, one of its tables, or a look-up."""

    label: str  # such as "problem.toml, [agents]"
    data: dict[str, Any]

    def __contains__(self, key: str) -> bool:
        return key in self.data

    def __getitem__(self, key: str) -> Any:
        if key not in self.data:
            raise InputError(f"{self.label}: the key {key} is missing")
        return self.data[key]

    def get(self, key: str, default: Any = None) -> Any:
        return self.data.get(key, default)

    def number(self, key: str, default: float) -> float:
        if type(value := self.get(key, default)) not in (int, float) or not abs(value) <= max(default, 1e100):
            raise self.fault(key, f"it must be a number, not {reprlib.repr(value)}")
        return float(value)

    def fault(self, key: str, cause: str) -> InputError:
        return InputError(f"{self.place(key)}: {cause}")

    def place(self, key: str) -> str:
        return f"{self.label}{'.' if ', key ' in self.label else ', key '}{key}"

    def inner(self, key: str, data: dict[str, Any], keys: tuple[str, ...]) -> "Section":
        return Section(self.place(key), data).checked(keys)

    def checked(self, keys: tuple[str, ...]) -> "Section":
        for key, value in self.data.items():
            if key not in keys:
                hint = nearest(key, keys) or f"; the keys here are {', '.join(keys)}"
                if homes := [_heading(name) for name, theirs in SECTIONS.items() if key in theirs]:
                    hint = f" here; it belongs under {' or '.join(homes)}"
                if key in ("by", "where") and keys == SECTIONS["limits"]:
                    hint = f" here; it belongs inside agents or tasks, as in tasks = {{ {key} = ... }}"
                if key in TOP and not homes:
                    hint = " here; it belongs at the top of the file, above the first heading in brackets"
                raise InputError(f"{self.label}: the key {key!r} is unknown{hint}")
            for names, (types, words) in TYPES.items():
                if key in names and type(value) not in types:
                    raise self.fault(key, f"it must be {words}, not {reprlib.repr(value)}")
            if key in CHOICES and value not in CHOICES[key]:
                raise self.fault(key, f"it must be {' or '.join(map(repr, CHOICES[key]))}, not {reprlib.repr(value)}")
        return self


def parse(path: Path, text: str) -> dict[str, Any]:
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    if type(version := data.get("format_version", 1)) is int and not 1 <= version <= VERSION:
        raise InputError(f"{path} has format version {version}, but this parcolony reads up to {VERSION}; upgrade it")
    return data


def sections_of(top: Section) -> dict[str, list[Section]]:
    """The checked sections of each kind. One of a kind may stand in single brackets or in double."""
    top.checked((*TOP, *SECTIONS))
    found: dict[str, list[Section]] = {}
    for kind, keys in SECTIONS.items():
        given = top.get(kind, [])
        if kind in ("agents", "tasks") and given and isinstance(given, list) and not isinstance(given[0], dict):
            given = {"name": given}
        entries = given if isinstance(given, list) else [given]
        if not all(isinstance(entry, dict) for entry in entries):
            raise top.fault(kind, f"it must be a table, under the heading {_heading(kind)}")
        found[kind] = [
            Section(f"{top.label}, {_heading(kind)}" + f" number {at}" * (len(entries) > 1), entry).checked(keys)
            for at, entry in enumerate(entries, 1)
        ]
    return found


def refuse_idle_keys(kind: str, section: Section) -> None:
    """A key that would do nothing shows that the file does not say what its writer meant."""
    has = {section["holds"]} if kind == "matrix" else section.data.keys()
    for key, others in NEEDS.get(kind, {}).items():
        if key in section and has.isdisjoint(others):
            cause = f"it goes only with {' or '.join(others)}" if others else "it does nothing here"
            is_of_column = key in ("values", "factor") and kind != "matrix"
            raise section.fault(
                key, cause + f'; for one column, write {{ column = "COLUMN", {key} = ... }}' * is_of_column
            )


def files_named(data: Any, keys: tuple[str, ...] = ("file", "current")) -> list[str]:
    """Every file that a problem file reads, however deep the key stands. Only at the top is `current` a file."""
    if isinstance(data, dict):
        return [data[key] for key in keys if isinstance(data.get(key), str)] + files_named(list(data.values()))
    return [name for entry in data for name in files_named(entry, ("file",))] if isinstance(data, list) else []


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def headers_in(value: Any) -> list[str]:
    """The texts in a section or a value that may be headers of its own table."""
    if isinstance(value, Section):
        return headers_in([each for key, each in value.data.items() if key not in (*PLACE, "resource", "values")])
    if isinstance(value, dict):
        return headers_in([] if value.keys() & {"file", "key"} else list(value.values()))
    if isinstance(value, list):
        return [text for entry in value for text in headers_in(entry)]
    return [value] if isinstance(value, str) else []


def is_look_up(value: Any) -> bool:
    """Any other table of keys has a value for each resource."""
    return isinstance(value, dict) and not {"column", "file"}.isdisjoint(value)


def _heading(kind: str) -> str:
    return f"[{kind}]" if kind in ("agents", "tasks", "distance") else f"[[{kind}]]"
