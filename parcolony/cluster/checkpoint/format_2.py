"""Reading format 2, which differs from format 3 only where it may hold colonies that come from format 1."""

from functools import cached_property

from parcolony.cluster.checkpoint.datasets import get_json
from parcolony.cluster.checkpoint.format_1 import needs_other_arrays
from parcolony.cluster.checkpoint.layout import Contents
from parcolony.model.standard import standardise


class Format2(Contents):
    """A run of format 1 that was resumed, and stopped again before its search, was saved with its colonies as read."""

    @cached_property
    def starts_afresh(self) -> bool:
        file = self._file
        # Every search leaves notes with rank 0's proof, and format 1 had none.
        inherited = len(file["colonies/0/adaptive"]) > 0 and len(file["proofs/0/notes"]) == 0
        guided = get_json(file, "settings")["method"] == "guided"
        return inherited and guided and needs_other_arrays(standardise(self._problem()))
