"""A column or sheet without a role stops the run, unless it only describes its rows."""

import re
from collections import Counter

import numpy as np

from parcolony.formats.options import ALLOWED, FORBIDDEN
from parcolony.formats.questions import Answer, by_ignoring, by_role
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.cells import EMPTY, MARKERS, NUMBER
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.guesser import vocabulary as words
from parcolony.formats.tables.guesser.amounts import answers_on_amounts, could_matter
from parcolony.formats.tables.guesser.choices import possible_choices
from parcolony.formats.tables.guesser.listing import ROOM_NUMBER, SAMPLE, Listing, keys_in, told
from parcolony.formats.tables.guesser.lists import Clues, open_list
from parcolony.formats.tables.guesser.matrix import OTHER
from parcolony.formats.tables.guesser.reading import Reading
from parcolony.formats.tables.guesser.rules import COUNTS, MEANINGS, flag_of, has_place, needs, out_of_place, rule_of
from parcolony.formats.tables.names import name_keys, split_choices
from parcolony.formats.tables.words import DENIAL, NO, YES, has, words_of
from parcolony.model.names import name_key

FEW_ANSWERS = 3  # such as yes, maybe and no, in any language
MOST_GROUPED = 0.75  # of the tasks; a column that is fuller describes them all, as a programme does
# A number and a unit, but no "9 am" or "7 b". A short unit after a space can hardly be anything else.
WITH_UNIT = re.compile(r"\d[\d.,]*(?! ?[ap]m)((?P<short> [a-z]{2,3})| ?([^\W\d_]{2,}|[ghlmst%]))[\d.]*")
GROUPS = {rule: MEANINGS[rule] for rule in ("together", "apart")}
OF_CHOICES = {
    "choice": "if they are ranked from first to last",
    FORBIDDEN: "if a task may not have them",
    "ignore": "to solve without them",
}
Concern = tuple[str, list[Answer]]  # what it could mean, and the answers other than leaving it out


