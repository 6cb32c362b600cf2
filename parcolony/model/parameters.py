"""How a parameter of the search is declared and checked. Flags, TOML keys and Python keywords all derive from this."""

import math
import numbers
from dataclasses import dataclass, field
from typing import Any

from parcolony.model.errors import InputError

LARGEST = 1_000_000  # bounds every parameter that has no limit of its own, so that no formula overflows


@dataclass(frozen=True)
class Parameter:
    """The kind, range and meaning of one setting."""

    kind: type  # bool, int, float or str
    help: str
    choices: tuple[str, ...] = ()
    least: float = 0
    most: float = LARGEST
    classic_only: bool = True

    @property
    def allowed(self) -> str:
        """The range, in words."""
        if self.kind is bool:
            return "true or false"
        if self.choices:
            return f"{', '.join(self.choices[:-1])} or {self.choices[-1]}"
        return f"a {'whole ' if self.kind is int else ''}number from {self.least} to {self.most}"

    def check(self, value: Any, name: str) -> Any:
        """The value as a plain Python one. An error calls the parameter `name`."""
        if getattr(value, "shape", None) == ():  # a NumPy scalar, known without the import that would slow --help
            value = value.item()
        if isinstance(value, bool):
            if self.kind is bool:
                return value
        elif isinstance(value, str):
            for choice in self.choices:
                if value.casefold() == choice.casefold():
                    return choice
        elif self.kind in (int, float) and isinstance(value, numbers.Real):
            number: Any = value
            if self.least <= number <= self.most and (self.kind is float or number == math.floor(number)):
                return self.kind(number)
        raise InputError(f"{name} must be {self.allowed}, not {value!r}")


def declare(default: Any, help: str, *, kind: type | None = None, **limits: Any) -> Any:
    """A dataclass field that carries its `Parameter`. The kind is the default's, unless it is given."""
    return field(default=default, metadata={"parameter": Parameter(kind or type(default), help, **limits)})
