"""Prove each instance without and with a certificate, and check that on as many cores as the proof had ranks."""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from parcolony.cluster.launcher import local_environment
from scripts.ranks import AS_ROOT, end_jobs_on_termination

TITLES = (
    *("Instance", "Seed", "Verdict", "Bound", "Proof, s", "With a certificate, s", "Ratio"),
    *("MB", "Check, s", "Check / proof"),
)


def parcolony(*arguments: object, by_cpu: bool = False) -> tuple[dict[str, Any], float]:
    """What the command prints, and the seconds of the whole command, with its start-up."""

    def clock() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) if by_cpu else time.monotonic()

    command, begun = [sys.executable, "-m", "parcolony", *map(str, arguments), "--json"], clock()
    finished = subprocess.run(command, env=local_environment() | AS_ROOT, capture_output=True, text=True, check=False)
    if finished.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{finished.stdout}{finished.stderr}")
    return json.loads(finished.stdout), clock() - begun


def measure(instance: Path, seed: int, args: argparse.Namespace, others: list[str], folder: Path) -> list[object]:
    """Both runs start from the same optimal plan, since the ants' luck in finding one would blur the rest."""
    optimum, certificate = folder / f"{instance.name}.json", folder / f"{instance.name}.cert"
    solving = ["solve", instance, "--prove", "--seed", seed, "--ranks", args.ranks, *others]
    if not (args.from_nothing or optimum.exists()):
        parcolony(*solving, "--output", optimum)
    solving += [] if args.from_nothing else ["--initial", optimum]
    certificate.unlink(missing_ok=True)
    _, plain = parcolony(*solving, by_cpu=args.cpu)
    result, certified = parcolony(*solving, "--certificate", certificate, by_cpu=args.cpu)
    verdict, checked = parcolony("verify", instance, certificate, "--cores", args.ranks, by_cpu=args.cpu)
    if verdict["bound"] != result["bound"]:
        sys.exit(f"{instance}: the run gives the bound {result['bound']}, and its certificate {verdict['bound']}")
    figures = plain, certified, certified / plain, certificate.stat().st_size / 1e6, checked, checked / plain
    return [instance.name, seed, verdict["status"], verdict["bound"], *(f"{figure:.2f}" for figure in figures)]


def warm_up(instance: Path, folder: Path) -> None:
    """No figure is to include compiling."""
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        solving, certificate = ["solve", instance, "--prove", "--iterations", 10], Path(scratch, "first.cert")
        parcolony(*solving)
        parcolony(*solving, "--certificate", certificate)
        parcolony("verify", instance, certificate)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other arguments go to `parcolony solve`.")
    parser.add_argument("instances", nargs="+", type=Path)
    parser.add_argument("--ranks", type=int, default=1)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    parser.add_argument("--from-nothing", action="store_true", help="do not first solve for a plan to start from")
    parser.add_argument("--cpu", action="store_true", help="give CPU seconds, for one rank on a busy machine")
    parser.add_argument(
        "--keep", type=Path, metavar="FOLDER", help="keep the certificates here, and start from any NAME.json in it"
    )
    args, others = parser.parse_known_args()
    end_jobs_on_termination()
    print("|", " | ".join(TITLES), "|\n" + "|---" * len(TITLES) + "|", flush=True)
    with tempfile.TemporaryDirectory() as temporary:
        folder = args.keep or Path(temporary)
        folder.mkdir(parents=True, exist_ok=True)
        for instance in args.instances:
            warm_up(instance, folder)
            for seed in args.seeds:
                print("|", " | ".join(map(str, measure(instance, seed, args, others, folder))), "|", flush=True)


if __name__ == "__main__":
    main()
