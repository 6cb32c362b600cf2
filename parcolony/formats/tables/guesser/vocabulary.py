"""The words by which headers, sheets and files say what they hold."""

import re
from collections.abc import Callable

from parcolony.formats.tables.words import CAMEL_HUMP, WORD, any_of, has, only, words_of
from parcolony.model.names import name_key

MOMENT = re.compile(r"\d+[-/.]\d+[-/.]\d+|\d:\d\d")
BRACKETED = re.compile(r"(.*?)\s*\[(.+)\]", re.DOTALL)
ROOM_NUMBER = re.compile(r"(?i)room\W*(no|nr|number)?\.?")

# Words that settle a role.
AGENT = any_of("agent machine worker employee person server depot facility warehouse knapsack bin vehicle")
TASK = any_of("task job item order customer client")
LABEL = any_of("id name index no nr number label")
PROFIT = any_of("profit value score revenue benefit utility")
COST = any_of("cost price distance") | PROFIT
WEIGHT = any_of("weight req requirement resource demand size consumption usage")
CAPACITY = any_of("capacity cap limit")
UNASSIGNED = "unassigned"

# Words that suggest one, where nothing settles it.
LIKE_AGENT = AGENT | any_of(
    "reviewer referee supervisor advisor teacher tutor mentor club project course workshop seminar topic school room "
    "team crew host node site plant factory firm company supplier source origin hub truck van container box"
)
LIKE_TASK = TASK | any_of("student pupil child applicant participant paper submission vm parcel package destination")
GAIN = PROFIT | any_of("gain worth reward earning income margin payoff rating affinity similarity satisfaction")
AMOUNT = any_of("duration hour minute time load workload effort volume mass quantity length")
DEMAND = any_of("demand quantity")
COUNT = any_of("count qty quantity multiplicity")
INSTANT = any_of("start begin end finish arrival departure due release created submitted")
CHARGE = any_of("cost price fee charge penalty")
LIMIT = CAPACITY | any_of("max maximum quota upper ub most")
ROOM = LIMIT | any_of("supply seat place slot spot space vacancy available availability stock")
CHOICE = any_of("choice preference pref wish wishes option pick rank ranking priority")
ORDINALS = words_of("first second third fourth fifth sixth seventh eighth ninth tenth")
DETAIL = LABEL | any_of(
    "year class grade age zip postcode phone timestamp date lat lon lng latitude longitude note comment remark email"
)
LESS_IS_BETTER = (COST - PROFIT) | CHARGE | AMOUNT | {"rank", "ranking", "choice", "km", "mile"}
MEASURE = LESS_IS_BETTER | GAIN
QUANTITY = AMOUNT | COUNT | WEIGHT | COST | GAIN | CHARGE | ROOM
FIRST_NAME = ("first name", "firstname", "given name", "forename")
LAST_NAME = ("last name", "lastname", "family name", "surname")

FILLER = any_of("matrix table sheet of per")
NEEDED = any_of("needed required")
NEGATION = any_of("not never least avoid t")  # the t of "don't"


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


def is_span(text: str) -> bool:
    """Whether a cell such as 1:30 under this header is a number of hours, and not a time of day."""
    return has(text, AMOUNT | WEIGHT | LIMIT | COST) and not has(text, INSTANT | {"slot", "minute", "second"})


def is_choice(text: str) -> bool:
    return has(re.sub(r"\d", " ", text), CHOICE)


def name_parts(header: list[str]) -> list[int]:
    """The column of first names and that of last names, if there is one of each."""
    header = [" ".join(words_of(title)) for title in header]
    found = [[at for at, title in enumerate(header) if title in titles] for titles in (FIRST_NAME, LAST_NAME)]
    return found[0] + found[1] if list(map(len, found)) == [1, 1] else []


def without_question(titles: list[str], is_name: Callable[[str], bool]) -> list[str]:
    """A form heads its grid "Rank the projects [Art]", which stands for the listed name Art."""
    matches = (title.endswith("]") and not is_name(name_key(title)) and BRACKETED.fullmatch(title) for title in titles)
    return [
        match[2] if match and is_name(name_key(match[2])) else title
        for title, match in zip(titles, matches, strict=True)
    ]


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


def resource_key(text: str) -> str:
    return name_key(resource_of(text))
