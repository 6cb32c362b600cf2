"""What each rank tells the others of its part in the proof, and who then hands a subtree to whom.

All ranks see the same reports, so each can work out the hand-overs by itself. They also pool their pseudo-costs,
without which 32 ranks search a sixth more nodes than one. Those are whole numbers, so they add up alike in any order.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from parcolony.model.proof import Reports
from parcolony.relaxation.proof.growth import TALLY_ROWS

LEARNT_TASKS = 1024  # further tasks share the pseudo-costs of these, which keeps the exchange small
OFFERS = 8  # the most subtrees that a rank parts with at one exchange
POVERTY = 0.5  # a rank whose widest gap is under this share of an offer's will soon run out, and takes it

REPORT = np.dtype(
    [
        ("floor", np.float64),  # of the lowest search that the rank has a part of; infinite if it has none
        ("cutoff", np.float64),  # of that search
        ("open", np.float64),  # how many open branches the rank has
        ("busy", np.float64),  # 1 unless the rank has no tree, and none to plant
        ("work", np.float64),  # in this iteration
        ("reach", np.float64),  # on rank 0: see `Budget`
        ("gap", np.float64),  # of one subtree as large as all its open branches together
        ("offers", np.float64, (OFFERS,)),  # the gaps of those that it can spare, widest first, then -inf
    ]
)
REPORT_LENGTH = REPORT.itemsize // 8


class HandOver(NamedTuple):
    giver: int
    taker: int


def by_name(reports: Reports) -> Any:
    """A record of type REPORT for each rank."""
    return reports.ranks.view(REPORT)[:, 0]


def pseudo_costs_shape(tasks: int) -> tuple[int, int]:
    return 2 + 2 * min(tasks, LEARNT_TASKS) + TALLY_ROWS, 2


def idle_report(tasks: int) -> Reports:
    """Of one rank that has no tree and has learnt nothing."""
    report = Reports(np.zeros((1, REPORT_LENGTH)), np.zeros(pseudo_costs_shape(tasks)))
    fields = by_name(report)
    fields["floor"], fields["gap"], fields["offers"] = math.inf, -math.inf, -math.inf
    return report


def hand_overs(reports: Reports) -> list[HandOver]:
    """The largest subtrees of the lowest searches go to the ranks that have the least. No rank both gives and takes."""
    ranks = by_name(reports)
    givers, places = np.nonzero(ranks["offers"] > -math.inf)
    floors, gaps = ranks["floor"][givers], ranks["offers"][givers, places]
    poorest = np.lexsort((ranks["gap"], -ranks["floor"])).tolist()
    found: list[HandOver] = []
    giving, taking = set[int](), set[int]()
    for offer in np.lexsort((-gaps, floors)).tolist():
        giver, taker = int(givers[offer]), poorest[len(found)]
        if giver in taking:
            continue
        in_need = (-ranks["floor"][taker], ranks["gap"][taker]) < (-floors[offer], POVERTY * gaps[offer])
        if taker == giver or taker in giving or not in_need:
            break
        found.append(HandOver(giver, taker))
        giving.add(giver)
        taking.add(taker)
    return found
