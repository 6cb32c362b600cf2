"""Ranked choices to pairs."""

import numpy as np

from parcolony.formats.tables.account import Account
from parcolony.formats.tables.cells import MARKERS
from parcolony.formats.tables.names import Placed, name_keys, split_choices
from parcolony.formats.tables.roles.listing import Listing
from parcolony.formats.tables.roles.words import rank_of
from parcolony.model.arrays import Indices
from parcolony.model.errors import InputError
from parcolony.model.names import counted, name_key


def read_choices(form: Listing, agents: list[str], source: str, account: Account) -> tuple[Indices, Indices, Placed]:
    """The agent, the task and the rank of each choice. `source` is the list of the agents."""
    body, columns = form.body, form.columns("choice")
    ranks = {rank_of(form.header[column]): column for column in columns}
    if len(ranks) == len(columns):  # one without a number, such as "Reserve choice", keeps its place
        numbered = iter(sorted(rank for rank in ranks if rank is not None))
        columns = [column if rank is None else ranks[next(numbered)] for rank, column in ranks.items()]
    position = dict(zip(name_keys(agents), range(len(agents)), strict=True))
    chosen: dict[tuple[int, int], tuple[int, int]] = {}
    repeats = []
    for task, texts in enumerate(zip(*(body.texts(body.codes[:, column]) for column in columns), strict=True)):
        cells = zip(columns, texts, strict=True)
        listed = [(column, name) for column, text in cells for name in split_choices(text, position) or [""]]
        for rank, (column, name) in enumerate(listed, 1):
            if (agent := position.get(name_key(name))) is not None:
                if chosen.setdefault((agent, task), (rank, column))[0] != rank:
                    repeats.append(body.place(task, column))
            elif name and name.lower() not in MARKERS:
                raise InputError(f"{body.place(task, column)}: the choice {name!r} is not in {source}")
    if repeats:
        account.assume(
            repeats[0], f"a choice is repeated ({counted(len(repeats), 'time')} in all); the better rank counts"
        )
    agent_of, task_of = np.array(list(chosen), np.int32).reshape(-1, 2).T
    rank_of_pair, column_of = np.array(list(chosen.values()), int).reshape(-1, 2).T
    for task in np.setdiff1d(np.arange(len(body.codes)), task_of)[:1].tolist():
        place, text = body.place(task, columns[0]), "nothing is chosen; if this is no task, remove it"
        account.confirm(form.handle(columns[0]), place, text, "no agent may take a task that chose none")
    return agent_of, task_of, Placed(rank_of_pair.astype(float), lambda at: body.place(int(task_of[at]), column_of[at]))
