"""Made-up states and colonies that fill every field of a checkpoint, and an exact comparison."""

import dataclasses

import numpy as np

from parcolony.cluster.checkpoint.store import Checkpoint
from parcolony.cluster.world import World
from parcolony.model.colony import Colony, Shared
from parcolony.model.instance import Plan
from parcolony.model.problem import Problem, assumptions_of, pairs_of, with_assumptions
from parcolony.model.proof import Proof, Reports
from parcolony.model.result import Progress
from parcolony.model.settings import make_settings
from parcolony.model.state import Limits, News, RunState


def made_up_problem(**changes):
    given = {
        "cost": [[0.1, 5, None], [4, 0.2, 9]],
        "weight": [[1, 2, 3], [3, 2, 1]],
        "capacity": [3, 4],
        "unassigned_cost": [None, None, 7],
        "agents": ["Zoë", '=a/"b"'],
    }
    return Problem(**given | changes)


def made_up_state(iterations=1, **changes):
    state = RunState(
        problem=with_assumptions(made_up_problem(), ["Zoë's room is not used."]),
        settings=make_settings({"seed": 2**63 - 1, "ants": 2}),
        limits=Limits(time_limit=1.5, target=-3.0),
        checkpoint_every=60.0,
        ranks=1,
        prices=np.array([[0.5, 0.25, 0.0]]),
        shared=Shared(np.float32([1, 0, 0, 1, 0, 1]), Plan(0.0, 68.0, np.int32([0, 0, 1])), {"count": np.array(3)}),
        bound=np.inf,
        pending=News(Plan(0.0, 0.0, np.int32([0, 1, 2]), "tree"), -np.inf),
        iterations=iterations,
        seconds=0.1,
        stop_reason="signal",
        early=News(Plan(0.0, 88.0, np.int32([1, 1, 2])), 0.0),
        reports=Reports(np.array([[np.inf, -np.inf, 0.5]]), np.ones((4, 2))),
        finds=[np.int32([0, 1, 1]), np.int32([1, 0, 2])],
        history=[
            Progress(seconds=0.0, iterations=0, objective=None, bound=1.0),
            Progress(seconds=0.1, iterations=1, objective=7.3, bound=None, found_by="ants"),
        ],
        resumes=[0.05],
        earlier_ranks=[3],
        version="1.0.1",
        units=(7.3, 0.1),
        starts=["ab12"],
        newcomers=[np.int32([0, 0, 2])],
        explanation=("Zoë is short",),
    )
    return dataclasses.replace(state, **changes)


def made_up_colony(rank=0, pheromone=6):
    return Colony(
        population=np.full((2, 3), rank, np.int32),
        short_term=np.random.default_rng(rank).random((1, pheromone), np.float32),
        incumbent=Plan(0.5, float(rank), np.int32([1, 1, 1])),
        random=np.array([2**64 - 1 - rank], np.uint64),
        adaptive={"penalty": np.array(np.nan), "empty": np.empty(0), "ages": np.arange(2, dtype=np.uint16)},
        history=[(1, 9.5), (4, float(rank))],
    )


def made_up_proof(rank=0):
    """Rank 0 has more than ten trees, whose names do not sort as their numbers do."""
    notes = {"none": np.empty((0, 3), np.int8), "flag": np.array(True), "core/kept": np.array([True, False])}
    return Proof(90.0 - rank, [{"live": np.int32([rank, tree])} for tree in range(rank % 3 if rank else 11)], notes)


def made_up_rank(rank=0):
    return made_up_colony(rank), made_up_proof(rank)


def save_iterations(path, *iterations):
    """Save one made-up run again and again, with these iteration counts."""
    with Checkpoint(path, World()) as checkpoint:
        checkpoint.load(None)
        for count in iterations:
            assert checkpoint.save(made_up_state(count), made_up_colony(), made_up_proof())


def contents(value):
    """A form in which equality means the same types, shapes and bits."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, list | tuple):
        return type(value), [contents(item) for item in value]
    if isinstance(value, dict):
        return {key: contents(item) for key, item in value.items()}
    if isinstance(value, Problem):  # the weight of a forbidden pair is not kept
        names = {name for name in dir(value) if name[0] != "_"} - {"from_pairs", "weight"}
        return (
            contents(pairs_of(value)),
            assumptions_of(value),
            {name: contents(getattr(value, name)) for name in names},
        )
    return (type(value), contents(vars(value))) if hasattr(value, "__dict__") else (type(value), value)


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}
