"""A branch and bound on a part of the program, as plain arrays that a checkpoint can hold."""

from collections.abc import Iterator
from typing import Any, NamedTuple, Self, cast, get_type_hints

import numpy as np

from parcolony.model.arrays import Floats, Longs, State
from parcolony.relaxation.lp.depth_first import Tree, new_tree
from parcolony.relaxation.lp.factors import Steps
from parcolony.relaxation.lp.program import Part, Program, first_slack

MOST_COLUMNS = 50_000  # of a search; with more, its nodes are too slow to get far
PLANTING_WORK, WORK_PER_COLUMN, WORK_PER_ENTRY = 400_000, 12, 150  # the columns are the whole's, the entries the part's


class Search(NamedTuple):
    tree: Tree
    origin: Longs  # as in `Part`
    ones: Longs

    @classmethod
    def of(cls, part: Part, side: Floats, learnt: Floats) -> Self:
        """It starts from the whole's basis and pseudo-costs."""
        gains, counts = learnt.take(np.append(part.origin[: part.program.binaries], -1), axis=2)
        return cls(new_tree(part.program, side[part.origin], gains, counts), part.origin, part.ones)

    @classmethod
    def stored(cls, state: State, prefix: str) -> "Search | None":
        return cast(Search, _built(cls, state, prefix)) if prefix + "origin" in state else None

    def arrays(self, prefix: str) -> State:
        return dict(_flattened(self, prefix))

    def planting_work(self, whole: Program) -> int:
        return PLANTING_WORK + WORK_PER_COLUMN * len(whole.cost) + WORK_PER_ENTRY * len(self.tree.program.rows.across)

    def teach(self, learnt: Floats) -> None:
        """Write its pseudo-costs back to the whole's."""
        branching = self.tree.branching
        learnt[:, :, np.append(self.origin[: self.tree.program.binaries], -1)] = branching.gains, branching.counts

    def spread(self, duals: Floats, whole: Program) -> Floats:
        """From its own rows to the whole's, of which the others get no price."""
        spread, rows = np.zeros(len(whole.rows.start) - 1), self.origin[len(self.origin) - len(duals) :]
        spread[rows - first_slack(whole)] = np.nan_to_num(duals, posinf=0, neginf=0)
        return spread

    def rounded(self) -> Longs:
        """The whole's binary columns that are one at the present node."""
        program, count = self.tree.program, self.tree.program.binaries
        value = np.where(program.lower == program.upper, program.lower, self.tree.simplex.vertex.value)
        return np.append(self.ones, self.origin[:count][value[:count] > 0.5])

    @property
    def is_at_leaf(self) -> bool:
        program = self.tree.program
        return bool((program.lower == program.upper)[: program.binaries].all())


def _flattened(fields: Any, prefix: str) -> Iterator[tuple[str, Any]]:
    if isinstance(fields, Steps):  # Their unused room is most of a search's memory.
        yield prefix + "room", np.asarray(len(fields.row))
        used = fields.start[fields.size[0]]
        fields = fields._replace(row=fields.row[:used], entry=fields.entry[:used])
    for name, field in zip(fields._fields, fields, strict=True):
        if isinstance(field, tuple):
            yield from _flattened(field, f"{prefix}{name}/")
        else:
            yield prefix + name, np.asarray(field)


def _built(kind: Any, state: State, prefix: str) -> Any:
    def field(name: str, hint: Any) -> Any:
        if hasattr(hint, "_fields"):
            return _built(hint, state, f"{prefix}{name}/")
        return hint(state[prefix + name]) if hint in (int, float) else state[prefix + name]

    built = kind(*(field(name, hint) for name, hint in get_type_hints(kind).items()))
    if kind is Steps:
        unused = 0, int(state[prefix + "room"]) - len(built.row)
        return built._replace(row=np.pad(built.row, unused), entry=np.pad(built.entry, unused))
    return built
