"""Files to a `Problem`: which reader a file needs."""

import logging
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, TypeAlias

from parcolony.formats.json_instance import read_json
from parcolony.formats.options import Options, finite_numbers, goal_names, role_pairs, texts_of
from parcolony.formats.orlib import read_orlib
from parcolony.formats.questions import message
from parcolony.formats.source import hand_back_memory, read_content
from parcolony.formats.tables.account import SEE_DRAFT, Account
from parcolony.model.errors import InputError
from parcolony.model.names import name_key
from parcolony.model.problem import Lists, Problem, Source, with_assumptions, with_source
from parcolony.model.problem_input import Numbers
from parcolony.model.result import Result

log = logging.getLogger("parcolony")

File: TypeAlias = str | os.PathLike[str]

HEADING = re.compile(r"^\[\[?(agents|tasks|pairs|matrix)\]\]?\s*$", re.MULTILINE)  # of a problem file
UNREADABLE = "As it stands, it cannot be read: "
NUMBERS_ONLY = re.compile(r"[-+.\deE ]+")
MODELLING_DATA = {
    "AMPL or MathProg": r"^\s*(data\s*;|(param|set)\b[^;]*:=)",
    "MiniZinc or OPL": r"^\s*(?!sep=)\w+\s*=\s*(\[|array\dd|[\d.]+\s*;\s*$)",
}


