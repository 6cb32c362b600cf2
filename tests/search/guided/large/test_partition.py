import numpy as np
import pytest

from parcolony.compiled.random import new_stream
from parcolony.model.problem import Problem
from parcolony.search.guided.large.partition import agent_graph, partition
from tests.runs import ring_problem
from tests.search.guided.plans import ant_on, placeable_problems


def links(graph):
    agent = np.repeat(np.arange(len(graph.size)), np.diff(graph.start))
    return list(zip(agent.tolist(), graph.neighbour.tolist(), strict=True))


def test_neighbours_are_some_tasks_best_two():
    for problem in placeable_problems(60):
        _, priced, _ = ant_on(problem)
        ranked = np.split(priced.pairs.agent[priced.order], priced.pairs.start[1:-1])
        expected = {(agents[0], agents[:2][-1]) for agents in ranked}
        assert links(agent_graph(priced)) == sorted(expected | {link[::-1] for link in expected})


@pytest.mark.parametrize("parts", [2, 3, 5, 8])
def test_parts_have_equal_work_and_cut_few_links(parts):
    graph = agent_graph(ant_on(ring_problem(400, 2000))[1])
    part_of = partition(graph, parts, new_stream(1))
    assert np.bincount(part_of, graph.size) == pytest.approx([graph.size.sum() / parts] * parts, rel=0.1)
    assert np.mean([part_of[one] != part_of[other] for one, other in links(graph)]) < 0.1
    assert np.array_equal(part_of, partition(graph, parts, new_stream(1)))
    assert not np.array_equal(part_of, partition(graph, parts, new_stream(2)))


@pytest.mark.parametrize("parts", [2, 7, 50])
def test_agents_without_neighbours_all_get_a_part(parts):
    graph = agent_graph(ant_on(Problem(np.where(np.eye(14), 1, np.nan), None, np.ones(14)))[1])
    sizes = np.bincount(partition(graph, parts, new_stream(0)))
    assert len(sizes) <= parts
    assert sizes.max() <= 14 // parts + 2
