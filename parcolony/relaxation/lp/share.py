"""How much of a rank's work goes to the simplex method. Whatever it takes, the ants and the other tree lose."""

from parcolony.model.arrays import State
from parcolony.model.instance import Instance, Plan
from parcolony.relaxation.lp.scope import has_knapsacks
from parcolony.relaxation.state import named_numbers, record

# The least and the most share of an iteration.
WITH_KNAPSACKS, WITHOUT_KNAPSACKS = (0.03, 0.6), (0.4, 0.85)
PATIENCE = 0.2e9  # after so much work without a gain, or as much as it took to get there, the share is a quarter

ACCOUNT = named_numbers("spent", "last_gain", "debt")


class Share:
    """An account of work, whose share falls while it gains nothing. The next iterations pay back an overdraft."""

    def __init__(self, instance: Instance, state: State) -> None:
        self._account, self._has_knapsacks = record(state, "share", ACCOUNT), has_knapsacks(instance)

    def now(self, incumbent: Plan | None) -> float:
        """Without knapsacks, a plan that a tree has found is most likely this one's, on whichever rank."""
        least, most = WITH_KNAPSACKS if self._has_knapsacks else WITHOUT_KNAPSACKS
        if incumbent is not None and incumbent.found_by == "tree" and not self._has_knapsacks:
            return most
        spent, last_gain = float(self._account["spent"]), float(self._account["last_gain"])
        return max(least, most / (1 + (spent - last_gain) / max(PATIENCE, last_gain)) ** 2)

    def allowance(self, earned: float) -> int:
        return int(earned - self._account["debt"])

    def spend(self, work: int, allowance: int, *, has_gained: bool) -> None:
        account = self._account
        account["debt"], account["spent"] = max(work - allowance, 0), account["spent"] + work
        if has_gained:
            account["last_gain"] = account["spent"]
