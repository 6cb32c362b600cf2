"""An unused column of numbers: could it hold the weights, the costs or the capacities?"""

from parcolony.formats.questions import Answer, by_role
from parcolony.formats.tables.review.reading import Concern, Reading, spare_amounts
from parcolony.formats.tables.roles.listing import Listing
from parcolony.formats.tables.roles.lists import resource_key
from parcolony.formats.tables.roles.rules import MEANINGS, NOT_YET
from parcolony.formats.tables.roles.words import AMOUNT, COST, GAIN, WEIGHT, has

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
    if reading.lacks_costs or has(listing.header[column], AMOUNT | WEIGHT | COST | GAIN):
        return Concern(f"it has numbers that may matter, but a count of copies, a factor or a second cost {NOT_YET}")
    return None


def _as_weights(reading: Reading, listing: Listing, column: int) -> list[Answer]:
    title, role = listing.header[column], ("weight", listing.handle(column))
    if reading.lacks_weights:
        is_code = reading.exceeds_capacities(listing, column) and not has(title, AMOUNT)
        return [] if is_code else [by_role("if it holds the weights", role)]

    agents, weights = reading.roles.agents, reading.roles.titles("weight")
    limits = [resource_key(agents.header[at]) for at in spare_amounts(agents)] if agents else []
    if not (limits and weights) or any(told == "weight" for told, _ in reading.options.column):
        return []
    if resource_key(title) in limits:
        return [by_role("if it is a further resource", *(("weight", weight) for weight in weights), role)]
    if not any(has(weight, WEIGHT | AMOUNT) for weight in weights):  # they may be coordinates that both lists have
        return [by_role("if it holds weights", role)]
    return []


def _as_costs(reading: Reading, listing: Listing, column: int) -> list[Answer]:
    """A task's own cost changes no plan unless the task may be left out."""
    options, role = reading.options, ("cost", listing.handle(column))
    are_optional = options.unassigned_cost is not None or "unassigned_cost" in reading.draft.placed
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
    if not reading.lacks_costs:
        return None
    answer = by_role(f"if {MEANINGS['fixed_cost']}", ("fixed_cost", reading.handle(listing, column)))
    answers = () if listing.columns("fixed_cost") else (answer,)
    return Concern(f"it has numbers that may matter, but a count of copies or a further limit {NOT_YET}", answers)
