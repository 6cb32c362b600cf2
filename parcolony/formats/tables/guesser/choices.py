"""The columns in which a list of tasks has ranked choices."""

import re
from collections.abc import Set

from parcolony.formats.questions import by_ignoring, by_role
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.guesser.listing import WIDEST, Listing
from parcolony.formats.tables.guesser.rules import rule_of
from parcolony.formats.tables.guesser.vocabulary import CHOICE, NEGATION, is_choice, rank_of, spelt_rank
from parcolony.formats.tables.names import split_choices
from parcolony.formats.tables.words import has, words_of


def stated_choices(tasks: Listing, agents: Set[str]) -> list[int]:
    """Those that the user or their headers call so, or that name agents under no header or under a rank."""
    if said := [column for column in tasks.free()[:WIDEST] if tasks.told(column) == "choice"]:
        return said
    headed = tasks.free(lambda title: is_choice(title) and not rule_of(title) and not _is_unwanted(title))
    headed = [column for column in headed[:WIDEST] if not tasks.told(column)]
    naming = [at for at in headed if (tasks.share_of(at, agents) if agents else tasks.is_worded(at))]
    if any(tasks.is_worded(at) or rank_of(tasks.header[at]) or len(headed) == 1 for at in naming):
        return [at for at in headed if at in naming or (rank_of(tasks.header[at]) and not tasks.is_numeric(at))]
    possible = possible_choices(tasks, agents)
    titles = [tasks.header[column] for column in possible]
    return possible if all(not title or title.isdigit() or spelt_rank(title) for title in titles) else []


def possible_choices(tasks: Listing, agents: Set[str]) -> list[int]:
    """The free columns that name agents, if there are several, or the only one lists several in a cell."""
    columns = tasks.free(lambda title: not rule_of(title) and not _is_unwanted(title))[:WIDEST]
    columns = [at for at in columns if not tasks.told(at) and tasks.is_worded(at) and tasks.share_of(at, agents) > 0.5]
    has_lists = any(len(split_choices(text, agents)) > 1 for at in columns for text in tasks.keys(at))
    return columns if len(columns) > 1 or has_lists else []


def by_rank(tasks: Listing) -> list[int]:
    """The choices in the order of their numbers. One without, such as "Reserve choice", keeps its place."""
    columns = tasks.columns("choice")
    ranks = {rank_of(tasks.header[column]): column for column in columns}
    if len(ranks) < len(columns):
        return columns
    numbered = iter(sorted(rank for rank in ranks if rank is not None))
    return [column if rank is None else ranks[next(numbered)] for rank, column in ranks.items()]


def ask_of_ranking(tasks: Listing, account: Account) -> None:
    """Choices are one ranking. A form may also have a second one, or an earlier choice under a similar header."""
    titles = {column: tasks.header[column] for column in tasks.columns("choice") if not tasks.told(column)}
    ranks = [rank_of(title) for title in titles.values()]
    numbers = {tuple(re.findall(r"\d+", title)) for title in titles.values()}
    if len(set(ranks)) == 1 and len(numbers) == len(ranks):  # as in "2026 choice 1"
        return
    for at, column in enumerate(titles):
        if any(ranks) and ranks[at] in (None, *ranks[:at]) and tasks.keys(column):
            text = "its header gives it no rank of its own among the other choices"
            ranked = by_role("if they are one ranking", *(("choice", each) for each in titles.values()))
            account.ask(tasks.place(column), text, ranked, by_ignoring(tasks.handle(column)))


def _is_unwanted(title: str) -> bool:
    """As "Least wanted choice 1" is, but not "Choice 3 (least wanted)" or "Choices from most to least wanted"."""
    question = re.sub(r"(?i)^\W*q\w*?\s*\d+", "", title)  # its number is no rank
    first = next((word for word in words_of(question) if word in NEGATION | CHOICE | {"if"}), "")
    return has(question, NEGATION) and (first in NEGATION or not (rank_of(question) or "most" in words_of(question)))
