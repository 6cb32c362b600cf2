"""An unused column of numbers: could it hold the weights, the costs or the capacities?"""

from parcolony.formats.questions import Answer, by_role
from parcolony.formats.tables.review.costs import LESS_IS_BETTER
from parcolony.formats.tables.review.reading import Concern, Reading, spare_amounts
from parcolony.formats.tables.roles.listing import Listing
from parcolony.formats.tables.roles.lists import resource_key
from parcolony.formats.tables.roles.rules import MEANINGS, needs, rule_of
from parcolony.formats.tables.roles.words import AMOUNT, COST, COUNT, GAIN, INSTANT, LIMIT, ROOM, WEIGHT
from parcolony.formats.tables.words import has, only

NO_UNIT = LIMIT | {"available", "availability", "supply"}
SENSES = {"--minimize": "if it holds the costs", "--maximize": "if it holds profits"}


def holds_amounts(reading: Reading, listing: Listing, column: int) -> Concern | None:
    if not listing.could_be_amount(column):
        return None
    if listing.kind == "agent":
        return _of_agents(reading, listing, column)
    weights, costs = _as_weights(reading, listing, column), _as_costs(reading, listing, column)
    if weights or costs:
        roles = " or ".join(["weights"] * bool(weights) + ["costs"] * bool(costs))
        return Concern(f"it has numbers that could be {roles}", (*weights, *costs))
    if _may_matter(reading, listing, column, AMOUNT | COUNT | WEIGHT | COST | GAIN):
        text = f"it has numbers that may matter, but a factor {needs('cost_times')}"
        return Concern(text, _as_copies(reading, listing, column))
    return None


def is_rival_capacity(reading: Reading, listing: Listing, column: int) -> bool:
    """Whether it is a limit that lost to the user's choice of capacity, and that has nothing else to count.

    "max seniors" needs a column that says who is senior, and "max distance" may be about the costs.
    """
    title = listing.header[column]
    if listing.kind != "agent" or not (reading.is_told("capacity") and reading.lacks_weights):
        return False
    is_alone = sum(len(other.unused) for other in reading.listings) == 1 and not reading.tables.spare
    return is_alone and has(title, LIMIT) and not (rule_of(title) or has(title, LESS_IS_BETTER | GAIN))


def _may_matter(reading: Reading, listing: Listing, column: int, words: frozenset[str]) -> bool:
    title = listing.header[column]
    return (reading.lacks_costs or (has(title, words) and not has(title, INSTANT))) and not listing.has_codes(column)


def _as_weights(reading: Reading, listing: Listing, column: int) -> list[Answer]:
    title, role = listing.header[column], ("weight", listing.handle(column))
    if reading.lacks_weights:
        is_code = reading.exceeds_capacities(listing, column) and not has(title, AMOUNT)
        return [] if is_code else [by_role("if it holds the weights", role)]

    agents, weights = reading.roles.agents, reading.roles.titles("weight")
    if _are_weights_questionable(reading) and not reading.exceeds_capacities(listing, column):
        return [by_role(f"if it holds the weights, and {weights[0]!r} none", role, ("ignore", weights[0]))]
    limits = [resource_key(agents.header[at]) for at in spare_amounts(agents)] if agents else []
    if not (limits and weights) or reading.is_told("weight"):
        return []
    if resource_key(title) in limits:
        return [by_role("if it is a further resource", *(("weight", weight) for weight in weights), role)]
    if not any(has(weight, WEIGHT | AMOUNT) for weight in weights):  # they may be coordinates that both lists have
        return [by_role("if it holds weights", role)]
    return []


def _are_weights_questionable(reading: Reading) -> bool:
    """Whether the weights are only a "duration" or the like, while the capacities speak of "seats" or the like."""
    weights, capacities = reading.roles.titles("weight"), reading.roles.titles("capacity")
    if len(weights) != 1 or len(capacities) != 1 or reading.is_told("weight") or not capacities[0]:
        return False
    [weight], [capacity] = weights, capacities
    may_be_alike = only(capacity, NO_UNIT) or has(capacity, AMOUNT) or resource_key(capacity) == resource_key(weight)
    return has(weight, AMOUNT) and not (has(weight, WEIGHT) or may_be_alike)


