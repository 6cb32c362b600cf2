"""How a run tells its progress, without knowing who listens."""

from parcolony.model.problem import Problem
from parcolony.model.result import Progress
from parcolony.model.settings import Settings
from parcolony.model.state import Limits, News, RunState


class Observer:
    """A listener on rank 0, which overrides what it wants to hear."""

    def started(self, problem: Problem, settings: Settings, limits: Limits, ranks: int, progress: Progress) -> None:
        """The search begins or resumes. A run that has nothing left to do never starts."""

    def found(self, state: RunState, best: News, progress: Progress) -> None:
        """The best plan or bound is better than before, or has been loaded. This may come before `started`."""

    def progressed(self, progress: Progress, improved: bool) -> None:
        """An iteration has ended, or news has come between two. `improved`: the objective or the bound is better."""

    def closed(self) -> None:
        """A search that started is over, perhaps through an error."""


class Observers(Observer):
    """Any number of observers as one."""

    def __init__(self, *observers: Observer | None) -> None:
        self._observers = [observer for observer in observers if observer is not None]

    def started(self, problem: Problem, settings: Settings, limits: Limits, ranks: int, progress: Progress) -> None:
        for observer in self._observers:
            observer.started(problem, settings, limits, ranks, progress)

    def found(self, state: RunState, best: News, progress: Progress) -> None:
        for observer in self._observers:
            observer.found(state, best, progress)

    def progressed(self, progress: Progress, improved: bool) -> None:
        for observer in self._observers:
            observer.progressed(progress, improved)

    def closed(self) -> None:
        for observer in self._observers:
            observer.closed()
