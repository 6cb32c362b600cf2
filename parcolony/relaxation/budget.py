"""How much of rank 0's work goes to bounds. Whatever they take, the ants lose."""

from parcolony.relaxation.state import State, named_numbers, record

EAGER_SHARE = 0.5  # of each iteration, while a proof may be near
IDLE_SHARE = 0.04  # otherwise
EAGER_PAIRS = 20_000  # with more live pairs, no proof is near
EAGER_WORK = 0.15e9  # the eager start, which proves most easy problems
NEAR_WORK = 1.5e9  # how far it is extended while little separates bound and incumbent
FRUITLESS_WORK = 20e9  # after this much work without a better bound, the prover gives up

ACCOUNT = named_numbers("credit", "spent", "fruitless")


class Budget:
    """An account of work. An overdraft is paid back by the next iterations."""

    def __init__(self, state: State, iteration_work: int) -> None:
        self._account, self._iteration_work = record(state, "budget", ACCOUNT), iteration_work

    @property
    def credit(self) -> float:
        return float(self._account["credit"])

    @property
    def is_used_up(self) -> bool:
        return bool(self._account["fruitless"] >= FRUITLESS_WORK)

    def earn(self, pairs: int, near: bool) -> bool:
        """Add this iteration's share, and say whether to spend now. Each slice has overheads, so it pays to save."""
        eager = pairs <= EAGER_PAIRS and self._account["spent"] < (NEAR_WORK if near else EAGER_WORK)
        self._account["credit"] += (EAGER_SHARE if eager else IDLE_SHARE) * self._iteration_work
        return eager or self.credit >= EAGER_SHARE * self._iteration_work

    def spend(self, work: float, fruitful: bool) -> None:
        self._account["credit"] -= work
        self._account["spent"] += work
        self._account["fruitless"] = 0 if fruitful else self._account["fruitless"] + work
