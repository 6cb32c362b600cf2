"""An unused column of numbers: whether it could matter, and the roles that it could have."""

from parcolony.formats.questions import Answer, by_role
from parcolony.formats.tables.guesser.listing import Listing
from parcolony.formats.tables.guesser.reading import Reading
from parcolony.formats.tables.guesser.roles import exceeds_capacities, resources_of
from parcolony.formats.tables.guesser.rules import MEANINGS, PLAIN_WORDS, UNIT
from parcolony.formats.tables.guesser.vocabulary import CHARGE, COUNT, LIMIT, MEASURE, QUANTITY, WEIGHT, resource_key
from parcolony.formats.tables.words import has, only

LEAST_ROOM_NUMBER = 100
SENSES = {"--minimize": "if it holds the costs", "--maximize": "if it holds profits"}


def could_matter(reading: Reading, listing: Listing, column: int) -> bool:
    """It could, unless its numbers only identify their rows, or the user has chosen another column in its place."""
    title = listing.header[column]
    if not listing.may_count(column):
        return False
    if has(title, QUANTITY):
        is_alone = sum(len(each.free()) for each in reading.listings) == 1 and not reading.weights
        is_rival = listing.kind == "agent" and has(title, LIMIT) and not has(title, MEASURE)
        return not (is_rival and is_alone and reading.is_told("capacity"))  # "max seniors" with no seniors to count
    if listing.has_codes(column, LEAST_ROOM_NUMBER):
        return _are_codes_needed(reading, listing, column)
    is_rival = any(title in each.table.header for each in reading.weights if isinstance(each.table, Listing))
    return not (is_rival and reading.is_told("weight") and not reading.lacks_costs)


def _are_codes_needed(reading: Reading, listing: Listing, column: int) -> bool:
    """Numbers like those of rooms, people or years may still be what the problem lacks."""
    if listing.kind == "agent":
        return not reading.capacities
    is_resource = resource_key(listing.header[column]) in resources_of(reading.agents) and not listing.has_codes(column)
    may_be_weights = (is_resource or not reading.weights) and not exceeds_capacities(listing, column, reading.agents)
    may_be_costs = listing.is_of_pairs(column) or _is_optional(reading)
    return may_be_weights or (reading.lacks_costs and may_be_costs)


def _is_optional(reading: Reading) -> bool:
    """Whether tasks may be left out, without which a task's own value changes nothing."""
    return reading.options.unassigned_cost is not None or bool(reading.titles("unassigned_cost"))


def answers_on_amounts(reading: Reading, listing: Listing, column: int, handle: str) -> list[Answer]:
    """The roles that are still open, and that these numbers could have."""
    title, numbers, maximize = listing.header[column], listing.numbers(column), reading.options.maximize
    answers, rules = _as_load(reading, listing, column) * (not has(title, CHARGE)), []
    if reading.lacks_costs and (listing.kind == "pair" or (listing.kind == "task" and _is_optional(reading))):
        senses = [sense for sense in SENSES if maximize in (None, sense == "--maximize")]
        answers += [by_role(SENSES[sense], ("cost", handle), more=[sense] * (maximize is None)) for sense in senses]
    if (
        listing.kind == "agent"
        and reading.capacities
        and not (answers or _is_shared(reading, title) or has(title, COUNT | LIMIT))
    ):
        is_small = len(reading.capacities) == 1 and not (numbers > reading.limits().max()).any()
        rules += ["min_load"] * (is_small and not has(title, CHARGE)) + ["fixed_cost"]
    are_counts = (numbers >= 1).all() and not (numbers % 1).any() and not has(title, CHARGE | LIMIT)
    if listing.kind != "pair" and are_counts and (has(title, COUNT) or reading.lacks_costs):
        rules.append(f"{listing.kind}_copies")
    return answers + [by_role(f"if {MEANINGS[rule]}", (rule, handle)) for rule in rules if not reading.titles(rule)]


def _is_shared(reading: Reading, title: str) -> bool:
    """A header that the tasks have too is that of a resource or of coordinates, and no rule."""
    return any(title in listing.header for listing in reading.lists)


def _as_load(reading: Reading, listing: Listing, column: int) -> list[Answer]:
    """As the capacities or the weights, where there are none, or only ones that no plain header states."""
    role, what = ("capacity", "capacities") if listing.kind == "agent" else ("weight", "weights")
    given, held = (role, listing.handle(column)), reading.titles(role)
    if not (reading.capacities if role == "capacity" else reading.weights):
        return [by_role(f"if it holds the {what}", given)]
    if role == "weight" and held and resource_key(listing.header[column]) in resources_of(reading.agents):
        return [by_role("if it is a further resource", *(("weight", each) for each in held), given)]
    if len(held) != 1 or not held[0] or reading.is_told(role):
        return []
    is_backed = role == "capacity" or has(held[0], WEIGHT) or resource_key(held[0]) in resources_of(reading.agents)
    is_plain = is_backed and only(UNIT.sub("", held[0]), PLAIN_WORDS)
    return [] if is_plain else [by_role(f"if it holds the {what}, and {held[0]!r} none", given, ("ignore", held[0]))]
