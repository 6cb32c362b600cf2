"""What the user may tell the readers."""

from dataclasses import dataclass
from typing import Any

from parcolony.model.errors import InputError

CHOICES = {
    "rows": ("agents", "tasks"),
    "names": ("row", "column", "both", "none"),
    "decimal": ("point", "comma"),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `read`. None leaves the matter to the file."""

    problem: int | None = None
    maximize: bool | None = None
    unassigned_cost: Any = None
    rows: str | None = None
    names: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise InputError(f"{name} must be {' or '.join(choices)}, not {getattr(self, name)!r}")
        if self.problem is not None and (not hasattr(self.problem, "__index__") or self.problem < 1):
            raise InputError(f"--problem counts from 1, so it cannot be {self.problem!r}")

    def rules(self, maximize: Any = False, unassigned_cost: Any = None) -> dict[str, Any]:
        """Keywords for `Problem`: the file's own rules, unless the user overrides them."""
        return {
            "maximize": maximize if self.maximize is None else self.maximize,
            "unassigned_cost": unassigned_cost if self.unassigned_cost is None else self.unassigned_cost,
        }
