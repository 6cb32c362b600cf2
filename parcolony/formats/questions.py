"""What a reader asks where a guess would change the problem."""

import shlex
from collections.abc import Sequence
from typing import NamedTuple

from parcolony.model.names import counted


class Answer(NamedTuple):
    meaning: str  # such as "if it holds the weights"
    options: tuple[str, ...]  # the words to add to the command

    def __str__(self) -> str:
        return f"{self.meaning}, use {shlex.join(self.options)}"


class Question(NamedTuple):
    text: str  # the file, the place and what is open
    answers: tuple[Answer, ...]

    def __str__(self) -> str:
        return "\n    ".join([self.text, *map(str, self.answers)])


def by_role(meaning: str, *roles: tuple[str, str], more: Sequence[str] = ()) -> Answer:
    """The answer that gives each of these headers its role."""
    return Answer(meaning, (*(word for role, header in roles for word in ("--column", f"{role}={header}")), *more))


def by_value(meaning: str, option: str, value: str) -> Answer:
    """argparse takes a value with a leading dash for an option, unless it is a number or follows an equals sign."""
    is_like_an_option = value.startswith("-") and not value[1:].isdecimal()
    return Answer(meaning, (f"{option}={value}",) if is_like_an_option else (option, value))


def by_ignoring(header: str) -> Answer:
    return by_role("to solve without it", ("ignore", header))


def message(questions: Sequence[Question]) -> str:
    heading = f"the input leaves {counted(len(questions), 'question')} open, and a guess could change the problem:"
    return "\n".join([heading, *(f"- {question}" for question in questions)])
