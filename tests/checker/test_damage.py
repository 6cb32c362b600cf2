"""The sample of format 1 holds, for both checkers, until it is damaged."""

import copy
import json
import zlib

import numpy as np
import pytest

from parcolony import Problem
from parcolony.cli.verify import stated
from tests.certified import (
    CLOSE,
    SAMPLE,
    SPLIT,
    STRIKE,
    as_lists,
    packed,
    read_certificate,
    sample_problem,
    verified,
    write_certificate,
)
from tests.checker import stranger

OPTIMUM, TASKS, AGENTS = 1913, 30, 4


@pytest.fixture
def sample():
    return read_certificate(SAMPLE, TASKS + AGENTS)


@pytest.fixture
def fault(tmp_path):
    """Why the checker rejects some bytes, or a header and pieces. None if it does not."""
    path, problem = tmp_path / "damaged.cert", sample_problem()
    verified(problem, SAMPLE)
    from parcolony.checker.model import Rejected

    def fault(header, pieces=None, problem=problem, cores=1):
        path.write_bytes(header) if pieces is None else write_certificate(path, header, pieces)
        try:
            verified(problem, path, cores)
        except Rejected as rejection:
            return str(rejection)
        return None

    return fault


def steps_of(pieces, kind):
    return [step for _, steps in pieces for step in steps if step[0] == kind]


def test_the_sample_proves_the_optimum_to_both_checkers():
    assert verified(sample_problem(), SAMPLE) == verified(sample_problem(), SAMPLE, cores=2) == (OPTIMUM, OPTIMUM)
    assert stranger.check(SAMPLE.read_bytes(), *as_lists(sample_problem()), maximize=False) == OPTIMUM


def test_pieces_may_come_in_any_order_and_twice(sample, fault):
    header, pieces = sample
    assert fault(header, 2 * pieces[::-1]) is None


def test_no_piece_or_step_can_be_missed(sample, fault):
    header, pieces = sample
    for index, (pairs, steps) in enumerate(pieces):
        others = pieces[:index] + pieces[index + 1 :]
        assert "uncovered" in fault(header, others)
        assert "uncovered" in fault(header, [*others, (pairs, steps[:-1])])
        for place, step in enumerate(steps):
            if step[0] != STRIKE:  # The tree below may happen to hold without one of those.
                assert fault(header, [*others, (pairs, steps[:place] + steps[place + 1 :])])


def test_a_piece_must_start_with_all_pairs_that_another_left_open(sample, fault):
    header, (root, (pairs, steps)) = sample
    assert "uncovered" in fault(header, [root, (pairs[:3], [])])
    assert "forbidden pair" in fault(header, [root, (pairs, steps)], problem=without_pair(pairs[0], header))


def without_pair(name, header):
    """The header is changed to pass for the new problem's."""
    problem = sample_problem()
    cost = problem.cost.copy()
    cost.flat[name] = np.nan
    problem = Problem(cost, problem.weight, problem.capacity)
    header.update(fingerprint=stated(problem).fingerprint, plan=None)
    return problem


def test_a_piece_cannot_rest_on_itself(sample, fault):
    assert "uncovered" in fault(sample[0], 2 * [(list(range(TASKS * AGENTS)), [])])


@pytest.mark.parametrize("cores", [1, 2])
def test_a_fault_in_the_last_block_is_found_and_placed(sample, fault, cores):
    header, pieces = sample
    damaged = copy.deepcopy(pieces[-1:])
    steps_of(damaged, CLOSE)[0][2][:] = [0] * (TASKS + AGENTS)
    reason = fault(header, [*pieces, *pieces, *damaged], cores=cores)
    assert "in the block at byte" in reason
    assert "do not close a node" in reason


@pytest.mark.parametrize("change", [50, -50, 2**40, 2**62, -(2**63)])
def test_a_changed_multiplier(sample, fault, change):
    """That of a task whose pair is struck out, since a settled task's does not count."""
    header, pieces = sample
    _, (scale, coarseness, _), multipliers, struck = steps_of(pieces[-1:], STRIKE)[0]
    multipliers[pieces[-1][0][struck[0]] % TASKS] += change << scale - coarseness if abs(change) < 100 else change
    assert "multipliers do not" in fault(header, pieces)


@pytest.mark.parametrize("price", [-1, -(2**30), 2**58, 2**63 - 1])
def test_a_price_that_is_negative_or_would_overflow(sample, fault, price):
    header, pieces = sample
    pieces[0][1][0][2][-1] = price
    assert "multipliers do not" in fault(header, pieces)


@pytest.mark.parametrize("heading", [[-1, 0, 0], [61, 0, 0], [0, 64, 0], [0, -1, 0], [0, 0, 2]])
def test_a_heading_out_of_range(sample, fault, heading):
    header, pieces = sample
    steps_of(pieces, CLOSE)[0][1] = heading
    assert "out of range" in fault(header, pieces)


