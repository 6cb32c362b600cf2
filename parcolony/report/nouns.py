"""The user's words for agents and tasks, as headings and in sentences."""

import re

from parcolony.model.result import Result, first_sentences
from parcolony.model.wording import Wording

NAMING = re.compile(r"[ _-]+(name|id|code|number|no\.?|title)$", re.IGNORECASE)
NO_NOUNS = {"name", "id", "code", "key", "number", "title", "label"}
OF_PEOPLE = {"full", "first", "last", "your", "surname", "email", "who", "person"}
QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""  # as `repr` writes a name
OURS = re.compile(QUOTED + r"|(?<![-\w])(?:([Aa])n? )?([Aa]gent|[Tt]ask)(s?)\b")
AFTER_AN = re.compile("[aeio]|u(?!ni|s[aeu]|ti)|hour", re.IGNORECASE)


def word(worded: Result | Wording, kind: str) -> str:
    """The heading of a column of agents or tasks."""
    given: str | None = getattr(worded if isinstance(worded, Wording) else worded.wording, kind)
    return given or kind.capitalize()


def noun(worded: Result | Wording, kind: str) -> str:
    """Such as "student" for the heading "Student ID". One like "Name" says nothing of what is named."""
    stem = NAMING.sub("", word(worded, kind).strip())
    if stem.lower() in OF_PEOPLE:
        return "person"
    if not re.fullmatch("[A-Za-z]{2,}", stem) or stem.lower() in NO_NOUNS or re.search("[^sui]s$", stem):
        return kind
    return stem.lower() if stem.istitle() else stem


def plural(worded: Result | Wording, kind: str) -> str:
    one = noun(worded, kind)
    if one == "person":
        return "people"
    if re.search("[^aeiou]y$", one):
        return one[:-1] + "ies"
    return one + ("es" if one.endswith(("s", "x", "ch", "sh")) else "s")


def so_many(worded: Result | Wording, kind: str, count: int) -> str:
    return f"{count:,} {noun(worded, kind) if count == 1 else plural(worded, kind)}"


def in_own_words(worded: Result | Wording, sentence: str) -> str:
    """One of our messages, with the user's nouns for "agent" and "task". Names, options and keywords stay."""

    def replaced(match: re.Match[str]) -> str:
        article, ours, several = match.groups()
        if ours is None or noun(worded, kind := ours.lower()) == kind:
            return match[0]
        theirs = (plural if several else noun)(worded, kind)
        if article:
            return f"{article}{'n' * bool(AFTER_AN.match(theirs))} {theirs}"
        return theirs if ours == kind else theirs[0].upper() + theirs[1:]

    return OURS.sub(replaced, sentence)


def explanation(result: Result, most: int) -> list[str]:
    """The first sentences on why nothing fits."""
    return [in_own_words(result, sentence) for sentence in first_sentences(result.explanation, most)]
