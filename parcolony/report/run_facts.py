"""How a run's record reads."""

from dataclasses import asdict

from parcolony.model.result import RunRecord
from parcolony.model.settings import DEFAULT_PRESET, PRESETS, Settings
from parcolony.report.wording import duration, number, printable


def options(run: RunRecord) -> str:
    """What the run was given beyond its method and seed, in the words of the command line without their dashes."""
    usual = asdict(Settings()) | {"prove": False}
    if run.settings.get("method") == "classic":
        usual |= PRESETS.get(str(run.settings.get("preset")), PRESETS[DEFAULT_PRESET])
    given = {key: value for key, value in run.settings.items() if key not in ("seed", "method")}
    words = [_option(key.replace("_", "-"), value) for key, value in given.items() if value != usual.get(key)]
    return printable(" ".join([*words, *[f"initial={run.starts}"] * bool(run.starts)]))


def run_facts(run: RunRecord) -> list[tuple[str, str]]:
    """Labels and values, as below a result's headline."""
    facts = {
        "Instance": (run.instance or "") + (f", problem {run.problem}" if run.problem else ""),
        "Options": options(run),
        "Core time": "" if run.core_seconds is None else duration(run.core_seconds),
        "Solved by": f"parcolony {run.version}",
    }
    return [(label, value) for label, value in facts.items() if value]


def _option(name: str, value: float | bool | str) -> str:
    return name if value is True else f"{name}={value if isinstance(value, str) else number(value)}"
