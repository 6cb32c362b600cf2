"""How hard the ascent works at the root, and at each node of branch and bound."""

from typing import NamedTuple

from parcolony.model.instance import Instance


class Ascent(NamedTuple):
    evaluations: int  # the most; at a node, more makes the tree smaller and each node dearer
    patience: int  # evaluations without gain before the aim is halved
    aim: float  # what the first step tries to gain, times a node's distance to the cutoff or the root's price bound
    momentum: float  # the share of the last direction in the next, which damps zigzags
    estimates: int = 0  # the most evaluations in a row that the bundle may stand in for


class Pace(NamedTuple):
    root: Ascent
    node: Ascent


USUAL = Pace(root=Ascent(4000, 15, 0.0, 0.8), node=Ascent(30, 4, 1.5, 0.5))
BUNDLED = USUAL._replace(node=Ascent(35, 5, 1.35, 0.55, estimates=15))
BUNDLED_TASKS = 40  # for each agent; with more, a knapsack seldom returns to a pattern
# Agents go in and out of use as wholes, so the subgradients zigzag more, and a decision moves the multipliers further.
CHOOSING_AGENTS = Pace(root=Ascent(600, 20, 0.5, 0.85), node=Ascent(60, 8, 12.0, 0.85))


def pace_for(instance: Instance) -> Pace:
    if instance.has_choice:
        return CHOOSING_AGENTS
    is_plain = not instance.has_rules and instance.resources == 1
    return BUNDLED if is_plain and instance.tasks <= BUNDLED_TASKS * instance.agents else USUAL
