"""Runs sorted by problem and settings, with each problem's known value."""

import json
import math
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from parcolony.formats.known_values import KnownValues
from parcolony.model.names import counted
from parcolony.model.result import Result, reaches
from parcolony.report.study.trials import Trial, grouped
from parcolony.report.wording import number

MOST_NAMED = 5
SHORT_FINGERPRINT = 8


@dataclass
class Subject:
    """One problem, with a group of runs for each of its settings."""

    title: str
    named: Trial  # the run that gives it its name
    groups: list[list[Trial]]
    known: float | None = None

    @property
    def trials(self) -> list[Trial]:
        return [trial for group in self.groups for trial in group]

    @property
    def maximize(self) -> bool:
        return self.named.result.is_maximum


class Study(NamedTuple):
    subjects: list[Subject]
    remarks: list[str]  # What a reader of the figures must know.


def make_study(trials: Sequence[Trial], faults: Iterable[str], table: KnownValues | None) -> Study:
    trials = sorted(trials, key=lambda trial: (_in_order(_title(trial)), _in_order(trial.path.name)))
    subjects = list(map(_subject, grouped(trials, lambda trial: trial.problem)))
    namesakes = Counter(subject.title for subject in subjects)
    for subject in subjects:
        if namesakes[subject.title] > 1:
            subject.title += f" [{subject.named.problem[:SHORT_FINGERPRINT]}]"
    subjects.sort(key=lambda subject: _in_order(subject.title))
    remarks = [f"Left out: {fault}" for fault in faults]
    remarks += _about_runs(subjects)
    return Study(subjects, remarks + ([] if table is None else _look_up(subjects, table)))


def settings_of(result: Result) -> dict[str, Any] | None:
    """All but the seed. None for a result of format 1 or 2."""
    return None if result.run is None else {key: value for key, value in result.run.settings.items() if key != "seed"}


def _conditions(trial: Trial) -> Hashable:
    """Runs are averaged only if nothing but the seed sets them apart."""
    result, run = trial.result, trial.result.run
    settings = json.dumps(settings_of(result), sort_keys=True)
    return result.method, result.ranks, settings, run and (run.starts, run.version)


def _subject(trials: list[Trial]) -> Subject:
    named = max(trials, key=lambda trial: trial.result.run is not None and trial.result.run.instance is not None)
    groups = sorted(grouped(trials, _conditions), key=lambda group: _in_order(str(_conditions(group[0]))))
    return Subject(_title(named), named, groups)


def _in_order(text: str) -> list[Any]:
    """A key that puts p2 before p10."""
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"(\d{1,18})", text.casefold()))]


def _title(trial: Trial) -> str:
    name, number = trial.instance.name, trial.instance.number
    goal = f" ({trial.result.goal})" * ("goals" in trial.result.rules)
    return name + ("" if number is None else f" #{number}") + " (max)" * trial.instance.maximize + goal


def _about_runs(subjects: list[Subject]) -> list[str]:
    trials, remarks = [trial for subject in subjects for trial in subject.trials], []
    if unfinished := [trial.path.name for trial in trials if not trial.is_finished]:
        remarks.append(f"Unfinished, and counted as far as they have come: {_some(unfinished)}.")
    if ranked := [subject.title for subject in subjects if len(subject.named.result.goals) > 1]:
        remarks.append(f"The figures are those of the first goal, and proved means all goals: {_some(ranked)}.")
    if old := [trial.path.name for trial in trials if trial.result.run is None]:
        remarks.append(
            f"Results of format 1 or 2 do not say what their problem and settings were: {_some(old)}. They are grouped "
            "by their capacities and costs; their checkpoints say more."
        )
    if any(
        len({trial.result.seed for trial in group}) < len(group) for subject in subjects for group in subject.groups
    ):
        remarks.append("Some rows have several runs with one seed, which are not independent.")
    return remarks


def _look_up(subjects: list[Subject], table: KnownValues) -> list[str]:
    """Give the problems their known values, and say where that fails. A row is never shared by two problems."""
    claims: dict[tuple[int, float], list[Subject]] = {}
    missing, remarks = [], []
    for subject in subjects:
        instances = sorted({trial.instance for trial in subject.trials}, key=lambda each: (not each.tasks, each.name))
        if (found := next(filter(None, map(table.find, instances)), None)) is None:
            missing.append(subject.title)
        else:
            claims.setdefault(found, []).append(subject)
    for (row, value), rivals in claims.items():
        place = f"{table.path.name}, row {row}"
        if _surely_differ(rivals):
            remarks.append(f"{place} is not used: it could be about {_some([rival.title for rival in rivals])}.")
            continue
        for subject in rivals:
            subject.known = value
            if any(_is_beyond_bound(value, trial.result) for trial in subject.trials):
                remarks.append(f"{place}: no plan of {subject.title} can reach {number(value)}, as a run has proved.")
            if any(_beats(trial.result, value) for trial in subject.trials):
                remarks.append(f"{place}: a run of {subject.title} beats {number(value)}, if that is of this problem.")
    if missing:
        remarks.append(f"{table.path.name} has no value for {counted(len(missing), 'problem')}: {_some(missing)}.")
    return remarks


def _surely_differ(subjects: list[Subject]) -> bool:
    """Results of format 1 or 2 may well be of a problem that other runs have a fingerprint of."""
    kinds = Counter(subject.named.result.run is None for subject in subjects)
    return max(kinds.values()) > 1 or len({subject.maximize for subject in subjects}) > 1


def _beats(result: Result, value: float) -> bool:
    return result.objective is not None and not reaches(value, result.objective, result.is_maximum)


def _is_beyond_bound(value: float, result: Result) -> bool:
    nowhere = -math.inf if result.is_maximum else math.inf
    bound = nowhere if result.status == "infeasible" else result.bound
    return bound is not None and not reaches(bound, value, result.is_maximum)


def _some(names: list[str]) -> str:
    more = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
