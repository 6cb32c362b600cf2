"""What the tests of whole runs share."""

import numpy as np

from parcolony import Problem
from parcolony.model.generator import generate

METHODS = ("guided", "classic")
RING_RULES = {"plain": {}, "optional tasks": {"optional": True}, "two resources": {"resources": 2}}


def open_problem():
    """Feasible at once, but neither solved nor proved within the few iterations of a test."""
    return generate("D", 10, 100, seed=5)


def with_goals(*goals, **rules):
    """Neither its cost nor a peak is proved within the few iterations of a test."""
    plain, rng = open_problem(), np.random.default_rng(0)
    weight = 100 * plain.weight + rng.integers(100, size=plain.weight.shape)
    return Problem(plain.cost, weight, 100 * plain.capacity, goals=goals, **rules)


def ring_problem(agents=90, tasks=600, *, resources=1, optional=False):
    """Agents stand on a ring, and each task may go to the five nearest. So gains are local."""
    rng = np.random.default_rng(0)
    task = np.repeat(np.arange(tasks), 5)
    agent = (task * agents // tasks + np.tile(np.arange(5), tasks)) % agents
    weight = rng.integers(5, 60, (resources, len(task)))
    cost = 80 - weight[0] + rng.integers(20, size=len(task))
    capacity = np.full((resources, agents), int((18 if optional else 30) * tasks / agents))
    limits = (weight[0], capacity[0]) if resources == 1 else (weight, capacity)
    return Problem.from_pairs(agent, task, cost, *limits, unassigned_cost=100 if optional else None)


def machines():
    """The least peak load on unrelated machines. Its plan and its bound both improve for a while."""
    return Problem(weight=np.random.default_rng(1).integers(100, 10_000, (10, 100)), minimize_peak_load=True)


def essence(result):
    """What must not depend on the clock, on saves or on stops."""
    return result.status, result.assignment, result.objective, result.bound, result.iterations, result.stop_reason


def after(iterations):
    """A callback that stops a run."""
    return lambda progress: progress.iterations >= iterations


def finished(steps):
    """What a generator returns."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value
