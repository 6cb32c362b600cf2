"""A few steps on a tiny problem for each part of the solver, which call all the kernels that it calls in a run.

As a program, it compiles some parts for its parent: the arguments are their names, joined by commas, and the rules.
"""

import functools
import sys
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from parcolony.compiled.children import serve_parent
from parcolony.compiled.random import below, new_stream, uniform
from parcolony.model.bins import Bins, bins_of
from parcolony.model.generator import generate
from parcolony.model.instance import Instance
from parcolony.model.problem import Problem
from parcolony.model.proof import Proof
from parcolony.model.settings import make_settings
from parcolony.model.standard import standardise
from parcolony.model.work import MOST_WORK
from parcolony.relaxation.certificate.scribe import Scribe
from parcolony.relaxation.linear.prices import capacity_prices
from parcolony.relaxation.lp.brancher import Brancher
from parcolony.relaxation.packing.arrangement import Arranger
from parcolony.relaxation.packing.dive import Diver
from parcolony.relaxation.packing.pairing import Pairing
from parcolony.relaxation.patterns.bound import Patterns
from parcolony.relaxation.proof.relaxed import Relaxation
from parcolony.relaxation.proof.sharing import pseudo_costs_shape
from parcolony.relaxation.proof.tree import Tree
from parcolony.search.guided.context import SearchContext
from parcolony.search.guided.first_plan import FirstPlan
from parcolony.search.guided.large.partition import agent_graph, partition
from parcolony.search.guided.plan.priced import price_instance
from parcolony.search.guided.plan.row_state import list_anew
from parcolony.search.methods import Search, make_method

RULES: dict[str, Any] = {"min_load": 1, "apart": [[0, 1]], "fixed_cost": 1, "max_agents": 2}
RULES["limits"] = [{"agents": [0, 1], "min": 2, "max": 9}]
# These parts take about as long to compile as all the others.
BOUND_PARTS = "tree", "simplex", "certificate", "prices", "patterns", "recorded patterns", "packing", "arrangement"
ITERATIONS = 3  # enough to build a population, to rebuild it, and to do so after an exchange


@functools.cache
def exercise(part: str, rules: tuple[str, ...]) -> None:
    tiny, stated = generate("D", 3, 12), {name: RULES[name] for name in rules}
    if "fixed_cost" in stated:
        del stated["min_load"]  # which would leave no agent the choice to stay idle
    PARTS[part](standardise(Problem(tiny.cost, tiny.weight, tiny.capacity, **stated)))


def programs(parts: tuple[str, ...], rules: tuple[str, ...]) -> list[tuple[str, ...]]:
    """Python's arguments for compiling the bound and the search side by side.

    More programs would gain little: the tree alone takes most of its half, and parts of one half share many kernels.
    """
    halves = [part for part in parts if part in BOUND_PARTS], [part for part in parts if part not in BOUND_PARTS]
    return [("-m", __name__, ",".join(half), *rules) for half in halves if half]


def _no_prices(instance: Instance) -> Any:
    """The real ones would make both programs compile their kernels."""
    return np.zeros(instance.capacity.shape)


def _flow(instance: Instance) -> None:
    from parcolony.relaxation.flow.min_cost_flow import min_cost_flow

    deque(min_cost_flow(instance.pairs, np.full(instance.agents, 4)), maxlen=0)


def _tree(instance: Instance) -> None:
    relaxation = Relaxation(instance, _no_prices(instance))
    live = np.argsort(instance.pairs.agent, kind="stable").astype(np.int32)
    tree = Tree.plant(relaxation, live, relaxation.start()[0], branches=1)
    tree.explore(np.zeros(pseudo_costs_shape(instance.tasks)), 0.0, 0)
    tree.place["depth"] = 1
    tree.split()


def _simplex(instance: Instance) -> None:
    brancher = Brancher(instance.without_rules(), _no_prices(instance), Proof(), 0, 0)
    for _ in range(ITERATIONS):
        brancher.step(None, 0.0)


def _certificate(instance: Instance) -> None:
    scribe = Scribe(instance, _no_prices(instance), lambda *_: None)
    live, multipliers = np.argsort(instance.pairs.agent, kind="stable").astype(np.int32), scribe.relaxation.start()[0]
    tree = Tree.plant(scribe.relaxation, live, multipliers, branches=1, grain=1)
    scribe.note_search(live, live, tree.place, multipliers)
    tree.explore(np.zeros(pseudo_costs_shape(instance.tasks)), 0.0, 0, scribe=scribe)


