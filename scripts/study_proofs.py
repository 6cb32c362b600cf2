"""Measure, in counted work, how well the rest of a proof is foreseen, and how well ranks share a proof.

Each problem is a file, or a generated one such as D10x150:3, whose last number is the seed. It is first proved from
nothing on one rank, and then again from its optimal plan. The speed-up on simulated ranks is that of the second proof.

examples:
  python -m scripts.study_proofs D10x150:3 D20x80:1 --after 0.1 0.333 0.667
  python -m scripts.study_proofs D20x100:2 --ranks 32 256
"""

import argparse
import re
from collections import defaultdict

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
    problem: parcolony.Problem, initial: parcolony.Result | None, shares: list[float], most_iterations: int | None
) -> tuple[parcolony.Result, list[Forecast | None]]:
    """The result, and what was foreseen after each share of its iterations, over what was truly left."""
    foreseen: dict[int, Forecast | None] = {}

    def note(progress: parcolony.Progress) -> None:
        foreseen[progress.iterations] = None if progress.proof is None else progress.proof.iterations_left

    def ratio(moment: int) -> Forecast | None:
        forecast = foreseen.get(moment)
        return forecast and forecast.times(1 / (result.iterations - moment))

    result = parcolony.solve(problem, prove=True, initial=initial, iterations=most_iterations, callback=note)
    return result, [ratio(int(share * result.iterations)) for share in shares]


def simulate(problem: parcolony.Problem, optimum: parcolony.Result, size: int) -> Ranks:
    instance = standardise(problem)
    ranks = Ranks(instance, size, instance.score(instance.from_assignment(optimum.assignment or ())))
    while not ranks.is_done:
        ranks.iterate()
    return ranks


def in_words(ratio: Forecast | None) -> str:
    return "nothing" if ratio is None else f"{ratio.likely:.2g} ({ratio.low:.2g} to {ratio.high:.2g})"


def accuracy(ratios: list[Forecast | None]) -> str:
    """A proof without a forecast counts as a miss."""
    made = list(filter(None, ratios))
    near = sum(1 / FACTOR <= ratio.likely <= FACTOR for ratio in made)
    held = sum(ratio.low <= 1 <= ratio.high for ratio in made)
    return f"{near} of {len(ratios)} within a factor of {FACTOR}, {held} within the range"


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("problems", nargs="+", metavar="PROBLEM")
    parser.add_argument("--after", type=float, nargs="+", default=[1 / 3], help="shares of a proof at which to look")
    parser.add_argument("--iterations", type=int, help="leave out a problem whose proof takes more")
    parser.add_argument("--ranks", type=int, nargs="+", default=[], help="also prove the optimum on simulated ranks")
    args = parser.parse_args(argv)
    if not all(0 < share < 1 for share in args.after):
        parser.error("--after takes shares between 0 and 1")

    seen: dict[tuple[str, float], list[Forecast | None]] = defaultdict(list)
    for name in args.problems:
        problem, result = problem_of(name), None
        for start in STARTS:
            result, ratios = prove(problem, result, args.after, args.iterations)
            if result.status != "optimal":
                print(f"{name} {start}: not proved in {result.iterations} iterations", flush=True)
                break
            for share, ratio in zip(args.after, ratios, strict=True):
                seen[start, share].append(ratio)
            words = ", ".join(map(in_words, ratios))
            print(f"{name} {start}: {result.iterations} iterations; foresaw {words} times the rest", flush=True)
        else:
            assert result is not None
            for size in args.ranks:
                taken = simulate(problem, result, size).iterations
                speed_up = result.iterations / taken
                print(f"{name} on {size} ranks: {taken} iterations, speed-up {speed_up:.1f}", flush=True)
    for (start, share), ratios in seen.items():
        print(f"After {share:.0%} {start}: {accuracy(ratios)}")


if __name__ == "__main__":
    main()
