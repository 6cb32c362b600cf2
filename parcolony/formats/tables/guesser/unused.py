"""A column or sheet without a role stops the run, unless it only describes its rows.

Its cells decide that. Its header only chooses among the answers.
"""

from collections import Counter
from collections.abc import Set

import numpy as np

from parcolony.formats.options import ALLOWED, FORBIDDEN
from parcolony.formats.questions import Answer, by_ignoring, by_role
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.cells import EMPTY, MARKERS, NUMBER
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.guesser import vocabulary as words
from parcolony.formats.tables.guesser.amounts import answers_on_amounts, could_matter
from parcolony.formats.tables.guesser.choices import possible_choices
from parcolony.formats.tables.guesser.listing import SAMPLE, WIDEST, Listing, keys_in, told
from parcolony.formats.tables.guesser.lists import Clues, open_list
from parcolony.formats.tables.guesser.matrix import OTHER
from parcolony.formats.tables.guesser.reading import Reading
from parcolony.formats.tables.guesser.rules import COUNTS, MEANINGS, flag_of, has_place, needs, out_of_place, rule_of
from parcolony.formats.tables.names import split_choices
from parcolony.formats.tables.words import DENIAL, NO, YES, has
from parcolony.model.names import name_key

FEW_ANSWERS = 3  # such as yes, maybe and no, in any language
MOST_GROUPED = 0.75  # of the tasks; a column that is fuller describes them all, as a programme does
GROUPS = {rule: MEANINGS[rule] for rule in ("together", "apart")}
OF_CHOICES = {
    "choice": "if they are ranked from first to last",
    FORBIDDEN: "if a task may not have them",
    "ignore": "to solve without them",
}
Concern = tuple[str, list[Answer]]  # what it could mean, and the answers other than leaving it out


def ask_of_columns(reading: Reading, account: Account) -> None:
    for listing in reading.listings:
        is_form = listing.kind == "task" and reading.lacks_costs and listing.free()
        if choices := possible_choices(listing, reading.names["agent"]) if is_form else []:
            handles = [_handle(reading, listing, column) for column in choices]
            answers = (by_role(meaning, *((role, each) for each in handles)) for role, meaning in OF_CHOICES.items())
            text = f"the agents under {listing.listed(choices)} could be ranked choices, but nothing says so"
            account.ask(listing.grid.source, text, *answers)
        for column in listing.free():
            if column not in choices and (concern := _concern(reading, listing, column)):
                account.ask(
                    listing.place(column), concern[0], *concern[1], by_ignoring(_handle(reading, listing, column))
                )


def _handle(reading: Reading, listing: Listing, column: int) -> str:
    """What `--column` must say to reach this column, and nothing in another table."""
    key = name_key(listing.header[column])
    others = (title for other in reading.listings if other.grid.source != listing.grid.source for title in other.header)
    is_a_sheet = any(other.grid.delimiter is None and name_key(other.grid.title) == key for other in reading.listings)
    return listing.handle(column, is_a_sheet or key in map(name_key, others))


def _concern(reading: Reading, listing: Listing, column: int) -> Concern | None:
    kind, title, codes = listing.kind, listing.header[column], listing.body.codes[:, column]
    values = keys_in(listing.body, np.flatnonzero(np.bincount(codes))[:SAMPLE])  # of all rows, since most may be empty
    is_filled, rule = listing.body.cells.kinds[codes] != EMPTY, listing.told(column) or rule_of(title)

    def offer(text: str, meanings: dict[str, str]) -> Concern:
        hinted = flag_of(title) or (FORBIDDEN if has(title, words.NEGATION) else rule)
        roles = [hinted] if hinted in meanings else meanings
        return text, [by_role(f"if {meanings[role]}", (role, _handle(reading, listing, column))) for role in roles]

    if not values or (not rule and values <= MARKERS - YES):
        return None
    if kind in OTHER and rule not in COUNTS and _names(OTHER[kind], reading, listing, column, values):
        meanings = {FORBIDDEN: f"the {kind} may not have them", ALLOWED: f"the {kind} may have no others"}
        return offer(
            f"it names {OTHER[kind]}s", meanings | ({"pinned": "the task must have them"} if kind == "task" else {})
        )
    if kind == "task" and listing.is_worded(column) and (alike := _alike(reading, listing, column, values)):
        return f"it shares words with the agents' {alike}, and matching them {needs('[[match]]')}", []
    is_flags = values <= YES | NO and values & (YES | DENIAL) and (len(values) > 1 or not is_filled.all())
    if is_flags and (kind == "pair" or not rule) and not (words.is_detail(title) and listing.is_numeric(column)):
        meanings = {FORBIDDEN: f"a yes rules the {kind} out", ALLOWED: f"a no rules the {kind} out"}
        meanings |= {"pinned": "a yes puts the pair in the plan"} if kind == "pair" else {}
        hint = f", and a rule for those with a yes {needs('[[limits]] or [[match]]')}" * (kind == "task")
        return offer(f"it says yes or no of each {kind}{hint}", {} if hint else meanings)
    if rule:
        rules = (
            [rule]
            if has_place(rule, kind)
            else [each for each in COUNTS[1:] if has(title, frozenset(["copy"])) and has_place(each, kind)]
        )
        return offer(
            "it seems to state a rule" if rules else out_of_place(rule), {each: MEANINGS[each] for each in rules}
        )
    if kind != "agent" and _names("task", reading, listing, column, values):
        return offer("it names tasks", GROUPS)
    if kind != "task" and _names("agent", reading, listing, column, values):
        return f"it names agents, and a limit that agents share {needs('[[limits]]')}", []
    if listing.is_numeric(column):
        hint = f"a further limit {needs('[[limits]]')}" if kind == "agent" else f"a factor {needs('cost_times')}"
        answers = answers_on_amounts(reading, listing, column, _handle(reading, listing, column))
        return (
            (f"it has numbers that could matter; {hint}", answers) if could_matter(reading, listing, column) else None
        )
    if has(title, words.DETAIL) or all(map(words.is_stamp, values)):
        return None
    if (
        kind == "task"
        and is_filled.mean() <= MOST_GROUPED
        and not values <= NO
        and min(Counter(codes[is_filled].tolist()).values()) > 1
    ):
        return offer("it puts some tasks in groups", GROUPS)
    is_verdict = reading.lacks_costs or (len(values) <= FEW_ANSWERS and not words.heads_names(title, True))
    if is_verdict and listing.is_of_pairs(column):
        return f"it has a word for each pair, and what a word is worth {needs('cost and values')}", []
    return (
        ("it stands among the numbers, but has none; if it should, correct it", [])
        if column in listing.strays
        else None
    )


