"""Reading format 2, whose colonies may lack arrays: if they come from format 1, or choose which agents to use."""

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
        if get_json(file, "settings")["method"] != "guided":
            return False
        problem = self._problem()
        # The choice of agents has gained the rows' prices and an annealing of plans.
        has_choice = bool(problem.fixed_cost.any() or problem.min_load_if_used.any())
        return has_choice or (inherited and needs_other_arrays(standardise(problem)))
