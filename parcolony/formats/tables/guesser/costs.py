"""Signs that costs mean something else: scores, placeholders or prices per unit."""

import re
from collections.abc import Sequence

import numpy as np

from parcolony.formats.digits import number_text
from parcolony.formats.placeholders import LEAST_LEAP, LEAST_LEAP_OF_A_LOSS
from parcolony.formats.questions import Answer, by_value
from parcolony.formats.tables.cells import make_cells
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.guesser import vocabulary as words
from parcolony.formats.tables.guesser.listing import SAMPLE
from parcolony.formats.tables.guesser.reading import Reading
from parcolony.formats.tables.guesser.rules import SIDE_WORDS
from parcolony.formats.tables.guesser.trim import TITLE
from parcolony.formats.tables.words import has, only, words_of
from parcolony.model.names import counted

MOST_MARKS = 3  # distinct negative values
LEAST_REPEATS = 3  # of a negative value that is no usual mark; two may be alike by chance
NEUTRAL = SIDE_WORDS | {"plan", "problem", "assignment", "allocation", "input", "data"}
PAID_ONCE = words.LIKE_AGENT | words.LIKE_TASK | {"pair", "assignment"}
SENSES = Answer("if more is better", ("--maximize",)), Answer("if less is better", ("--minimize",))


def ask_of_costs(reading: Reading, is_inferred: bool) -> None:
    """`is_inferred` says that a sheet holds the costs only because no other does."""
    account = reading.account
    if matrix := reading.costs:
        grid = matrix.grid
        above = [entry.title for entry in account.entries if (entry.source, entry.reason) == (grid.source, TITLE)]
        asked = [match[1] for text in matrix.agents.texts[:1] if (match := words.BRACKETED.fullmatch(text))]
        titles = [grid.title, *above, *asked, *grid.texts(grid.codes[0, :1])]
        # "Sheet1" says nothing at all, and beside demands a sheet such as "Deliveries" is one of costs.
        is_silent = any(map(str.isdigit, grid.title)) or only(grid.title, NEUTRAL) or reading.weights
        is_known = is_silent or any(has(title, words.LESS_IS_BETTER | words.CHOICE) for title in titles)
        _ask_of_numbers(reading, grid, matrix.codes, titles, is_inferred and not is_known)
    for listing, column in [(each, column) for each in reading.lists for column in each.columns("cost")]:
        title, grid = listing.header[column], listing.body
        is_unknown = bool(title) and not (listing.told(column) or has(title, words.LESS_IS_BETTER))
        _ask_of_numbers(reading, grid, grid.codes[:, column], [title or grid.title], is_unknown)
    if reading.options.seeks_peak and not reading.weights and (matrix or reading.titles("cost")):
        text = "the peak load adds up weights, but there are only costs; times go in --weights, or under `weight`"
        account.confirm("costs", reading.source, text, "the peak load is a number of tasks")
    if not reading.lacks_costs and any(has(title, words.DEMAND) for title in reading.titles("weight")):
        account.assume(reading.source, "no task is split between agents, and its cost is not multiplied by its demand")


def _ask_of_numbers(reading: Reading, grid: Grid, codes: np.ndarray, titles: Sequence[str], is_unknown: bool) -> None:
    """`titles` are what the costs are called. A word that is not known may as well mean scores."""
    options, account, source = reading.options, reading.account, grid.source
    if options.rank_costs is None and not options.ignores_costs:
        _ask_of_placeholders(reading, reading.numbers(grid, codes), source, titles)
    if options.maximize is None and not options.ignores_costs:
        for title in [*filter(_is_gain, titles), *titles[:is_unknown]][:1]:
            account.ask(source, f"{title!r} may be scores or costs", *SENSES)
    for title in [*filter(_is_per_unit, titles)][:1]:
        text = f"{title!r} seems to be a cost per unit, and multiplying it takes cost_times in a problem file"
        account.confirm(title, source, text, "each cost is paid once, whatever the task's weight")


def _is_gain(title: str) -> bool:
    return (has(title, words.GAIN) or "points" in title.lower()) and "cost" not in words_of(title)


def _is_per_unit(title: str) -> bool:
    found = words_of(re.sub(r"(?i)/(?=\s*\w)|(?=\bhourly\b)", " per ", title) if has(title, words.COST) else title)
    per = found[found.index("per") + 1 :] if "per" in found else []
    return ("unit" in found and len(found) > 1) or (bool(per) and PAID_ONCE.isdisjoint(per))


def _ask_of_placeholders(reading: Reading, costs: np.ndarray, source: str, titles: Sequence[str]) -> None:
    """A -1 among positive costs, a 0 among ranks or a 9999 far above the rest usually means "not allowed".

    One that repels does no harm unless a plan uses it. One that attracts would decide the plan. A user who forbids a
    placeholder has said what marks a forbidden pair, so one that lies beyond it is a strong wish.
    """
    sign, forbidden = -1 if reading.options.maximize else 1, make_cells(reading.options.forbidden).values
    costs[np.isin(costs, forbidden)] = np.nan
    marks = [mark for mark in forbidden if mark in LEAST_LEAP or -mark in LEAST_LEAP_OF_A_LOSS]
    has_rank_zero = sign > 0 and bool((costs == 0).any()) and _are_ranks(costs, titles)
    for value in _placeholders(costs) + [0.0] * has_rank_zero:
        text = number_text(value)
        found = f"{text}, in {counted(int((costs == value).sum()), 'cell')},"
        if sign * value > 0 or any(sign * value < sign * mark < 0 for mark in marks):
            reading.account.assume(source, f"{found} counts as it stands; --forbidden {text} would forbid such pairs")
        else:
            question = f"{found} would count as better than any real {'cost' if sign > 0 else 'profit'}"
            forbidding = by_value("if it means not allowed", "--forbidden", text)
            reading.account.confirm(text, source, question, f"{text} counts as it stands", forbidding)


def _are_ranks(costs: np.ndarray, titles: Sequence[str]) -> bool:
    """By their title, or since those of each task count up from 1."""
    if any(has(title, words.CHOICE) for title in titles):
        return True
    if costs.ndim < 2 or costs.shape[1] < 3:
        return False
    ranks = np.sort(np.where(costs[:, :SAMPLE] > 0, costs[:, :SAMPLE], np.nan), axis=0)
    return bool((np.isnan(ranks) | (ranks == np.arange(1, len(ranks) + 1)[:, None])).all() and (ranks > 1).any())


def _placeholders(costs: np.ndarray) -> list[float]:
    """Real costs may be negative too, but then they take many values, and pass through 0."""
    negative, counts = np.unique(costs[(costs < 0) & (costs >= 0).any()], return_counts=True)
    is_repeated = len(negative) == 1 and counts[0] >= LEAST_REPEATS and not (costs == 0).any()
    few = negative.tolist() if len(negative) <= MOST_MARKS else []
    found = [value for value in few if is_repeated or -value in LEAST_LEAP_OF_A_LOSS]
    most = float(np.fmax.reduce(costs, axis=None, initial=0))
    while most in LEAST_LEAP and 0 < LEAST_LEAP[most] * (below := costs.max(where=costs < most, initial=0)) < most:
        found.append(most)
        most = float(below)
    return found
