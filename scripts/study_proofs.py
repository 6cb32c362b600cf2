"""Measure, in counted work, how well the rest of a proof is foreseen, and how well ranks share a proof.

Each problem is a file, or a generated one such as D10x150:3, whose last number is the seed. It is first proved from
nothing on one rank, and then again from its optimal plan.

examples:
  python -m scripts.study_proofs D10x150:3 D20x80:1
  python -m scripts.study_proofs D20x100:2 --ranks 32 256
"""

import argparse
import re

import parcolony
from parcolony.model.generator import generate
from parcolony.model.outlook import Forecast
from parcolony.model.standard import standardise
from scripts.simulated_ranks import Ranks

FACTOR = 3  # a likely figure within this factor of the truth counts as a hit
STARTS = "from nothing", "from the optimum"


def problem_of(name: str) -> parcolony.Problem:
    if (match := re.fullmatch(r"([A-E])(\d+)x(\d+):(\d+)", name)) is None:
        return parcolony.read(name)
    return generate(match[1], int(match[2]), int(match[3]), seed=int(match[4]))


def prove(
    problem: parcolony.Problem, initial: parcolony.Result | None, share: float, most_iterations: int | None
) -> tuple[parcolony.Result, Forecast | None]:
    """The result, and what was foreseen after that share of its iterations, over what was truly left."""
    foreseen: dict[int, Forecast | None] = {}

    def note(progress: parcolony.Progress) -> None:
        foreseen[progress.iterations] = None if progress.proof is None else progress.proof.iterations_left

    result = parcolony.solve(problem, prove=True, initial=initial, iterations=most_iterations, callback=note)
    moment = int(share * result.iterations)
    forecast = foreseen.get(moment)
    return result, forecast and forecast.times(1 / (result.iterations - moment))


def simulate(problem: parcolony.Problem, optimum: parcolony.Result, size: int) -> Ranks:
    instance = standardise(problem)
    ranks = Ranks(instance, size, instance.score(instance.from_assignment(optimum.assignment or ())))
    while not ranks.is_done:
        ranks.iterate()
    return ranks


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("problems", nargs="+", metavar="PROBLEM")
    parser.add_argument("--after", type=float, default=1 / 3, help="the share of a proof at which to look ahead")
    parser.add_argument("--iterations", type=int, help="leave out a problem whose proof takes more")
    parser.add_argument("--ranks", type=int, nargs="+", default=[], help="also prove the optimum on simulated ranks")
    args = parser.parse_args(argv)

    hits: dict[str, list[bool]] = {start: [] for start in STARTS}
    for name in args.problems:
        problem, result = problem_of(name), None
        for start in STARTS:
            result, ratio = prove(problem, result, args.after, args.iterations)
            if result.status != "optimal":
                print(f"{name} {start}: not proved in {result.iterations} iterations", flush=True)
                break
            hits[start].append(ratio is not None and 1 / FACTOR <= ratio.likely <= FACTOR)
            words = "nothing" if ratio is None else "{1:.2g} ({0:.2g} to {2:.2g}) times the rest".format(*ratio)
            print(f"{name} {start}: {result.iterations} iterations; foresaw {words}", flush=True)
        else:
            assert result is not None
            for size in args.ranks:
                taken = simulate(problem, result, size).iterations
                print(
                    f"{name} on {size} ranks: {taken} iterations, speed-up {result.iterations / taken:.1f}", flush=True
                )
    for start, each in hits.items():
        print(f"Within a factor of {FACTOR} {start}: {sum(each)} of {len(each)}")


if __name__ == "__main__":
    main()
