"""The options that the bandits choose from."""

from enum import Enum, auto
from typing import Any

from parcolony.model.arrays import Floats, Indices
from parcolony.search.guided.bandit import new_tallies


class Origin(Enum):
    """What a trip starts from."""

    NOTHING = auto()  # all tasks are free
    MEMBER = auto()  # a plan of the population
    TWO_MEMBERS = auto()  # one plan, with the tasks on which another differs set free
    MEMBER_AND_INCUMBENT = auto()  # likewise, with the best plan of all colonies as the other
    INCUMBENT = auto()


Options = dict[str, tuple[Any, ...]]

# Sharpness is in natural logarithms for the excess over the bound that falls to one agent.
START: Options = {
    "origin": tuple(Origin),
    "sharpness": (2.5, 0.5, 1.0, 1.6, 4.0, 6.5, 12.0),
    "doubt": (1.5, 4.0, 1e9),
    "noise": (0.4, 0.1, 1.2),
    "loyalty": (0.7, 1.5, 3.0),
    "short_term": (0.0, 0.7, 1.5),
    "long_term": (0.0, 0.7),
}
STEP: Options = {
    "agent_share": (1.0, 0.5, 0.25, 0.08),
    "sharpness": (2.5, 0.5, 1.0, 1.6, 4.0, 6.5, 12.0),
    "doubt": (1.5, 4.0, 1e9),
    "noise": (0.4, 0.1, 1.2),
    "loyalty": (0.0, 0.7, 1.5),
    "short_term": (0.0, 0.7, 1.5),
    "long_term": (0.0, 0.7),
}


def tallies_for(options: Options) -> Floats:
    return new_tallies([len(values) for values in options.values()])


def picked(options: Options, picks: Indices) -> dict[str, Any]:
    return {aspect: values[pick] for (aspect, values), pick in zip(options.items(), picks.tolist(), strict=True)}
