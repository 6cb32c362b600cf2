"""The columns that got their role by elimination."""

from parcolony.formats.options import FORBIDDEN
from parcolony.formats.questions import by_ignoring, by_role
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.review.reading import Reading, spare_amounts
from parcolony.formats.tables.roles.listing import Listing

OF_CHOICES = {
    "choice": "if they are ranked from first to last",
    FORBIDDEN: "if a task may not have them",
    "ignore": "to solve without them",
}


def ask_of_guesses(reading: Reading, account: Account) -> None:
    for listing in reading.listings:
        if listing.guessed & set(listing.columns("choice")):
            _ask_of_choices(reading, listing, account)
        for column in sorted((listing.guessed | listing.inferred) - set(listing.columns("choice"))):
            role = listing.roles[column]
            if column in listing.guessed or (role == "weight" and reading.exceeds_capacities(listing, column)):
                _ask_of_numbers(reading, listing, column, account)
            else:
                account.assume(listing.place(column), f"it was taken as the {role} of each {listing.kind}")


def _ask_of_numbers(reading: Reading, listing: Listing, column: int, account: Account) -> None:
    role, ignoring = listing.roles[column], reading.handle(listing, column)
    # These columns would be the next question, so the answer settles them too.
    rules = [at for at in spare_amounts(listing) if role == "capacity" and reading.may_be_rule_of_load(listing, at)]
    rules = [at for at in rules if not listing.unused[at]]
    meaning = "if it does" + f", and to solve without {listing.listed(rules)}" * bool(rules)
    answers = [by_role(meaning, (role, listing.handle(column)), *(("ignore", listing.handle(at)) for at in rules))]
    if role != "capacity":
        answers.append(by_ignoring(ignoring))
    else:
        for rival in spare_amounts(listing):
            meaning = f"if {listing.listed([rival])} does, and to solve without {listing.listed([column])}"
            answers.append(by_role(meaning, (role, listing.handle(rival)), ("ignore", ignoring)))
    account.ask(
        listing.place(column), f"it could hold the {role} of each {listing.kind}, but nothing says so", *answers
    )


def _ask_of_choices(reading: Reading, listing: Listing, account: Account) -> None:
    columns = listing.columns("choice")
    handles = [reading.handle(listing, column) for column in columns]
    account.ask(
        listing.grid.source,
        f"the agents under {listing.listed(columns)} could be ranked choices, but nothing says so",
        *(by_role(meaning, *((role, handle) for handle in handles)) for role, meaning in OF_CHOICES.items()),
    )