class Unused:
    """A column without a role."""

    def __init__(self, reading: Reading, listing: Listing, column: int) -> None:
        self.reading, self.listing, self.column = reading, listing, column
        self.kind, self.title, self.codes = listing.kind, listing.header[column], listing.body.codes[:, column]
        self.values = keys_in(listing.body, np.flatnonzero(np.bincount(self.codes))[:SAMPLE])  # most may be empty
        self.is_filled = listing.body.cells.kinds[self.codes] != EMPTY
        self.rule = listing.told(column) or rule_of(self.title)

    @property
    def handle(self) -> str:
        """What `--column` must say to reach it, and nothing in another table."""
        listings, source = self.reading.listings, self.listing.grid.source
        taken = [title for other in listings if other.grid.source != source for title in other.header]
        taken += [other.grid.title for other in listings if other.grid.delimiter is None]
        return self.listing.handle(self.column, is_shared=name_key(self.title) in map(name_key, taken))

    def concern(self) -> Concern | None:
        """The first that applies. Cells come before the header, since "conflict" may head agents, tasks or a yes."""
        if not self.values or (not self.rule and self.values <= MARKERS - YES):
            return None
        found = self._of_other_side() or self._of_flags() or self._of_rule() or self._of_own_side()
        return found or (self._of_numbers() if self.listing.is_numeric(self.column) else self._of_words())

    def _of_other_side(self) -> Concern | None:
        kind, agents = self.kind, self.reading.agents
        if kind in OTHER and self.rule not in COUNTS and self._names(OTHER[kind]):
            meanings = {FORBIDDEN: f"the {kind} may not have them", ALLOWED: f"the {kind} may have no others"}
            meanings |= {"pinned": "the task must have them"} if kind == "task" else {}
            return self._offer(f"it names {OTHER[kind]}s", meanings)
        if agents and kind == "task" and (alike := [at for at in agents.free() if self._shares_words(agents, at)]):
            return f"it shares words with the agents' {agents.listed(alike)}; a match {needs('[[match]]')}", []
        return None

    def _of_flags(self) -> Concern | None:
        kind, values = self.kind, self.values
        tells_apart = (values & YES and values & NO) or not self.is_filled.all()
        are_flags = values <= YES | NO and values & (YES | DENIAL) and tells_apart
        if not are_flags or (self.rule and kind != "pair") or (words.is_detail(self.title) and values <= {"0", "1"}):
            return None
        if kind == "task":
            return f"it says yes or no of each task; a rule for those with a yes {needs('[[limits]] or [[match]]')}", []
        meanings = {FORBIDDEN: f"a yes rules the {kind} out", ALLOWED: f"a no rules the {kind} out"}
        meanings |= {"pinned": "a yes puts the pair in the plan"} if kind == "pair" else {}
        return self._offer(f"it says yes or no of each {kind}", meanings)

    def _of_rule(self) -> Concern | None:
        rules = ("agent_copies", "task_copies") if words_of(self.title) == ["copy"] else (self.rule,)
        if meanings := {rule: MEANINGS[rule] for rule in rules if rule and has_place(rule, self.kind)}:
            return self._offer("it seems to state a rule", meanings)
        return (out_of_place(self.rule), []) if self.rule else None

    def _of_own_side(self) -> Concern | None:
        if self.kind != "agent" and self._names("task"):
            return self._offer("it names tasks", GROUPS)
        if self.kind != "task" and self._names("agent"):
            return f"it names agents, and a limit that agents share {needs('[[limits]]')}", []
        return None

    def _of_numbers(self) -> Concern | None:
        if not could_matter(self.reading, self.listing, self.column):
            return None
        hint = f"a further limit {needs('[[limits]]')}" if self.kind == "agent" else f"a factor {needs('cost_times')}"
        answers = answers_on_amounts(self.reading, self.listing, self.column, self.handle)
        return "it has numbers that could matter" + f"; {hint}" * (not answers or bool(self.reading.weights)), answers

    def _of_words(self) -> Concern | None:
        if has(self.title, words.DETAIL) or all(map(words.is_stamp, self.values)):
            return None
        if self._has_units():
            return "it has amounts that could matter; if they do, write them as numbers, in one unit", []
        is_sparse = self.kind == "task" and self.is_filled.mean() <= MOST_GROUPED and not self.values <= NO
        if is_sparse and min(Counter(name_keys(self.listing.grid.texts(self.codes[self.is_filled]))).values()) > 1:
            return self._offer("it puts some tasks in groups", GROUPS)
        is_verdict = len(self.values) <= FEW_ANSWERS and not words.heads_names(self.title, loosely=True)
        if (is_verdict or self.reading.lacks_costs) and self.listing.is_of_pairs(self.column):
            return f"it has a word for each pair, and what a word is worth {needs('cost and values')}", []
        if self.column in self.listing.strays:
            return "it stands among the numbers, but has none; if it should, correct it", []
        return None

    def _has_units(self) -> bool:
        """Whether most cells are like "4 GB". Since 7b is a class, "4GB" needs a header that suggests amounts."""
        found = [match for value in self.values if (match := WITH_UNIT.fullmatch(value))]
        if 2 * len(found) <= len(self.values) or ROOM_NUMBER.fullmatch(name_key(self.title)):
            return False
        others = (listing for listing in self.reading.listings if listing.kind != self.kind)
        is_shared = self.title != "" and any(self.title in listing.header for listing in others)
        return is_shared or has(self.title, words.QUANTITY) or any(match["short"] for match in found)

    def _offer(self, text: str, meanings: dict[str, str]) -> Concern:
        """An answer for each role, or only for the one that the header suggests."""
        hinted = flag_of(self.title) or (FORBIDDEN if has(self.title, words.NEGATION) else self.rule)
        roles = [role for role in meanings if role == hinted] or meanings
        return text, [by_role(f"if {meanings[role]}", (role, self.handle)) for role in roles]

    def _names(self, kind: str) -> bool:
        """Numbers are names by chance, so they need a sign: the header, empty cells, or agents beside each task."""
        names, listing = self.reading.names[kind], self.listing
        if any((listing.body.codes[:, own] == self.codes).all() for own in listing.columns(kind)):
            return False
        listed = {name for value in self.values for name in split_choices(value, names)} - (NO - names)
        if not all(map(str.isdigit, found := listed & names)):
            return 2 * len(found) > len(listed) or not has(self.title, words.DETAIL)
        is_beside_tasks = (kind, self.kind) == ("agent", "task") and not words.is_detail(self.title)
        is_headed = kind != self.kind and has(self.title, words.LIKE_AGENT if kind == "agent" else words.LIKE_TASK)
        return bool(found) and found == listed and (is_beside_tasks or is_headed or not self.is_filled.all())

    def _shares_words(self, agents: Listing, column: int) -> bool:
        """A second name or an address counts, and any other word where no cost tells one plan from another."""
        theirs, title = agents.keys(column) - NO if agents.is_worded(column) else set(), agents.header[column]
        shared = theirs.intersection(name for value in self.values for name in split_choices(value, theirs))
        are_names = (words.heads_names(title) or all("@" in each for each in shared)) and not agents.repeats(column)
        return bool(shared) and (are_names or (self.reading.lacks_costs and not words.is_detail(title)))


