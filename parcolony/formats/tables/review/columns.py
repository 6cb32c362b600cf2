"""The unused columns that could change the problem."""

from collections import Counter
from collections.abc import Set

from parcolony.formats.options import ALLOWED, FORBIDDEN
from parcolony.formats.questions import by_ignoring, by_role
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.cells import EMPTY
from parcolony.formats.tables.names import name_keys, split_choices
from parcolony.formats.tables.review.amounts import holds_amounts, is_rival_capacity
from parcolony.formats.tables.review.reading import Concern, Reading, values_of
from parcolony.formats.tables.roles import words
from parcolony.formats.tables.roles.listing import Listing
from parcolony.formats.tables.roles.rules import COUNTS, MEANINGS, OTHER_RULE, flag_of, needs, out_of_place
from parcolony.formats.tables.words import DENIAL, NO, YES, has

FEW_ANSWERS = 3  # such as yes, maybe and no, in any language
MOST_GROUPED = 0.75  # of the tasks; a column that is fuller describes them all, as a programme does
OTHER = {"agent": "task", "task": "agent"}
OF_GROUPS = {rule: f"if {MEANINGS[rule]}" for rule in ("together", "apart")}
NOUNS = {"agent": words.LIKE_AGENT, "task": words.LIKE_TASK}


def ask_of_columns(reading: Reading, account: Account) -> None:
    for listing in reading.listings:
        for column in listing.unused:
            if is_rival_capacity(reading, listing, column):
                account.assume(listing.place(column), "it limits nothing, since another column is the capacity")
            elif concern := concern_of(reading, listing, column):
                ignoring = by_ignoring(reading.handle(listing, column))
                account.ask(listing.place(column), concern.text, *concern.answers, ignoring)


def concern_of(reading: Reading, listing: Listing, column: int) -> Concern | None:
    """The first that applies. The cells come before the header, since "conflict" may head agents, tasks or a yes."""
    values = values_of(listing, column)
    return (
        _names_the_other_side(reading, listing, column, values)
        or _names_by_other_means(reading, listing, column, values)
        or _says_yes_or_no(reading, listing, column, values)
        or _states_a_rule(reading, listing, column)
        or _names_its_own_side(reading, listing, column, values)
        or holds_amounts(reading, listing, column)
        or _groups_some_tasks(reading, listing, column, values)
        or _grades_pairs(reading, listing, column, values)
        or _matches_sides(reading, listing, column, values)
    )


def _names_the_other_side(reading: Reading, listing: Listing, column: int, values: Set[str]) -> Concern | None:
    kind = listing.kind
    if kind not in OTHER or not _names_any(OTHER[kind], reading, listing, column, values):
        return None
    if listing.unused[column] in COUNTS:
        return None  # its numbers are names by chance
    meanings = {FORBIDDEN: f"if the {kind} may not have them", ALLOWED: f"if the {kind} may have no others"}
    if kind == "task":
        meanings["pinned"] = "if the task must have them"
    return _offering(f"it names {OTHER[kind]}s", meanings, reading, listing, column)


def _names_by_other_means(reading: Reading, listing: Listing, column: int, values: Set[str]) -> Concern | None:
    """A task may refer to agents by their e-mail addresses, or by a second name in their list."""
    agents = reading.roles.agents
    if not agents or listing.kind != "task" or not listing.is_worded(column):
        return None
    for at in filter(agents.is_worded, agents.unused):
        theirs = values_of(agents, at) - NO
        shared = theirs.intersection(name for value in values for name in split_choices(value, theirs))
        is_name = words.heads_names(agents.header[at]) or all("@" in value for value in shared)
        if shared and is_name and not agents.repeats(at):
            return Concern(
                f"it names agents by their {agents.listed([at])}; to forbid or allow them, write their names there"
            )
    return None


def _says_yes_or_no(reading: Reading, listing: Listing, column: int, values: Set[str]) -> Concern | None:
    kind, hint = listing.kind, listing.unused[column]
    tells_apart = bool(values & YES and values & NO) or _has_blanks(listing, column)
    if not (values <= YES | NO and values & (YES | DENIAL) and tells_apart):
        return None
    if (hint and kind != "pair") or (words.is_detail(listing.header[column]) and listing.is_numeric(column)):
        return None
    if kind == "task":
        return Concern(
            f"it says yes or no of each task, and a rule for those with a yes {needs('[[limits]] or [[match]]')}"
        )
    meanings = {FORBIDDEN: f"if a yes rules the {kind} out", ALLOWED: f"if a no rules the {kind} out"}
    if kind == "pair":
        meanings["pinned"] = "if a yes puts the pair in the plan"
    return _offering(f"it says yes or no of each {kind}", meanings, reading, listing, column)


