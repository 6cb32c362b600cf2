"""Parts of the sentences that say why nothing fits."""

from parcolony.model.names import label
from parcolony.model.problem import Problem

EXPLAINED = 3  # causes that get a sentence each


def of_resource(problem: Problem, resource: int) -> str:
    return f" of {label('resource', problem.resources, resource)}" if problem.num_resources > 1 else ""


def opening(words: str) -> str:
    return words[0].upper() + words[1:]