def ask_of_columns(reading: Reading, account: Account) -> None:
    for listing in reading.listings:
        columns = {column: Unused(reading, listing, column) for column in listing.free()}
        may_be_form = columns and listing.kind == "task" and reading.lacks_costs
        if choices := possible_choices(listing, reading.names["agent"]) if may_be_form else []:
            handles = [columns.pop(column).handle for column in choices]
            answers = (by_role(meaning, *((role, each) for each in handles)) for role, meaning in OF_CHOICES.items())
            text = f"the agents under {listing.listed(choices)} could be ranked choices, but nothing says so"
            account.ask(listing.grid.source, text, *answers)
        for column, unused in columns.items():
            if concern := unused.concern():
                account.ask(listing.place(column), concern[0], *concern[1], by_ignoring(unused.handle))


def ask_of_sheets(sheets: list[Grid], reading: Reading, account: Account) -> None:
    for sheet in sheets:
        if concern := _concern_of_sheet(reading, sheet.part(slice(SAMPLE), slice(SAMPLE))):
            account.ask(sheet.source, concern[0], *concern[1], by_ignoring(sheet.title))


def _concern_of_sheet(reading: Reading, sheet: Grid) -> Concern | None:
    """Only prose, and a list of all agents or all tasks whose columns describe them, are of no concern."""
    options, texts = reading.options, keys_in(sheet, sheet.codes[sheet.kinds != NUMBER])
    numbers = sheet.cells.values[sheet.codes[sheet.kinds == NUMBER]]
    if rule := told(options, sheet.title) or rule_of(sheet.title):
        return out_of_place(rule), []
    if options.maximize is None and texts & {"maximize", "maximise"}:
        return "it speaks of maximizing", [Answer("if more is better", ("--maximize",))]
    for kind, names in reading.names.items():
        listing = open_list(kind, sheet, Clues(options, names, set()))
        is_whole = len(names.intersection(listing.names)) >= min(len(names), SAMPLE - 1) > 0
        is_list = is_whole and texts.isdisjoint(reading.names[OTHER[kind]])
        if is_list and not any(Unused(reading, listing, column).concern() for column in listing.free()):
            return None
    has_enough = reading.costs and len(numbers) >= len(reading.costs.tasks.rows)
    if has_enough and not reading.weights and not np.isin(numbers, (0, 1)).all():
        answer = by_role("if it holds the weights", ("weight", sheet.title))
        return "it has numbers, and there is no sheet named Weights", [answer]
    is_about_rules = any(has(text, words.LIMIT) or rule_of(text) for text in texts)
    has_numbers = len(numbers) > (0 if is_about_rules else 1)  # notes may have a year
    if has_numbers or any(texts & names for names in reading.names.values()):
        return f"it has numbers or names that could matter; a further table {needs('a heading of its own')}", []
    return None