def _offering(text: str, meanings: dict[str, str], reading: Reading, listing: Listing, column: int) -> Concern:
    """An answer for each role, or only for the one that the header suggests."""
    title = listing.header[column]
    hinted = flag_of(title) or (FORBIDDEN if has(title, words.NEGATION) else listing.unused[column])
    roles = [hinted] if hinted in meanings else meanings
    return Concern(text, tuple(by_role(meanings[role], (role, reading.handle(listing, column))) for role in roles))


def _states_a_rule(reading: Reading, listing: Listing, column: int) -> Concern | None:
    if not (rule := listing.unused[column]):
        return None
    if rule == OTHER_RULE and words.words_of(listing.header[column]) == ["copy"]:  # beside a matrix or pairs
        meanings = {side: f"if {MEANINGS[side]}" for side in ("agent_copies", "task_copies")}
        return _offering("it seems to count like agents or like tasks", meanings, reading, listing, column)
    if not listing.has_place_for(rule):
        return Concern(out_of_place(rule))
    answer = by_role(f"if {MEANINGS[rule]}", (rule, reading.handle(listing, column)))
    return Concern("it seems to state a rule", (answer,))


def _names_its_own_side(reading: Reading, listing: Listing, column: int, values: Set[str]) -> Concern | None:
    if listing.kind != "agent" and _names_any("task", reading, listing, column, values):
        return _offering("it names tasks", OF_GROUPS, reading, listing, column)
    if listing.kind != "task" and _names_any("agent", reading, listing, column, values):
        return Concern(f"it names agents, and a limit that agents share {needs('[[limits]]')}")
    return None


def _names_any(kind: str, reading: Reading, listing: Listing, column: int, values: Set[str]) -> bool:
    """Numbers are names by chance, so they need a sign: the header, empty cells, or agents beside each task."""
    names, title, codes = reading.names[kind], listing.header[column], listing.body.codes
    if any((codes[:, own] == codes[:, column]).all() for own in listing.columns(kind)):
        return False
    listed = {name for value in values for name in split_choices(value, names)} - (NO - names)
    found = listed & names
    if not all(map(str.isdigit, found)):
        return 2 * len(found) > len(listed) or not has(title, words.DETAIL)
    is_beside_tasks = (kind, listing.kind) == ("agent", "task") and not words.is_detail(title)
    is_headed = kind != listing.kind and has(title, NOUNS[kind])
    return bool(found) and found == listed and (is_beside_tasks or is_headed or _has_blanks(listing, column))


def _groups_some_tasks(reading: Reading, listing: Listing, column: int, values: Set[str]) -> Concern | None:
    """Labels that some tasks share and the others lack mark groups, whatever their header."""
    if listing.kind != "task" or has(listing.header[column], words.DETAIL) or any(map(words.is_stamp, values)):
        return None
    codes = listing.body.codes[:, column]
    labels = name_keys(listing.body.texts(codes[listing.body.cells.kinds[codes] != EMPTY]))
    if not 0 < len(labels) <= MOST_GROUPED * len(codes) or values <= NO or min(Counter(labels).values()) < 2:
        return None
    return _offering("it puts some tasks in groups", OF_GROUPS, reading, listing, column)


def _grades_pairs(reading: Reading, listing: Listing, column: int, values: Set[str]) -> Concern | None:
    """Words that belong to the pair, and not to its agent or its task."""
    title = listing.header[column]
    if listing.kind != "pair" or not listing.is_worded(column) or all(map(words.is_stamp, values)):
        return None
    is_verdict = len(values) <= FEW_ANSWERS and not (words.is_detail(title) or words.heads_names(title, True))
    if not (is_verdict or reading.lacks_costs) or not listing.is_of_pairs(column):
        return None
    return Concern(f"it has a word for each pair, and what a word is worth {needs('cost and values')}")


def _matches_sides(reading: Reading, listing: Listing, column: int, values: Set[str]) -> Concern | None:
    """Where no cost tells one plan from another, words that agents and tasks share are likely to."""
    agents = reading.roles.agents
    if reading.lacks_costs and agents and listing.kind == "task" and listing.is_worded(column):
        for at in agents.unused:
            if not words.is_detail(agents.header[at]) and (values & values_of(agents, at)) - NO:
                return Concern(
                    f"it shares words with the agents' {agents.listed([at])}, and matching them {needs('[[match]]')}"
                )
    return None


def _has_blanks(listing: Listing, column: int) -> bool:
    return bool((listing.body.cells.kinds[listing.body.codes[:, column]] == EMPTY).any())
