"""The `verify` command: check a certificate of a bound against its problem."""

import argparse
import json
import math
import os
import zlib
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from parcolony.cli import exits
from parcolony.cli.inputs import add_input_options, read_problem
from parcolony.model.errors import InputError, cause_of

if TYPE_CHECKING:
    from parcolony.checker.model import Claim, Stated
    from parcolony.model.problem import Problem

EXAMPLES = """examples:
  parcolony solve instances/c5x100.txt --prove --certificate c5x100.cert
  parcolony verify instances/c5x100.txt c5x100.cert"""


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "verify",
        help="check a certificate of a bound",
        description="Check in whole numbers the proof that `solve --certificate` wrote, and print the bound that it "
        "shows. Exit status 3 means that it is rejected.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("instance", metavar="INSTANCE", type=Path, help="the problem; omit it with --costs")
    certificate = parser.add_argument("certificate", metavar="CERTIFICATE", type=Path, help="the certificate")
    certificate.required = False  # With nargs="?", argparse would refuse an option between the two files.
    parser.add_argument("--json", action="store_true", help="print the status, bound and objective as JSON")
    parser.add_argument("--cores", type=int, metavar="N", help="check on so many cores (default: all)")
    add_input_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    if args.certificate is None:
        if args.costs is None and args.tasks is None and not args.weights:
            raise InputError("verify needs a problem and a certificate: verify INSTANCE CERTIFICATE")
        args.instance, args.certificate = None, args.instance
    if args.cores is not None and args.cores < 1:
        raise InputError(f"--cores must be at least 1, not {args.cores}")
    if args.certificate.exists() and not args.certificate.is_file():
        raise InputError(f"{args.certificate}: is not a file, so it cannot be a certificate")
    if _is_certificate(args.instance):
        raise InputError(f"{args.instance} is a certificate, and the problem comes first: verify INSTANCE CERTIFICATE")
    keep_kernels_in_our_cache()
    from parcolony.checker.model import Rejected
    from parcolony.checker.verify import verify

    problem = read_problem(args)
    assert problem is not None
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    try:
        claim = verify(stated(problem), args.certificate, args.cores or cores or 1)
    except OSError as error:
        raise InputError(f"{args.certificate}: cannot read the certificate: {cause_of(error)}") from None
    except Rejected as fault:
        verdict = {"status": "rejected", "bound": None, "objective": None, "reason": str(fault)}
        print(json.dumps(verdict) if args.json else f"rejected: {args.certificate}: {fault}")
        return exits.NOT_FEASIBLE
    _show(claim, problem.maximize, args.json)
    return exits.OK


def _is_certificate(path: Path | None) -> bool:
    """Only a regular file is looked into, since a pipe can be read just once."""
    from parcolony.formats.output_kinds import Kind, kind_of

    return path is not None and path.is_file() and os.access(path, os.R_OK) and kind_of(path) is Kind.CERTIFICATE


def stated(problem: "Problem") -> "Stated":
    """The user's numbers as they were read, which is all that the checker gets from the rest of parcolony."""
    from parcolony.checker.model import Stated, require
    from parcolony.model.fingerprint import fingerprint
    from parcolony.model.problem import capacities_of, pairs_of, stated_rules

    require(not stated_rules(problem), "no certificate covers a problem with rules")
    _, agent, task, cost, weight = pairs_of(problem)
    numbers = agent, task, cost, weight, capacities_of(problem), problem.unassigned_cost
    return Stated(*numbers, problem.maximize, fingerprint(problem))


def keep_kernels_in_our_cache() -> None:
    """Numba would write beside the source, which is often read-only on a cluster.

    It notices a change only in a kernel's own file, so the folder is named after all of the checker's code.
    """
    import numba

    from parcolony import checker
    from parcolony.compiled.cache import cache_root

    code = b"".join(source.read_bytes() for source in sorted(Path(checker.__file__).parent.glob("*.py")))
    numba.config.CACHE_DIR = str(cache_root() / f"checker-{zlib.crc32(code):08x}")  # type: ignore[attr-defined]


def _show(claim: "Claim", maximize: bool, as_json: bool) -> None:
    from parcolony.model.sums import plain

    objective = None if claim.objective is None else plain(claim.objective)
    if claim.bound is None:
        status, bound, words = "infeasible", None, "no assignment fits"
    else:
        status = "optimal" if claim.bound == claim.objective else "bounded"
        bound = objective if status == "optimal" else _to_safe_side(claim.bound, maximize)
        words = f"no assignment has an objective {'above' if maximize else 'below'} {bound}"
        words += "" if objective is None else f", and the certificate's own has {objective}"
    print(json.dumps({"status": status, "bound": bound, "objective": objective}) if as_json else f"{status}: {words}")


def _to_safe_side(bound: Fraction, maximize: bool) -> float:
    from parcolony.model.sums import as_typed, plain

    rounded, side = plain(bound), 1 if maximize else -1
    is_safe = isinstance(rounded, int) or side * (as_typed(rounded) - bound) >= 0
    return rounded if is_safe else math.nextafter(rounded, side * math.inf)
