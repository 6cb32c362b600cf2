"""The user's own words for a problem, and the columns that outputs show beside its agents and tasks."""

from dataclasses import dataclass, field, replace
from typing import Any

from parcolony.model.arrays import Longs

Carried = dict[str, tuple[str, ...]]


@dataclass(frozen=True, kw_only=True)
class Wording:
    """How outputs speak of a problem. It changes no plan.

    Attributes
    ----------
    title
        That of the problem, or None.
    agent, task
        The word for one of them, such as ``Project`` and ``Student``, or None.
    ranks
        Where the costs stand for ranked choices, the name of each rank, such as ``2nd choice``.
    agent_columns, task_columns
        Under the header of each carried column, its text for each agent or task. An empty cell is an empty text.
    """

    title: str | None = None
    agent: str | None = None
    task: str | None = None
    ranks: tuple[str, ...] = ()
    agent_columns: Carried = field(default_factory=dict, repr=False)
    task_columns: Carried = field(default_factory=dict, repr=False)

    def __bool__(self) -> bool:
        return any(vars(self).values())

    @classmethod
    def restored(cls, values: dict[str, Any]) -> "Wording":
        """From its `vars`, after JSON has turned the tuples into lists."""
        columns: dict[str, Any] = {
            side: {header: tuple(cells) for header, cells in values[side].items()}
            for side in ("agent_columns", "task_columns")
        }
        return replace(cls(**values), ranks=tuple(values["ranks"]), **columns)

    def with_copies(self, agent_row: Longs, task_row: Longs) -> "Wording":
        """Each copy carries the cells of its row."""

        def copied(columns: Carried, row: Longs) -> Carried:
            return {header: tuple(map(cells.__getitem__, row.tolist())) for header, cells in columns.items()}

        return replace(
            self, agent_columns=copied(self.agent_columns, agent_row), task_columns=copied(self.task_columns, task_row)
        )
