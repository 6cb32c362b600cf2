"""The one place that looks at what kind of problem a run has, and decides what it takes to solve it."""

from typing import NamedTuple, Self

import numpy as np

from parcolony.model.arrays import Floats
from parcolony.model.bins import Bins, bins_of
from parcolony.model.by_weight import by_weight, feasibility_only
from parcolony.model.instance import Instance
from parcolony.model.work import is_large
from parcolony.relaxation.flow.structure import has_flow_bound
from parcolony.relaxation.lp.scope import suits_simplex
from parcolony.relaxation.patterns.scope import needs_patterns
from parcolony.relaxation.pool import can_pool
from parcolony.search.methods import Search

TINY_PAIRS = 100  # with more, there are hardly ever few enough plans to list
HUGE_TASKS = 40_000  # from here on, whole plans take too long to build for a population of them
FEW_TASKS = 64  # in a packing of more, with one price for all bins, the tree proves nothing that the dives do not
FEW_HELD = 4  # tasks of average size that an agent has room for
MOST_KINDS = 800  # of item and bin; each is a row of the dives' program, whose inverse is dense
MOST_PRICED = 20_000  # items × families of bins; a round of the dives searches them all, and cannot be cut short
FLOW_KERNELS = "flow", "prices"  # the prices explain a flow that does not fit


class Profile(NamedTuple):
    """The facts about an instance that the route rests on. The prices may change `costless` and `divisible`."""

    tiny: bool
    large: bool
    flow: bool  # a minimum-cost flow bounds it
    peak: bool  # the bound and the search go from one limit on the load to the next
    rules: bool  # the ants and the tree have more to mind than capacities
    lists: bool  # some tasks stay apart
    rows: bool
    capped: bool  # only so many agents may be used
    choice: bool  # it is a choice which agents to use
    patterns: bool  # the tree may come to need the pattern bound
    bins: Bins | None  # of a packing, in which each task weighs and costs the same at all its agents
    by_kinds: bool  # it has pairs only for the first of like agents, so nothing may work on pairs
    dives: bool  # the program over a packing's patterns is small enough to solve, and likely to help
    tree: bool  # a tree search may prove more than the other bounds
    simplex: bool  # it has rows, and its linear relaxation is small enough to branch on
    pool: bool  # the agents are alike, and the cost lies in which tasks are left out
    costless: bool  # the costs give no hint of what fits, and the weights do
    divisible: bool  # the ranks gain by each rebuilding a part of one plan
    certified: bool = False  # every bound must come from the prices or the tree

    @classmethod
    def of(cls, instance: Instance, *, presolved: bool = True) -> Self:
        """Like agents are found only in a run that began with presolve, since a run must keep its search."""
        peak, has_pairs = instance.peak, bool(np.diff(instance.pairs.start).all())
        rules, large = feasibility_only(instance).has_rules, is_large(instance)
        bins = bins_of(instance) if presolved else None
        packing = bins is not None and not bins.has_optional
        dives = bins is not None and _suits_dives(bins)
        has_one_price = len(set(instance.load.fixed.tolist()) - {0}) <= 1
        if instance.by_kinds:
            none = cls._make([False] * len(cls._fields))
            return none._replace(by_kinds=True, large=large, peak=peak, bins=bins, dives=dives)
        return cls(
            tiny=len(instance.pairs.cost) <= TINY_PAIRS and instance.is_exact,
            large=large,
            flow=has_pairs and has_flow_bound(instance),
            peak=peak,
            rules=rules,
            lists=instance.has_lists,
            rows=instance.rows is not None,
            capped=instance.most_used is not None,
            choice=rules and instance.has_choice,
            patterns=needs_patterns(instance),
            bins=bins,
            by_kinds=False,
            dives=dives,
            tree=not (dives and packing and has_one_price and instance.rows is None) or instance.tasks <= FEW_TASKS,
            simplex=has_pairs and suits_simplex(instance),
            pool=has_pairs and can_pool(instance),
            costless=has_pairs
            and not (peak or large or packing or instance.has_choice)
            and _weights_say_more(instance),
            divisible=large and not (peak or packing),
        )

    def given(self, instance: Instance, prices: Floats) -> Self:
        """With what the prices add: whether the costs bind after all, and whether tasks choose among nearby agents."""
        from parcolony.relaxation.linear.prices import price_bound
        from parcolony.search.guided.large.partition import has_local_choices

        return self._replace(
            costless=self.costless and price_bound(instance, prices) <= 0,
            divisible=self.divisible and (instance.tasks >= HUGE_TASKS or has_local_choices(instance, prices)),
        )


