"""A draft as the text of a problem file. Python writes no TOML, and the libraries that do place no comments."""

import json
import os
import re
import textwrap
from pathlib import Path
from typing import Any

from parcolony.formats.options import Options
from parcolony.formats.questions import Answer
from parcolony.formats.tables.account import LEFT_OUT, NO_ROLE, Account
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.loader.keys import SCALARS, SECTIONS, VERSION, Section
from parcolony.formats.tables.loader.leftovers import stray_line
from parcolony.formats.tables.loader.table import Shelf

BARE = re.compile(r"[A-Za-z0-9_-]+")
CONTROL = re.compile("[\0-\x1f\x7f\ud800-\udfff]")
AS_KEYS = {"choice": "choices", "agent_copies": "copies", "task_copies": "copies"}  # roles under other names
HEADERS_SHOWN = 12
OUTLINE = """
# [agents]              # a row for each agent
# file = ""
# name = ""
# capacity = ""

# [tasks]               # a row for each task
# file = ""
# name = ""
# weight = ""

# [[matrix]]            # or [[pairs]], with file, agent, task and cost
# file = ""
# holds = "cost"
# rows = "agents"
# name = ""
"""


def draft_text(path: Path, draft: dict[str, Any], shelf: Shelf, refusal: str | None, current: Path | None) -> str:
    """The file to be saved at `path`, with the options in it. `refusal` is why the tables could not be read."""
    account, options = shelf.account, shelf.options
    questions = [[text, *(f"  {_as_keys(answer)}" for answer in answers)] for text, answers in account.questions]
    questions += [[refusal]] if refusal else []
    top = {"format_version": VERSION} | _of_options(options) | {"order": draft.get("order")}
    lines = _lines(top | {"current": current and _relative(current, path)})
    if questions:
        lines += ["", f"open_questions = {len(questions)}  # Delete this line once those below are answered."]
    for first, *answers in questions:
        lines += ["", *_comment(f"Question: {first}"), *(line for answer in answers for line in _comment(answer))]
    for kind in SECTIONS:
        for section in (sections := draft.get(kind, [])):
            is_single = kind in ("agents", "tasks") and len(sections) == 1
            lines += ["", f"[{kind}]" if is_single else f"[[{kind}]]", *_section(section, path, shelf)]
    if draft:
        return "\n".join([*lines, *_left_out(account), ""])
    for place, grid in shelf.origins().values():
        where = ", ".join(_lines(place | {"file": _relative(place["file"], path)}))
        lines += ["", *_comment(f"{where} starts with {_start(grid())}")]
    return "\n".join([*lines, OUTLINE])


def _of_options(options: Options) -> dict[str, Any]:
    return {key: getattr(options, key) for key in (*SCALARS, "unassigned_cost", "rank_costs", "decimal", "encoding")}


def _section(section: dict[str, Any], path: Path, shelf: Shelf) -> list[str]:
    table, options = shelf.table(Section("", section)), shelf.options
    saved = section | {"file": _relative(section["file"], path)}
    if table and stray_line(Section("", section), table):
        saved["range"] = "A1"  # the guesser has settled that it is data
    if options.forbidden and ("cost" in section or section.get("holds") == "cost"):
        saved["values"] = section.get("values", {}) | dict.fromkeys(options.forbidden, "forbidden")
    if options.unassigned_cost is not None:
        saved.pop("unassigned_cost", None)
    return _lines(saved)


def _left_out(account: Account) -> list[str]:
    entries = [entry for entry in dict.fromkeys(account.entries) if (entry.role, entry.reason) == (LEFT_OUT, NO_ROLE)]
    lines = [f"Not used: {Path(entry.source).name}, {entry.part} {entry.title[:60]!r}" for entry in entries]
    return [""] * bool(lines) + [line for text in lines for line in _comment(text)]


def _start(grid: Grid) -> str:
    return ", ".join(map(repr, grid.texts(grid.codes[:1, :HEADERS_SHOWN].ravel()))) or "nothing"


def _as_keys(answer: Answer) -> str:
    """What to write in the file in place of the answer's options."""
    words, keys = iter(answer.options), []
    for word in words:
        option, _, value = word.removeprefix("--").partition("=")
        if option in ("maximize", "minimize"):
            keys.append(f"maximize = {_value(option == 'maximize')} at the top")
            continue
        value = value or next(words)
        role, _, header = value.partition("=")
        as_key = f"{AS_KEYS.get(role, role)} = {_value(header)}"
        name = "a name" if value in ("column", "both") else "no name"
        special = {
            "column": f"no key for {header!r}, or a range without it" if role == "ignore" else as_key,
            "accept": "nothing more",
            "forbidden": f"values = {_value({value: 'forbidden'})}",
            "rank-costs": f"rank_costs = [{value}]",
            "names": f"header = {_value(value in ('row', 'both'))} and {name}",
        }
        keys.append(special.get(option, f"{option} = {_value(value)}"))
    return f"{answer.meaning}, write {' and '.join(keys)}"


def _relative(file: str | Path, path: Path) -> str:
    return os.path.relpath(Path(file).parent.resolve() / Path(file).name, path.parent.resolve())


def _comment(text: str) -> list[str]:
    indent = "# " + " " * (len(text) - len(text.lstrip()))
    return textwrap.wrap(
        CONTROL.sub(" ", text.strip()),
        118,
        initial_indent=indent,
        subsequent_indent=indent + "  ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def _lines(data: dict[str, Any]) -> list[str]:
    return [
        f"{key if BARE.fullmatch(key) else _value(key)} = {_value(value)}"
        for key, value in data.items()
        if value is not None
    ]


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_lines(value))} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
