"""An answer of `why` in a few plain lines, and as JSON."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from parcolony.formats.claims import Claims
from parcolony.model.answer import Answer, Change, Effect, Obstacle
from parcolony.model.errors import InputError
from parcolony.model.goals import GOALS_OF_COSTS
from parcolony.model.names import counted
from parcolony.model.problem import Problem, pairs_of, rank_costs_of, wording_of
from parcolony.model.sums import as_typed, plain
from parcolony.report.nouns import in_own_words, noun, plural, word
from parcolony.report.summary import MOST_ROWS, aligned
from parcolony.report.verdict import per_cent, title_of_goal
from parcolony.report.wording import UNASSIGNED, number, printable
from parcolony.run.request import Request
from parcolony.run.why.answer import answer_to
from parcolony.run.why.question import Question, posed

SECONDS = 5.0
OPENINGS = {
    "better": "The plan can be improved: a better one does it",
    "tied": "It is only a tie: an equally good plan does it",
    "worse": "It can be done, but the cheapest change{} makes the plan worse",
}


def explained(
    problem: Problem,
    plan: Claims,
    task: str | int,
    agent: str | int | None,
    time_limit: float | None,
    iterations: int | None,
    seed: int | None,
) -> Answer:
    """The answer, with its sentences in the user's words and with its text. So are the refusals."""
    seconds = SECONDS if time_limit is None and iterations is None else time_limit
    request = Request(problem=problem, settings={"seed": seed}, time_limit=seconds, iterations=iterations)
    own = partial(in_own_words, wording_of(problem))
    try:
        question = posed(problem, plan, task, agent)
    except InputError as error:
        raise type(error)(own(str(error))) from None
    answer = answer_to(question, request)
    obstacles = tuple(Obstacle(kind, own(sentence)) for kind, sentence in answer.obstacles)
    answer = replace(answer, obstacles=obstacles, explanation=tuple(map(own, answer.explanation)))
    return replace(answer, text="\n".join(map(printable, _Text(answer, question).lines())))


def as_json(answer: Answer) -> dict[str, Any]:
    """The new plan stands under the keys of a result, so `check` and `--current` read it."""

    def described(change: Change) -> dict[str, Any]:
        return {name: [part._asdict() for part in getattr(change, name)] for name in ("moves", "effects")}

    return {
        **{key: getattr(answer, key) for key in ("verdict", "task", "agent", "proved", "fewest_proved")},
        "obstacles": [obstacle._asdict() for obstacle in answer.obstacles],
        "change": answer.change and described(answer.change),
        "smaller": answer.smaller and described(answer.smaller),
        **{key: getattr(answer, key) for key in ("explanation", "text", "agents", "tasks")},
        "assignment": answer.change and answer.change.assignment,
    }