def read(
    path: File | None = None,
    *,
    problem: int | None = None,
    maximize: bool | None = None,
    minimize_peak_load: bool | None = None,
    unassigned_cost: Numbers | None = None,
    current: File | Result | Lists | None = None,
    max_moves: int | None = None,
    move_cost: float | None = None,
    max_agents: int | None = None,
    goals: str | Sequence[str] | None = None,
    costs: File | None = None,
    weights: File | Sequence[File] | None = None,
    capacities: File | None = None,
    agents: File | None = None,
    tasks: File | None = None,
    column: Mapping[str, str | int | Sequence[str | int]] | None = None,
    forbidden: str | float | Sequence[str | float] | None = None,
    accept: str | float | Sequence[str | float] | None = None,
    rank_costs: Sequence[float] | None = None,
    rows: Literal["agents", "tasks"] | None = None,
    names: Literal["row", "column", "both", "none"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
) -> Problem:
    """Read a problem from one file, or from separate tables.

    What was left out or assumed goes to the logger ``parcolony``, and into every result of the problem.

    Parameters
    ----------
    path
        A problem file, OR-Library text, a JSON instance, a workbook, or a long table with a row for each allowed pair.
    problem
        Which problem of an OR-Library file of several, counting from 1.
    maximize, minimize_peak_load, unassigned_cost, max_moves, move_cost, max_agents, goals
        As for `Problem`. They override what the file says. ``maximize=False`` is ``--minimize``.
    current
        The plan in force: a result file, any table of tasks and their agents, or what `Problem` takes.
    costs, weights, capacities
        Tables (CSV or workbook) in place of `path`. Give one table of weights a resource, or none for a head count.
        `capacities` also goes with a long table.
    agents, tasks
        A list with a row for each, and columns of its own. They go with a table of costs or pairs, or stand alone.
    column
        For a role, the header of the row, column or sheet that has it, or a list of them:
        ``{"capacity": "Seats", "ignore": ["Year", "Teacher"]}``.
    forbidden
        What a cost cell holds if its pair is not allowed, such as -1.
    accept
        The headers, names or numbers that a question quotes, and that are meant as they were read.
    rank_costs
        The cost of a first, second and third choice. By default 1, 2, 3 and so on.
    rows
        What the rows of the cost table are, where its shape and names leave that open.
    names
        Whether the first row, the first column, both or none of the cost and weight tables hold names. Only needed
        where names are numbers.
    decimal
        The decimal mark, where a number such as ``1,234`` leaves it open.
    encoding
        The code page of all text files that have no byte-order mark. The default is UTF-8.

    Raises
    ------
    InputError
        If a file is unusable or ambiguous. The message names the file, the place and the cause. It has all open
        questions, each with the options that answer it, which are these keywords.
    """
    return read_with_account(Account(), **locals())  # the arguments, which are the only locals


def read_with_account(account: Account, path: File | None, *, accept: Any, **given: Any) -> Problem:
    """As `read`, and keep in `account` what was understood and asked, also if the problem is refused."""
    account.accepted = set(map(name_key, texts_of(accept)))
    weights = given.pop("weights")
    weight_files = [Path(file) for file in ([weights] if isinstance(weights, str | os.PathLike) else weights or ())]
    if plan := isinstance(given["current"], str | os.PathLike) and Path(given["current"]):
        given["current"] = []
    try:
        problem = _read(account, path, weight_files=weight_files, **given)
        if plan:
            from parcolony.formats.current_plan import with_current

            problem = with_current(plan, given["encoding"], problem)
    except InputError as error:
        if not account.questions:
            raise
        raise InputError(f"{message(account.questions)}\n{UNREADABLE}{error}") from None
    if account.questions:
        raise InputError(message(account.questions) + SEE_DRAFT * account.is_guessed)

    named = [path, given["costs"], given["tasks"], *weight_files, given["capacities"], given["agents"]]
    files = [Path(file) for file in named if file]
    number = None if given["problem"] is None else int(given["problem"])
    return with_assumptions(
        with_source(problem, Source(files[0].name, number)), _remarks(account, files + account.files)
    )


def _remarks(account: Account, files: list[Path]) -> list[str]:
    """Log what was left out or assumed. The sentences name no folder, since results are handed on."""
    levels = dict.fromkeys(account.omissions(), logging.INFO) | dict.fromkeys(account.assumed, logging.WARNING)
    sentences = []
    for sentence, level in levels.items():
        for file in sorted(files, key=lambda file: -len(str(file))):
            sentence = sentence.replace(str(file), file.name)
        log.log(level, "%s", sentence)
        sentences.append(sentence)
    return sentences


def _read(
    account: Account,
    path: File | None,
    *,
    costs: File | None,
    weight_files: list[Path],
    capacities: File | None,
    agents: File | None,
    tasks: File | None,
    column: Any,
    forbidden: Any,
    rank_costs: Any,
    goals: Any,
    **plain: Any,
) -> Problem:
    options = Options(
        column=role_pairs(column),
        forbidden=texts_of(forbidden),
        rank_costs=finite_numbers(rank_costs),
        goals=goal_names(goals),
        **plain,
    )
    if path is not None and (costs is not None or weight_files):
        raise InputError(f"give either the instance {path} or --costs and --weights, not both")
    if agents is not None and capacities is not None:
        raise InputError("give either --agents or --capacities, not both; the list of agents holds their capacities")
    main, agent_file, task_file = (
        None if file is None else Path(file) for file in (costs if path is None else path, agents or capacities, tasks)
    )
    if not (main or task_file or weight_files):
        raise InputError(
            "the costs are missing: give an instance file, --costs with --capacities, or --tasks with --agents"
        )

    content = read_content(main, None if main.suffix.lower() == ".toml" else options.encoding) if main else None
    form = _form(main, content, bool(agent_file)) if main and path is not None and isinstance(content, str) else "table"
    if form != "orlib" and options.problem not in (None, 1):
        raise InputError(
            f"{main or task_file or weight_files[0]} holds 1 problem, so there is no problem {options.problem}"
        )
    if main and isinstance(content, str) and form == "toml":
        if agent_file or task_file or options.column or options.rows or options.names:
            raise InputError(
                f"{main} says what its tables are, so --agents, --tasks, --capacities, --column, --rows and --names "
                "do not go with it"
            )
        return _read_problem_file(main, content, options, account)
    if main and isinstance(content, str) and form != "table":
        if agent_file or task_file:
            raise InputError(f"{main} has its own capacities, so --capacities, --agents and --tasks do not go with it")
        if options.rows == "tasks":
            raise InputError(f"{main} always has agents in rows; --rows is for tables")
        if options.rank_costs or any(form == "orlib" or role != "ignore" for role, _ in options.column):
            raise InputError(f"{main} is not a table, so --column and --rank-costs do not go with it")
        return (read_json if form == "json" else read_orlib)(main, content, options, account)

    from parcolony.formats.tables.guesser.files import Files, read_tables
    from parcolony.formats.tables.loader.table import Shelf

    shelf = Shelf(Path(), options, account)
    if main:
        shelf.open(main, {}, content)
    del content
    problem = read_tables(Files(main, weight_files, agent_file, task_file), shelf)
    del shelf
    hand_back_memory()
    return problem


def _read_problem_file(path: Path, text: str, options: Options, account: Account) -> Problem:
    from parcolony.formats.current_plan import with_current
    from parcolony.formats.tables.loader.keys import parse
    from parcolony.formats.tables.loader.load import load
    from parcolony.formats.tables.loader.table import Shelf

    data, account.is_stated = parse(path, text), True
    names_plan = isinstance(data.get("current"), str) and options.current is None
    problem = load(path, data, Shelf(path.parent, replace(options, current=[]) if names_plan else options, account))
    if names_plan:
        problem = with_current(path.parent / data["current"], data.get("encoding", options.encoding), problem)
    hand_back_memory()
    return problem


def _form(path: Path, text: str, has_agents: bool) -> str:
    """The content decides, because benchmark files have no suffix and exports often have the wrong one."""
    start = text[:4096].lstrip()
    if path.suffix.lower() == ".toml" or HEADING.search(start):
        return "toml"
    if start.startswith(("{", "[")) or path.suffix.lower() == ".json":
        return "json"
    if path.suffix.lower() in (".xlsx", ".xlsm", ".ods"):
        raise InputError(f"{path} is named as a workbook, but holds text")
    if path.suffix.lower() in (".csv", ".tsv"):
        return "table"
    for name, pattern in MODELLING_DATA.items():
        if re.search(pattern, start, re.MULTILINE):
            raise InputError(f"{path} is {name} data, which is not read; give the numbers as JSON or as tables")
    lines = [line for line in start.splitlines() if line.strip()]
    has_columns = sum(any(mark in line for mark in ",;\t|") for line in lines) > 1
    if start[:1].isdigit() and not (has_agents and has_columns and "," in start):
        return "orlib"
    plain = sum(bool(NUMBERS_ONLY.fullmatch(line)) for line in lines)
    return "table" if (has_columns or len(lines) > 1) and 2 * plain < len(lines) else "orlib"
