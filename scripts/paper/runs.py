"""The paper's instances, and runs of the solver on them."""

import math
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import parcolony


class Row(NamedTuple):
    """A row of the paper's results, and our budget for it."""

    cost: int
    iterations: int
    budget: int  # classic iterations a run; about two seconds on the larger instances


PAPER = {
    "a05100": Row(1698, 18, 180),
    "b10200": Row(2831, 62, 2500),
    "c10200": Row(2814, 141, 1500),
    "d10200": Row(12634, 521, 300),
}
GUIDED_BUDGET = 150


class Run(NamedTuple):
    """The best feasible cost, infinite if there was none, and when it was first found."""

    cost: float
    iterations: int
    seconds: float
    steps: list[tuple[int, float]]  # iteration and cost of each improvement


def run_once(path: Path, options: Mapping[str, Any]) -> Run:
    result = parcolony.solve(parcolony.read(path), **options)
    steps = [(entry.iterations, entry.objective) for entry in result.history if entry.objective is not None]
    if result.objective is None:
        return Run(math.inf, result.iterations, result.seconds, [])
    found = next(entry for entry in result.history if entry.objective == result.objective)
    return Run(result.objective, found.iterations, found.seconds, steps)


@dataclass
class Study:
    """Runs with seeds counted from 1. No one-rank run is made twice."""

    folder: Path
    seeds: int
    scale: float
    pool: Executor
    _done: dict[str, Run] = field(default_factory=dict)

    def budget(self, name: str, method: str = "classic") -> int:
        return math.ceil(self.scale * (PAPER[name].budget if method == "classic" else GUIDED_BUDGET))

    def guided(self, name: str) -> list[Run]:
        return self._runs(name, self.seeds, {"iterations": self.budget(name, "guided")})

    def classic(self, name: str, as_printed: bool, seeds: int | None = None, **parameters: str) -> list[Run]:
        options = {"preset": name[0], "iterations": self.budget(name), "as_printed": as_printed}
        usual = {"memory": "both", "first_population": "sensitivity"}
        return self._runs(name, seeds or self.seeds, options | usual | parameters)

    def to_target(self, name: str, time_limit: float) -> list[Run]:
        """Runs on two ranks, one at a time, that stop at the paper's cost."""
        options = {"preset": name[0], "ranks": 2, "target": PAPER[name].cost, "time_limit": time_limit}
        return [run_once(self.folder / name, options | {"seed": seed}) for seed in range(1, self.seeds + 1)]

    def _runs(self, name: str, seeds: int, options: dict[str, Any]) -> list[Run]:
        wanted = {f"{name} {seed} {options}": options | {"seed": seed} for seed in range(1, seeds + 1)}
        started = {
            key: self.pool.submit(run_once, self.folder / name, given)
            for key, given in wanted.items()
            if key not in self._done
        }
        self._done |= {key: future.result() for key, future in started.items()}
        return [self._done[key] for key in wanted]