def _suits_dives(bins: Bins) -> bool:
    """Where tasks are optional and an agent holds many, the pool's choice is nearly always packed, and far sooner."""
    held = 1 / max(np.average(bins.size @ bins.importance, weights=bins.demand) * len(bins.bin_of), 1e-300)
    if bins.has_optional and held > FEW_HELD and len(bins.item_of) > FEW_TASKS:
        return False
    return sum(bins.allowed.shape) <= MOST_KINDS and len(bins.size) * len(bins.families) <= MOST_PRICED


def _weights_say_more(instance: Instance) -> bool:
    """Whether most of the tasks' other pairs cost no more than their cheapest, and weights tell more pairs apart."""
    dearer, others = np.count_nonzero(instance.pairs.cost), len(instance.pairs.cost) - instance.tasks
    return bool(2 * dearer < others and np.count_nonzero(by_weight(instance).pairs.cost >= 1) > dearer)


class Route(NamedTuple):
    """Rank 0 tries the shortcuts first. Only if none settles the problem does anything else compile or run."""

    profile: Profile
    enumeration: bool
    flow: bool
    dives: bool  # in the linear program over the patterns of a packing
    simplex: bool  # branch and bound on the linear relaxation
    tree: bool
    branches: bool  # or else the tree only ascends its root, for a bound
    start: bool  # the set-up makes the plan from which the ants start
    method: str
    search: Search
    kernels: tuple[str, ...]  # the parts of `exercises.py` that the set-up and the search need
    rules: tuple[str, ...]  # those that the kernels are compiled for

    @property
    def colony_kernels(self) -> tuple[str, ...]:
        """Those of a rank other than 0. Under the classic method it has no part in the set-up or the bound."""
        return self.kernels if self.method == "guided" else (self.method,)

    def given(self, instance: Instance, prices: Floats) -> "Route":
        """The route once the prices are known. Only its search can differ, and that needs no further kernels."""
        profile = self.profile.given(instance, prices) if self.method == "guided" else self.profile
        return choose_route(profile, self.method, ants_only=not self.branches)

    def __str__(self) -> str:
        shortcuts = [name for name, taken in (("enumeration", self.enumeration), ("a flow", self.flow)) if taken]
        tree = "a Lagrangian tree" if self.branches else "a Lagrangian bound"
        tree += " with patterns" * ("patterns" in self.kernels)
        first = "volumes" if self.profile.by_kinds else "prices"
        others = ("dives over patterns", self.dives), ("a simplex tree", self.simplex), (tree, self.tree)
        bound = " and ".join([first, *(name for name, taken in others if taken)])
        search = self.search.value + ", from a rounded plan" * self.start
        return ", or else ".join([*shortcuts, f"{search}, with {bound}{' under a falling limit' * self.profile.peak}"])


def choose_route(profile: Profile, method: str, *, ants_only: bool = False) -> Route:
    """The classic method and `ants_only` get no shortcuts, dives or branching, so that the plans are the ants' own."""
    guided = method == "guided"
    branches = guided and not ants_only
    search = _guided_search(profile) if guided else Search.CLASSIC
    dives, tree = branches and profile.dives, profile.tree if branches else not (profile.peak or profile.by_kinds)
    tree |= profile.certified
    simplex = branches and profile.simplex and not profile.certified
    weighs_pairs = guided and search is not Search.PACKING
    needs = {
        "tree": tree,
        "simplex": simplex,
        "certificate": profile.certified,
        "moves": not profile.by_kinds,
        "messages": weighs_pairs,
        "sets": weighs_pairs and profile.choice,
        "prices": not profile.by_kinds,
        "partition": weighs_pairs and profile.large,
        "patterns": branches and tree and profile.patterns,
        "recorded patterns": branches and profile.certified and profile.patterns,
        "packing": dives or search in (Search.PACKING, Search.ALTERNATING),
        "arrangement": profile.rows and (dives or search is Search.ALTERNATING),
        method: search is not Search.PACKING,
    }
    rules = {"min_load": profile.rules, "apart": profile.lists, "fixed_cost": profile.choice}
    rules |= {"limits": profile.rows, "max_agents": profile.capped}
    return Route(
        profile=profile,
        enumeration=branches and profile.tiny and not profile.certified,
        flow=branches and profile.flow,
        dives=dives,
        simplex=simplex,
        tree=tree,
        branches=branches,
        start=weighs_pairs and (profile.large or profile.peak),
        method=method,
        search=search,
        kernels=tuple(name for name, needed in needs.items() if needed),
        rules=tuple(name for name, holds in rules.items() if holds),
    )


def _guided_search(profile: Profile) -> Search:
    if profile.peak and not profile.by_kinds:
        return Search.PEAK
    if profile.bins is not None and not profile.bins.has_optional:
        return Search.ALTERNATING if profile.rows else Search.PACKING
    if profile.divisible:
        return Search.REGIONAL if profile.choice else Search.DIVIDED
    if profile.costless or (profile.rows and not (profile.large or profile.choice)):
        return Search.COSTLESS
    return Search.POOLED if profile.pool else Search.WHOLE
