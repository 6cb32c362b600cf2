"""Depth-first branch and bound on one program. It can pause between any two pivots."""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import hot_kernel
from parcolony.model.arrays import Floats, Longs, Stream
from parcolony.relaxation.lp.branching import MOST_TRIALS, Branching, choose, learn
from parcolony.relaxation.lp.dual_simplex import BOUND, Simplex
from parcolony.relaxation.lp.program import Program
from parcolony.relaxation.lp.relaxation import INFEASIBLE, PAUSED, SOLVED, new_simplex, new_vertex, relax
from parcolony.relaxation.lp.safe_bound import reduced_cost

FOUND, EXHAUSTED = 1, 2  # besides PAUSED
# The places of `Tree.numbers`.
DEPTH, FIXED = 0, 1  # the lengths of the path and of the trail
OFFERED = 2  # above FIXED if the caller has judged this node's values
IS_NEW = 3  # the pseudo-costs have not yet learnt from this node
TRIAL_CREDIT, NODES = 4, 5

TRIAL_SHARE = 0.5  # the work of trial pivots, for each unit of the nodes'


class Tree(NamedTuple):
    """The path to the present node. The bounds of the program are that node's."""

    program: Program
    simplex: Simplex
    branching: Branching
    numbers: Longs
    trail: Longs  # the columns that have been fixed, in order
    branch: Longs  # for each depth, the place in the trail of the column that was branched on ...
    is_last: Longs  # ... whether its other value has been searched ...
    value: Floats  # ... its value in the parent ...
    bound: Floats  # ... and the parent's bound


def new_tree(program: Program, side: Floats, gains: Floats, counts: Floats) -> Tree:
    rows, count = len(program.rows.start) - 1, program.binaries
    branching = Branching(gains, counts, np.zeros(rows), new_vertex(side.copy(), rows), np.zeros(rows, np.int64))
    numbers, (trail, branch, is_last) = np.zeros(NODES + 1, np.int64), np.zeros((3, count), np.int64)
    value, bound = np.zeros((2, count))
    return Tree(program, new_simplex(program, side), branching, numbers, trail, branch, is_last, value, bound)


@hot_kernel
def explore(tree: Tree, stream: Stream, cutoff: float, most_work: int) -> tuple[int, int]:
    """Search for solutions that cost at most the cutoff. Returns what came of it, and the work done.

    After FOUND, the caller must judge the rounded values. A node without a free binary column then counts as searched.
    """
    program, simplex, numbers, work = tree.program, tree.simplex, tree.numbers, 0
    while work < most_work:
        outcome, spent = relax(program, simplex, stream, cutoff, most_work - work)
        work, bound, column, first = work + spent, simplex.vertex.numbers[BOUND], -1, 0
        numbers[TRIAL_CREDIT] += int(TRIAL_SHARE * spent)
        if outcome == PAUSED:
            break
        if numbers[IS_NEW] and outcome != INFEASIBLE:
            _learn_from_parent(tree, min(bound, cutoff))
        numbers[IS_NEW] = 0
        if outcome == SOLVED:
            _fix_by_reduced_costs(tree, bound, cutoff)
            trials = MOST_TRIALS if numbers[TRIAL_CREDIT] > 0 else 0
            column, first, spent = choose(program, simplex, tree.branching, cutoff, trials)
            numbers[TRIAL_CREDIT] -= spent
            work += spent + 2 * program.binaries + 4 * len(simplex.duals) + 200
            if column < 0 and numbers[OFFERED] <= numbers[FIXED]:
                numbers[OFFERED] = numbers[FIXED] + 1  # They are offered again only if more columns are fixed.
                return FOUND, work
            if column < 0:  # The values are whole, and yet the bound has not closed the node.
                column, first = _greatest_free(tree), 1
        if column >= 0:
            depth = numbers[DEPTH]
            tree.branch[depth], tree.is_last[depth], numbers[DEPTH] = numbers[FIXED], 0, depth + 1
            tree.value[depth], tree.bound[depth] = simplex.vertex.value[column], bound
            _fix(tree, column, first)
        elif not _backtrack(tree, cutoff):
            return EXHAUSTED, work
        numbers[OFFERED], numbers[IS_NEW] = 0, 1
        numbers[NODES] += 1
    return PAUSED, work


@hot_kernel
def _fix(tree: Tree, column: int, value: int) -> None:
    tree.program.lower[column] = tree.program.upper[column] = value
    tree.trail[tree.numbers[FIXED]] = column
    tree.numbers[FIXED] += 1


@hot_kernel
def _fix_by_reduced_costs(tree: Tree, bound: float, cutoff: float) -> None:
    """Only columns that are at the favoured bound already, so that the values stay as they are."""
    program, vertex = tree.program, tree.simplex.vertex
    for column in range(program.binaries):
        loss = vertex.reduced[column] * vertex.side[column]
        if bound + loss > cutoff and program.lower[column] < program.upper[column]:
            _fix(tree, column, int(vertex.side[column] < 0))


@hot_kernel
def _learn_from_parent(tree: Tree, bound: float) -> None:
    depth = tree.numbers[DEPTH] - 1
    column = tree.trail[tree.branch[depth]]
    distance = abs(tree.program.lower[column] - tree.value[depth])
    if distance > 0.01 and np.isfinite(bound - tree.bound[depth]):
        learn(tree.branching, column, int(tree.program.lower[column]), (bound - tree.bound[depth]) / distance)


@hot_kernel
def _greatest_free(tree: Tree) -> int:
    program, value, chosen = tree.program, tree.simplex.vertex.value, -1
    for column in range(program.binaries):
        if program.lower[column] < program.upper[column] and (chosen < 0 or value[column] > value[chosen]):
            chosen = column
    return chosen


@hot_kernel
def _backtrack(tree: Tree, cutoff: float) -> bool:
    """Go to the next open node, if there is one. Columns that were fixed at zero lack their reduced costs."""
    program, simplex, numbers, depth = tree.program, tree.simplex, tree.numbers, tree.numbers[DEPTH] - 1
    while depth >= 0 and (tree.is_last[depth] or tree.bound[depth] > cutoff):
        depth -= 1
    if depth < 0:
        return False
    branched = tree.trail[tree.branch[depth]]
    other = 1 - int(program.lower[branched])
    for place in range(tree.branch[depth], numbers[FIXED]):
        column = tree.trail[place]
        if program.upper[column] == 0:
            simplex.vertex.reduced[column] = reduced_cost(program, simplex.duals, 1.0, column)[0]
        program.lower[column], program.upper[column] = 0, 1
    numbers[DEPTH], numbers[FIXED], tree.is_last[depth] = depth + 1, tree.branch[depth], 1
    _fix(tree, branched, other)
    return True
