"""Which reading of each matrix fits the other tables best. Where none fits, the loader says what is wrong."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parcolony.formats.questions import by_value
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.guesser.headings import Sign
from parcolony.formats.tables.guesser.listing import OTHER, Listing
from parcolony.formats.tables.guesser.matrix import Matrix
from parcolony.model.errors import InputError

NAMES = ("none", "row"), ("column", "both")  # by whether the first column has names, and the first row
UNSEEN = 100  # a fault that the loader would let pass, and so must lose to any that it refuses


class Line(NamedTuple):
    """The agents or the tasks of one table."""

    kind: str
    source: str
    size: int
    names: list[str]


class Fit(NamedTuple):
    """The less, the better."""

    faults: float
    guesses: int  # lines of numbers that are taken for names without good evidence
    unmatched: int  # falls with each line of names that another table has too
    unusual: int  # of the way up


def choose(ways: Sequence[Sequence[Matrix]], listings: Sequence[Listing], account: Account) -> list[Matrix]:
    """`ways` has the readings of each matrix. The first matrix leads, and each other follows it as well as it can."""
    lists = [Line(each.kind, each.grid.source, len(each.body.codes), each.names) for each in listings]
    found = []
    for first in ways[0]:
        fits = [(_fit(first, lists), first)]
        for others in ways[1:]:
            fitting = [(_fit(other, _lines(first) + lists, first), other) for other in others]
            fits.append(min(fitting, key=lambda each: each[0]))
        found.append((Fit(*map(sum, zip(*(fit for fit, _ in fits), strict=True))), [matrix for _, matrix in fits]))
    found.sort(key=lambda each: each[0])
    fit, (first, *others) = found[0]
    if not fit.faults:
        _ask_of_names([chosen[0] for other, chosen in found if not other.faults], account)
        fits_turned = any(other[:3] == fit[:3] and chosen[0].agents is first.tasks for other, chosen in found)
        if fits_turned and first.codes.size > 1 and not any(matrix.is_hinted for matrix in (first, *others)):
            answers = (by_value(f"if its rows are {rows}", "--rows", rows) for rows in ("agents", "tasks"))
            account.ask(first.grid.source, "it can be read either way up", *answers)
        _refuse_unclear_order([line for matrix in (first, *others) for line in _lines(matrix)] + lists)
    if first.is_flipped and not (first.tasks.names or others):
        for gap in np.flatnonzero(np.diff(first.grid.rows) > 1)[:1]:
            account.assume(first.grid.source, f"the empty row {first.grid.rows[gap] + 1} is no task")
    return [first, *others]


def _lines(matrix: Matrix) -> list[Line]:
    return [Line(kind, matrix.grid.source, len(matrix.axis(kind).rows), matrix.axis(kind).names) for kind in OTHER]


def _fit(matrix: Matrix, known: list[Line], leader: Matrix | None = None) -> Fit:
    faults, matches, lines = 0.0, 0, _lines(matrix)
    for ours, crossing in (lines, lines[::-1]):
        for theirs in [line for line in known if line.kind == ours.kind]:
            if ours.names and theirs.names:
                share = _share(ours, theirs)
                faults, matches = faults + (share < 1) * (2 - share), matches + (share == 1)
            else:
                # Names on the wrong axis must not be passed over because the sizes happen to fit.
                rightly = max((_share(crossing, line) for line in known if line.kind != ours.kind), default=0)
                is_crossed = _share(crossing, theirs) > rightly and not crossing.names[0].isdigit()
                faults += 2 * (ours.size != theirs.size) + UNSEEN * is_crossed
        if leader and ours.names and matrix.axis(ours.kind).sign == Sign.DOUBTFUL:
            faults += UNSEEN * (not leader.axis(ours.kind).names)  # only the leader's names are asked about
    guesses = sum(bool(axis.names) and axis.sign == Sign.DOUBTFUL for axis in matrix.down_and_across)
    if matrix.is_hinted is not None:
        return Fit(faults, guesses, -matches, 0 if matrix.is_hinted else 3)
    return Fit(faults, guesses, -matches, matrix.is_flipped != leader.is_flipped if leader else 2 * matrix.is_flipped)


def _refuse_unclear_order(lines: list[Line]) -> None:
    for nameless in [line for line in lines if not line.names]:
        named = [line for line in lines if line.names and line.kind == nameless.kind]
        for other in [line for line in named if line.names != named[0].names]:
            raise InputError(
                f"{named[0].source} and {other.source} list the {other.kind}s in different orders, and "
                f"{nameless.source} does not name them, so its order is unclear; add the names"
            )


def _share(ours: Line, theirs: Line) -> float:
    """Of all their names, those that both have."""
    if ours.names == theirs.names or not (ours.names and theirs.names):
        return float(bool(ours.names and theirs.names))
    first, second = set(ours.names), set(theirs.names)
    return len(first & second) / len(first | second)


def _ask_of_names(fitting: list[Matrix], account: Account) -> None:
    """Numbers are taken for names only with good evidence, and for data only if they would not fit as names."""
    for at, line in enumerate(("column", "row")):
        ways = {each.down_and_across[at].head is not None: each for each in reversed(fitting)}
        if True in ways and ways[True].down_and_across[at].sign == Sign.DOUBTFUL:
            answers = []
            for what, is_named in (("names", True), ("numbers", False)):
                named = [axis.head is not None for axis in ways.get(is_named, ways[True]).down_and_across]
                named[at] = is_named
                answers.append(by_value(f"if they are {what}", "--names", NAMES[named[0]][named[1]]))
            account.ask(fitting[0].grid.source, f"its first {line} may be names or numbers", *answers)
