"""The user's words for agents and tasks, as headings and in sentences."""

import re

from parcolony.model.result import Result

NAMING = re.compile(r"[ _-]+(name|id|code|number|no\.?|title)$", re.IGNORECASE)
NO_NOUNS = {"name", "id", "code", "key", "number", "title", "label"}
OF_PEOPLE = {"full", "first", "last", "your", "surname", "email", "who", "person"}


def word(result: Result, kind: str) -> str:
    """The heading of a column of agents or tasks."""
    given: str | None = getattr(result.wording, kind)
    return given or kind.capitalize()


def noun(result: Result, kind: str) -> str:
    """Such as "student" for the heading "Student ID". One like "Name" says nothing of what is named."""
    stem = NAMING.sub("", word(result, kind).strip())
    if stem.lower() in OF_PEOPLE:
        return "person"
    if not re.fullmatch("[A-Za-z]{2,}", stem) or stem.lower() in NO_NOUNS or re.search("[^sui]s$", stem):
        return kind
    return stem.lower() if stem.istitle() else stem


def plural(result: Result, kind: str) -> str:
    one = noun(result, kind)
    if one == "person":
        return "people"
    if re.search("[^aeiou]y$", one):
        return one[:-1] + "ies"
    return one + ("es" if one.endswith(("s", "x", "ch", "sh")) else "s")


def so_many(result: Result, kind: str, count: int) -> str:
    return f"{count:,} {noun(result, kind) if count == 1 else plural(result, kind)}"
