"""What the totals of the sides imply, in whole numbers: which pairs no longer fit, and which penalties are certain."""

import numpy as np

from parcolony.compiled.kernel import hot_kernel
from parcolony.model.arrays import Indices, Longs
from parcolony.relaxation.knapsacks.node import ALIVE, Node
from parcolony.relaxation.knapsacks.sides import Sides


@hot_kernel
def keep_to_sides(node: Node, sides: Sides, struck: Indices, depth: int) -> bool:
    """Fill in the sides' room and slack, and strike out the pairs that a hard one forbids. Says whether any went."""
    for side in range(len(sides.limit)):
        sides.room[side] = sides.limit[side]
    for task in range(len(node.options)):
        if node.options[task] == 1:
            _count(sides, node.plan[task], sides.room)
    for side in range(len(sides.limit)):
        sides.slack[side] = sides.room[side]
    for task in range(len(node.options)):
        for index in range(_find_lightest(node, sides, struck, task)):
            sides.slack[sides.met[index]] -= sides.lightest[sides.met[index]]

    changed = False
    for task in range(len(node.options)):
        met, needed = _find_lightest(node, sides, struck, task), 0
        for index in range(met):
            needed += _is_too_much(sides, sides.met[index], 0)  # the task must then take a pair that is in the side
        for place in range(sides.task_start[task], sides.task_start[task + 1] if met else 0):
            pair, fits, served = sides.by_task[place], True, 0
            if struck[pair] == ALIVE:
                for entry in range(sides.start[pair], sides.start[pair + 1]):
                    fits &= not _is_too_much(sides, sides.side[entry], sides.weight[entry])
                    served += _is_too_much(sides, sides.side[entry], 0)
                if served < needed or not fits:
                    struck[pair], changed = depth, True
    return changed


@hot_kernel
def pay_certain_excess(sides: Sides) -> float:
    """The penalty for what no plan of the node avoids, which is infinite for a hard side. The room grows by as much."""
    cost = 0.0
    for side in range(len(sides.limit)):
        if sides.slack[side] < 0:
            cost -= sides.penalty[side] * sides.slack[side]
            sides.room[side] -= sides.slack[side]
    return cost


@hot_kernel
def cost_of_sides(node: Node, sides: Sides) -> float:
    """The penalties of `node.plan`, which are infinite if it passes a hard side."""
    left, cost = sides.lightest, 0.0
    for side in range(len(left)):
        left[side] = sides.limit[side]
    for task in range(len(node.options)):
        _count(sides, node.plan[task], left)
    for side in range(len(left)):
        cost -= sides.penalty[side] * left[side] if left[side] < 0 else 0.0
    return cost


@hot_kernel
def _count(sides: Sides, pair: int, left: Longs) -> None:
    for entry in range(sides.start[pair], sides.start[pair + 1]):
        left[sides.side[entry]] -= sides.weight[entry]


@hot_kernel
def _is_too_much(sides: Sides, side: int, weight: int) -> bool:
    """For the task whose lightest weights were found last."""
    return bool(weight - sides.lightest[side] > sides.slack[side] and sides.penalty[side] == np.inf)


@hot_kernel
def _find_lightest(node: Node, sides: Sides, struck: Indices, task: int) -> int:
    """List in `met` the sides that an open task may count in, and find the least that it counts. Returns how many."""
    met = 0
    for place in range(sides.task_start[task], sides.task_start[task + 1] if node.options[task] > 1 else 0):
        pair = sides.by_task[place]
        for entry in range(sides.start[pair], sides.start[pair + 1] if struck[pair] == ALIVE else 0):
            side, weight = sides.side[entry], sides.weight[entry]
            if not sides.holders[side]:
                sides.met[met], sides.lightest[side], met = side, weight, met + 1
            sides.holders[side] += 1
            sides.lightest[side] = min(sides.lightest[side], weight)
    for index in range(met):
        side = sides.met[index]
        if sides.holders[side] < node.options[task]:
            sides.lightest[side] = min(sides.lightest[side], 0)
        sides.holders[side] = 0
    return met
