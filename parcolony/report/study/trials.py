"""The distinct runs among some results and checkpoints."""

import hashlib
import re
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, NamedTuple

from parcolony.formats.known_values import Instance
from parcolony.formats.output_kinds import Kind, kind_of
from parcolony.model.errors import InputError, cause_of
from parcolony.model.result import Result, first_best
from parcolony.model.settings import Settings
from parcolony.model.wording import Wording
from parcolony.run.stored import read_stored

COMPANIONS = re.compile(r"\.(lock|prev|damaged|old|stalled|parcolony\.tmp)(\.?\d+)?$")  # of a checkpoint
ARRAY_NAME = re.compile(r"(?:\d+-)?(.+?)(?:-settings\d+)?-seed\d+")
UNFINISHED = ("running", "signal", "stalled")


class Trial(NamedTuple):
    """One run. Its result is without the lists by agent and task, so that thousands fit in memory."""

    path: Path
    instance: Instance
    problem: str  # Runs of one problem have the same.
    siblings: str | None  # So have results of format 1 or 2 with the same capacities and, but for the seed, file name.
    result: Result

    @property
    def is_finished(self) -> bool:
        return self.result.stop_reason not in UNFINISHED

    @property
    def seconds_to_best(self) -> float | None:
        best = first_best(self.result.history, self.result.objective)
        return None if best is None else best.seconds


def read_trials(paths: Iterable[Path]) -> tuple[list[Trial], list[str]]:
    """Each run as far as any of its files tells of it, and why each file that does not count was left out."""
    trials, faults = [], []
    for path in _files(list(paths)):
        try:
            if not path.is_file() or kind_of(path) in (None, Kind.RESULT):  # Our other outputs lie among the results.
                trials.append(_trial(path, read_stored(path).result))
        except (InputError, OSError) as error:
            faults.append(str(error) if isinstance(error, InputError) else f"cannot read {path}: {cause_of(error)}")
    furthest = []
    for files in _by_run(_with_siblings_problems(trials)):
        furthest.append(last := max(files, key=_reach))
        faults += [
            f"{file.path} is of the same run as {last.path}, which has gone further"
            for file in files
            if file.is_finished and _outcome(file.result) != _outcome(last.result)
        ]
    return furthest, faults


def grouped(trials: Iterable[Trial], key: Callable[[Trial], Hashable]) -> list[list[Trial]]:
    groups: dict[Hashable, list[Trial]] = {}
    for trial in trials:
        groups.setdefault(key(trial), []).append(trial)
    return list(groups.values())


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


def _with_siblings_problems(trials: list[Trial]) -> list[Trial]:
    """An old result without a plan shows no costs, but must count among the runs of its problem that have one."""
    problems = {trial.siblings: trial.problem for trial in trials if trial.siblings not in (None, trial.problem)}
    return [trial._replace(problem=problems.get(trial.problem, trial.problem)) for trial in trials]


def _by_run(trials: list[Trial]) -> list[list[Trial]]:
    """Among thousands of runs two may begin at the same reading of the clock, so all that a resume keeps must agree.

    A result of format 1 or 2 says less than its checkpoint, and is matched with it by the beginning alone.
    """

    def identity(trial: Trial) -> Hashable:
        settings = trial.result.run.settings if trial.result.run else {}
        return _beginning(trial.result), trial.problem, *(settings.get(field.name) for field in fields(Settings))

    described = {_beginning(trial.result): trial for trial in trials if trial.result.run}
    return grouped(
        trials, lambda trial: identity(trial if trial.result.run else described.get(_beginning(trial.result), trial))
    )


def _beginning(result: Result) -> Hashable:
    """Every file of a run has its first reading of the clock, to the nanosecond, and a repetition has another."""
    first = result.history[0] if result.history else result
    return first.seconds, first.objective and float(first.objective), result.seed, result.method


def _outcome(result: Result) -> Hashable:
    return result.iterations, result.objective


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
        maximize=result.is_maximum,
    )
    if run is None:
        outline = result.maximize, result.capacity, result.rules
        problem, siblings = _digest(outline, result.cheapest_cost or from_file), _digest(outline, from_file)
    else:
        problem, siblings = run.fingerprint, None
    lists = ("agents", "tasks", "load", "assignment", "least_overloaded", "min_load", "overtime_cost")
    dropped: dict[str, Any] = dict.fromkeys((*lists, "estimated_worth", "task_cost", "cheapest_agent", "cheapest_cost"))
    dropped |= {"limits": (), "moves": (), "wording": Wording()}
    return Trial(path, instance, problem, siblings, replace(result, capacity=[], explanation=(), **dropped))


def _digest(*shown: Any) -> str:
    return hashlib.sha256(ascii(shown).encode()).hexdigest()
