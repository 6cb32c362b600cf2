"""Signs that costs mean something else: scores, placeholders or prices per unit."""

import re
from collections.abc import Sequence

import numpy as np

from parcolony.formats.digits import number_text
from parcolony.formats.options import Options
from parcolony.formats.placeholders import LEAST_LEAP, LEAST_LEAP_OF_A_LOSS
from parcolony.formats.questions import Answer, by_value
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.cells import make_cells
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.guesser import vocabulary as words
from parcolony.formats.tables.guesser.listing import SAMPLE
from parcolony.formats.tables.guesser.reading import Reading
from parcolony.formats.tables.guesser.rules import SIDE_WORDS, needs
from parcolony.formats.tables.guesser.trim import TITLE
from parcolony.formats.tables.words import has, only, words_of
from parcolony.model.names import counted

MOST_MARKS = 3  # distinct negative values
LEAST_REPEATS = 3  # of a negative value that is no usual mark; two may be alike by chance
NEUTRAL = SIDE_WORDS | {"plan", "problem", "assignment", "allocation", "input", "data"}
PAID_ONCE = words.LIKE_AGENT | words.LIKE_TASK | {"pair", "assignment"}


def ask_of_costs(reading: Reading, is_inferred: bool, account: Account) -> None:
    """`is_inferred` says that a sheet holds the costs only because no other does."""
    options = reading.options
    if matrix := reading.costs:
        grid = matrix.grid
        above = [entry.title for entry in account.entries if (entry.source, entry.reason) == (grid.source, TITLE)]
        asked = [match[1] for text in matrix.agents.texts[:1] if (match := words.BRACKETED.fullmatch(text))]
        captions = [grid.title, *above, *asked, *grid.texts(grid.codes[0, :1])]
        _ask_of_numbers(reading, grid, matrix.codes, captions, account)
        if is_inferred and not reading.weights:
            _ask_of_sheet(grid.source, captions, options, account)
    for listing in reading.lists:
        for column in listing.columns("cost"):
            title, grid = listing.header[column], listing.body
            if title and not listing.told(column) and not has(title, words.LESS_IS_BETTER):
                _ask_of_sense(grid.source, title, options, account)  # words that we do not know may as well mean scores
            _ask_of_numbers(reading, grid, grid.codes[:, column], [title or grid.title], account)
    if matrix or reading.titles("cost"):
        _ask_of_use(reading, account)


def _ask_of_numbers(reading: Reading, grid: Grid, codes: np.ndarray, titles: Sequence[str], account: Account) -> None:
    """`titles` are what the costs are called: by their header, sheet or file."""
    costs, source, options = reading.numbers(grid, codes), grid.source, reading.options
    costs[np.isin(costs, make_cells(options.forbidden).values)] = np.nan
    if options.rank_costs is None and not options.ignores_costs:
        _ask_of_placeholders(costs, source, options, account)
        if not options.maximize:
            _ask_of_rank_zero(costs, source, titles, account)
    for title in [title for title in titles if _is_gain(title)][:1]:
        _ask_of_sense(source, title, options, account)
    for title in [title for title in titles if _is_per_unit(title)][:1]:
        text = f"{title!r} seems to be a cost per unit, and multiplying it {needs('cost_times')}"
        account.confirm(title, source, text, "each cost is paid once, whatever the task's weight")


def _ask_of_sheet(source: str, captions: Sequence[str], options: Options, account: Account) -> None:
    """A sheet that holds the costs only because no other does may hold scores. "Sheet1" says nothing at all.

    This is for a head count, as in matching people. Beside demands, a sheet such as "Deliveries" is one of costs.
    """
    title = captions[0]
    is_silent = any(map(str.isdigit, title)) or only(title, NEUTRAL)
    if not (is_silent or any(has(caption, words.LESS_IS_BETTER | words.CHOICE | words.GAIN) for caption in captions)):
        _ask_of_sense(source, title, options, account)


def _ask_of_use(reading: Reading, account: Account) -> None:
    """Costs are never multiplied by weights, and never stand in for them."""
    if reading.options.seeks_peak and not reading.weights:
        text = "the peak load adds up weights, but there are only costs; times go in --weights, or under `weight`"
        account.confirm("costs", reading.source, text, "the peak load is a number of tasks")
    elif any(has(title, frozenset(["demand", "quantity"])) for title in reading.titles("weight")):
        account.assume(reading.source, "no task is split between agents, and its cost is not multiplied by its demand")


def _is_gain(title: str) -> bool:
    return (has(title, words.GAIN) or "points" in title.lower()) and "cost" not in words_of(title)


def _is_per_unit(title: str) -> bool:
    found = words_of(re.sub(r"(?i)/(?=\s*\w)|(?=\bhourly\b)", " per ", title) if has(title, words.COST) else title)
    per = found[found.index("per") + 1 :] if "per" in found else []
    return ("unit" in found and len(found) > 1) or (bool(per) and PAID_ONCE.isdisjoint(per))


def _ask_of_sense(source: str, title: str, options: Options, account: Account) -> None:
    if options.maximize is None and not options.ignores_costs:
        answers = Answer("if more is better", ("--maximize",)), Answer("if less is better", ("--minimize",))
        account.ask(source, f"{title!r} may be scores or costs", *answers)


def _ask_of_rank_zero(costs: np.ndarray, source: str, titles: Sequence[str], account: Account) -> None:
    """Among ranks, 0 often means "not chosen", and would beat a first choice."""
    if not (zeros := int((costs == 0).sum())):
        return
    are_ranks = any(has(title, words.CHOICE) for title in titles)
    if not are_ranks and costs.ndim == 2 and costs.shape[1] > 2:
        ranks = np.sort(np.where(costs[:, :SAMPLE] > 0, costs[:, :SAMPLE], np.nan), axis=0)
        counts_up = (np.isnan(ranks) | (ranks == np.arange(1, len(ranks) + 1)[:, None])).all()
        are_ranks = bool(counts_up and (ranks > 1).any())
    if are_ranks:
        text = f"0, in {counted(zeros, 'cell')}, would count as better than rank 1"
        account.confirm("0", source, text, "0 is the best rank", by_value("if it means not chosen", "--forbidden", "0"))


def _ask_of_placeholders(costs: np.ndarray, source: str, options: Options, account: Account) -> None:
    """A -1 among positive costs, or a 9999 far above the rest, usually means that a pair is not allowed.

    One that repels does no harm unless a plan uses it. One that attracts would decide the plan. A user who forbids a
    placeholder has said what marks a forbidden pair, so one that lies beyond it is a strong wish.
    """
    sign = -1 if options.maximize else 1
    marks = [
        mark for mark in make_cells(options.forbidden).values if mark in LEAST_LEAP or -mark in LEAST_LEAP_OF_A_LOSS
    ]
    for value in _placeholders(costs):
        text = number_text(value)
        found, reading = f"{text}, in {counted(int((costs == value).sum()), 'cell')},", f"{text} counts as it stands"
        if sign * value > 0 or any(sign * value < sign * mark < 0 for mark in marks):
            account.assume(source, f"{found} counts as it stands; --forbidden {text} would forbid such pairs")
        else:
            forbidding = by_value("if it means not allowed", "--forbidden", text)
            account.confirm(
                text,
                source,
                f"{found} would count as better than any real {'profit' if options.maximize else 'cost'}",
                reading,
                forbidding,
            )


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
