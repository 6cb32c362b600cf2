"""OR-Library text: agents, tasks, costs, weights and capacities, after a count if there are several problems."""

import math
import re
import reprlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from parcolony.formats.digits import SAFE_LENGTH, number_text, typed_number
from parcolony.formats.options import Options
from parcolony.formats.tables.account import Account
from parcolony.model.errors import InputError
from parcolony.model.names import counted
from parcolony.model.numbers import EntryError
from parcolony.model.problem import Problem
from parcolony.model.size import check_size

CHUNK = 2**20  # characters split at a time; more is no faster and holds more strings
SMALLEST_SQUARE = 3  # fewer numbers are more likely the start of a file that was cut off
LAYOUT = "the only layout that is read is OR-Library's: agents, tasks, all costs, all weights, then the capacities"
WORD = re.compile(r"\S+")
SPACE = re.compile(r"\s")
NOT_NUMERIC = re.compile(r"[^0-9eE+\-.\s]")


def read_orlib(path: Path, text: str, options: Options, account: Account) -> Problem:
    """The only problem of the file, or the one that the options choose."""
    if options.forbidden:
        raise InputError(f"{path} is OR-Library text, which allows every pair, so --forbidden does not go with it")
    first_line = text.lstrip().partition("\n")[0].split(maxsplit=2)
    if len(first_line) == 2:
        _File(path, text, _numbers(path, text, 2)).sizes(0)  # refuses a huge problem before it is parsed
    file = _File(path, text, _numbers(path, text))
    if len(first_line) == 1 and options.problem is None and (costs := file.square()) is not None:
        account.assume(str(path), "it is a plain assignment problem: a row of costs for each agent, who takes one task")
        return Problem(costs, None, 1, **options.rules())
    starts = file.starts(len(first_line))
    if options.problem is None and len(starts) > 1:
        raise InputError(f"{path} holds {len(starts)} problems; choose one with --problem 1 to {len(starts)}")
    if (options.problem or 1) > len(starts):
        raise InputError(f"{path} holds {counted(len(starts), 'problem')}, so there is no problem {options.problem}")

    start = starts[(options.problem or 1) - 1]
    agents, tasks = file.sizes(start)
    shapes = {"cost": (agents, tasks), "weight": (agents, tasks), "capacity": (agents,)}
    offsets = {field: start + 2 + index * agents * tasks for index, field in enumerate(shapes)}
    cost, weight, capacity = (
        file.numbers[offsets[field] :][: math.prod(shape)].reshape(shape) for field, shape in shapes.items()
    )
    try:
        return Problem(cost, weight, capacity, **options.rules())
    except EntryError as error:
        if error.field not in shapes:
            raise
        index = offsets[error.field] + int(np.ravel_multi_index(error.index, shapes[error.field]))
        raise InputError(f"{_place(path, text, index)}: {error}") from None


def orlib_text(problem: Problem) -> Iterator[str]:
    """The lines of a problem with one resource and no further rules."""
    yield f"{problem.num_agents} {problem.num_tasks}\n"
    for row in (*problem.cost, *problem.weight, problem.capacity):
        yield " ".join(map(number_text, row.tolist())) + "\n"


@dataclass(frozen=True)
class _File:
    path: Path
    text: str
    numbers: np.ndarray

    def square(self) -> np.ndarray | None:
        """The costs, if the file has a size and then that many squared, as OR-Library's assignment problems do."""
        size = math.isqrt(len(self.numbers) - 1)
        if size < SMALLEST_SQUARE or self.numbers[0] != size or len(self.numbers) != 1 + size**2:
            return None
        try:
            self._walk(has_count=True)
        except InputError:
            return self.numbers[1:].reshape(size, size)
        return None

    def starts(self, first_line: int) -> list[int]:
        """Where each problem starts. Line breaks mean nothing, but a first line of one or two numbers tells which
        layout was meant, so that a damaged file of one layout does not pass for the other."""
        errors = []
        for has_count in {1: (True, False), 2: (False,)}.get(first_line, (False, True)):
            try:
                return self._walk(has_count)
            except InputError as error:
                errors.append(error)
        raise errors[0]

    def sizes(self, start: int) -> tuple[int, int]:
        agents, tasks = self._count(start, "agents"), self._count(start + 1, "tasks")
        try:
            check_size(agents, tasks)
        except InputError as error:
            raise InputError(f"{_place(self.path, self.text, start)}: the header's {error}") from None
        return agents, tasks

    def _walk(self, has_count: bool) -> list[int]:
        starts, end, total = [], int(has_count), len(self.numbers)
        problems = self._count(0, "problems") if has_count else 1
        for index in range(problems):
            if end == total:
                raise InputError(
                    f"{self.path} is cut off, or has another layout: its header promises {problems} problems, "
                    f"but has {index}; {LAYOUT}"
                )
            starts.append(end)
            agents, tasks = self.sizes(end)
            needed, held = 2 * agents * tasks + agents, total - end - 2
            promise = f"the header{f' of problem {index + 1}' * has_count} promises {agents} agents × {tasks} tasks"
            if held < needed:
                part = ("costs", "weights", "capacities")[held // (agents * tasks)]
                raise InputError(
                    f"{_place(self.path, self.text, total - 1)}: the file is cut off in the {part}, "
                    "or has another layout: "
                    f"{promise}, which take {needed:,} numbers, but only {held:,} follow; {LAYOUT}"
                )
            end += 2 + needed
        if end < total:
            raise InputError(
                f"{_place(self.path, self.text, end)}: the file is too long, or has another layout: "
                f"{promise}, which leaves {counted(total - end, 'extra number')}; {LAYOUT}"
            )
        return starts

    def _count(self, index: int, what: str) -> int:
        if index >= len(self.numbers):
            raise InputError(f"{self.path} is cut off before the number of {what}")
        number = float(self.numbers[index])
        if not (number >= 1 and number.is_integer()):
            raise InputError(
                f"{_place(self.path, self.text, index)}: the number of {what} must be whole and 1 or more, "
                f"not {number_text(number)}"
            )
        return int(number)


def _numbers(path: Path, text: str, most: int | None = None) -> np.ndarray:
    parts: list[np.ndarray] = []
    start = 0
    while start < len(text) and (most is None or not parts):
        gap = SPACE.search(text, start + CHUNK)
        chunk = text[start : gap.end() if gap else None]
        words = chunk.split()[:most]
        try:
            if NOT_NUMERIC.search(" ".join(words) if most else chunk):
                raise ValueError
            if max(map(len, words), default=0) > SAFE_LENGTH or "e" in chunk or "E" in chunk:
                parts.append(np.array([typed_number(word) for word in words]))
            else:
                parts.append(np.fromiter(map(float, words), float, len(words)))
        except ValueError:
            index = next(index for index, word in enumerate(words) if not _is_number(word))
            place = _place(path, text, sum(map(len, parts)) + index)
            hint = "; OR-Library text has only spaces and decimal points" if re.search("[,;]", words[index]) else ""
            raise InputError(f"{place}: {reprlib.repr(words[index])} is not a number{hint}") from None
        start += len(chunk)
    return np.concatenate(parts)


def _is_number(word: str) -> bool:
    try:
        typed_number(word)
    except ValueError:
        return False
    return not NOT_NUMERIC.search(word)


def _place(path: Path, text: str, index: int) -> str:
    """The line and column of the number with this index."""
    at = next(islice(WORD.finditer(text), index, None)).start()
    line, column = text.count("\n", 0, at) + 1, at - text.rfind("\n", 0, at)
    return f"{path}, line {line}, column {column}"
