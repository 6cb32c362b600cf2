"""A column or sheet without a role stops the run, unless it only describes its rows."""

import re

import numpy as np

from parcolony.formats.options import ALLOWED, FORBIDDEN
from parcolony.formats.questions import Answer, by_ignoring, by_role
from parcolony.formats.tables.cells import EMPTY, MARKERS, NUMBER
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.guesser import vocabulary as words
from parcolony.formats.tables.guesser.choices import possible_choices
from parcolony.formats.tables.guesser.costs import SENSES
from parcolony.formats.tables.guesser.listing import OTHER, SAMPLE, Listing, keys_in, told
from parcolony.formats.tables.guesser.reading import Reading
from parcolony.formats.tables.guesser.roles import exceeds_capacities
from parcolony.formats.tables.guesser.rules import MEANINGS, OWNERS, PLAIN_WORDS, flag_of, has_place, rule_of
from parcolony.formats.tables.names import split_choices
from parcolony.formats.tables.words import DENIAL, NO, YES, has, only, words_of
from parcolony.model.names import name_key

LEAST_NUMBER = 100  # of a person or a room
MOST_GROUPED = 0.75  # of the tasks; a column that is fuller describes them all, as a programme does
# A number and a unit, but no "9 am" or "7 b". A short unit after a space can hardly be anything else.
WITH_UNIT = re.compile(r"\d[\d.,]*(?! ?[ap]m)((?P<short> [a-z]{2,3})| ?([^\W\d_]{2,}|[ghlmst%]))[\d.]*")
OF_PAIRS = (FORBIDDEN, ALLOWED, "pinned")
GROUPS = ("together", "apart")
OF_CHOICES = {
    "choice": "if they are ranked from first to last",
    FORBIDDEN: "if a task may not have them",
    "ignore": "to solve without them",
}
ANY_ROLE = "; --column ROLE=HEADER gives it a role, and a problem file has more, such as limits, match and values"
Concern = tuple[str, list[Answer]]  # why it could matter, and the answers other than leaving it out


def ask_of_columns(reading: Reading) -> None:
    for listing in reading.listings:
        columns = {column: Unused(reading, listing, column) for column in listing.free()}
        may_be_form = columns and listing.kind == "task" and reading.lacks_costs
        if choices := possible_choices(listing, reading.names["agent"]) if may_be_form else []:
            handles = [columns.pop(column).handle for column in choices]
            answers = (by_role(meaning, *((role, each) for each in handles)) for role, meaning in OF_CHOICES.items())
            text = f"the agents under {listing.listed(choices)} could be ranked choices, but nothing says so"
            reading.account.ask(listing.grid.source, text, *answers)
        for unused in columns.values():
            if concern := unused.concern():
                text = concern[0] + ANY_ROLE * (not concern[1])
                reading.account.ask(listing.place(unused.column), text, *concern[1], by_ignoring(unused.handle))


def ask_of_sheets(sheets: list[Grid], reading: Reading) -> None:
    """Only prose, and the addresses or times of all agents or all tasks, are of no concern."""
    for sheet in sheets:
        texts, below = (keys_in(sheet, sheet.codes[top:SAMPLE, :SAMPLE]) for top in (0, 1))
        is_list = any(names <= below and all(map(words.is_stamp, below - names)) for names in reading.names.values())
        has_names = any(texts & names for names in reading.names.values()) and not is_list
        is_named = told(reading.options, sheet.title) or rule_of(sheet.title)
        senses = SENSES[:1] if reading.options.maximize is None and texts & {"maximize", "maximise"} else ()
        if has_names or is_named or senses or (sheet.kinds == NUMBER).any():
            text = f"it {'seems to state a rule' if is_named else 'could matter'}{ANY_ROLE}"
            reading.account.ask(sheet.source, text, *senses, by_ignoring(sheet.title))


