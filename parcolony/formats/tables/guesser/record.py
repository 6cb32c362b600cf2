"""What became of each column, for `inspect` and for the result."""

from parcolony.formats.options import Options
from parcolony.formats.tables.account import AS_ASKED, LEFT_OUT, NO_EFFECT, NO_ROLE, REPEATS, Account, Entry
from parcolony.formats.tables.guesser.listing import IGNORE, Listing
from parcolony.formats.tables.guesser.reading import Reading
from parcolony.formats.tables.guesser.rules import rule_of, states_nothing
from parcolony.formats.tables.guesser.sheets import Tables
from parcolony.formats.tables.words import NO
from parcolony.model.errors import InputError
from parcolony.model.names import name_key, nearest

LEFT = (AS_ASKED, NO_EFFECT, REPEATS)  # they stand for the role of a column that is left out and is no question


def record(reading: Reading, account: Account) -> None:
    for listing in reading.listings:
        _set_aside(listing, reading)
        firsts = {last: first for first, last in listing.surnames.items()}
        for column, title in enumerate(listing.header):
            role = listing.roles.get(firsts.get(column, column), NO_ROLE)
            if role in (*LEFT, NO_ROLE):
                account.leave_out_column(listing.grid, column, title, role)
            else:
                account.use(listing.grid.source, listing.grid.line(column), title, role)
    for matrix in reading.matrices:
        rows, columns = (axis.grid.rows[axis.rows] for axis in matrix.down_and_across)
        block = f"rows {rows[0]} to {rows[-1]}, columns {columns[0]} to {columns[-1]}"
        role = f"{matrix.holds}, a row for each {'task' if matrix.is_flipped else 'agent'}"
        account.use(matrix.grid.source, block, "", role)


def _set_aside(listing: Listing, reading: Reading) -> None:
    """The columns that the user ignores, and the rules that say what holds anyway."""
    for column, title in enumerate(listing.header):
        role = listing.roles.get(column) or rule_of(title)
        is_pin = role == "pinned" and listing.kind == "task" and reading.names["agent"] & listing.keys(column)
        if role == IGNORE:
            listing.roles[column] = AS_ASKED
        elif role and states_nothing(role, listing.body, column) and not is_pin:  # an agent may be called 0 or NA
            listing.roles[column] = NO_EFFECT


def refuse_idle_options(tables: Tables, options: Options, account: Account) -> None:
    """A header that is misspelt, or whose table has no place for its role, would change nothing, in silence."""
    sheets = {name_key(grid.title) for grid in tables.all()}
    lines = ((grid, codes) for grid in tables.all() for codes in (grid.codes[:3], grid.codes[:, :3]))
    edges = [text for grid, codes in lines for text in grid.texts(codes.ravel())] if options.column else []
    for role, header in options.column:
        table, _, rest = header.partition(":")
        bare = name_key(rest if rest and name_key(table) in sheets else header)
        entries = [entry for entry in account.entries if _handle(entry) in (bare, name_key(header))]
        if bare in NO or bare in sheets:
            continue
        if not entries and bare not in map(name_key, edges):
            raise InputError(
                f"--column {role}={header}: no row, column or sheet is headed {header!r}{nearest(header, edges)}"
            )
        is_taken = any(
            entry.role == (LEFT_OUT if role == IGNORE else role) or entry.reason in LEFT for entry in entries
        )
        if not is_taken and role not in ("agent", "task"):
            raise InputError(f"--column {role}={header} has no effect: its table has no place for that role")


def _handle(entry: Entry) -> str:
    """A line without a header goes by its number, which is the second word of "column 3 (C)"."""
    return name_key(entry.title) or entry.part.partition(" ")[2].partition(" ")[0]
