"""Parts of the sentences that say why nothing fits."""

from collections.abc import Sequence

from parcolony.model.names import label
from parcolony.model.problem import Problem

EXPLAINED = 3  # causes that get a sentence each
NAMED = 6  # agents or tasks that one sentence lists


def of_resource(problem: Problem, resource: int) -> str:
    return f" of {label('resource', problem.resources, resource)}" if problem.num_resources > 1 else ""


def listing(kind: str, names: Sequence[str] | None, indices: list[int]) -> str:
    """Such as "agents 'Ann', 'Bo' and 'Cy'"."""
    if len(indices) == 1:
        return label(kind, names, indices[0])
    items = [label("", names, index).lstrip() for index in indices[:NAMED]]
    last = f"{len(indices) - NAMED} more" if len(indices) > NAMED else items.pop()
    return f"{kind}s {', '.join(items)} and {last}"