def _are_capacities_by_chance(reading: Reading, agents: Listing) -> bool:
    """Whether the capacities were only chosen because the tasks have the same header, as they would a "floor"."""
    titles = agents.titles("capacity")
    is_stated = reading.is_told("capacity") or reading.is_told("weight")
    are_shared = {*map(resource_key, titles)} == {*map(resource_key, reading.roles.titles("weight"))}
    return bool(titles) and are_shared and not (is_stated or any(has(t, ROOM | WEIGHT | AMOUNT) for t in titles))


def _as_costs(reading: Reading, listing: Listing, column: int) -> list[Answer]:
    """A task's own cost changes no plan unless the task may be left out."""
    options, role = reading.options, ("cost", listing.handle(column))
    are_optional = options.unassigned_cost is not None or reading.has_unassigned_costs
    if not reading.lacks_costs or not (listing.kind == "pair" or are_optional):
        return []
    if options.maximize is not None:
        return [by_role(SENSES["--maximize" if options.maximize else "--minimize"], role)]
    return [by_role(meaning, role, more=[sense]) for sense, meaning in SENSES.items()]


def _of_agents(reading: Reading, listing: Listing, column: int) -> Concern | None:
    title = listing.header[column]
    if listing.guessed:
        return None  # the question about the capacity offers this column
    if title and resource_key(title) in map(resource_key, reading.roles.titles("weight")):
        return Concern("it is headed as the weights are", (by_role("if it holds the capacities", ("capacity", title)),))
    others = [other for other in reading.listings if other.kind != "agent"]
    if resource_key(title) in (resource_key(other.header[at]) for other in others for at in spare_amounts(other)):
        return None  # it is asked about where the tasks have it
    if _are_capacities_by_chance(reading, listing) and not listing.has_codes(column):
        shared = listing.columns("capacity")
        roles = ("capacity", listing.handle(column)), *(("ignore", listing.header[at]) for at in shared)
        meaning = f"if it holds the capacities, and {listing.listed(shared)} none"
        return Concern("it has numbers that could be capacities or a further limit", (by_role(meaning, *roles),))
    if not _may_matter(reading, listing, column, COUNT):
        return _as_rule_of_load(reading, listing, column)
    answer = by_role(f"if {MEANINGS['fixed_cost']}", ("fixed_cost", reading.handle(listing, column)))
    answers = () if listing.columns("fixed_cost") or has(title, COUNT) else (answer,)
    text = f"it has numbers that may matter, but a further limit {needs('[[limits]]')}"
    return Concern(text, (*answers, *_as_copies(reading, listing, column)))


def _as_copies(reading: Reading, listing: Listing, column: int) -> tuple[Answer, ...]:
    rule, counts = f"{listing.kind}_copies", listing.sample.cells.values[listing.sample.codes[:, column]]
    if rule not in MEANINGS or listing.columns(rule) or ((counts < 1) | (counts % 1 > 0)).any():
        return ()
    return (by_role(f"if {MEANINGS[rule]}", (rule, reading.handle(listing, column))),)


def _as_rule_of_load(reading: Reading, agents: Listing, column: int) -> Concern | None:
    if not reading.may_be_rule_of_load(agents, column):
        return None
    values = agents.sample.cells.values[agents.sample.codes]
    capacities = values[:, agents.columns("capacity")]
    may_be_least = capacities.shape[1] == 1 and not (values[:, column] > capacities[:, 0]).any()
    rules = [rule for rule in ["min_load"] * may_be_least + ["fixed_cost"] if not agents.columns(rule)]
    answers = (by_role(f"if {MEANINGS[rule]}", (rule, reading.handle(agents, column))) for rule in rules)
    return Concern("it has numbers that could state a rule", tuple(answers))
