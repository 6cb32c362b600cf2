"""HiGHS, SCIP, CP-SAT and Gurobi on the exported model: a program that prints a line of JSON for each assignment found.

Without rules that is the textbook model. The clock starts once it is built.
Settings are the defaults, but for the seed, the cores on offer, and no stop short of a proof. A tuned run has its
columns agent by agent, and gives HiGHS and SCIP more heuristics in place of presolve. Neither setting wins on all
instances, though the order of the columns alone can cut a short run's excess to a fifth.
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

from parcolony.formats.milp import milp_of
from parcolony.model.problem import pairs_of, rules_of
from scripts.benchmark.case import Subject, Table, as_problem, exact
from scripts.benchmark.runs import CORES, GUROBI, TUNED, Unavailable

FINEST = 10**9  # CP-SAT gets longer decimals rounded; its answers are checked on the true numbers


class Model:
    """The program, with each row's columns, coefficients and limits."""

    def __init__(self, case: Subject, tuned: bool) -> None:
        self.problem, self.tuned = as_problem(case), tuned
        milp, agent = milp_of(self.problem), pairs_of(self.problem).agent
        order = np.arange(len(milp.cost))
        if tuned:
            order[: len(agent)] = np.argsort(agent, kind="stable")
        self._place = np.argsort(order)  # of each of the exported columns
        self.maximize, self.cost, self.binary = milp.maximize, milp.cost[order], milp.binary[order]
        moved = ((self._place[columns].tolist(), values) for columns, values in milp.by_row())
        self.rows = [
            (columns, values, -math.inf if sense == "<=" else side, math.inf if sense == ">=" else side)
            for (columns, values), sense, side in zip(moved, milp.senses, milp.sides, strict=True)
        ]
        self.start = math.nan

    def begin(self, version: str) -> None:
        say(version=version)
        self.start = time.monotonic()

    def found(self, values: ArrayLike) -> None:
        seconds, pairs = time.monotonic() - self.start, pairs_of(self.problem)
        chosen = np.asarray(values)[self._place[: len(pairs.task)]] > 0.5
        takers: list[list[int]] = [[] for _ in range(self.problem.num_tasks)]
        for agent, task in zip(pairs.agent[chosen].tolist(), pairs.task[chosen].tolist(), strict=True):
            takers[task].append(agent)
        several = rules_of(self.problem).several_agents
        say(seconds=seconds, assignment=[None if not agents else agents if several else agents[0] for agents in takers])


def say(**event: Any) -> None:
    print(json.dumps(event), flush=True)


