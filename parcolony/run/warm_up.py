"""Loading or compiling the kernels before the clock starts."""

import functools
from collections import deque
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from parcolony.cluster.world import World
from parcolony.compiled.cache import cache_root
from parcolony.compiled.once import compile_kernels, load_kernels
from parcolony.compiled.random import below, new_stream, uniform
from parcolony.model.by_weight import feasibility_rules, is_peak
from parcolony.model.generator import generate
from parcolony.model.instance import Instance
from parcolony.model.problem import Problem
from parcolony.model.settings import Settings
from parcolony.model.standard import standardise
from parcolony.relaxation.flow.structure import has_flow_bound
from parcolony.relaxation.prices import capacity_prices
from parcolony.relaxation.relaxed import Relaxation
from parcolony.relaxation.sharing import pseudo_costs_shape
from parcolony.relaxation.tree import Tree
from parcolony.run.remarks import log
from parcolony.search.guided.first_plan import FirstPlan
from parcolony.search.guided.partition import agent_graph, partition
from parcolony.search.guided.priced import price_instance
from parcolony.search.methods import make_method

ITERATIONS = 3  # enough to build a population, to rebuild it, and to do so after an exchange


def warm_up(
    world: World, settings: Settings, instance: Instance, save: Callable[[], object], give_up: Callable[[], bool]
) -> None:
    """Rank 0 compiles what the cache lacks. On nodes with another cache or CPU type, one rank then does the same."""
    by_flow = world.is_root and settings.method == "guided" and has_flow_bound(instance)
    rules = feasibility_rules(instance) if is_peak(instance) else instance.rules
    exercise = functools.partial(_exercise, replace(settings, seed=0), world.is_root, by_flow, rules is not None)
    loaded = load_kernels(exercise)
    if world.largest(not loaded):
        save()
    if world.is_root and not loaded:
        log.info("Compiling the search, which takes a minute or so, once. It is kept in %s", cache_root())
        compile_kernels(exercise, give_up)
    if world.largest(give_up()):
        return
    if world.largest(not loaded) and world.is_root and loaded:
        log.info("Compiling the search on other nodes, which takes a minute or so, once.")
    if not world.is_root and not loaded and not load_kernels(exercise):
        compile_kernels(exercise, give_up)


@functools.cache
def _exercise(settings: Settings, is_root: bool, by_flow: bool, ruled: bool) -> None:
    """A few iterations on a tiny problem, which call every kernel that a run calls."""
    stream = new_stream(0)
    uniform(stream)  # methods also call these two from Python, perhaps only late in a run
    below(stream, 2)
    tiny = generate("D", 3, 12)
    instance = standardise(
        Problem(tiny.cost, tiny.weight, tiny.capacity, fixed_cost=1, apart=[[0, 1]]) if ruled else tiny
    )
    prices = capacity_prices(instance) if is_root or settings.method == "guided" else np.zeros(instance.capacity.shape)
    if by_flow:
        from parcolony.relaxation.flow.min_cost_flow import min_cost_flow

        deque(min_cost_flow(instance.pairs, np.full(instance.agents, 4)), maxlen=0)
    if is_root or settings.method == "guided":
        _branch_and_split(Relaxation(instance, prices))
        crowded = FirstPlan(instance, prices, 0)
        crowded.follow(np.zeros(instance.tasks, np.int32))
        deque(crowded.repair(), maxlen=0)
    if settings.method == "guided":
        partition(agent_graph(price_instance(instance, prices)[0]), 2, stream)
    method = make_method(instance, settings, prices)
    shared, colony = method.new_shared(), method.new_colony(stream)
    for _ in range(ITERATIONS):
        deque(method.iterate(colony, shared, 0), maxlen=0)
        if colony.incumbent is not None:
            method.absorb(shared, colony.incumbent)


def _branch_and_split(relaxation: Relaxation) -> None:
    instance = relaxation.instance
    live = np.argsort(instance.pairs.agent, kind="stable").astype(np.int32)
    tree = Tree.plant(relaxation, live, relaxation.start()[0], branches=1)
    tree.explore(np.zeros(pseudo_costs_shape(instance.tasks)), 0.0, 0)
    tree.place["depth"] = 1
    tree.split()
