"""All that one depth-first search remembers, and what a rank learns from all of its searches."""

from typing import Any, NamedTuple

from parcolony.model.arrays import Floats, Indices
from parcolony.relaxation.state import named_numbers

PLACE = named_numbers(
    "floor",  # cheaper plans are another search's concern
    "cutoff",  # only plans that cost no more are sought
    "grain",  # the least difference in bound that matters
    "branches",  # 0 for a search that only ascends at the root
    "whole",  # 1 until a subtree is split off
    "depth",
    "evaluations",  # at this node
    "value",  # the best evaluation at this node, which may be a mere estimate until its ascent is over
    "aim",  # each step tries to gain this much on that bound
    "stalls",  # evaluations since the last gain
    "branch",  # the entry of the pseudo-costs that this node's bound is to teach, or 0
    "distance",  # the square root of how far that branch moved its pair's usage
)
GAIN, COUNT = range(2)


class Search(NamedTuple):
    place: Any  # one record of type PLACE
    struck: Indices  # for each pair and, under rules, each agent's options: the depth of its striking out, or ALIVE
    # For each depth.
    path: Indices  # the pair or option that was chosen there; the branch without it is still open
    chance: Floats  # its usage at the time
    reached: Floats  # the bound of the last ascent at the node there
    saved: Floats  # `best`; the last row serves all greater depths
    # The ascent.
    multipliers: Floats
    best: Floats  # the multipliers at which this node's ascent will end
    direction: Floats
    usage: Floats  # for each spot and each agent's option, how often it was taken of late
    shortfall: Floats  # for each knapsack, how far its last profit lay below its linear bound
