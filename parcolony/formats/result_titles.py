"""The headings and keys of a result's tables, for the writer and the reader, and how the user's words replace ours."""

import re
from collections.abc import Iterable

from parcolony.formats.tables.cells import UNSEEN
from parcolony.model.names import name_key

FIGURES = ("objective", "bound", "gap")
PART = "objective_"  # before the name of each of the objective's parts
PARTS = tuple(PART + name for name in ("pairs", "fixed_costs", "overtime", "left_out", "moves", "penalties"))
WORD_KEYS = {"agent": "agent_column", "task": "task_column"}  # these figures hold the user's words
KEYS = (*FIGURES, *PARTS, "status", "sense", "assumptions", "format_version", "moves_made", "rules_stated")
GOAL = re.compile(r"goal_([1-9])_([a-z_]+)")  # a goal's place, and its name or "bound"
AMOUNT = re.compile(r"\s*(?:agent[_ ])?(load|capacity)(?:[_ ](.*))?", re.IGNORECASE | re.DOTALL)
AGENT_COLUMNS = ("agent", "least_overloaded_agent")
MOVE_COLUMNS = ("task", "moved_from", "moved_to")
LIMIT_COLUMNS = ("limit_name", "agent_group", "task_group", "total", "min", "max")
LIMITS_SHEET, MOVES_SHEET = "Use of limits", "Who moves"
BETWEEN_AGENTS = "; "  # in a cell that names several
PEAK_SENSE = "minimize peak load"
WITH_PROFITS = ", with profits"  # ends the sense of a first goal that is minimised although the costs are profits
RESERVED = {*KEYS, *WORD_KEYS.values(), *AGENT_COLUMNS, *MOVE_COLUMNS, *LIMIT_COLUMNS[:3], "key", "value"}


def header_key(title: str) -> str:
    return name_key(title.translate(UNSEEN)).replace(" ", "_")


class Titles:
    """The user's word for an agent and for a task, where there is one."""

    def __init__(self, agent: str | None = None, task: str | None = None) -> None:
        given = {"agent": _on_one_line(agent or ""), "task": _on_one_line(task or "")}
        given = {kind: word for kind, word in given.items() if word not in ("", kind)}
        are_alike = len(set(map(header_key, given.values()))) < len(given)
        self.words = {
            kind: f"{kind}: {word}" if are_alike or (_heads_another(word) and header_key(word) != kind) else word
            for kind, word in given.items()
        }

    def of(self, kind: str, after: str = "", *, before: str = "") -> str:
        """Such as agent_load or "Project load"."""
        if kind not in self.words:
            return "_".join(filter(None, (before, kind, after)))
        return " ".join(filter(None, (before.replace("_", " "), self.words[kind], after)))

    def carried(self, kind: str, header: str, beside: Iterable[str]) -> str:
        """A carried column keeps its header, unless that stands `beside` it or would be read as a claim."""
        taken, header = set(map(header_key, beside)), _on_one_line(header)
        while header_key(header) in taken or _is_read(self.ours(header)):
            header = f"{self.of(kind)}: {header}"
        return header

    def ours(self, title: str) -> str:
        """What a column that is read back would be headed without the user's words."""
        key, plain = header_key(title), Titles()
        for after, before in (("", ""), ("group", ""), ("", "least_overloaded")):
            for kind in self.words:
                if key == header_key(self.of(kind, after, before=before)):
                    return plain.of(kind, after, before=before)
        if "agent" in self.words and title.startswith(opening := self.words["agent"] + " "):
            return rest if AMOUNT.fullmatch(rest := title.removeprefix(opening)) else title
        return title


def _on_one_line(title: str) -> str:
    """A result is known by its first line."""
    return " ".join(title.split())


def _heads_another(word: str) -> bool:
    """The user's word is translated back on every sheet, so it must also differ from the columns of the limits."""
    return _is_read(word) or header_key(word) in (*LIMIT_COLUMNS, "paid")


def _is_read(title: str) -> bool:
    return bool(header_key(title) in RESERVED or GOAL.fullmatch(header_key(title)) or AMOUNT.fullmatch(title))