def test_a_pair_of_the_optimal_plan_cannot_be_struck_out_or_skipped(sample, fault):
    header, pieces = sample
    header["cutoff"] += 1
    pairs, (strike,) = pieces[0]
    used = [pairs.index(agent * TASKS + task) for task, agent in enumerate(header["plan"])]
    for place in used:
        assert "do not exclude" in fault(header, [(pairs, [[*strike[:3], [place]]])])
        assert "unlike pair" in fault(header, [(pairs, [[SPLIT, [(place + TASKS) % len(pairs)], [place]]])])


def test_a_split_must_be_of_one_task(sample, fault):
    for kept in ([], [0, 1]):
        assert "one task" in fault(sample[0], [([0, 1, 30, 31], [[SPLIT, kept, []]])])


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"cutoff": None}, "in the block"),
        ({"cutoff": 2**61}, "in the block"),
        ({"cutoff": 2**64}, "out of range"),
        ({"cutoff": 700.5}, "no whole number"),
        ({"cost_unit": "2"}, "in the block"),
        ({"cost_unit": None}, "no whole number"),
        ({"cost_unit": "-1"}, "positive fraction"),
        ({"cost_unit": "1/0"}, "positive fraction"),
        ({"cost_unit": f"{10**400}/3"}, "too long"),
        ({"cost_unit": 1}, "damaged"),
        ({"weight_units": [["1000"] * AGENTS]}, "in the block"),
        ({"weight_units": [[f"1/{10**20}"] * AGENTS]}, "too fine"),
        ({"weight_units": [["1"]]}, "unit of weight"),
        ({"weight_units": []}, "unit of weight"),
        ({"pool": [1, 1, 1, -1]}, "wrong length or entry"),
        ({"pool": [1] * AGENTS, "knapsacks": [0]}, "in the block"),
        ({"knapsacks": [0, 0, 0, 1]}, "wrong length or entry"),
        ({"knapsacks": None}, "damaged"),
        ({"plan": [0] * TASKS}, "overloads"),
        ({"plan": [None] * TASKS}, "cannot take it"),
        ({"plan": [0]}, "wrong length or entry"),
        ({"maximize": True}, "--maximize"),
        ({"fingerprint": "0"}, "another problem"),
    ],
)
def test_a_changed_header(sample, fault, changes, reason):
    assert reason in fault(sample[0] | changes, sample[1])


def test_both_checkers_reject_a_bound_that_is_one_too_high(sample, fault, tmp_path):
    header, pieces = sample
    content = write_certificate(tmp_path / "high", header | {"cutoff": header["cutoff"] + 1}, pieces).read_bytes()
    assert fault(content)
    with pytest.raises(stranger.Wrong):
        stranger.check(content, *as_lists(sample_problem()), maximize=False)


def test_another_problem_is_refused_even_with_its_fingerprint(sample, fault):
    """With more room, or with any pair of the plan cheaper, the bound is no longer true."""
    (header, pieces), problem = sample, sample_problem()
    others = [Problem(problem.cost, problem.weight, problem.capacity + 5)]
    for task, agent in enumerate(header["plan"]):
        cost = problem.cost.copy()
        cost[agent, task] -= 1
        if cost[agent, task] >= problem.cost[:, task].min():  # Otherwise the bound that is claimed falls too.
            others.append(Problem(cost, problem.weight, problem.capacity))
    assert len(others) > 10
    for other in others:
        assert "another problem" in fault(header, pieces, other)
        assert fault(header | {"fingerprint": stated(other).fingerprint}, pieces, other)


def test_a_file_that_is_cut_short_extended_or_has_a_bit_changed(fault):
    content, rng = SAMPLE.read_bytes(), np.random.default_rng(0)
    body = content.index(b"}\n") + 2
    for length in (*range(0, len(content), 41), body, *range(len(content) - 9, len(content))):
        assert fault(content[:length])
    assert "after its end" in fault(content + b"\n")
    assert "later release" in fault(content.replace(b"certificate 1", b"certificate 2"))
    for place in (*rng.integers(body, len(content), 60), *range(body, body + 8), len(content) - 1):
        assert fault(content[:place] + bytes([content[place] ^ 4]) + content[place + 1 :])


@pytest.mark.parametrize(
    ("block", "reason"),
    [
        (zlib.compress(b""), "no numbers"),
        (zlib.compress(bytes([9] * 10)), "no numbers"),
        (zlib.compress(bytes([2] * 4)), "no numbers"),
        (packed([-1]), "ends within"),
        (packed([2**62]), "ends within"),
        (packed([1, 0]), "ends within"),
        (packed([1, 120, 0]), "not there"),
        (packed([2, 5, -3, 0]), "not there"),
        (packed([3, 2**63 - 2, 2**63 - 2, 5, 0]), "not there"),
        (packed([1, 0, 4, 0]), "no known kind"),
        (packed([1, 0, *2 * [CLOSE, *37 * [0]], 0]), "no node"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_block_that_makes_no_sense(sample, fault, block, reason):
    start = b"parcolony certificate 1\n" + json.dumps(sample[0]).encode() + b"\n"
    assert reason in fault(start + len(block).to_bytes(8, "little") + block + bytes(8))