def _names(kind: str, reading: Reading, listing: Listing, column: int, values: Set[str]) -> bool:
    """Numbers are names by chance, so they need a sign: the header, empty cells, or agents beside each task."""
    names, title, codes = reading.names[kind], listing.header[column], listing.body.codes
    if any((codes[:, own] == codes[:, column]).all() for own in listing.columns(kind)):
        return False
    listed = {name for value in values for name in split_choices(value, names)} - (NO - names)
    found = listed & names
    if not all(map(str.isdigit, found)):
        return 2 * len(found) > len(listed) or not has(title, words.DETAIL)
    is_beside_tasks = (kind, listing.kind) == ("agent", "task") and not words.is_detail(title)
    is_headed = kind != listing.kind and words.axis_of(title, loosely=True) == kind
    has_blanks = (listing.body.cells.kinds[codes[:, column]] == EMPTY).any()
    return bool(found) and found == listed and bool(is_beside_tasks or is_headed or has_blanks)


def _alike(reading: Reading, tasks: Listing, column: int, values: Set[str]) -> str:
    """A column of the agents with the same words: their addresses, or any where no cost tells plans apart."""
    for agents in filter(None, [reading.agents]):
        for at in filter(agents.is_worded, agents.free()):
            theirs, title = agents.keys(at) - NO, agents.header[at]
            shared = theirs.intersection(name for value in values for name in split_choices(value, theirs))
            are_names = (words.heads_names(title) or all("@" in each for each in shared)) and not agents.repeats(at)
            if shared and (are_names or (reading.lacks_costs and not words.is_detail(title))):
                return agents.listed([at])
    return ""


def ask_of_sheets(sheets: list[Grid], reading: Reading, account: Account) -> None:
    for sheet in sheets:
        if concern := _concern_of_sheet(reading, sheet):
            account.ask(sheet.source, concern[0], *concern[1], by_ignoring(sheet.title))


def _concern_of_sheet(reading: Reading, sheet: Grid) -> Concern | None:
    """Only prose, and a list of all agents or all tasks whose columns describe them, are of no concern."""
    corner, options = sheet.part(slice(SAMPLE), slice(SAMPLE)), reading.options
    texts, numbers = (
        keys_in(corner, corner.codes[corner.kinds != NUMBER]),
        corner.cells.values[corner.codes[corner.kinds == NUMBER]],
    )
    if rule := told(options, sheet.title) or rule_of(sheet.title):
        return out_of_place(rule), []
    if options.maximize is None and texts & {"maximize", "maximise"}:
        return "it speaks of maximizing", [Answer("if more is better", ("--maximize",))]
    for kind, names in reading.names.items():
        listing = open_list(kind, sheet, Clues(options, names, set()))
        is_whole = names and set(listing.names) == names and len(listing.header) <= WIDEST
        if (
            is_whole
            and texts.isdisjoint(reading.names[OTHER[kind]])
            and not any(_concern(reading, listing, at) for at in listing.free())
        ):
            return None
    if (
        not reading.weights
        and reading.costs
        and len(numbers) >= len(reading.costs.tasks.rows)
        and not np.isin(numbers, (0, 1)).all()
    ):
        return "it has numbers, and there is no sheet named Weights", [
            by_role("if it holds the weights", ("weight", sheet.title))
        ]
    if (
        len(numbers) > 1
        or any(texts & names for names in reading.names.values())
        or (len(numbers) and any(has(text, words.LIMIT) for text in texts))
    ):
        return f"it has numbers or names that may matter, but a further table {needs('a heading of its own')}", []
    return None
