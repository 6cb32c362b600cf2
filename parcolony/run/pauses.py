"""Rank 0's work before the search, which pauses now and then to show its progress and to heed a stop."""

from collections.abc import Callable, Generator
from typing import NamedTuple, TypeVar

from parcolony.model.arrays import Floats
from parcolony.model.instance import Plan
from parcolony.model.result import StopReason

Value = TypeVar("Value")


class Start(NamedTuple):
    """What such work hands to all ranks."""

    prices: Floats | None  # None if the set-up is still to come
    bound: float
    plan: Plan | None = None
    explanation: tuple[str, ...] = ()


def unless_stopped(steps: Generator[None, None, Value], pause: Callable[[], StopReason | None]) -> Value | StopReason:
    """What the steps return, or the first reason to stop that a pause gives."""
    try:
        while True:
            next(steps)
            if reason := pause():
                steps.close()
                return reason
    except StopIteration as end:
        value: Value = end.value
        return value


def completed(steps: Generator[None, None, tuple[str, ...]]) -> tuple[str, ...]:
    sentences = unless_stopped(steps, lambda: None)
    assert isinstance(sentences, tuple)
    return sentences
