"""The distinct runs among some results and checkpoints."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from parcolony.formats.known_values import Instance
from parcolony.formats.output_kinds import Kind, kind_of
from parcolony.model.errors import InputError, cause_of
from parcolony.model.result import Result, first_best
from parcolony.run.stored import read_stored

COMPANIONS = re.compile(r"\.(lock|prev|damaged|old|stalled|parcolony\.tmp)(\.?\d+)?$")  # of a checkpoint
ARRAY_NAME = re.compile(r"(?:\d+-)?(.+?)(?:-settings\d+)?-seed\d+")
UNFINISHED = ("running", "signal", "stalled")


class Trial(NamedTuple):
    """One run. Its result is without the lists by agent and task, so that thousands fit in memory."""

    path: Path
    instance: Instance
    problem: str  # Runs of one problem have the same.
    result: Result

    @property
    def is_finished(self) -> bool:
        return self.result.stop_reason not in UNFINISHED

    @property
    def seconds_to_best(self) -> float | None:
        best = first_best(self.result.history, self.result.objective)
        return None if best is None else best.seconds


def read_trials(paths: Iterable[Path]) -> tuple[list[Trial], list[str]]:
    """Each run as far as any of its files tells of it, and why each file that could not be read was left out."""
    furthest: dict[tuple[Any, ...], Trial] = {}
    faults = []
    for path in _files(list(paths)):
        try:
            if path.is_file() and kind_of(path) == Kind.SUMMARY:
                continue
            result = read_stored(path).result
        except (InputError, OSError) as error:
            faults.append(str(error) if isinstance(error, InputError) else f"cannot read {path}: {cause_of(error)}")
            continue
        identity, trial = _identity(result), _trial(path, result)
        furthest[identity] = max(furthest.get(identity, trial), trial, key=_reach)
    return list(furthest.values()), faults


def _files(paths: list[Path]) -> Iterator[Path]:
    """A pattern such as results/* also names the files that go with each checkpoint."""
    given = set(paths)
    for path in dict.fromkeys(paths):
        if path.is_dir():
            yield from sorted(file for file in path.glob("[!.]*") if file.suffix in (".json", ".h5"))
        elif not path.exists():
            raise InputError(f"cannot read {path}: there is no such file")
        elif not (COMPANIONS.search(path.name) and path.with_name(COMPANIONS.sub("", path.name) or ".") in given):
            yield path


def _identity(result: Result) -> tuple[Any, ...]:
    """Every file of a run has its first reading of the clock, to the nanosecond, and a repetition has another."""
    first = result.history[0] if result.history else result
    return first.seconds, first.objective and float(first.objective), result.seed, result.method


def _reach(trial: Trial) -> tuple[Any, ...]:
    return trial.result.seconds, trial.result.iterations, trial.result.run is not None


def _trial(path: Path, result: Result) -> Trial:
    """A result of format 1 or 2 does not name its problem, so it is known by what it shows of it."""
    run, plan = result.run, result.assignment or result.least_overloaded or result.tasks
    from_file = array_name[1] if (array_name := ARRAY_NAME.fullmatch(path.stem)) else path.stem
    instance = Instance(
        name=(run and run.instance) or from_file,
        number=None if run is None else run.problem,
        agents=len(result.capacity[0]),
        tasks=len(plan) if plan else None,
        maximize=result.maximize,
    )
    shown = result.maximize, result.capacity, result.rules, result.cheapest_cost or from_file
    problem = hashlib.sha256(ascii(shown).encode()).hexdigest() if run is None else run.fingerprint
    lists = ("agents", "tasks", "load", "assignment", "least_overloaded", "min_load", "overtime_cost")
    dropped: dict[str, Any] = dict.fromkeys((*lists, "estimated_worth", "task_cost", "cheapest_agent", "cheapest_cost"))
    return Trial(path, instance, problem, replace(result, capacity=[], explanation=(), **dropped))
