"""How much of an iteration's work a slow rank does, in a run that need not be repeatable."""

import statistics
from collections.abc import Sequence

TOLERANCE = 1.25  # equal ranks differ by less, since counted work only roughly stands for time
LEAST_PORTION = 0.25  # with less, little but the overheads of an iteration would be left
MEMORY = 8  # iterations, over which the ants' long steps even out


class Pace:
    """Overtime keeps fast ranks busy, but only while they have work, and they get more only after an exchange."""

    def __init__(self) -> None:
        self.portion = 1.0
        self.seconds = 0.0  # that a whole iteration would take this rank
        self._iterations = 0

    def note(self, seconds: float) -> None:
        """This rank has taken so long for its portion."""
        self._iterations += 1
        self.seconds += (seconds / self.portion - self.seconds) / min(self._iterations, MEMORY)

    def match(self, ranks_seconds: Sequence[float]) -> None:
        """Follow the median, since the fastest of many ranks may simply have had nothing to do."""
        usual = TOLERANCE * statistics.median_low(ranks_seconds)
        self.portion = 1.0 if self.seconds <= usual else max(usual / self.seconds, LEAST_PORTION)