def highs(model: Model, seconds: float, seed: int) -> tuple[float, bool]:
    import highspy

    solver, count = highspy.Highs(), len(model.cost)
    options: dict[str, Any] = {
        "output_flag": False,
        "time_limit": seconds,
        "random_seed": seed,
        "threads": CORES,
        "mip_rel_gap": 0.0,
    }
    if model.tuned:
        options |= {"presolve": "off", "mip_heuristic_effort": 0.5}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    every = np.arange(count, dtype=np.int32)
    solver.addVars(count, np.zeros(count), np.where(model.binary, 1, math.inf))
    solver.changeColsCost(count, every, model.cost)
    solver.changeColsIntegrality(count, every, model.binary.astype(np.uint8))
    for columns, values, least, most in model.rows:
        solver.addRow(least, most, len(columns), np.array(columns, np.int32), np.array(values, float))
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
    if model.tuned:
        solver.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
        solver.setHeuristics(pyscipopt.SCIP_PARAMSETTING.AGGRESSIVE)
    kinds = ["B" if binary else "C" for binary in model.binary]
    chosen = np.array(
        [solver.addVar(vtype=kind, obj=cost) for kind, cost in zip(kinds, model.cost, strict=True)], object
    )
    for columns, values, least, most in model.rows:
        total = pyscipopt.quicksum(chosen[columns] * values)
        solver.addCons(total == most if least == most else total <= most if most < math.inf else total >= least)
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
    # CP-SAT takes whole numbers only. Loads count in their last decimal place, and so do overtime, misses and the peak.
    grain = _scale(np.concatenate([[*values, least, most] for _, values, least, most in model.rows]))
    reach = max(np.abs(values).sum() + min(abs(least), abs(most)) for _, values, least, most in model.rows)
    unit, heaviest = np.where(model.binary, grain, 1), math.ceil(reach * grain)
    chosen = [program.new_int_var(0, 1 if binary else heaviest, "") for binary in model.binary]
    for columns, values, least, most in model.rows:
        total = cp_model.LinearExpr.weighted_sum([chosen[at] for at in columns], _whole(unit[columns] * values))
        program.add_linear_constraint(
            total,
            cp_model.INT_MIN if least == -math.inf else round(least * grain),
            cp_model.INT_MAX if most == math.inf else round(most * grain),
        )
    scale = _scale(model.cost) * (1 if model.binary.all() else grain)
    costs = _whole(model.cost * unit * scale / grain)
    (program.maximize if model.maximize else program.minimize)(cp_model.LinearExpr.weighted_sum(chosen, costs))

    class Listener(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            model.found(list(self.response_proto.solution))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.random_seed = seconds, seed
    solver.parameters.num_workers = CORES
    model.begin(f"CP-SAT {metadata.version('ortools')}")
    status = solver.solve(program, Listener())
    if status == cp_model.MODEL_INVALID:  # which must not pass for a search that found no plan
        raise ValueError(program.validate())
    return solver.best_objective_bound / scale, status == cp_model.OPTIMAL


def gurobi(model: Model, seconds: float, seed: int) -> tuple[float, bool]:
    try:
        import gurobipy
    except ModuleNotFoundError:
        raise Unavailable("the package gurobipy is not installed") from None

    codes = gurobipy.GRB
    settings = {"OutputFlag": 0, "TimeLimit": seconds, "Seed": seed, "Threads": CORES, "MIPGap": 0.0}
    solver = gurobipy.Model(env=gurobipy.Env(params=settings))
    chosen = [
        solver.addVar(obj=cost, vtype=codes.BINARY if binary else codes.CONTINUOUS)
        for binary, cost in zip(model.binary, model.cost, strict=True)
    ]
    for columns, values, least, most in model.rows:
        total = gurobipy.LinExpr(list(values), [chosen[at] for at in columns])
        solver.addLConstr(total == most if least == most else total <= most if most < math.inf else total >= least)
    solver.ModelSense = codes.MAXIMIZE if model.maximize else codes.MINIMIZE
    solver.update()

    def listen(_: object, where: int) -> None:
        if where == codes.Callback.MIPSOL:
            model.found(solver.cbGetSolution(chosen))

    model.begin(f"Gurobi {metadata.version('gurobipy')}")
    try:
        solver.optimize(listen)
    except gurobipy.GurobiError as error:
        if error.errno != codes.Error.SIZE_LIMIT_EXCEEDED:
            raise
        size = f"{len(chosen):,} variables and {len(model.rows):,} rows"
        raise Unavailable(f"a model of {size} is too large for its licence") from None
    if solver.SolCount:
        model.found(solver.getAttr("X", chosen))
    return math.inf if solver.Status == codes.INFEASIBLE else solver.ObjBound, solver.Status == codes.OPTIMAL


def _scale(numbers: Table) -> int:
    """The least factor that makes the finite numbers whole, or FINEST."""
    distinct = np.unique(numbers[np.isfinite(numbers)])
    return min(math.lcm(*(exact(number).denominator for number in distinct)), FINEST)


def _whole(numbers: Table) -> list[int]:
    return np.rint(numbers).astype(np.int64).tolist()


if __name__ == "__main__":
    name, path, limit, random_seed, variant = sys.argv[1:]
    solve = {"highs": highs, "scip": scip, "cpsat": cpsat, GUROBI: gurobi}[name]
    model = Model(pickle.loads(Path(path).read_bytes()), variant == TUNED)
    try:
        bound, proved = solve(model, float(limit), int(random_seed))
    except Unavailable as reason:
        say(unavailable=str(reason))
    else:
        say(bound=bound if abs(bound) < 1e19 else None, proved=proved, seconds=time.monotonic() - model.start)