class Unused:
    """A column without a role."""

    def __init__(self, reading: Reading, listing: Listing, column: int) -> None:
        self.reading, self.listing, self.column = reading, listing, column
        self.kind, self.title, self.codes = listing.kind, listing.header[column], listing.body.codes[:, column]
        self.values = keys_in(listing.body, np.flatnonzero(np.bincount(self.codes))[:SAMPLE])  # most may be empty
        self.is_filled = listing.body.cells.kinds[self.codes] != EMPTY
        self.rule = listing.told(column) or rule_of(self.title)
        others = [other for other in reading.listings if other.grid.source != listing.grid.source]
        key = name_key(self.title)
        self.is_shared = key != "" and any(key in map(name_key, other.header) for other in others)
        is_sheet = any(key == name_key(other.grid.title) for other in reading.listings)
        self.handle = listing.handle(column, self.is_shared or (is_sheet and listing.grid.delimiter is None))

    def concern(self) -> Concern | None:
        """The first that applies. Cells come before the header, since "conflict" may head agents, tasks or a yes."""
        if not self.values or (not self.rule and self.values <= MARKERS - YES):
            return None
        if self.kind in OTHER and self.rule != "agents_per_task" and self._names(OTHER[self.kind]):
            return self._offer(f"it names {OTHER[self.kind]}s", *OF_PAIRS)
        if self.kind == "task" and (agents := self.reading.agents) and (alike := self._alike_in(agents)):
            return f"it shares words with the agents' {agents.listed(alike)}", []
        if self._says_yes_or_no():
            return self._offer(f"it says yes or no of each {self.kind}", *(() if self.kind == "task" else OF_PAIRS))
        if words_of(self.title) == ["copy"]:
            return self._offer("it seems to count like ones", "agent_copies", "task_copies")
        if self.rule:
            about = f" about each {OWNERS[self.rule]}" if self.rule in OWNERS else ""
            return self._offer(f"it seems to state a rule{about}", self.rule)
        if self.kind != "agent" and self._names("task"):
            return self._offer("it names tasks", *GROUPS)
        if self.kind != "task" and self._names("agent"):
            return self._offer("it names agents")
        return self._of_numbers() if self.listing.is_numeric(self.column) else self._of_words()

    def _offer(self, text: str, *roles: str) -> Concern:
        """An answer for each role that its table has a place for, or only for the one that its header suggests."""
        hinted = flag_of(self.title) or (FORBIDDEN if has(self.title, words.NEGATION) else self.rule)
        offered = [role for role in ([hinted] if hinted in roles else roles) if has_place(role, self.kind)]
        return text, [by_role(f"if {MEANINGS[role]}", (role, self.handle)) for role in offered]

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

    def _says_yes_or_no(self) -> bool:
        values = self.values
        if (self.rule and self.kind != "pair") or (words.is_detail(self.title) and values <= {"0", "1"}):
            return False
        tells_apart = (values & YES and values & NO) or not self.is_filled.all()
        return bool(values <= YES | NO and values & (YES | DENIAL) and tells_apart)

    def _of_numbers(self) -> Concern | None:
        reading, kind = self.reading, self.kind
        if not self.listing.may_count(self.column) or self._is_passed_over():
            return None
        is_optional = reading.options.unassigned_cost is not None or reading.titles("unassigned_cost")
        may_be_costs = reading.lacks_costs and (kind == "pair" or (kind == "task" and is_optional))
        if self._identifies() and not may_be_costs:
            return None
        copies = [f"{kind}_copies"] if has(self.title, words.COUNT) else []
        text, answers = self._offer("it has numbers that could matter", *copies)
        if may_be_costs:
            answers.append(by_role("if it holds the costs, or with --maximize the profits", ("cost", self.handle)))
        return text, self._as_load() + answers

    def _identifies(self) -> bool:
        """Whether it has years, or the numbers of phones or people, which cannot be the loads that the problem lacks.

        Beside agents they need a header such as "Project number", since a fixed cost may look the same.
        """
        reading, listing, title = self.reading, self.listing, self.title
        is_headed = has(title, words.DETAIL) and words_of(title)[0] not in words.LABEL  # unlike "Number of pupils"
        has_codes = listing.has_codes(self.column) or (is_headed and listing.has_codes(self.column, LEAST_NUMBER))
        if not has_codes or has(title, words.QUANTITY):
            return False
        if self.kind == "agent":
            return is_headed and bool(reading.capacities)
        return bool(reading.weights and not self.is_shared) or exceeds_capacities(listing, self.column, reading.agents)

    def _as_load(self) -> list[Answer]:
        """As the capacities or the weights, where there are none, or only ones that no plain header states."""
        reading, role = self.reading, "capacity" if self.kind == "agent" else "weight"
        given, held = (role, self.listing.handle(self.column)), reading.titles(role)
        if not (reading.capacities if role == "capacity" else reading.weights):
            return [by_role(f"if it holds each {self.kind}'s {role}", given)]
        if role == "weight" and held and self.is_shared:
            return [by_role("if it is a further resource", *(("weight", each) for each in held), given)]
        if len(held) != 1 or not held[0] or reading.is_told(role):
            return []
        is_backed = role == "capacity" or has(held[0], words.WEIGHT) or held[0] in reading.titles("capacity")
        if is_backed and only(held[0], PLAIN_WORDS):
            return []
        return [by_role(f"if it holds each {self.kind}'s {role}, and {held[0]!r} does not", given, ("ignore", held[0]))]

    def _is_passed_over(self) -> bool:
        """Whether the user has chosen another column in its place, and nothing is left for it to count."""
        reading, title = self.reading, self.title
        if has(title, words.QUANTITY):
            is_alone = sum(len(each.free()) for each in reading.listings) == 1 and not reading.weights
            is_rival = self.kind == "agent" and has(title, words.LIMIT) and not has(title, words.MEASURE)
            return is_rival and is_alone and reading.is_told("capacity")  # "max seniors" with no seniors to count
        is_rival = any(title in each.table.header for each in reading.weights if isinstance(each.table, Listing))
        return is_rival and reading.is_told("weight") and not reading.lacks_costs

    def _of_words(self) -> Concern | None:
        title = self.title
        if has(title, words.DETAIL) or words.ROOM_NUMBER.fullmatch(title) or all(map(words.is_stamp, self.values)):
            return None
        if self._has_units() or self.column in self.listing.strays:
            return "it may hold amounts; if so, write them as numbers, in one unit", []
        is_sparse = self.kind == "task" and self.is_filled.mean() <= MOST_GROUPED and not self.values <= NO
        if is_sparse and self.listing.repeats(self.column):
            return self._offer("it puts some tasks in groups", *GROUPS)
        return ("it has a word for each pair", []) if self.listing.is_of_pairs(self.column) else None

    def _alike_in(self, agents: Listing) -> list[int]:
        """A second name or an address counts, and any other word where no cost tells one plan from another."""
        found = []
        for column in filter(agents.is_worded, agents.free()):
            theirs, title = agents.keys(column) - NO, agents.header[column]
            shared = theirs.intersection(name for value in self.values for name in split_choices(value, theirs))
            are_names = (words.heads_names(title) or all("@" in each for each in shared)) and not agents.repeats(column)
            if shared and (are_names or (self.reading.lacks_costs and not words.is_detail(title))):
                found.append(column)
        return found

    def _has_units(self) -> bool:
        """Whether most cells are like "4 GB". Since 7b is a class, "4GB" needs a header that suggests amounts."""
        found = [match for value in self.values if (match := WITH_UNIT.fullmatch(value))]
        is_amount = self.is_shared or has(self.title, words.QUANTITY) or any(match["short"] for match in found)
        return is_amount and 2 * len(found) > len(self.values)
