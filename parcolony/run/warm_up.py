"""Loading or compiling the kernels that a run needs next."""

from collections.abc import Callable

from parcolony.cluster.world import World
from parcolony.compiled.cache import cache_root
from parcolony.compiled.once import compile_kernels, load_kernels
from parcolony.run import exercises
from parcolony.run.remarks import log


def warm_up(
    world: World,
    parts: tuple[str, ...],
    rules: tuple[str, ...],
    before_compiling: Callable[[], object],
    give_up: Callable[[], bool],
) -> None:
    """Rank 0 compiles what the cache lacks. On nodes with another cache or CPU type, one rank then does the same.

    All ranks call `before_compiling` before any compiles.
    """

    def exercise() -> None:
        for part in parts:
            exercises.exercise(part, rules)

    programs = exercises.programs(parts, rules)
    loaded = load_kernels(exercise)
    if not world.largest(not loaded):
        return
    before_compiling()
    if world.is_root:
        if loaded:
            log.info("Compiling on other nodes, which takes up to a minute, once.")
        else:
            log.info("Compiling, which takes up to a minute, once. The code is kept in %s", cache_root())
            compile_kernels(exercise, give_up, programs)
    if not world.largest(give_up()) and not load_kernels(exercise):
        compile_kernels(exercise, give_up, programs)
