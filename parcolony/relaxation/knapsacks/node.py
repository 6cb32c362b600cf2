"""A node of the tree: the options that are not struck out, and the last evaluation of the bound on them.

The options are the pairs. Under rules, each agent adds two more after those: to stay idle, and to be in use.
"""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import hot_kernel, inline_kernel
from parcolony.model.arrays import Floats, Indices, Longs

ALIVE = 2**31 - 1  # in place of the depth at which an option was struck out


class Subproblem(NamedTuple):
    """The pairs that a plan may use, agent by agent."""

    task: Indices
    agent: Indices
    cost: Floats
    weight: Longs  # resource × pair; never above the user's
    capacity: Longs  # resource × agent
    unit: Floats  # resource × agent: the heaviest task
    scarcest: Longs  # for each agent, the resource of its knapsack
    least_reward: float  # zero without rules; under them, clipping the rewards there stalls the ascent


class Node(NamedTuple):
    """A *spot* is a place in `open`. In `taken` and `penalty`, the agents' options keep their own numbers."""

    options: Indices  # for each task, its live pairs; with one, the task is settled
    plan: Indices  # for each task, the pair that settled it, or that the plan just found gives it
    room: Longs  # resource × agent, after the settled tasks
    start: Longs  # where each agent's pairs begin in `open`; one more entry marks the end
    open: Indices  # the live pairs of unsettled tasks
    slope: Floats  # a subgradient
    taken: Floats  # for each spot, 1 if its agent packed the pair
    penalty: Floats  # for each spot, the least that a plan with its pair costs above the bound
    reward: Floats  # for each task
    leaving: Floats  # for each task, what all agents together lose without it


def new_node(sub: Subproblem, tasks: int, options: int, multipliers: int) -> Node:
    return Node(
        options=np.zeros(tasks, np.int32),
        plan=np.zeros(tasks, np.int32),
        room=np.zeros_like(sub.capacity),
        start=np.zeros(len(sub.scarcest) + 1, np.int64),
        open=np.zeros(len(sub.task), np.int32),
        slope=np.zeros(multipliers),
        taken=np.zeros(options),
        penalty=np.zeros(options),
        reward=np.zeros(tasks),
        leaving=np.zeros(tasks),
    )


@inline_kernel
def idle_option(sub: Subproblem, agent: int) -> int:
    """The option to be in use is the next."""
    return len(sub.task) + 2 * agent


@inline_kernel
def is_undecided(struck: Indices, idle: int) -> bool:
    """Whether the agent with that option to stay idle still has both of its options."""
    return bool(struck[idle] == ALIVE and struck[idle + 1] == ALIVE)


@inline_kernel
def strike(struck: Indices, option: int, depth: int) -> None:
    if struck[option] == ALIVE:
        struck[option] = depth


@hot_kernel
def occupy(sub: Subproblem, room: Longs, pair: int, times: int) -> bool:
    """Take a pair's weights from its agent's room, or with -1 give them back. Says whether the room suffices."""
    fits = True
    for resource in range(len(room)):
        room[resource, sub.agent[pair]] -= times * sub.weight[resource, pair]
        fits &= room[resource, sub.agent[pair]] >= 0
    return fits
