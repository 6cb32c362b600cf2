"""How the columns of capacities pair with the weights."""

from collections.abc import Sequence

from parcolony.formats.tables.account import Account
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.roles.words import ROOM, resource_of
from parcolony.formats.tables.words import only
from parcolony.model.names import match_names, name_key


def pair_resources(titles: Sequence[str], headers: Sequence[str] | None, source: str) -> tuple[list[int], bool]:
    """For each title of weights, its column of capacities; and whether that was settled by order alone."""
    given, wanted = [resource_of(header) for header in headers or ()], [resource_of(title) for title in titles]
    if len(titles) > 1 and (shared := set(map(name_key, given)) & set(map(name_key, wanted))):
        spare = [name for name in wanted if name_key(name) not in shared]
        if len(spare) == 1:  # a plain "capacity" is that of the one resource that has none
            given = [spare[0] if only(name, ROOM) and name_key(name) not in shared else name for name in given]
        return match_names("resource", given, wanted, source, "the weights"), False
    return list(range(len(titles))), len(titles) > 1


def ask_of_order(titles: Sequence[str], capacities: Grid, account: Account) -> None:
    text = "no name pairs its capacities with the weights; head each as its weights are called"
    account.confirm(
        capacities.title,
        capacities.source,
        text,
        f"its capacities are those of {', '.join(map(repr, titles))}, in that order",
    )


def resource_names(titles: Sequence[str], headers: Sequence[str] | None) -> list[str] | None:
    """Distinct names for several resources, if there are any."""
    for candidates in (headers or (), titles):
        names = [resource_of(name) for name in candidates]
        if len(names) > 1 and len(set(names)) == len(names) and all(map(str.strip, names)):
            return names
    return None
