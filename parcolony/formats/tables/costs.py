"""What the cells of costs mean: forbidden pairs, ranks, and signs that the user meant something else."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from parcolony.formats.digits import number_text
from parcolony.formats.options import Options
from parcolony.formats.questions import Answer, by_value
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.assemble import Draft
from parcolony.formats.tables.body import Body, Placed, name_keys
from parcolony.formats.tables.cells import EMPTY, MARKER, TEXT, make_cells
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.roles.decide import Roles
from parcolony.formats.tables.roles.listing import SAMPLE, Listing, told_at
from parcolony.formats.tables.roles.words import (
    AMOUNT,
    CHARGE,
    CHOICE,
    COST,
    GAIN,
    LIKE_AGENT,
    LIKE_TASK,
    PROFIT,
    has,
    words_of,
)
from parcolony.model.errors import InputError
from parcolony.model.names import counted

log = logging.getLogger("parcolony")

NINES = [10**digits - 1 for digits in range(2, 16)]
LOW_PLACEHOLDERS = [-1, -9, *(-nines for nines in NINES), *(-(10**digits) for digits in range(3, 16))]
HIGH_PLACEHOLDERS = [*NINES, *(10**digits for digits in range(6, 16))]
LESS_IS_BETTER = (COST - PROFIT) | CHARGE | AMOUNT | {"rank", "ranking", "choice", "km", "mile"}
PAID_ONCE = LIKE_AGENT | LIKE_TASK | {"pair", "assignment"}


def with_forbidden_words(grid: Grid, options: Options) -> Grid:
    """The grid in which the user's words for a forbidden pair count as our own do."""
    if not options.forbidden:
        return grid
    kinds, words = grid.cells.kinds.copy(), set(name_keys(options.forbidden))
    codes = np.flatnonzero(kinds == TEXT)
    kinds[codes[[key in words for key in name_keys(grid.texts(codes))]]] = MARKER
    return replace(grid, cells=replace(grid.cells, kinds=kinds))


def is_forbidden(numbers: np.ndarray, options: Options) -> np.ndarray:
    """Where the user's numbers for a forbidden pair stand."""
    values = make_cells(options.forbidden).values
    return np.isin(numbers.astype(float, copy=False), values)


def read_costs(
    cells: Placed, kinds: np.ndarray, source: str, titles: Sequence[str], options: Options, account: Account
) -> Placed:
    """`titles` are what the costs are called: by their header, sheet or file."""
    costs, forbidden = cells.numbers, is_forbidden(cells.numbers, options)
    if forbidden.any():
        costs = np.where(forbidden, np.nan, costs)
    if empty := int((kinds == EMPTY).sum()):
        account.assume(source, f"found {counted(empty, 'empty cost cell')}; such pairs are forbidden")
    if marked := int((kinds == MARKER).sum() + forbidden.sum()):
        log.info("%s: %s marked as forbidden", source, counted(marked, "pair"))
    if options.rank_costs is None and not options.minimize_peak_load:
        _ask_of_placeholders(costs.astype(float, copy=False), source, options, account)
        if not options.maximize:
            _ask_of_rank_zero(costs.astype(float, copy=False), source, titles, account)
    for title in [title for title in titles if _is_gain(title)][:1]:
        _ask_of_sense(source, title, options, account)
    for title in [title for title in titles if _is_per_unit(title)][:1]:
        text = (
            f"{title!r} seems to be a cost per unit, and multiplying it cannot be said yet; give each pair's whole cost"
        )
        account.confirm(title, source, text, "each cost is paid once, whatever the task's weight")
    return priced(Placed(costs, cells.place), options)


def read_cost_column(listing: Listing, column: int, body: Body, options: Options) -> Placed:
    """A header in words that we do not know may as well mean scores as costs."""
    title, source, account = listing.header[column], listing.grid.source, body.reader.account
    if title and not has(title, LESS_IS_BETTER) and not told_at(options, listing.grid, column, title):
        _ask_of_sense(source, title, options, account)
    cells, kinds = body.numbers(column, "cost"), body.grid.kinds[:, column]
    return read_costs(cells, kinds, source, [title or listing.grid.title], options, account)


def ask_of_use(roles: Roles, draft: Draft, options: Options, account: Account) -> None:
    """Costs are never multiplied by weights, and never stand in for them."""
    if not roles.gives_costs():
        return
    if options.minimize_peak_load and "weight" not in draft.placed:
        text = "the peak load adds up weights, but there are only costs; times go in --weights, or under `weight`"
        account.confirm("costs", draft.source, text, "the peak load is a number of tasks")
    elif any(has(title, frozenset(["demand"])) for title in roles.titles("weight")):
        account.assume(draft.source, "no task is split between agents, and its cost is not multiplied by its demand")


def priced(ranks: Placed, options: Options) -> Placed:
    """The user's cost for each rank, if any are given."""
    if options.rank_costs is None:
        return ranks
    numbers = ranks.numbers.astype(float)
    known = np.isin(numbers, np.arange(1, len(options.rank_costs) + 1))
    for index in np.argwhere(~known & ~np.isnan(numbers))[:1]:
        raise InputError(
            f"{ranks.place(*index)}: --rank-costs prices the ranks 1 to {len(options.rank_costs)}, "
            f"but this is {number_text(float(numbers[tuple(index)]))}"
        )
    return Placed(np.array([np.nan, *options.rank_costs])[np.where(known, numbers, 0).astype(int)], ranks.place)


def _is_gain(title: str) -> bool:
    return (has(title, GAIN) or "points" in title.lower()) and "cost" not in words_of(title)


def _is_per_unit(title: str) -> bool:
    words = words_of(re.sub(r"/(?=\s*\w)", " per ", title) if has(title, COST) else title)
    per = words[words.index("per") + 1 :] if "per" in words else []
    return ("unit" in words and len(words) > 1) or (bool(per) and PAID_ONCE.isdisjoint(per))


def _ask_of_sense(source: str, title: str, options: Options, account: Account) -> None:
    if options.maximize is None and not options.minimize_peak_load:
        answers = Answer("if more is better", ("--maximize",)), Answer("if less is better", ("--minimize",))
        account.ask(source, f"{title!r} may be scores or costs", *answers)


def _ask_of_rank_zero(costs: np.ndarray, source: str, titles: Sequence[str], account: Account) -> None:
    """Among ranks, 0 often means "not chosen", and would beat a first choice."""
    if not (zeros := int((costs == 0).sum())):
        return
    are_ranks = any(has(title, CHOICE) for title in titles)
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
    marks = [mark for mark in make_cells(options.forbidden).values if mark in LOW_PLACEHOLDERS + HIGH_PLACEHOLDERS]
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
    negative = costs[costs < 0]
    is_marked = negative.size and np.isin(negative, LOW_PLACEHOLDERS).all() and (costs >= 0).any()
    found = np.unique(negative).tolist() if is_marked else []
    most = float(np.fmax.reduce(costs, axis=None, initial=0))
    return found + [most] * bool(most in HIGH_PLACEHOLDERS and 0 < 5 * costs.max(where=costs < most, initial=0) < most)
