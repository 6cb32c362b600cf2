"""Everything that shapes the search. A run keeps its settings over all resumes."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Settings:
    seed: int = 0
    method: str = "guided"
    ants: int = 3
    memory: str = "both"  # or "long-term", "short-term", "none"


def make_settings(given: Mapping[str, Any]) -> Settings:
    """Checked settings from the values that the user gave; the rest take their defaults."""
    return Settings(**given)


def settings_values(settings: Settings) -> dict[str, Any]:
    """JSON values from which `make_settings` makes the same settings again."""
    return asdict(settings)