def _recorded_patterns(instance: Instance) -> None:
    _patterns(instance, Scribe(instance, _no_prices(instance), lambda *_: None))


def _patterns(instance: Instance, scribe: Scribe | None = None) -> None:
    """No bound reaches the cutoff, so the first node is left to the patterns, and then branched on."""
    relaxation = Relaxation(instance, _no_prices(instance))
    live, cutoff = np.argsort(instance.pairs.agent, kind="stable").astype(np.int32), instance.scale.ceiling
    tree = Tree.plant(relaxation, live, relaxation.start()[0], branches=1, cutoff=cutoff, grain=1)
    pseudo_costs, patterns = np.zeros(pseudo_costs_shape(instance.tasks)), Patterns(relaxation, {})
    while tree.place["depth"] == 0:
        tree.explore(pseudo_costs, cutoff, MOST_WORK, patterns, scribe)


def _moves(instance: Instance) -> None:
    """Nothing fits, so the repair tries all that it has."""
    crowded = FirstPlan(replace(instance, capacity=instance.capacity // 4), _no_prices(instance), 0)
    crowded.follow(np.zeros(instance.tasks, np.int32))
    deque(crowded.repair(), maxlen=0)


def _messages(instance: Instance) -> None:
    """A rebuild pauses before its local search, which is among the moves."""
    plan = FirstPlan(instance, _no_prices(instance), 0)
    next(plan.pass_messages())


def _sets(instance: Instance) -> None:
    context = SearchContext(instance, _no_prices(instance), "none")
    sets, stream = context.sets, new_stream(0)
    assert sets is not None
    deque(sets.survey(), maxlen=0)
    sets.neighbour(sets.first(stream), 0.0, 1.0, stream)
    context.relocation.exercise(stream)


def _partition(instance: Instance) -> None:
    if (rows := SearchContext(instance, _no_prices(instance), "none").rows) is not None:
        list_anew(rows)
    partition(agent_graph(price_instance(instance, _no_prices(instance))[0]), 2, new_stream(0))


def _packing(_: Instance) -> None:
    """First fit needs three bins where two will do, so the ants must trade."""
    instance = standardise(Problem(np.zeros((4, 6)), [4, 4, 3, 3, 3, 3], np.full(4, 10), fixed_cost=1))
    bins = bins_of(instance)
    assert bins is not None
    Diver(instance, bins, Proof(), 0, 0).step(None, 0.0)
    Pairing(instance, bins, {}, new_stream(0)).search(None, 2.0, MOST_WORK)
    _colony("guided", Search.PACKING, instance, bins)


def _arrangement(_: Instance) -> None:
    instance = standardise(Problem(np.zeros((4, 12)), 1, 12, limits=RULES["limits"]))
    bins = bins_of(instance)
    assert bins is not None
    Arranger(instance, bins).arranged(np.zeros(12, np.int32), new_stream(0), MOST_WORK)


def _colony(name: str, search: Search, instance: Instance, bins: Bins | None = None) -> None:
    stream = new_stream(0)
    uniform(stream)  # methods also call these two from Python, perhaps only late in a run
    below(stream, 2)
    prices = _no_prices(instance) + 1e-9  # Were they zero, the ants would work out prices of their own.
    method = make_method(search, instance, make_settings({"method": name}), prices, bins)
    shared, colony = method.new_shared(), method.new_colony(stream)
    done = 0
    while done < ITERATIONS or colony.adaptive.get("trips", 2) < 2:  # Choosing agents may take several iterations.
        done += 1
        deque(method.iterate(colony, shared, 0), maxlen=0)
        if colony.incumbent is not None:
            method.absorb(shared, colony.incumbent)


PARTS: dict[str, Callable[[Instance], object]] = {
    "flow": _flow,
    "prices": capacity_prices,
    "tree": _tree,
    "simplex": _simplex,
    "certificate": _certificate,
    "patterns": _patterns,
    "recorded patterns": _recorded_patterns,
    "moves": _moves,
    "messages": _messages,
    "sets": _sets,
    "partition": _partition,
    "packing": _packing,
    "arrangement": _arrangement,
    "guided": functools.partial(_colony, "guided", Search.WHOLE),
    "classic": functools.partial(_colony, "classic", Search.CLASSIC),
}

if __name__ == "__main__":
    serve_parent()
    for part in sys.argv[1].split(","):
        exercise(part, tuple(sys.argv[2:]))
