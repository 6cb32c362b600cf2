"""The source of runs for the suites: the results file where it has them, else a solver."""

import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from pathlib import Path

from parcolony.report.wording import number
from scripts.benchmark.case import Case, as_problem
from scripts.benchmark.catalogue import Catalogue, rescaled
from scripts.benchmark.journal import append_entry, commit, hardware, read_journal
from scripts.benchmark.known import best_known, ruled_known, small_optima
from scripts.benchmark.ours import RESULT_FILE, run_ours, time_help, time_set_up
from scripts.benchmark.peers import run_first_fit, run_peer
from scripts.benchmark.runs import (
    FIRST_FIT,
    HELP,
    OURS,
    PLAIN,
    RESCALED,
    RULE_PEERS,
    SET_UP_EXACT,
    SET_UP_NOISY,
    TUNED,
    Job,
    Run,
    Unavailable,
    side_by_side,
)

# So that no measured run compiles, or finds the libraries on disk only. Flows have kernels of their own.
WARM_UPS = [Job(name, OURS, 1, PLAIN, 0.5) for name in ("D-5x50-1", "rule-head-count", "rule-task-weights")]


@dataclass
class Bench:
    catalogue: Catalogue
    folder: Path
    peers: Sequence[str] = ()
    recorded_peers: Path | None = None
    seeds: Sequence[int] = (1, 2, 3)
    only: Sequence[str] = ()
    scale: float = 1.0  # of every time limit
    may_run: bool = True
    used: dict[Job, Run] = field(default_factory=dict)
    missing: set[Job] = field(default_factory=set)
    failures: list[str] = field(default_factory=list)
    skipped: dict[Job, str] = field(default_factory=dict)  # with the reason

    def __post_init__(self) -> None:
        self.known = best_known() | small_optima() | ruled_known(self.catalogue.data)
        self._journal = self.folder / "runs.jsonl"
        self._runs = {Job(**entry.pop("job")): Run(**entry) for entry in read_journal(self._journal)}
        self._warm = False

    def chosen(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if not self.only or name in self.only]

    def listed(self, prefix: str) -> list[str]:
        """The chosen problems of a public set."""
        names = [name for name in self.known if name.startswith(prefix)]
        if not names:
            self.missing.add(Job(prefix, OURS, 1, PLAIN, 0))  # or a set without its known.csv would count as met
        return self.chosen(names)

    @property
    def rule_peers(self) -> list[str]:
        """For the suites whose targets do not depend on the other solvers."""
        return [peer for peer in RULE_PEERS if peer in self.peers]

    def run(self, instance: str, seconds: float, *, solver: str = OURS, seed: int = 1, variant: str = PLAIN) -> Run:
        """The run, or a longer one that covers it. An empty run stands for one that cannot be had."""
        job = Job(instance, solver, seed, variant, seconds * self.scale)
        stored = max((made for made in self._runs if made.covers(job)), default=job)
        if stored not in self._runs and self.may_run and job not in self.missing:
            self._make(job)
        if stored not in self._runs:
            self.missing.add(job)
            return Run()
        self.used[stored] = self._runs[stored]
        return self._runs[stored]

    def peer(self, solver: str, instance: str, seconds: float, *, maximize: bool = False) -> Run:
        """The better of another solver's two settings. It is missing if it was not asked for, or lacks either run."""
        if solver not in self.peers:
            self.missing.add(Job(instance, solver, 1, PLAIN, seconds * self.scale))
            return Run()
        runs = [self.run(instance, seconds, solver=solver, variant=variant) for variant in (PLAIN, TUNED)]
        return side_by_side(*runs, maximize=maximize) if all(run.made for run in runs) else Run()

    def excess(self, run: Run, instance: str, seconds: float) -> float | None:
        """The cost above the best known, as of that time. Within the rounding of that value it is 0."""
        objective, known = run.at(seconds * self.scale), self.known[instance]
        if objective is None:
            return None
        return objective - known.best if abs(objective - known.best) > known.rounding else 0

    def _make(self, job: Job) -> None:
        try:
            run = self._measure(job)
        except Unavailable as reason:
            self.skipped[job] = str(reason)
            print(f"{job.instance}, {job.solver}: skipped, since {reason}", file=sys.stderr)
            return
        except OSError as error:  # a missing instance or a crash: the other runs go on, and the next call tries again
            self.failures.append(f"{job.instance}, {job.solver}: {error}")
            print(self.failures[-1], file=sys.stderr)
            return
        run.commit, run.hardware = commit(), hardware()
        append_entry(self._journal, {"job": job._asdict()} | asdict(run))
        self._runs[job] = run
        outcome = f"WRONG, {run.wrong}" if run.wrong else number(run.objective)
        print(*job, f"-> {outcome} after {run.wall:.1f} s", file=sys.stderr)

    def _measure(self, job: Job) -> Run:
        if job.variant in (SET_UP_EXACT, SET_UP_NOISY):
            return time_set_up(as_problem(self.catalogue.load(job.instance)), job.variant == SET_UP_NOISY)
        if job.solver == FIRST_FIT:
            return run_first_fit(as_problem(self.catalogue.load(job.instance)))
        if job.solver == OURS and not self._warm:
            for warm_up in WARM_UPS:
                self._solve(warm_up)
            self._warm = True
        return time_help() if job.variant == HELP else self._solve(job)

    def _solve(self, job: Job) -> Run:
        case, known = self.catalogue.load(job.instance), self.known.get(job.instance)
        optimum = known.best if known and known.proved and job.variant in (PLAIN, RESCALED, TUNED) else None
        restore: Callable[[Fraction], Fraction] = Fraction
        if job.variant == RESCALED and isinstance(case, Case):
            case, restore = rescaled(case, job.instance, job.seed)
        with tempfile.TemporaryDirectory() as scratch:
            if job.solver != OURS:
                return run_peer(job, case, optimum, Path(scratch))
            run = run_ours(job, case, restore, optimum, Path(scratch))
            if known and run.bound is not None and known.refutes(run.bound, case.maximize):
                run.reject(f"its bound of {run.bound} passes a known objective of {known.best}")
            is_open = known is not None and not known.proved and job.variant != RESCALED and isinstance(case, Case)
            if known and is_open and run.objective is not None and run.objective <= known.best:
                self._keep(job, run, Path(scratch, RESULT_FILE))
            return run

    def _keep(self, job: Job, run: Run, result: Path) -> None:
        """Save an assignment that equals or beats the table on an open instance."""
        record = self.folder / "records" / f"{job.instance}-{number(run.objective)}-seed{job.seed}.json"
        record.parent.mkdir(exist_ok=True)
        shutil.copyfile(result, record)
