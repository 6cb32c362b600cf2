"""Everything that shapes the search. A run keeps its settings over all resumes."""

import difflib
import os
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from parcolony.model.errors import InputError
from parcolony.model.parameters import Parameter, declare

if TYPE_CHECKING:
    from parcolony.model.problem import Problem

_COLUMNS = (
    "penalty",
    "pheromone_divisor",
    "evaporation",
    "tolerance",
    "swap_share",
    "exploitation",
    "patience",
    "ants",
    "short_term_iterations",
)
_PAPER_ROWS = {
    "A": (1.0, 100.0, 0.1, 100.0, 1 / 3, 0.8, 20, 3, 10),
    "B": (2.0, 100.0, 0.05, 100.0, 1 / 3, 0.8, 20, 3, 10),
    "C": (3.0, 100.0, 0.05, 100.0, 1 / 3, 0.8, 25, 4, 15),
    "D": (6.0, 1000.0, 0.001, 50.0, 1.0, 0.8, 40, 6, 30),
}
PRESETS: dict[str, dict[str, Any]] = {name: dict(zip(_COLUMNS, row, strict=True)) for name, row in _PAPER_ROWS.items()}
DEFAULT_PRESET = "C"
_USUAL = PRESETS[DEFAULT_PRESET]

LARGEST_CONFIG = 1 << 20  # bytes; anything longer is some other file, named by mistake
MOST_CLASSIC_CELLS = 50_000_000
MOST_CLASSIC_PHEROMONE = 1 << 30  # entries in all of a colony's short-term matrices, which is 4 GB a rank


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Checked settings, with the preset worked in. `make_settings` makes them."""

    seed: int = declare(0, "seed of the random numbers", most=2**63 - 1, classic_only=False)
    method: str = declare("guided", "kind of ant", choices=("guided", "classic"), classic_only=False)
    ants_only: bool = declare(False, "bounds, but no tree search: every plan is the colonies' own", classic_only=False)
    ants: int = declare(8, "plans in each colony's population", least=1, most=1000, classic_only=False)
    memory: str = declare(
        "both",
        "pheromone memories in use; long-term is the paper's global-only",
        choices=("both", "long-term", "short-term", "none"),
        classic_only=False,
    )
    preset: str = declare(
        DEFAULT_PRESET, "row of the paper's parameter table; implies the classic method", choices=tuple(PRESETS)
    )
    as_printed: bool = declare(False, "run the method as the paper prints it, without our additions")
    first_population: str = declare("sensitivity", "how first plans are drawn", choices=("sensitivity", "random"))
    penalty: float = declare(_USUAL["penalty"], "factor on the price of overload", least=0.001)
    tolerance: float = declare(_USUAL["tolerance"], "overload, in percent of capacity, past which a plan is repaired")
    swap_share: float = declare(_USUAL["swap_share"], "an ant's pheromone swaps, as a share of the tasks", most=10)
    exploitation: float = declare(_USUAL["exploitation"], "chance that a swap takes the best-scored partner", most=1)
    passes: int = declare(10, "most passes of the local search")
    pheromone_divisor: float = declare(
        _USUAL["pheromone_divisor"], "fresh pheromone is 1 / (this × the incumbent's value)", least=0.001
    )
    evaporation: float = declare(_USUAL["evaporation"], "share of the pheromone lost at each update", most=1)
    deposit: float | None = declare(None, "factor on each deposit; the evaporation, unless given", kind=float, most=1)
    short_term_iterations: int = declare(
        _USUAL["short_term_iterations"], "iterations between two updates of the long-term pheromone", least=1
    )
    patience: int = declare(
        _USUAL["patience"], "long-term updates without a better incumbent before a restart", least=1
    )


PARAMETERS: dict[str, Parameter] = {field.name: field.metadata["parameter"] for field in fields(Settings)}


def make_settings(given: Mapping[str, Any]) -> Settings:
    """Checked settings. A given value beats the `config` file, which beats the preset. None counts as not given."""
    chosen = _chosen(given)
    if chosen.get("method") == "classic":
        return Settings(**PRESETS[chosen.get("preset", DEFAULT_PRESET)] | chosen)
    for name in chosen:
        if PARAMETERS[name].classic_only:
            raise InputError(
                f"{name} is a parameter of the classic method, but the method is guided: "
                "choose the method classic, or leave the parameter out"
            )
    return Settings(**chosen)


def settings_values(settings: Settings) -> dict[str, Any]:
    """JSON values from which `make_settings` makes the same settings again."""
    return {
        name: value
        for name, value in asdict(settings).items()
        if value is not None and (settings.method == "classic" or not PARAMETERS[name].classic_only)
    }


def deposit_factor(settings: Settings) -> float:
    return settings.evaporation if settings.deposit is None else settings.deposit


def conflicts(stored: Settings, given: Mapping[str, Any]) -> list[str]:
    """A sentence for each value that the user gave and that a stored run does not have."""
    kept = asdict(stored) | {"deposit": deposit_factor(stored)}
    chosen = _chosen(given)
    if chosen.get("method", stored.method) != stored.method:
        chosen = {name: value for name, value in chosen.items() if name in ("method", "seed")}
    sentences = []
    for name, value in chosen.items():
        if PARAMETERS[name].classic_only and stored.method != "classic":
            sentences.append(f"{name} is a parameter of the classic method, but the stored run is {stored.method}")
        elif value != kept[name]:
            sentences.append(f"{name} is {value}, but the stored run has {kept[name]}")
    return sentences


def check_supported(problem: "Problem", settings: Settings) -> None:
    """Refuse what the chosen method cannot do."""
    from parcolony.model.problem import stated_rules  # the command line reads the settings before it loads NumPy

    stated = stated_rules(problem)
    if settings.method != "classic":
        return
    if stated:
        raise InputError(
            f"the classic method knows no rules, and this problem has {', '.join(stated)}: use the guided method"
        )
    if problem.num_resources > 1:
        raise InputError(
            f"the classic method handles one resource, and this problem has {problem.num_resources}: "
            "use the guided method"
        )
    if problem.num_agents * problem.num_tasks > MOST_CLASSIC_CELLS:
        raise InputError(
            f"the classic method works on full matrices, and {problem.num_agents:,} agents × {problem.num_tasks:,} "
            "tasks are too many for that: use the guided method"
        )
    own_matrices = settings.memory in ("both", "short-term")
    if own_matrices and settings.ants * problem.num_agents * problem.num_tasks > MOST_CLASSIC_PHEROMONE:
        raise InputError(
            f"{settings.ants} classic ants would hold over 4 GB of short-term pheromone on this problem: "
            "use fewer ants, or the memory long-term"
        )


def _chosen(given: Mapping[str, Any]) -> dict[str, Any]:
    """What the user chose, directly or in the config file."""
    direct = dict(given)
    config = direct.pop("config", None)
    chosen = _checked(direct)
    if config is not None:
        chosen = _read_config(config) | chosen
    if "preset" in chosen:
        chosen.setdefault("method", "classic")
    return chosen


def _checked(values: Mapping[str, Any]) -> dict[str, Any]:
    for name in values:
        if name not in PARAMETERS:
            near = difflib.get_close_matches(str(name), PARAMETERS, n=1)
            hint = f"did you mean {near[0]}?" if near else f"the parameters are {', '.join(PARAMETERS)}"
            raise InputError(f"unknown parameter {name!r}: {hint}")
    return {name: PARAMETERS[name].check(value, name) for name, value in values.items() if value is not None}


def _read_config(path: Any) -> dict[str, Any]:
    """The checked values of a TOML file, whose keys may be spelled like the flags or like the keywords."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"config must be the path of a TOML file, not {path!r}")
    try:
        with Path(path).open("rb") as file:
            content = file.read(LARGEST_CONFIG + 1)
        if len(content) > LARGEST_CONFIG:
            raise InputError("too long for a settings file")
        values: dict[str, Any] = {}
        for key, value in tomllib.loads(content.decode("utf-8-sig")).items():
            name = key.replace("-", "_")
            if isinstance(value, dict):
                raise InputError(f"[{key}] is a table, but parameters stand at the top level of the file")
            if name in values:
                raise InputError(f"{name} is given twice")
            values[name] = value
        return _checked(values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read the settings: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a TOML file in UTF-8: {error}") from None
