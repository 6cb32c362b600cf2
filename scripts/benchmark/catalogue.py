"""Every problem that the benchmark knows, by name.

d10200 is a public instance, gap1-3-max a small OR-Library problem, D-20x400-1 a generated one of that class, size and
seed, rule-forbidden a generated one with that rule, and depots the file given by --depots.
facilities/yang-p1, makespan/111.txt and reviewers/2 (at least two papers each) are from the public sets with rules,
mix/apart-20x400 is generated with one of the mixes of rules, and shape/crews_300x900 is one of the shapes.
medians/SJC1.txt and choices/I07.txt are public too, and jobs/depots is depots/instance.json in the folder of --jobs.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from parcolony.formats.read import read
from parcolony.model.generator import generate
from scripts.benchmark import bulk, packings, ruled
from scripts.benchmark.case import Case, Subject, Table, read_orlib
from scripts.benchmark.shapes import shaped

RULES = ("forbidden", "optional", "knapsacks", "resources", "task-weights", "head-count", "decimals", "huge-costs")
RULE_SIZE = 20, 400
FACTORS = tuple(map(Fraction, ("0.001", "0.025", "0.3", "7", "12.5", "1000", "60000")))


@dataclass(frozen=True)
class Catalogue:
    data: Path  # holds a folder for each public set
    depots: Path | None = None
    jobs: Path | None = None  # holds a folder for each job

    def file(self, name: str) -> Path | None:
        """The file that a problem needs, if any."""
        if name == "depots":
            return self.depots or self.data / "depots.txt"
        if name.startswith("gap"):
            return self.data / "orlib" / f"{name.partition('-')[0]}.txt"
        return None if "-" in name or "/" in name else self.data / "single" / name

    def load(self, name: str) -> Subject:
        if "/" in name:
            return self._problem(*name.split("/"))
        if (path := self.file(name)) is not None:
            small = re.fullmatch(r"gap\d+-(\d+)-(min|max)", name)
            return read_orlib(path, int(small[1]), small[2] == "max") if small else read_orlib(path)
        if recipe := re.fullmatch(r"([A-E])-(\d+)x(\d+)-(\d+)", name):
            return _generated(recipe[1], *map(int, recipe.groups()[1:]))
        return with_rule(name.removeprefix("rule-"), *RULE_SIZE)

    def _problem(self, family: str, name: str) -> Subject:
        match family:
            case "nauss":
                return read_orlib(self.data / family / name)
            case "facilities":
                return ruled.facilities(self.data / family / name)
            case "makespan":
                return ruled.makespan(self.data / family / name)
            case "knapsacks":
                return ruled.knapsacks(self.data / family / name)
            case "medians":
                return ruled.medians(self.data / family / name)
            case "choices":
                return ruled.choices(self.data / family / name)
            case "jobs":
                return _job((self.jobs or self.data / family) / name / "instance.json")
            case "bins" | "vectors" | "hosts" | "machines":
                return packings.READERS[family](self.data / family / name)
            case "bulk":
                return bulk.bulk_packing(name)
            case "reviewers":
                return ruled.reviewers(self.data / family / "midl-scores.csv", int(name))
            case "mix":
                mix, size = name.split("-")
                return ruled.generated(mix, *map(int, size.split("x")))
        return shaped(name)


def _job(path: Path) -> Subject:
    path.stat()  # The bench goes on after an OSError, which the reader would turn into an error of its own.
    return read(path)


def with_rule(rule: str, agents: int, tasks: int) -> Case:
    """A tight generated problem that has one of the rules."""
    rng = np.random.default_rng(1)
    case = _generated("D", agents, tasks, 1)
    shape, some = case.cost.shape, rng.random(case.cost.shape) < 0.3
    some[np.arange(tasks) % agents, np.arange(tasks)] = False  # each task keeps an agent
    task_weight = np.broadcast_to(case.weight[:, :1], case.weight.shape)
    even_share = np.full_like(case.capacity, case.weight[0, 0].sum() / agents)
    match rule:
        case "forbidden":
            return replace(case, cost=np.where(some, np.nan, case.cost))
        case "huge-costs":
            return replace(case, cost=np.where(some, rng.choice([999_999, 1e9], shape), case.cost))
        case "optional":
            return replace(case, unassigned=np.where(some[0], rng.integers(90, 130, tasks), np.nan))
        case "knapsacks":
            profit = task_weight[0] + rng.integers(1, 21, tasks)
            capacity = np.floor(even_share * rng.uniform(0.3, 0.7, agents))
            return Case(profit, task_weight, capacity, maximize=True, unassigned=np.zeros(tasks))
        case "resources":
            other = _generated("D", agents, tasks, 2)
            return Case(
                case.cost + other.cost,
                np.vstack([case.weight, other.weight]),
                np.vstack([case.capacity, other.capacity]),
            )
        case "task-weights":
            return Case(_generated("C", agents, tasks, 1).cost, task_weight, np.ceil(1.002 * even_share))
        case "head-count":
            return Case(case.cost, np.ones_like(case.weight), np.full_like(case.capacity, math.ceil(tasks / agents)))
        case "decimals":
            cost, weight = np.round(case.cost + rng.random(shape), 2), np.round(case.weight + rng.random(shape), 3)
            return Case(cost, weight, case.capacity + 0.125)
    raise ValueError(f"there is no problem called {rule!r}")


def rescaled(case: Case, name: str, seed: int) -> tuple[Case, Callable[[Fraction], Fraction]]:
    """A whole-number problem shuffled and in other units, and the way from its objective back to the original one."""
    rng = np.random.default_rng([seed, *name.encode()])
    agents, tasks = (rng.permutation(size) for size in case.cost.shape)
    cost_factor, *factors = (FACTORS[index] for index in rng.integers(len(FACTORS), size=1 + len(agents)))
    constants = rng.integers(-500, 5000, len(tasks))
    weight = [_times(case.weight[0, agent, tasks], factor) for agent, factor in zip(agents, factors, strict=True)]
    capacity = [_times(case.capacity[0, agent], factor) for agent, factor in zip(agents, factors, strict=True)]
    cost = _times(case.cost[agents][:, tasks] + constants, cost_factor)
    return Case(
        cost, np.array([weight]), np.array([capacity])
    ), lambda value: value / cost_factor - int(constants.sum())


def _times(whole: Table, factor: Fraction) -> Table:
    """The product is exact and the division rounds once, so this is the float nearest the true decimal."""
    return whole * factor.numerator / factor.denominator


def _generated(kind: str, agents: int, tasks: int, seed: int) -> Case:
    problem = generate(kind, agents, tasks, seed)
    return Case(problem.cost, problem.weight[None], problem.capacity[None])
