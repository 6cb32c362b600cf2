"""Check every bound and proof against exact optima, on the numbers that tolerances get wrong.

Half of the cases are solved as a user would, with enumeration or without. The rest go to the prover alone, with good
prices or with none: ants that find the optimum at once would hide a proof that cuts it off.
"""

import argparse
import math
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

import parcolony
from parcolony import Problem
from parcolony.model.problem import rules_of
from parcolony.model.proof import Proof
from parcolony.model.standard import standardise
from parcolony.relaxation.linear.prices import capacity_prices
from parcolony.relaxation.proof.prover import Prover
from parcolony.run.outcome import user_bound
from scripts.proof_cases import Case, make_case, optimum, typed
from scripts.ruled_cases import make_ruled_case
from scripts.spanning_cases import make_spanning_case
from tests.oracles import feasible_plans

ITERATIONS = 3
PROVER_STEPS = 100


class Claim(NamedTuple):
    status: str
    assignment: list[int | None] | None
    bounds: list[float | None]  # all that were given on the way


def by_solve(problem: Problem) -> Claim:
    result = parcolony.solve(problem, iterations=ITERATIONS)
    return Claim(result.status, result.assignment, [*(step.bound for step in result.history), result.bound])


def by_search(problem: Problem) -> Claim:
    """The way that a larger problem takes."""
    with mock.patch("parcolony.run.route.TINY_PAIRS", 0):
        return by_solve(problem)


def by_prover(problem: Problem, priced: bool = True) -> Claim:
    instance = standardise(problem)
    if not np.diff(instance.pairs.start).all():
        return Claim("infeasible", None, [])
    prices = capacity_prices(instance) if priced else np.zeros(instance.capacity.shape)
    prover, plan, bounds = Prover(instance, prices, Proof()), None, []
    for _ in range(PROVER_STEPS):
        bound, found, *_ = prover.step(plan)
        plan = found or plan
        bounds.append(user_bound(instance, bound, plan))
        if prover.is_idle:
            break
    if plan is None:
        return Claim("infeasible" if bound == math.inf else "unknown", None, bounds)
    status = "optimal" if instance.proves_optimal(bound, plan) else "feasible"
    return Claim(status, instance.to_assignment(plan.agents), bounds)


WAYS: dict[str, Callable[[Problem], Claim]] = {
    "solve": by_solve,
    "solve without enumeration": by_search,
    "prover": by_prover,
    "prover without prices": lambda problem: by_prover(problem, priced=False),
}


def exact_optimum(case: Case, only: Sequence[Any] | None = None) -> Fraction | None:
    """As `optimum`, but by enumeration if there are rules."""
    problem = case.problem
    if case.spanning is None and not rules_of(problem).stated():
        return optimum(problem, only)
    plans = (
        feasible_plans(problem) if case.spanning is None else ((plan, cost) for plan, (cost,) in case.spanning.plans())
    )
    values = [value for assignment, value in plans if only is None or assignment == only]
    return (max if problem.maximize else min)(values, default=None)


def faults(case: Case, best: Fraction | None, claim: Claim) -> Iterator[str]:
    """What is false in a claim, given the optimum."""
    sign = -1 if case.problem.maximize else 1
    objective = None if claim.assignment is None else exact_optimum(case, only=claim.assignment)
    if claim.assignment is not None and objective is None:
        yield "the assignment is not feasible"
    if best is None:
        return
    if claim.status == "infeasible":
        yield f"called infeasible, but the optimum is {best}"
    if claim.status == "optimal" and (objective is None or abs(objective - best) > case.tolerance):
        yield f"{objective} is called optimal, but the optimum is {best}"
    for bound in set(claim.bounds):
        # An optimum that no float holds is shown by the nearest, as the objective and as the bound that proves it.
        rounded = claim.status == "optimal" and typed(float(best)) != best and bound == float(best)
        if bound is not None and sign * typed(bound) > sign * best and not rounded:
            yield f"the bound {bound!r} passes the optimum {best}"


def check(seeds: range, make: Callable[[int], Case] = make_case) -> tuple[list[str], Counter[str]]:
    """The faults in these cases, and how many ended in each status."""
    found: list[str] = []
    statuses: Counter[str] = Counter()
    for seed in seeds:
        case, way = make(seed), list(WAYS)[seed % len(WAYS)]
        claim = WAYS[way](case.problem)
        statuses[f"{way}: {claim.status}"] += 1
        best = exact_optimum(case)
        found += [f"case {seed} ({case.kind}), {way}: {fault}" for fault in faults(case, best, claim)]
    return found, statuses


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m scripts.check_proofs", description=__doc__)
    parser.add_argument("--cases", type=int, default=20_000, help="how many (default: %(default)s)")
    parser.add_argument("--first", type=int, default=0, help="the seed of the first (default: %(default)s)")
    parser.add_argument("--rules", action="store_true", help="add a random mix of rules to each case")
    parser.add_argument("--spanning", action="store_true", help="add limits and other rules that span agents too")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.cases)
    make = make_spanning_case if options.spanning else make_ruled_case if options.rules else make_case
    found, statuses = check(seeds, make)
    for line in (*found, *(f"{status} {count:,}" for status, count in sorted(statuses.items()))):
        print(line)
    print(f"{options.cases:,} cases, {len(found):,} false claims")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
