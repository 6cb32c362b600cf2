"""The textbook model for HiGHS, SCIP and CP-SAT: a program that prints a line of JSON for each assignment found.

Settings are the defaults, but for the seed, the cores on offer, and no stop short of a proof. The clock starts once
the model is built.
"""

import json
import math
import pickle
import sys
import time
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scripts.benchmark.case import Case, Table, exact
from scripts.benchmark.runs import CORES


class Model:
    """A binary variable for each allowed pair, and for each task that may stay unassigned."""

    def __init__(self, case: Case) -> None:
        choices = case.choices()
        self.maximize, self.agents = case.maximize, len(case.cost)
        self.task, self.agent = np.nonzero(~np.isnan(choices.T))
        self.cost = choices[self.agent, self.task]
        self.tasks = np.split(np.arange(len(self.task)), np.searchsorted(self.task, np.arange(1, choices.shape[1])))
        self.knapsacks = []
        for (resource, agent), capacity in np.ndenumerate(case.capacity):
            columns = np.flatnonzero(self.agent == agent)
            self.knapsacks.append((columns, case.weight[resource, agent, self.task[columns]], float(capacity)))
        self.start = math.nan

    def begin(self, version: str) -> None:
        say(version=version)
        self.start = time.monotonic()

    def found(self, values: ArrayLike) -> None:
        chosen = self.agent[np.asarray(values) > 0.5].tolist()
        say(seconds=time.monotonic() - self.start, assignment=[None if a == self.agents else a for a in chosen])


def say(**event: Any) -> None:
    print(json.dumps(event), flush=True)


def highs(model: Model, seconds: float, seed: int) -> tuple[float, bool]:
    import highspy

    solver, count = highspy.Highs(), len(model.cost)
    options = {"output_flag": False, "time_limit": seconds, "random_seed": seed, "threads": CORES, "mip_rel_gap": 0.0}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    every = np.arange(count, dtype=np.int32)
    solver.addVars(count, np.zeros(count), np.ones(count))
    solver.changeColsCost(count, every, model.cost)
    solver.changeColsIntegrality(count, every, np.ones(count, np.uint8))
    for columns in model.tasks:
        solver.addRow(1, 1, len(columns), columns, np.ones(len(columns)))
    for columns, weights, capacity in model.knapsacks:
        solver.addRow(-highspy.kHighsInf, capacity, len(columns), columns, weights)
    if model.maximize:
        solver.changeObjectiveSense(highspy.ObjSense.kMaximize)
    solver.cbMipImprovingSolution.subscribe(lambda event: model.found(event.data_out.mip_solution))
    model.begin(f"HiGHS {solver.version()}")
    solver.run()
    if solver.getSolution().value_valid:
        model.found(solver.getSolution().col_value)
    return solver.getInfo().mip_dual_bound, solver.getModelStatus() == highspy.HighsModelStatus.kOptimal


def scip(model: Model, seconds: float, seed: int) -> tuple[float, bool]:
    import pyscipopt

    solver: Any = pyscipopt.Model()
    solver.hideOutput()
    solver.setParams({"limits/time": seconds, "randomization/randomseedshift": seed})
    chosen = np.array([solver.addVar(vtype="B", obj=cost) for cost in model.cost.tolist()], object)
    for columns in model.tasks:
        solver.addCons(pyscipopt.quicksum(chosen[columns]) == 1)
    for columns, weights, capacity in model.knapsacks:
        solver.addCons(pyscipopt.quicksum(chosen[columns] * weights) <= capacity)
    if model.maximize:
        solver.setMaximize()

    def found(*_: object) -> None:
        best = solver.getBestSol()
        model.found([solver.getSolVal(best, variable) for variable in chosen])

    solver.attachEventHandlerCallback(found, [pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND])
    model.begin(f"SCIP {solver.version()}")
    solver.optimize()
    if solver.getNSols():
        found()
    return solver.getDualbound(), solver.getStatus() == "optimal"


def cpsat(model: Model, seconds: float, seed: int) -> tuple[float, bool]:
    from ortools.sat.python import cp_model

    program = cp_model.CpModel()
    chosen = [program.new_bool_var("") for _ in model.cost]
    for columns in model.tasks:
        program.add_exactly_one(chosen[column] for column in columns)
    for columns, weights, capacity in model.knapsacks:
        *whole, limit = _whole(np.append(weights, capacity))[0]
        program.add(cp_model.LinearExpr.weighted_sum([chosen[column] for column in columns], whole) <= limit)
    costs, scale = _whole(model.cost)
    (program.maximize if model.maximize else program.minimize)(cp_model.LinearExpr.weighted_sum(chosen, costs))

    class Listener(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            model.found(list(self.response_proto.solution))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.random_seed = seconds, seed
    solver.parameters.num_workers = CORES
    model.begin(f"CP-SAT {metadata.version('ortools')}")
    status = solver.solve(program, Listener())
    return solver.best_objective_bound / scale, status == cp_model.OPTIMAL


def _whole(numbers: Table) -> tuple[list[int], int]:
    """The numbers times the least factor that makes them whole, and that factor."""
    scale = math.lcm(*(exact(number).denominator for number in np.unique(numbers)))
    return np.rint(numbers * scale).astype(np.int64).tolist(), scale


if __name__ == "__main__":
    name, path, limit, random_seed = sys.argv[1:]
    solve = {"highs": highs, "scip": scip, "cpsat": cpsat}[name]
    bound, proved = solve(Model(pickle.loads(Path(path).read_bytes())), float(limit), int(random_seed))
    say(bound=bound if abs(bound) < 1e19 else None, proved=proved)
