"""The ascent of a node's Lagrangian bound, by subgradient steps with momentum."""

from parcolony.compiled.kernel import hot_kernel
from parcolony.relaxation.knapsacks.node import Node, Subproblem
from parcolony.relaxation.proof.pace import Ascent
from parcolony.relaxation.proof.search import Search

MEMORY = 0.88  # the share of the last `usage` in the next
SMOOTHING = 0.2  # the share of each step in the mean of the multipliers
LEAST_AIM = 0.01  # in grains: an ascent that aims to gain less is over


@hot_kernel
def has_ascended(search: Search, pace: Ascent) -> bool:
    """It also has if a better incumbent has brought the cutoff below the node's best value."""
    place = search.place[0]
    has_stalled = place.evaluations and place.aim < LEAST_AIM * place.grain
    return bool(place.evaluations >= pace.evaluations or has_stalled or place.value > place.cutoff)


@hot_kernel
def climb(sub: Subproblem, node: Node, search: Search, pace: Ascent, value: float) -> None:
    """Take in an evaluation of the bound, and move the multipliers.

    The step has Polyak's length: were the bound linear, it would end at the best value so far plus the aim. The aim
    doubles after a step that gains half of it, and is halved once the pace's patience has run out without any gain.
    """
    place, tasks = search.place[0], len(node.options)
    fresh = place.evaluations == 0
    place.evaluations += 1
    place.stalls += 1
    if fresh and place.branches:
        place.aim = pace.aim * (place.cutoff - value + place.grain)
    if value > place.value:
        place.aim *= 2 if not fresh and value > place.value + place.aim / 2 else 1
        place.value, place.stalls = value, 0
        for index in range(len(search.best) if fresh or not pace.estimates else 0):
            search.best[index] = search.multipliers[index]
    elif place.stalls >= pace.patience:
        place.aim, place.stalls = place.aim / 2, 0

    memory, momentum = (0.0, 0.0) if fresh else (MEMORY, pace.momentum)
    for spot in range(node.start[-1]):
        search.usage[spot] = node.taken[spot] + memory * (search.usage[spot] - node.taken[spot])
    for option in range(len(sub.task), len(search.usage)):
        search.usage[option] = node.taken[option] + memory * (search.usage[option] - node.taken[option])
    steepness = length = 0.0
    for index in range(len(search.direction)):
        slope = node.slope[index]
        if index >= tasks and slope < 0 and search.multipliers[index] == 0:  # a price cannot fall below zero
            slope = 0.0
        search.direction[index] = direction = slope + momentum * search.direction[index]
        steepness += slope * slope
        length += direction * direction
    if steepness == 0:  # no step can gain on these multipliers, so the ascent ends with them
        place.aim = 0.0
        for index in range(len(search.best) if pace.estimates else 0):
            search.best[index] = search.multipliers[index]
        return
    stride = (place.value + place.aim - value) / (length if length > steepness else steepness)
    for index in range(len(search.direction)):
        moved = search.multipliers[index] + stride * search.direction[index]
        least = sub.least_reward if index < tasks else 0.0
        search.multipliers[index] = moved if moved > least else least
    # The highest estimate is often just the most mistaken, so with estimates the mean of the last steps counts as best.
    for index in range(len(search.best) if pace.estimates else 0):
        search.best[index] += SMOOTHING * (search.multipliers[index] - search.best[index])
