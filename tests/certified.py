"""What the tests of certificates share: problems of many builds, and their own reader and writer of the format."""

import itertools
import json
import zlib
from pathlib import Path

import numpy as np

from parcolony import Problem, read
from parcolony.cli import verify as command
from parcolony.model.problem import capacities_of

END, CLOSE, STRIKE, SPLIT = range(4)
SAMPLE = Path(__file__).parent / "data" / "certificate-v1.cert"


def verified(problem, path, cores=1):
    command.keep_kernels_in_our_cache()
    from parcolony.checker.verify import verify

    return verify(command.stated(problem), path, cores)


def as_lists(problem):
    """The problem as tests/checker/stranger.py takes it."""
    weight = problem.weight.reshape(-1, *problem.cost.shape).transpose(1, 2, 0)
    return [numbers.tolist() for numbers in (problem.cost, weight, capacities_of(problem).T, problem.unassigned_cost)]


def _tight(weight, agents, share=0.8):
    return np.floor(share * weight.sum(axis=-1) / agents)


def _class_d(rng, agents=4, tasks=24, resources=1):
    weight = rng.integers(1, 101, (resources, agents, tasks))
    cost = 111 - weight.sum(axis=0) // resources + rng.integers(-10, 11, (agents, tasks))
    return cost, weight if resources > 1 else weight[0]


def _maximised_decimals(rng):
    cost, weight = _class_d(rng)
    return Problem(-cost / 100, weight / 10, _tight(weight, 4) / 10 + 0.05, maximize=True)


def _forbidden_and_optional(rng):
    cost, weight = _class_d(rng)
    cost = np.where(rng.random(cost.shape) < 0.2, np.nan, cost)
    return Problem(cost, weight, _tight(weight, 4, 0.5), unassigned_cost=rng.integers(80, 130, 24))


def _resources(rng):
    cost, weight = _class_d(rng, 4, 14, 3)
    return Problem(cost, weight, _tight(weight, 4, 1.0))


def _like_agents_and_tasks(rng):
    cost, weight = (np.repeat(np.repeat(table, 3, axis=0), 2, axis=1) for table in _class_d(rng, 2, 8))
    return Problem(cost, weight, _tight(weight, 6, 1.0))


def _knapsacks(rng):
    weight = rng.integers(10, 100, 40)
    profit = np.tile(weight + rng.integers(0, 20, 40), (3, 1))
    return Problem(profit, weight, rng.integers(250, 400, 3), maximize=True, unassigned_cost=0)


def _equal_weights(rng):
    return Problem(rng.integers(1, 1000, (12, 60)), None, 5)


def _big_weights(rng):
    cost, weight = _class_d(rng)
    weight = weight * 10**10 + rng.integers(10**10, size=weight.shape)
    return Problem(cost, weight, _tight(weight, 4))


def _near_equal_weights(rng):
    return Problem(rng.integers(1, 30, (4, 26)), 10**7 + rng.integers(10**4, size=(4, 26)), 75 * 10**6)


def _big_costs(rng):
    cost, weight = _class_d(rng)
    cost = np.where(rng.random(cost.shape) < 0.1, 1e18, cost * 10**6 + rng.integers(10**6, size=cost.shape))
    return Problem(cost, weight, _tight(weight, 4, 0.9))


def _short_of_room(rng):
    weight = rng.integers(1, 100, 200)
    return Problem(rng.integers(10**9, size=(5, 200)), weight, np.diff(np.arange(6) * (weight.sum() - 1) // 5))


def _short_of_places(rng):
    return Problem(rng.integers(100, size=(8, 33)), rng.integers(21, 26, (8, 33)), 100)


def _odd_rooms(rng):
    """The tasks would fit if they could be split, but each agent must waste a unit."""
    weight = 2 * rng.integers(5, 20, 14)
    weight[0] += 2 * (-weight.sum() // 2 % 4) + 4
    return Problem(rng.integers(30, size=(4, 14)), weight, weight.sum() // 4)


BUILDS = {
    build.__name__.strip("_").replace("_", " "): build
    for build in (
        *(_maximised_decimals, _forbidden_and_optional, _resources, _like_agents_and_tasks, _knapsacks),
        *(_equal_weights, _big_weights, _near_equal_weights, _big_costs, _short_of_room, _short_of_places, _odd_rooms),
    )
}


def sample_problem():
    return read(SAMPLE.with_suffix(".txt"))


def read_certificate(path, multipliers):
    """The header, and the pieces. Each is its pairs and its steps, which are a kind and some lists of numbers."""
    _, header, rest = path.read_bytes().split(b"\n", 2)
    numbers = []
    while length := int.from_bytes(rest[:8], "little"):
        data, rest = zlib.decompress(rest[8 : 8 + length]), rest[8 + length :]
        count = (len(data) - 1) // data[0]
        unsigned = (int.from_bytes(data[1 + index :: count], "little") for index in range(count))
        numbers += [number // 2 if number % 2 == 0 else -(number + 1) // 2 for number in unsigned]
    stream, pieces = iter(numbers), []

    def take(count):
        return list(itertools.islice(stream, count))

    def listed(count):
        return [total - 1 for total in itertools.accumulate(gap + 1 for gap in take(count))]

    for count in stream:
        pairs, steps, values = listed(count), [], [0] * multipliers
        while (kind := next(stream)) != END:
            if kind == SPLIT:
                steps.append([kind, listed(next(stream)), listed(next(stream))])
            else:
                heading, values = take(3), [sum(both) for both in zip(values, take(multipliers), strict=True)]
                steps.append([kind, heading, values, listed(next(stream)) if kind == STRIKE else []])
        pieces.append((pairs, steps))
    return json.loads(header), pieces


def numbers_of(pairs, steps):
    """Of one piece."""

    def listed(entries):
        return [len(entries), *(entry - last - 1 for last, entry in itertools.pairwise([-1, *entries]))]

    numbers, previous = listed(pairs), itertools.repeat(0)
    for kind, *lists in steps:
        if kind == SPLIT:
            numbers += [kind, *listed(lists[0]), *listed(lists[1])]
        else:
            heading, values, struck = lists
            numbers += [kind, *heading, *(new - old for new, old in zip(values, previous, strict=False))]
            numbers, previous = numbers + (listed(struck) if kind == STRIKE else []), values
    return [*numbers, END]


def packed(numbers):
    unsigned = np.array([(2 * number if number >= 0 else -2 * number - 1) % 2**64 for number in numbers], "<u8")
    return zlib.compress(b"\x08" + unsigned.view(np.uint8).reshape(-1, 8).T.tobytes())


def write_certificate(path, header, pieces):
    """With a block for each piece."""
    blocks = [*(packed(numbers_of(*piece)) for piece in pieces), b""]
    content = b"".join(len(block).to_bytes(8, "little") + block for block in blocks)
    path.write_bytes(b"parcolony certificate 1\n" + json.dumps(header).encode() + b"\n" + content)
    return path
