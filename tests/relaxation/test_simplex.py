import numpy as np
import pytest

from parcolony.relaxation.simplex import Program


def test_the_simplex_method_agrees_with_highs_as_the_demand_and_the_columns_change():
    linprog = pytest.importorskip("scipy.optimize").linprog
    rng = np.random.default_rng(0)
    columns = np.vstack([np.eye(12), -np.eye(12), rng.integers(0, 3, (60, 12))]).astype(np.int32)
    cost = np.concatenate([np.full(12, 9.0), np.zeros(12), rng.integers(1, 3, 60)])
    program = Program.of_slacks(cost[:12]).with_columns(columns[12:], cost[12:])
    for _ in range(20):
        demand, usable = rng.integers(0, 5, 12), np.append(np.ones(24, bool), rng.random(60) < 0.7)
        solution = program.solve(demand, usable, 10**9)
        assert solution.amount @ cost[program.basis] == pytest.approx(
            linprog(cost[usable], A_eq=columns[usable].T, b_eq=demand).fun, abs=1e-4
        )
