"""The words by which headers, sheets and files say what they hold."""

import functools
import re

from parcolony.model.names import name_key

WORD = re.compile(r"[^\W_]+")
MOMENT = re.compile(r"\d+[-/.]\d+[-/.]\d+|\d:\d\d")
CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")


@functools.lru_cache(maxsize=1024)
def words_of(text: str) -> list[str]:
    """The words in lower case and in the singular."""
    words = WORD.findall(name_key(CAMEL_HUMP.sub(" ", text)))
    return [re.sub("ies$", "y", word).removesuffix("s") or word for word in words]


def _any(text: str) -> frozenset[str]:
    return frozenset(words_of(text))


# Words that settle a role.
AGENT = _any("agent machine worker employee person server depot facility warehouse knapsack bin vehicle")
TASK = _any("task job item order customer client")
LABEL = _any("id name index no nr number label")
PROFIT = _any("profit value score revenue benefit utility")
COST = _any("cost price distance") | PROFIT
WEIGHT = _any("weight req requirement resource demand size consumption usage")
CAPACITY = _any("capacity cap limit")
UNASSIGNED = "unassigned"

# Words that suggest one, where nothing settles it.
LIKE_AGENT = AGENT | _any(
    "reviewer referee supervisor advisor teacher tutor mentor club project course workshop seminar topic school room "
    "team crew host node site plant factory firm company supplier source origin hub truck van container box"
)
LIKE_TASK = TASK | _any("student pupil child applicant participant paper submission vm parcel package destination")
GAIN = PROFIT | _any("gain worth reward earning income margin payoff rating affinity similarity satisfaction")
AMOUNT = _any("duration hour minute time load workload effort volume mass quantity length")
COUNT = _any("count qty quantity multiplicity")
INSTANT = _any("start begin end finish arrival departure due release created submitted")
CHARGE = _any("cost price fee charge penalty")
LIMIT = CAPACITY | _any("max maximum quota upper ub most")
ROOM = LIMIT | _any("supply seat place slot spot space vacancy available availability stock")
CHOICE = _any("choice preference pref wish wishes option pick rank ranking priority")
ORDINALS = words_of("first second third fourth fifth sixth seventh eighth ninth tenth")
DETAIL = LABEL | _any(
    "year class grade age zip postcode phone timestamp date lat lon lng latitude longitude note comment remark email"
)

FILLER = _any("matrix table sheet of per")
NEEDED = _any("needed required")
TOTAL = _any("total sum grand summe gesamt insgesamt somme suma soma summa totale totaal razem итого 合计 合計")
NEGATION = _any("not never least avoid t")  # the t of "don't"
YES = _any("y true 1 x ja oui sí sì sim tak да wahr vrai verdadero vero waar") | {"yes", "✓", "✔"}
DENIAL = _any("no false nein non nee nej não nie нет falsch faux falso onwaar")
NO = DENIAL | {"n", "0", "-", "none", "na", "n/a"}


def has(text: str, words: frozenset[str]) -> bool:
    return not words.isdisjoint(words_of(text))


def only(text: str, words: frozenset[str]) -> bool:
    """Whether it has these words and no others."""
    found = words_of(text)
    return bool(found) and words.issuperset(found)


def role_of(text: str) -> str | None:
    """Whether a sheet or column is named for costs, weights or capacities."""
    if UNASSIGNED in words_of(text):
        return "unassigned_cost"
    roles = (("capacity", CAPACITY), ("cost", COST - {"value"}), ("weight", WEIGHT), ("cost", COST))
    return next((role for role, words in roles if has(text, words)), None)


def axis_of(text: str, loosely: bool = False) -> str | None:
    """Whether the first word speaks of agents or of tasks."""
    first = next(iter(words_of(text)), "")
    agents, tasks = (LIKE_AGENT, LIKE_TASK) if loosely else (AGENT, TASK)
    return "agent" if first in agents else "task" if first in tasks else None


def heads_names(text: str, loosely: bool = False) -> bool:
    """Whether the text, such as "agent \\ task" or "Job ID", is the heading of a line of names."""
    return only(text, (LIKE_AGENT | LIKE_TASK if loosely else AGENT | TASK) | LABEL)


def is_detail(text: str) -> bool:
    """Whether numbers under this header, such as "Year" or "Student ID", only describe their row."""
    return only(text, DETAIL | LIKE_AGENT | LIKE_TASK) and has(text, DETAIL)


def is_stamp(text: str) -> bool:
    """Whether a cell is a date, a time or an e-mail address."""
    return "@" in text or bool(MOMENT.search(text))


def rank_of(text: str) -> int | None:
    """The 2 of "Choice 2", "2nd choice" or "Second choice"."""
    for word in words_of(text):
        if word in ORDINALS:  # digits beside it number the form's question
            return ORDINALS.index(word) + 1
    digits = re.search("[0-9]{1,4}", text)
    return int(digits[0]) if digits else None


def spelt_rank(text: str) -> int | None:
    """The rank of a cell that says nothing else, such as "2nd" or "Second choice"."""
    rest = [word for word in words_of(text) if word not in CHOICE]
    pattern = "[0-9]+(st|nd|rd|th)" + "?" * has(text, CHOICE - {"option"})
    return rank_of(text) if len(rest) == 1 and (rest[0] in ORDINALS or re.fullmatch(pattern, rest[0])) else None


def resource_of(text: str) -> str:
    """The resource in a title such as "weights_cpu", "Memory capacity" or "max weight"."""
    words = WORD.findall(CAMEL_HUMP.sub(" ", text))
    plain = [word for word in words if not has(word, LIMIT | FILLER | NEEDED | {"available"})]
    kept = [word for word in plain if not has(word, WEIGHT)] or plain
    return " ".join(kept) if 0 < len(kept) < len(words) else text
