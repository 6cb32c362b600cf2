"""How hard branch and bound works at each node, and how fast its cutoffs rise."""

from typing import NamedTuple


class Ascent(NamedTuple):
    evaluations: int  # the most; at a node, more makes the tree smaller and each node dearer
    patience: int  # evaluations without gain before the aim is halved
    aim: float  # at first: for a node, in distances to the cutoff; for the root, at least this share of the price bound
    least_aim: float  # in grains
    momentum: float  # the share of the last direction in the next, which damps zigzags
    most_faults: int  # packings are completed to a plan if they miss or repeat no more tasks


class Pace(NamedTuple):
    root: Ascent
    node: Ascent
    first_rise: float  # of the gap, or of what the ascent gained if that is less: where the first cutoff lies
    quick_search: float  # work so small that it says nothing of how fast the searches grow


PLAIN = Pace(Ascent(4000, 15, 0.0, 0.01, 0.8, 0), Ascent(30, 4, 1.5, 0.01, 0.5, 0), 0.0, 1e6)
# Agents go in and out of use as wholes, so the subgradients zigzag more, and a decision moves the multipliers further.
RULED = Pace(Ascent(600, 20, 0.5, 0.01, 0.85, 16), Ascent(60, 8, 12.0, 0.01, 0.85, 16), 0.125, 2e7)
