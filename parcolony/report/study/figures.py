"""A study's figures as records, which every form of output shows."""

import statistics
from collections.abc import Iterable
from typing import Any, TypeAlias

from parcolony.model.numbers import LAST_EXACT
from parcolony.model.result import reaches
from parcolony.report.run_facts import options
from parcolony.report.study.groups import Study, Subject, settings_of
from parcolony.report.study.trials import Trial
from parcolony.report.wording import PROVED

Record: TypeAlias = dict[str, Any]


def rows(study: Study) -> list[Record]:
    """One for each problem and settings."""
    return [row_of(subject, group) for subject in study.subjects for group in subject.groups]


def runs(study: Study) -> list[Record]:
    """One for each run."""
    return [_run(subject, trial) for subject in study.subjects for trial in subject.trials]


def row_of(subject: Subject, group: list[Trial]) -> Record:
    results, known = [trial.result for trial in group], subject.known
    objectives = [result.objective for result in results if result.objective is not None]
    bounds = [result.bound for result in results if result.bound is not None]
    better, worse = (max, min) if subject.maximize else (min, max)
    best, mean = better(objectives, default=None), _mean(objectives)
    core_seconds = [None if result.run is None else result.run.core_seconds for result in results]
    return _conditions(subject, group[0]) | {
        "runs": len(group),
        "unfinished": sum(not trial.is_finished for trial in group),
        "feasible": len(objectives),
        "proved": sum(result.status in PROVED for result in results),
        "best": best,
        "mean": mean,
        "deviation": statistics.stdev(objectives) if len(objectives) > 1 else None,
        "worst": worse(objectives, default=None),
        "bound": worse(bounds, default=None),
        "best_known": int(known) if known is not None and known.is_integer() and abs(known) <= LAST_EXACT else known,
        "best_gap": _gap(best, subject),
        "mean_gap": _gap(mean, subject),
        "hits": None if known is None else sum(reaches(value, known, subject.maximize) for value in objectives),
        "seconds_to_best": _mean(trial.seconds_to_best for trial in group),
        "seconds": _mean(result.seconds for result in results),
        "core_seconds": None if None in core_seconds else _mean(core_seconds),
    }


def _conditions(subject: Subject, trial: Trial) -> Record:
    result, run, named = trial.result, trial.result.run, subject.named.instance
    return {
        "instance": named.name,
        "problem": named.number,
        "fingerprint": run and run.fingerprint,
        "sense": "maximize" if result.is_maximum else "minimize",
        "method": result.method,
        "options": run and options(run),
        "settings": settings_of(result),
        "ranks": result.ranks,
        "version": run and run.version,
    }


def _run(subject: Subject, trial: Trial) -> Record:
    result = trial.result
    keys = ("seed", "status", "stop_reason", "objective", "bound", "found_by", "iterations", "seconds")
    return {
        **_conditions(subject, trial),
        "file": str(trial.path),
        **{key: getattr(result, key) for key in keys},
        "seconds_to_best": trial.seconds_to_best,
        "core_seconds": result.run and result.run.core_seconds,
        "gap_to_known": _gap(result.objective, subject),
    }


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.mean(known) if known else None


def _gap(value: float | None, subject: Subject) -> float | None:
    """By what share of the known value this one is worse. It is negative for a new record."""
    if value is None or (known := subject.known) is None:
        return None
    if reaches(value, known, True) and reaches(value, known, False):
        return 0.0
    return (known - value if subject.maximize else value - known) / abs(known) if known else None
