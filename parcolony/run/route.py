"""The one place that looks at what kind of problem a run has, and decides what it takes to solve it."""

from typing import NamedTuple, Self

import numpy as np

from parcolony.model.by_weight import feasibility_only
from parcolony.model.instance import Instance
from parcolony.model.work import is_large
from parcolony.relaxation.flow.structure import has_flow_bound
from parcolony.relaxation.patterns.scope import needs_patterns

TINY_PAIRS = 100  # with more, there are hardly ever few enough plans to list
FLOW_KERNELS = "flow", "prices"  # the prices explain a flow that does not fit


class Profile(NamedTuple):
    """The facts about an instance that the route rests on."""

    tiny: bool
    large: bool
    flow: bool  # a minimum-cost flow bounds it
    peak: bool
    rules: bool  # the ants and the tree have more to mind than capacities
    lists: bool  # some tasks stay apart
    choice: bool  # it is a choice which agents to use
    patterns: bool  # the tree may come to need the pattern bound

    @classmethod
    def of(cls, instance: Instance) -> Self:
        peak, has_pairs = instance.peak, bool(np.diff(instance.pairs.start).all())
        rules = feasibility_only(instance).has_rules
        return cls(
            tiny=len(instance.pairs.cost) <= TINY_PAIRS and bool(instance.exact.all()),
            large=is_large(instance),
            flow=has_pairs and has_flow_bound(instance),
            peak=peak,
            rules=rules,
            lists=instance.has_lists,
            choice=rules and instance.has_choice,
            patterns=needs_patterns(instance),
        )


class Route(NamedTuple):
    """Rank 0 tries the shortcuts first. Only if none settles the problem does anything else compile or run."""

    enumeration: bool
    flow: bool
    peak: bool  # the bound and the search go from one limit on the load to the next
    start: bool  # the set-up makes the plan from which the ants start
    method: str
    kernels: tuple[str, ...]  # the parts of `exercises.py` that the set-up and the search need, the slowest first
    rules: tuple[str, ...]  # those that the kernels are compiled for

    @property
    def colony_kernels(self) -> tuple[str, ...]:
        """Those of a rank other than 0. Under the classic method it has no part in the set-up or the bound."""
        return self.kernels if self.method == "guided" else (self.method,)

    def __str__(self) -> str:
        shortcuts = [name for name, taken in (("enumeration", self.enumeration), ("a flow", self.flow)) if taken]
        bound = "prices and " + ("a Lagrangian tree" if self.method == "guided" else "a Lagrangian bound")
        bound += " with patterns" * ("patterns" in self.kernels)
        search = f"{self.method} ants{' from a rounded plan' * self.start}"
        return ", or else ".join([*shortcuts, f"{search}, with {bound}{' under a falling limit' * self.peak}"])


def choose_route(profile: Profile, method: str) -> Route:
    """The classic method gets no shortcuts, so that its plans are its own."""
    guided = method == "guided"
    needs = {
        "tree": True,
        "moves": True,
        "messages": guided,
        "sets": guided and profile.choice,
        "prices": True,
        "partition": guided and profile.large,
        "patterns": guided and profile.patterns,
        method: True,
    }
    rules = {"min_load": profile.rules, "apart": profile.lists, "fixed_cost": profile.choice}
    return Route(
        enumeration=guided and profile.tiny,
        flow=guided and profile.flow,
        peak=profile.peak,
        start=guided and (profile.large or profile.peak),
        method=method,
        kernels=tuple(name for name, needed in needs.items() if needed),
        rules=tuple(name for name, holds in rules.items() if holds),
    )
