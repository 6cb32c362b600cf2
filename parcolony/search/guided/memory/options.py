"""The options that the bandits choose from."""

import math
from enum import Enum, auto
from typing import Any

from parcolony.model.arrays import Floats, Indices
from parcolony.search.guided.memory.bandit import new_tallies

ALL_AGENTS = 10**9


class Origin(Enum):
    """What a trip starts from."""

    NOTHING = auto()  # all tasks are free
    MEMBER = auto()  # a plan of the population
    TWO_MEMBERS = auto()  # one plan, with the tasks on which another differs set free
    MEMBER_AND_INCUMBENT = auto()  # likewise, with the best plan of all colonies as the other
    INCUMBENT = auto()


Options = dict[str, tuple[Any, ...]]

# The aspects are the fields of `Move`, but sharpness is yet to be divided by the temperature. The first option of each
# is a safe one, which a colony's first trip takes.
SHARPNESS = (2.5, 0.8, 1.5, 4.0, 7.0)
DOUBT = (1.5, 4.0, math.inf)

# Noise and pheromone hold for a whole trip, which earns only by a find that is new. Were they chosen step by step,
# they would earn by leading each ant back to the same known plan.
TRIP: Options = {
    "origin": tuple(Origin),
    "sharpness": SHARPNESS,
    "doubt": DOUBT,
    "loyalty": (0.7, 1.5, 3.0),
    "noise": (0.15, 0.03, 0.5, 1.2),
    "short_term": (0.0, 0.8, 2.0),
    "long_term": (0.65, 0.85),
    "steady": (False, True),
}
BOLD = {"agents": ALL_AGENTS, "long_term": 0.0}  # the first step from nothing, or from two plans
# Every step of a steady trip. With hundreds of agents any step gains somewhere, so the steps' own bandit learns little.
STEADY = {"agents": ALL_AGENTS, "sharpness": 2.5, "doubt": 4.0, "loyalty": 1.5}
STEP: Options = {
    "agents": (ALL_AGENTS, 24, 12, 6),
    "sharpness": SHARPNESS,
    "doubt": DOUBT,
    "loyalty": (0.0, 0.7, 1.5),
}
PART_STEP: Options = {
    "agents": (48, 24, 200),
    "sharpness": (2.5, 1.5, 4.0),
    "doubt": (1.5, 4.0),
    "loyalty": (0.0, 0.4),
    "noise": (0.15, 0.8),
    "short_term": (0.0, 0.4),
    "long_term": (0.0,),  # Only the incumbent lays it here, so it would rule out every other pair.
}


def tallies_for(options: Options) -> Floats:
    return new_tallies([len(values) for values in options.values()])


def picked(options: Options, picks: Indices) -> dict[str, Any]:
    return {aspect: values[pick] for (aspect, values), pick in zip(options.items(), picks.tolist(), strict=True)}