class _Text:
    def __init__(self, answer: Answer, question: Question) -> None:
        self._answer, self._question, self._problem = answer, question, question.problem
        self._words = wording_of(self._problem)
        self._ranks = dict(zip(rank_costs_of(self._problem), self._words.ranks, strict=False))
        self._index = {
            kind: {name: at for at, name in enumerate(names or ())}
            for kind, names in (("agent", answer.agents), ("task", answer.tasks))
        }

    def lines(self) -> Iterator[str]:
        answer = self._answer
        yield self._situation()
        if answer.obstacles:
            yield from (f"- {obstacle.sentence}" for obstacle in answer.obstacles)
        elif answer.verdict != "already":
            yield "- There is room, and no rule is in the way."
        if answer.verdict == "unknown":
            yield from ("", "No plan that does it was found in time, but there may be one.")
        elif answer.verdict == "impossible":
            yield from ("", "No plan can do it. That is proved." + self._premise() * bool(answer.explanation))
            yield from (f"- {sentence}" for sentence in answer.explanation)
        elif answer.change is not None:
            yield from self._change(OPENINGS[answer.verdict].format("" if answer.proved else " found"), answer.change)
            yield self._proof()
        if answer.smaller is not None:
            yield from self._change("A dearer change does it", answer.smaller)

    def _premise(self) -> str:
        """The explanation is about the problem as `pinned` restates it, so it names rules that the user never gave."""
        question = self._question
        if len(question.wanted) == 1:
            return " With that pair pinned:"
        if self._problem.agents_per_task[question.task] > 1:
            return " With the question as a limit:"
        return f" With all other {plural(self._words, 'agent')} forbidden for it:"

    def _situation(self) -> str:
        answer, names, held = self._answer, self._problem.agents, self._question.held
        own = [self._placed(answer.task, names[agent] if names else agent, quoted=True) for agent in held]
        kind, task = noun(self._words, "agent"), f"{noun(self._words, 'task')} {answer.task!r}"
        has = f"has {kind} {own[0]}" if len(own) == 1 else ""
        if len(own) > 1:
            has = f"has {plural(self._words, 'agent')} {', '.join(own[:-1])} and {own[-1]}"
        start = f"{task[0].upper()}{task[1:]} {has or 'is left out'}"
        if answer.verdict == "already":
            return f"{start}, so there is nothing to change."
        if answer.agent is None:
            return f"{start}."
        others = len(self._question.wanted) - 1
        like = f", or {'another' if others == 1 else f'one of {others:,} others'} as good" * bool(others)
        return f"{start}. Why not {kind} {self._placed(answer.task, answer.agent, quoted=True)}{like}?"

    def _placed(self, task: str | int, agent: str | int | None, quoted: bool = False) -> str:
        """The agent, with the rank or the cost that it has for the task."""
        if agent is None:
            return UNASSIGNED
        pairs, name = pairs_of(self._problem), repr(agent) if quoted else str(agent)
        row = task if isinstance(task, int) else self._index["task"][task]
        own = slice(*pairs.start[row : row + 2])
        costs = pairs.cost[own][pairs.agent[own] == self._index["agent"].get(str(agent), agent)].tolist()
        if not costs or set(self._problem.goals).isdisjoint(GOALS_OF_COSTS) or not pairs.cost.any():
            return name
        amount = f"{'profit' if self._problem.maximize else 'cost'} {number(costs[0])}"
        return f"{name} ({self._ranks.get(costs[0], amount)})"

    def _change(self, opening: str, change: Change) -> Iterator[str]:
        rows = [[word(self._words, "task"), "From", "To"]]
        for task, *ends in change.moves[:MOST_ROWS]:
            rows.append([printable(cell) for cell in (str(task), *(self._placed(task, agent) for agent in ends))])
        yield from ("", f"{opening}, with {counted(len(change.moves), 'move')}:")
        yield from (f"  {line}" for line in aligned(rows))
        if (rest := len(change.moves) - MOST_ROWS) > 0:
            yield f"  ... and {rest:,} more, which --json lists"
        yield from map(self._effect, change.effects)

    def _effect(self, effect: Effect) -> str:
        def shown(value: float) -> str:
            if effect.goal == "peak_share":
                return f"{per_cent(as_typed(value), 5)}%"
            return self._ranks[value] if effect.goal == "worst_task" and value in self._ranks else number(value)

        problem, (goal, before, after) = self._problem, effect
        costs = rank_costs_of(problem)
        is_priced = problem.move_cost > 0 or problem.fixed_cost.any() or (problem.overtime_cost > 0).any()
        is_priced |= any(limit.is_soft for limit in problem.limits) or not np.isnan(problem.unassigned_cost).all()
        title = title_of_goal(self._words, goal, problem.maximize, costs, only_pairs=not is_priced)
        title += " from the plan in force" * (goal == "moves")
        if before == after:
            return f"{title}: still {shown(before)}."
        step = plain(as_typed(after) - as_typed(before))
        difference = f" ({'+' * (step > 0)}{number(step)})" * (shown(after) == number(after))
        return f"{title}: from {shown(before)} to {shown(after)}{difference}."

    def _proof(self) -> str:
        fewer = "as cheap has fewer moves"
        if self._answer.proved:
            rest = f", and none {fewer}." if self._answer.fewest_proved else f". Not proved: that none {fewer}."
            return f"Proved: no change that does it is cheaper{rest}"
        return "Not proved: a longer search may find a cheaper change" + (
            "." if self._answer.fewest_proved else ", or one with fewer moves."
        )
