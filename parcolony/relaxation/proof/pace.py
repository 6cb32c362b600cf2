"""How hard the ascent works at the root, and at each node of branch and bound."""

from typing import NamedTuple


class Ascent(NamedTuple):
    evaluations: int  # the most; at a node, more makes the tree smaller and each node dearer
    patience: int  # evaluations without gain before the aim is halved
    aim: float  # what the first step tries to gain, times a node's distance to the cutoff or the root's price bound
    momentum: float  # the share of the last direction in the next, which damps zigzags


class Pace(NamedTuple):
    root: Ascent
    node: Ascent


USUAL = Pace(root=Ascent(4000, 15, 0.0, 0.8), node=Ascent(30, 4, 1.5, 0.5))
# Agents go in and out of use as wholes, so the subgradients zigzag more, and a decision moves the multipliers further.
CHOOSING_AGENTS = Pace(root=Ascent(600, 20, 0.5, 0.85), node=Ascent(60, 8, 12.0, 0.85))
