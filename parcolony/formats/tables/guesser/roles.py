"""The roles of a listing's columns. One that is in doubt gets none, and so is asked about."""

from collections.abc import Sequence

import numpy as np

from parcolony.formats.options import RULES, Options
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.guesser import vocabulary as words
from parcolony.formats.tables.guesser.listing import IGNORE, Listing
from parcolony.formats.tables.guesser.rules import flag_of, has_place, is_plainly, rule_of
from parcolony.formats.tables.guesser.vocabulary import resource_key, role_of, spelt_rank
from parcolony.formats.tables.words import NO, YES, has, only, words_of


def give_stated(listing: Listing) -> None:
    """The roles that the user gave, and the rules whose headers can hardly mean anything else."""
    kind, limits = listing.kind, [title for title in listing.header if not rule_of(title) and listing.kind != "task"]
    for column in listing.free():
        title, role = listing.header[column], listing.told(column)
        if role:
            listing.give(role, [column] * (role == IGNORE or has_place(role, kind)))
        elif kind == "pair" and flag_of(title) and _are_flags(listing, column):
            listing.give(str(flag_of(title)), [column])
        elif words_of(title) == ["copy"] and kind != "pair":
            listing.give(f"{kind}_copies", [column])
        elif (rule := rule_of(title)) in RULES and has_place(rule, kind) and is_plainly(title, limits):
            # Overtime that is free for all would lift every capacity, so its zeros more likely mean that there is none.
            is_free_overtime = rule == "overtime_cost" and listing.keys(column) <= NO
            listing.give(str(rule), [] if is_free_overtime else [column])
    if kind != "agent":
        listing.give_single("unassigned_cost", listing.free(lambda title: role_of(title) == "unassigned_cost"))


def _are_flags(pairs: Listing, column: int) -> bool:
    """Under "conflict", a yes that is the same on all rows of a task may as well mark a group of tasks."""
    tasks, cells = (pairs.sample.codes[:, at].tolist() for at in (pairs.columns("task")[0], column))
    may_be_groups = rule_of(pairs.header[column]) == "apart" and len({*zip(tasks, cells, strict=True)}) == len({*tasks})
    return bool(keys := pairs.keys(column)) and keys <= YES | NO and not may_be_groups


def resources_of(agents: Listing | None) -> set[str]:
    """What a line of another table may be headed, if it holds weights."""
    if agents is None:
        return set()
    return {resource_key(agents.header[column]) for column in agents.amounts(bool) + agents.columns("capacity")}


def shared_resources(agents: Listing | None, header: Sequence[str], options: Options) -> set[str]:
    """The headers that make a column of another table a weight, because the agents have them too.

    They do not where the agents have a capacity that no such column claims: it may be the only one, and the shared
    columns coordinates or skills.
    """
    theirs, shared = set(map(resource_key, header)), resources_of(agents)
    needs_one = any(role == "weight" and resource_key(title) not in shared for role, title in options.column)
    if agents and agents.amounts(
        lambda title: (needs_one or only(title, words.ROOM)) and resource_key(title) not in theirs
    ):
        return set(map(resource_key, agents.titles("capacity")))
    return shared


def give_costs_and_weights(listing: Listing, agents: Listing | None) -> None:
    """By their headers. Weights may also be headed as a resource that has a capacity, as "cpu" beside "max cpu"."""
    resources, is_long = shared_resources(agents, listing.header, listing.options), listing.kind == "pair"
    limits = listing.free(lambda title: is_long and has(title, words.LIMIT))
    resources |= {resource_key(listing.header[column]) for column in limits}
    if not listing.columns("weight"):
        listing.give("weight", listing.free(lambda title: role_of(title) == "weight" and not rule_of(title)))
    named = listing.amounts(lambda title: not role_of(title) and resource_key(title) in resources)
    listing.give("weight", [column for column in named if column not in limits])
    bounds = words.LIMIT | {"min", "minimum"}  # as in "max distance"
    ranks = listing.free(lambda title: is_long and has(title, words.CHOICE) and not rule_of(title))
    listing.give_single(
        "cost",
        listing.amounts(lambda title: role_of(title) == "cost" and not has(title, bounds)),
        listing.free(lambda title: only(title, words.COST)),
        listing.amounts(lambda title: has(title, words.GAIN) and not has(title, bounds)),
        [column for column in ranks if listing.is_numeric(column) or any(map(spelt_rank, listing.keys(column)))],
    )


def suggested(listing: Listing, role: str) -> list[int]:
    """The columns whose headers suggest this role without stating it, as "hours" does for a weight."""
    spans = words.AMOUNT | ({"capacity"} if listing.kind == "task" else set())
    return listing.amounts(lambda title: role == "weight" and has(title, spans) and not has(title, words.INSTANT))


def infer(listing: Listing, role: str, account: Account, agents: Listing | None = None) -> None:
    """Give a role that is needed to the one column whose header suggests it, or else to the only one of numbers."""
    found = [at for at in listing.free() if listing.may_count(at) and not (listing.headed and listing.has_codes(at))]
    is_alone = len(found) == 1 and not (listing.headed and any(map(listing.columns, ("cost", "weight"))))
    if len(headed := suggested(listing, role)) == 1:
        listing.give(role, headed)
    elif is_alone and found[0] in listing.amounts(lambda title: not has(title, words.LIMIT | words.CHARGE)):
        if role == "weight" and (listing.kind == "pair" or exceeds_capacities(listing, found[0], agents)):
            return
        listing.give(role, found)
        if listing.headed or role != "capacity":
            account.assume(listing.place(found[0]), f"it was taken as the {role} of each {listing.kind}")


def exceeds_capacities(tasks: Listing, column: int, agents: Listing | None) -> bool:
    """Whether no agent could take any task at these weights, as with the numbers of students or rooms."""
    limits = [agents.numbers(at) for at in agents.amounts() + agents.columns("capacity")] if agents else []
    return bool(limits) and bool(np.fmin.reduce(tasks.numbers(column)) > np.max(limits))


def give_capacities(listing: Listing, weights: Sequence[str], account: Account) -> None:
    """One for each of the `weights`, which are titles. Where more columns could be one, only the plain ones are."""
    needed, resources = max(len(weights), 1), set(map(resource_key, weights))
    groups = [{*words_of(listing.header[at])} for at in listing.free(words_of) if listing.is_worded(at)]

    def is_own_limit(title: str) -> bool:
        """Unlike "teacher max" beside "teacher"."""
        return has(title, words.ROOM) and not any(group < {*words_of(title)} for group in groups)

    for find in (
        lambda: listing.free(lambda title: role_of(title) == "capacity" and not rule_of(title) and is_own_limit(title)),
        lambda: listing.amounts(lambda title: title and resource_key(title) in resources),
        lambda: listing.amounts(is_own_limit),
    ):
        lacking, found = needed - len(listing.columns("capacity")), find()
        if len(found) > lacking:
            found = [
                at
                for at in found
                if only(listing.header[at], words.CAPACITY) or resource_key(listing.header[at]) in resources
            ]
        listing.give("capacity", found if len(found) <= lacking else [])
    lacking = needed - len(listing.columns("capacity"))
    if lacking > 0 and listing.kind == "agent" and not (listing.headed and listing.options.seeks_peak):
        others = listing.amounts(lambda title: role_of(title) != "cost" and not has(title, words.ROOM | words.CHARGE))
        if needed == 1:
            infer(listing, "capacity", account)
        elif len(others) == lacking:
            listing.give("capacity", others)
