"""Rules as the user states them, by name or by index, checked and turned into `Rules`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from parcolony.model.arrays import Floats
from parcolony.model.axes import Axes
from parcolony.model.copies import Copies
from parcolony.model.current_input import checked_current
from parcolony.model.errors import InputError
from parcolony.model.limit_input import checked_limits
from parcolony.model.names import label
from parcolony.model.pairs import Pairs
from parcolony.model.rule_reader import RuleReader
from parcolony.model.rules import Rules


def checked_rules(
    given: Mapping[str, Any], goals: tuple[str, ...], axes: Axes, capacities: Floats, pairs: Pairs, remarks: list[str]
) -> tuple[Rules, Copies]:
    """`given` has a value or None for each rule. `capacities` are resource × agent, and infinite for no limit."""
    counts = {"resource": len(capacities), "agent": capacities.shape[1], "task": len(pairs.start) - 1}
    reader = RuleReader(given, axes, counts)
    overtime = reader.numbers("overtime_cost", ("resource", "agent"))
    overtime = np.where(np.isinf(overtime), np.nan, overtime) + np.zeros(capacities.shape)
    hard_limit = np.where(np.isnan(overtime), capacities, np.inf)
    copies = Copies(reader.copies("agent"), reader.copies("task"))
    rules = Rules(
        min_load=reader.least_load("min_load", hard_limit),
        min_load_if_used=reader.least_load("min_load_if_used", hard_limit),
        fixed_cost=reader.amounts("fixed_cost", ("agent",)) + np.zeros(capacities.shape[1]),
        overtime_cost=overtime,
        pinned=reader.pins(),
        together=reader.groups("together", copies.task_copies),
        apart=reader.groups("apart", copies.task_copies),
        agents_per_task=reader.agents_per_task(),
        limits=checked_limits(reader, pairs),
        max_agents=reader.one_number("max_agents", given["max_agents"], np.inf, whole=True),
        current=checked_current(reader, {"agent": copies.agent_copies, "task": copies.task_copies}, remarks),
        max_moves=reader.one_number("max_moves", given["max_moves"], np.inf, whole=True),
        move_cost=reader.one_number("move_cost", given["move_cost"], 0.0),
        goals=goals,
        has_share=np.isfinite(capacities) & (capacities > 0) & ("peak_share" in goals),
    )
    about_moves = [name for name in rules.stated() if name in ("max_moves", "move_cost")]
    if rules.current is None and (about_moves := about_moves + ["the goal moves"] * ("moves" in goals)):
        raise InputError(f"{about_moves[0]} needs current, the plan in force from which moves are counted")
    _check_rules_of_copies(rules, copies.agent_copies, axes)
    return rules, copies


def _check_rules_of_copies(rules: Rules, agent_copies: Floats, axes: Axes) -> None:
    for agent in np.flatnonzero(np.isinf(agent_copies) & rules.min_load.any(axis=0))[:1].tolist():
        raise InputError(
            f"{label('agent', axes.names['agent'], agent)} has as many copies as needed, so they cannot all have a "
            "min_load; min_load_if_used holds for those in use"
        )
    for index, limit in enumerate(rules.limits):
        if limit.agents.each and (np.isinf(agent_copies[limit.agents.member]) & limit.least.any(axis=1)).any():
            raise InputError(f"limits[{index}] has a min for each agent, but one has as many copies as needed")
    pins = rules.pinned
    for agent, task in pins[(agent_copies[pins[:, 0]] > 1) & (rules.agents_per_task[pins[:, 1]] > 1)][:1].tolist():
        raise InputError(
            f"{label('task', axes.names['task'], task)} needs several agents, so it cannot be pinned to "
            f"{label('agent', axes.names['agent'], agent)}, which has copies; give the copy that it needs its own row"
        )
