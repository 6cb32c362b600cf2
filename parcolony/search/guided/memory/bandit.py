"""Choosing among options by what each has earned for its work.

A choice has several aspects, and each aspect is learnt on its own: a few dozen tallies fill far sooner than one for
every combination.
"""

import math

import numpy as np

from parcolony.compiled.kernel import hot_kernel
from parcolony.compiled.random import uniform
from parcolony.model.arrays import Floats, Indices, Stream

REWARD, WORK = 0, 1
FADE = 0.9995  # what is left of the tallies after each choice; lower follows the run's phases sooner, but learns less
HOPE = 30  # An untried option is expected to earn this many rewards in as much work as all options have had.


def new_tallies(options: list[int]) -> Floats:
    """Reward and work × aspect × option, for aspects with these numbers of options."""
    tallies = np.zeros((2, len(options), max(options)))
    for aspect, count in enumerate(options):
        tallies[WORK, aspect, count:] = np.inf
    return tallies


@hot_kernel
def choose(tallies: Floats, picks: Indices, stream: Stream) -> None:
    """Pick an option of each aspect by Thompson sampling: the best in one random draw of their rates of reward."""
    for aspect in range(len(picks)):
        spent = 1.0
        for work in tallies[WORK, aspect]:
            spent += work if work < np.inf else 0.0
        best = -1.0
        for option in range(tallies.shape[2]):
            # A gamma variate by Wilson and Hilferty's cube, with a logistic variate for the normal one.
            shape, chance = 1 + tallies[REWARD, aspect, option], min(max(uniform(stream), 1e-9), 1 - 1e-9)
            root = 1 - 1 / (9 * shape) + 0.58 * math.log(chance / (1 - chance)) / math.sqrt(9 * shape)
            rate = shape * max(root, 0.01) ** 3 / (tallies[WORK, aspect, option] + spent / HOPE)
            if rate > best:
                picks[aspect], best = option, rate


@hot_kernel
def credit(tallies: Floats, picks: Indices, reward: float, work: float) -> None:
    for aspect in range(len(picks)):
        for option in range(tallies.shape[2]):
            picked = option == picks[aspect]
            tallies[REWARD, aspect, option] = FADE * tallies[REWARD, aspect, option] + picked * reward
            tallies[WORK, aspect, option] = FADE * tallies[WORK, aspect, option] + picked * work
