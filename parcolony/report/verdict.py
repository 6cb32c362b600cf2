"""What a plan is and how good, in words that need no knowledge of the search."""

from decimal import ROUND_DOWN, ROUND_HALF_UP, ROUND_UP, Context
from fractions import Fraction

from parcolony.model.evaluation import tasks_by_agent
from parcolony.model.result import GoalResult, Result, is_maximised
from parcolony.model.sums import as_typed, plain
from parcolony.model.wording import Wording
from parcolony.report.nouns import noun, plural, so_many
from parcolony.report.rule_words import Listing
from parcolony.report.wording import choices_made, goal_value, number, parts_of

YES, NO = "yes", "not yet"


def verdict(result: Result) -> str:
    """The first sentence of a report."""
    if result.status == "infeasible":
        return "No plan can keep to all the capacities and rules. That is proved."
    if not result.feasible:
        return "No plan was found that keeps to all the capacities and rules. There may still be one."
    if result.status == "optimal":
        return "This is the best possible plan: it is proved that none is better."
    goals = goals_of(result)
    goal = next((goal for goal in goals if not goal.proved), goals[-1])
    kept = "This plan keeps to all the capacities and rules. A better one may exist"
    if goal.value is None or goal.bound is None or goal.value == goal.bound:
        return f"{kept}."
    distance = abs(as_typed(goal.value) - as_typed(goal.bound))
    amount, share = number(plain(distance)), ""
    if goal.name == "peak_share":
        amount = f"{per_cent(distance, 3, ROUND_UP)} percentage points"
    elif goal.name == "cost" and distance < abs(goal.value):
        share = f" ({per_cent(distance / abs(as_typed(goal.value)), 2, ROUND_UP)}%)"
    title = goal_title(result, goal.name)
    way = "higher" if is_maximised(goal.name, result.maximize) else "lower"
    return f"{kept}, but its {title[0].lower()}{title[1:]} would be at most {amount}{share} {way}."


def outline(result: Result) -> list[str]:
    """Sentences on who is placed, how well, and who moves."""
    if (plan := result.assignment) is None:
        return []
    used, left_out = len(tasks_by_agent(plan).keys() - {None}), plan.count(None)
    tasks, agents = so_many(result, "task", len(plan)), so_many(result, "agent", len(result.capacity[0]))
    placed = f"{len(plan) - left_out:,} of {tasks}" if left_out else f"all {tasks}" if len(plan) > 1 else tasks
    share = f"{used:,} of " if used < len(result.capacity[0]) else "all " * (used > 1)
    sentences = [f"It assigns {placed}, and uses {share}{agents}."]
    if result.choices:
        sentences.append(f"Choices met: {choices_made(result)}.")
    if "current" in result.rules:
        moves = len(result.moves)
        made = "Nothing moves" if not moves else "There is 1 move" if moves == 1 else f"There are {moves:,} moves"
        sentences.append(f"{made} from the plan in force.")
    if parts := parts_of(result):
        sentences.append(f"The {goal_title(result, 'cost').lower()} is made of {parts}.")
    return sentences


def goals_of(result: Result) -> tuple[GoalResult, ...]:
    """An older result has just its objective."""
    proved = result.status == "optimal"
    return result.goals or (GoalResult(name=result.goal, value=result.objective, bound=result.bound, proved=proved),)


def goal_title(result: Result, goal: str) -> str:
    rank_costs = result.rank_costs if result.choices else ()
    return title_of_goal(result.wording, goal, result.maximize, rank_costs, only_pairs=not parts_of(result))


def title_of_goal(wording: Wording, goal: str, maximize: bool, rank_costs: tuple[float, ...], only_pairs: bool) -> str:
    """`only_pairs` says that nothing else adds to the cost."""
    amount = "profit" if maximize else "cost"
    of_ranks = rank_costs and rank_costs == tuple(range(1, len(rank_costs) + 1))
    return {
        "cost": "Sum of ranks" if of_ranks and only_pairs else f"Total {amount}",
        "worst_task": f"Worst {'choice' if rank_costs else amount} of any {noun(wording, 'task')}",
        "left_out": f"Number of {plural(wording, 'task')} left out",
        "agents_used": f"Number of {plural(wording, 'agent')} in use",
        "moves": "Number of moves",
        "peak_load": "Greatest load",
        "peak_share": "Greatest share of a capacity",
    }[goal]


def goals_listing(result: Result) -> Listing | None:
    if not result.feasible:
        return None

    def shown(goal: str, value: float | None, rounding: str = ROUND_HALF_UP) -> str:
        if goal == "peak_share" and value is not None:
            return f"{per_cent(as_typed(value), 5, rounding)}%"
        return goal_value(result, goal, value)

    goals = goals_of(result)
    rows = [
        [
            goal_title(result, goal.name),
            shown(goal.name, goal.value),
            shown(goal.name, goal.bound, ROUND_HALF_UP if goal.proved else ROUND_DOWN),
            (NO, YES)[goal.proved],
        ]
        for goal in goals
    ]
    remark = "The goals are in order of importance. Each is compared only with plans that are as good on those above."
    headings = ["Goal", "This plan", "No plan beats", "Proved best"]
    return Listing("How good it is", remark * (len(goals) > 1), headings, [headings[0], headings[-1]], rows)


def per_cent(share: Fraction, digits: int, rounding: str = ROUND_HALF_UP) -> str:
    """A promise is rounded to the side on which it stays true."""
    return f"{Context(digits, rounding).divide(100 * share.numerator, share.denominator).normalize():f}"
