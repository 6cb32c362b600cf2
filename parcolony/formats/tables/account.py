"""The record of a reading: what became of each sheet, row and column, what was assumed, and what must be asked."""

from collections import defaultdict
from collections.abc import Callable, Set
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from parcolony.formats.questions import Answer, Question, by_value
from parcolony.formats.tables.cells import NUMBER
from parcolony.formats.tables.grid import Grid
from parcolony.model.names import name_key

LEFT_OUT = "left out"
NO_ROLE, AS_ASKED = "for want of a role", "as asked"
REPEATS = "as repeating the capacities"
SEE_INSPECT = " (`parcolony inspect` shows what was understood, and with --save FILE.toml drafts a problem file)"
SEE_DRAFT = "\nOr say it in a problem file, which `parcolony inspect` drafts with --save FILE.toml."
MOST_LISTED = 12  # parts of one table that a sentence names


class Entry(NamedTuple):
    source: str
    part: str  # such as "column 3 (C)"
    title: str
    role: str
    reason: str = ""

    @property
    def handle(self) -> str:
        """A line without a header goes by its number, which is the second word of "column 3 (C)"."""
        return name_key(self.title) or self.part.partition(" ")[2].partition(" ")[0]


@dataclass
class Account:
    accepted: Set[str] = frozenset()  # the keys of the user's `--accept`
    is_stated: bool = False  # a problem file says what each table is, so nothing is left to confirm
    is_guessed: bool = False  # the input is tables without a problem file
    keeps_draft: bool = False  # which holds on to all their cells
    draft: Callable[..., str] | None = None  # gives the text of a problem file for them
    files: list[Path] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    _left_out: dict[str, dict[str, list[str]]] = field(default_factory=lambda: defaultdict(lambda: defaultdict(list)))

    def use(self, source: str, part: str, title: str, role: str) -> None:
        self.entries.append(Entry(source, part, title, role))

    def leave_out(self, source: str, part: str, title: str, reason: str, is_header: bool = False) -> None:
        """Results are handed on, so they quote a header, but no other cell of what was left out."""
        self.entries.append(Entry(source, part, title, LEFT_OUT, reason))
        self._left_out[reason][source].append(f"{part} {title[:60]!r}" if title and is_header else part)

    def leave_out_column(self, grid: Grid, column: int, title: str, reason: str) -> None:
        self.leave_out(grid.source, grid.line(column), title, reason, not (grid.kinds[0] == NUMBER).any())

    def assume(self, place: str, text: str) -> None:
        """Note a reading that the manual promises, and that every result should recall."""
        self.assumed.append(f"{place}: {text}")

    def ask(self, place: str, text: str, *answers: Answer) -> None:
        if (question := Question(f"{place}: {text}", answers)) not in self.questions:
            self.questions.append(question)

    def confirm(self, key: str, place: str, text: str, reading: str, *others: Answer) -> None:
        """Ask whether `reading` is right, unless the user has accepted `key`. It is then an assumption."""
        if self.is_stated:
            self.assume(place, f"{text.partition(';')[0]}; {reading}")
        elif name_key(key) in self.accepted:
            self.assume(place, f"{reading}, as accepted")
        else:
            self.ask(place, text, *others, by_value(f"if {reading}", "--accept", key))

    def omissions(self) -> list[str]:
        """One sentence for all that was left out for one reason."""
        return [
            f"left out {' and '.join(f'{_some(parts)} of {source}' for source, parts in sources.items())}, {reason}"
            for reason, sources in self._left_out.items()
        ]


def _some(parts: list[str]) -> str:
    parts = list(dict.fromkeys(parts))
    return ", ".join(parts[:MOST_LISTED]) + f" and {len(parts) - MOST_LISTED:,} more" * (len(parts) > MOST_LISTED)
