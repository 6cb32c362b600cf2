import dataclasses
import importlib.util
import json
from fractions import Fraction

import numpy as np
import pytest

import parcolony
from parcolony.model.problem import pairs_of, rules_of
from scripts import study_cooperation
from scripts.benchmark.__main__ import SUITES, main
from scripts.benchmark.bench import Bench
from scripts.benchmark.case import Case, WrongAnswer, checked_objective, in_own_order, read_orlib, write_neutral
from scripts.benchmark.catalogue import RULES, Catalogue, rescaled, with_rule
from scripts.benchmark.curves import bootstrap, curve, difference, work_ratio
from scripts.benchmark.journal import append_entry, read_journal
from scripts.benchmark.known import ROOT, Known, best_known
from scripts.benchmark.peers import run_peer
from scripts.benchmark.public_suites import TWELVE
from scripts.benchmark.runs import (
    FIRST_FIT,
    GUROBI,
    OURS,
    PEERS,
    PLAIN,
    TO_THE_END,
    TUNED,
    Job,
    Run,
    as_good,
    side_by_side,
)
from scripts.benchmark.shapes import shaped
from scripts.benchmark.watch import watched
from tests import launching, spanning
from tests.oracles import brute_force, tiny_ruled_problem


def optimum(case, folder):
    return brute_force(parcolony.read(write_neutral(case, folder)))


def test_the_check_is_exact_and_rejects_each_kind_of_wrong_answer():
    cost, weight = np.array([[0.1, 0.2, 1], [np.nan, 1, 0.4]]), np.array([[[0.1, 0.2, 1e-12]] * 2])
    case = Case(cost, weight, np.array([[0.3, 1]]))
    assert checked_objective(case, [0, 0, 1]) == Fraction("0.7")
    for wrong in ([0, 0, 0], [1, 0, 1], [0, None, 1], [0, 0], [0, 0, -1]):
        with pytest.raises(WrongAnswer):
            checked_objective(case, wrong)


@pytest.mark.parametrize("seed", range(8))
def test_a_rescaled_problem_has_the_same_optimum(seed, tmp_path):
    case = Catalogue(tmp_path).load("D-3x6-1")
    other, restore = rescaled(case, "name", seed)
    assert restore(optimum(other, tmp_path)) == optimum(case, tmp_path) != optimum(other, tmp_path)


@pytest.mark.parametrize(
    ("solver", "module", "rule"),
    [
        *(("highs", "highspy", rule) for rule in RULES),
        *(
            (*peer, rule)
            for peer in (("scip", "pyscipopt"), ("cpsat", "ortools"))
            for rule in ("knapsacks", "decimals")
        ),
    ],
)
def test_the_other_solvers_model_agrees_with_brute_force(solver, module, rule, tmp_path):
    if importlib.util.find_spec(module) is None:
        pytest.skip("the extra `benchmark` is not installed")
    case = with_rule(rule, 3, 7)
    case = dataclasses.replace(case, capacity=case.capacity * 1.5)  # so few tasks need more room
    run = run_peer(Job("x", solver, 1, PLAIN, 60), case, None, tmp_path)
    assert (run.objective, run.proved, run.wrong) == (float(optimum(case, tmp_path)), True, "")


@pytest.mark.parametrize(("solver", "module"), [("highs", "highspy"), ("scip", "pyscipopt"), ("cpsat", "ortools")])
@pytest.mark.parametrize("rules", [("overtime_cost", "fixed_cost", "agents_per_task"), ("minimize_peak_load",)])
def test_the_other_solvers_heed_the_rules(solver, module, rules, tmp_path):
    if importlib.util.find_spec(module) is None:
        pytest.skip("the extra `benchmark` is not installed")
    problems = (tiny_ruled_problem(seed, rules) for seed in range(999))
    in_tenths = (problem for problem in problems if (problem.weight % 1).any())
    problem = next(each for each in in_tenths if len(rules_of(each).stated()) == len(rules) and brute_force(each))
    for variant in (PLAIN, TUNED):
        run = run_peer(Job("x", solver, 1, variant, 60), problem, None, tmp_path)
        assert (run.objective, run.proved, run.wrong) == (float(brute_force(problem)), True, "")
        assert run.bound == pytest.approx(run.objective, abs=1e-4)


@pytest.mark.parametrize(("solver", "module"), [("highs", "highspy"), ("cpsat", "ortools")])
def test_the_other_solvers_heed_limits_a_cap_and_moves(solver, module, tmp_path):
    if importlib.util.find_spec(module) is None:
        pytest.skip("the extra `benchmark` is not installed")
    cost = [[1, 1, 1, 1], [2, 9, 3, 9], [9, 2.5, 9, 4], [5, 5, 5, 5]]
    stated = {
        "limits": [
            {"agents": [0], "weight": [0.5, 0.5, 0.7, 0.7], "max": 1.1},
            {"agents": [3], "max": 1, "penalty": 0.3},
        ],
        "max_agents": 2,
        "current": [(3, 0), (3, 1), (2, 2), (2, 3)],
        "max_moves": 2,
    }
    base, optima = parcolony.Problem(cost, capacity=4), []
    for left_out in (*stated.keys() - {"current"}, None):
        rules = {name: value for name, value in stated.items() if name != left_out}
        optima.append(float(spanning.Case(base, base, rules).optimum()[0]))
    assert max(optima[:-1]) < optima[-1]  # each rule binds
    run = run_peer(Job("x", solver, 1, PLAIN, 60), parcolony.Problem(cost, capacity=4, **stated), None, tmp_path)
    assert (run.objective, run.proved, run.wrong) == (optima[-1], True, "")


def test_what_another_solver_hands_in_as_it_stops_is_in_time(tmp_path, monkeypatch):
    case = Case(np.array([[9.0], [4.0]]), np.ones((1, 2, 1)), np.ones((1, 2)))
    events = {"version": "1"}, {"seconds": 2, "assignment": [0]}, {"seconds": 10.1, "assignment": [1]}
    command = launching.python("-c", "import sys; print(sys.argv[1])", "\n".join(map(json.dumps, events)))
    monkeypatch.setattr("scripts.benchmark.peers.watched", lambda _, seconds: watched(command, seconds))
    run = run_peer(Job("x", "highs", 1, PLAIN, 10), case, None, tmp_path)
    assert (run.at(9), run.at(10)) == (9, 4)


def test_another_solver_that_is_killed_before_its_time_has_failed(tmp_path, monkeypatch):
    case = Case(np.array([[9.0], [4.0]]), np.ones((1, 2, 1)), np.ones((1, 2)))
    script = "import os, sys; print(sys.argv[1], flush=True); os.kill(os.getpid(), 9)"
    command = launching.python("-c", script, json.dumps({"version": "1"}))
    monkeypatch.setattr("scripts.benchmark.peers.watched", lambda _, seconds: watched(command, seconds))
    with pytest.raises(ChildProcessError, match="status -9"):
        run_peer(Job("x", "highs", 1, PLAIN, 100), case, None, tmp_path)
    assert run_peer(Job("x", "highs", 1, PLAIN, 0), case, None, tmp_path).made


def test_of_two_settings_the_better_counts_at_each_moment():
    both = side_by_side(Run(history=[(1, 90), (5, 40)]), Run(), Run(history=[[2, 95], [3, 50], [9, 45]]))
    assert (both.history, both.objective) == ([(1, 90), (3, 50), (5, 40)], 40)
    both = side_by_side(Run(history=[(1, 40), (5, 90)]), Run(history=[(2, 30), (3, 50), (9, 85)]), maximize=True)
    assert (both.history, both.objective) == ([(1, 40), (3, 50), (5, 90)], 90)


def test_a_solver_that_found_nothing_is_beaten_but_not_one_that_did_not_run():
    empty_handed, other = Run(wall=11), Run(history=[(1, 50), (9, 40)], wall=11)
    assert [as_good(ours, [empty_handed, other], 10) for ours in (39, 40, 41, None)] == [True, True, False, False]
    assert [as_good(ours, [other], 5, maximize=True) for ours in (49, 50, 51)] == [False, True, True]
    assert not as_good(39, [other, Run()], 10)
    assert not as_good(39, [side_by_side(other, Run(wall=11, wrong="overloaded"))], 10)


def store(folder, job, run):
    append_entry(folder / "runs.jsonl", {"job": job._asdict()} | dataclasses.asdict(run))


@pytest.mark.parametrize(
    ("suite", "name", "seconds"),
    [
        ("peers", "d20100", 60.0),
        ("mixes", "mix/pinned-20x400", 60.0),
        ("rules", "rule-head-count", 10.0),
        ("shapes", "shape/crews_300x900", 10.0),
    ],
)
@pytest.mark.parametrize(("settings", "wins"), [((), 0), ((PLAIN,), 0), ((PLAIN, TUNED), 1)])
def test_a_win_needs_both_runs_of_the_other_solvers(tmp_path, suite, name, seconds, settings, wins):
    objectives = {(OURS, PLAIN): 7000} | {(peer, setting): 7001 for peer in PEERS for setting in settings}
    for (solver, variant), objective in objectives.items():
        run = Run(history=[(1, objective)], objective=objective, wall=61)
        store(tmp_path, Job(name, solver, 1, variant, seconds), run)
    bench = Bench(Catalogue(tmp_path), tmp_path, PEERS, seeds=[1], only=[name], may_run=False)
    assert SUITES[suite](bench).targets[0].found == wins


def test_compiling_counts_though_the_clock_starts_before_it(tmp_path):
    store(tmp_path, Job("d10200", OURS, 1, TO_THE_END, 10.0), Run(wall=3, seconds=2, clock_start=0.5))
    store(tmp_path, Job("d10200", OURS, 1, "cold", 1.0), Run(wall=52, seconds=1, clock_start=0.5))
    target = SUITES["startup"](Bench(Catalogue(tmp_path), tmp_path, may_run=False)).targets[0]
    assert (target.found, target.met) == (50, False)


def test_only_our_short_runs_are_read_off_long_ones(tmp_path):
    for solver in (OURS, "highs"):
        store(tmp_path, Job("d20100", solver, 1, PLAIN, 60.0), Run(history=[(1, 7000)], wall=61))
    bench = Bench(Catalogue(tmp_path), tmp_path, may_run=False)
    assert [bench.run("d20100", 10, solver=solver).made for solver in (OURS, "highs")] == [True, False]


@pytest.mark.parametrize(
    ("name", "text", "objective"),
    [
        ("bins/own", "6 10  3 4 3 3 4 3", 3),  # two would do
        ("vectors/own", "2 10 10 2  6 1 2  1 6 2", 2),
        ("hosts/own", "own 3,1 4,4 9,9 3  4 4 0  4 1 0  1 4 0", 1),
        ("hosts/own", "own 1,1 4,4 5,5 3  4 4 0  4 1 0  2 4 0", None),
        ("machines/own", "p p_cmax 5 2  2 3 2 3 2 0", 7),  # 6 would do
    ],
)
def test_the_rules_of_thumb_give_the_textbook_plans(tmp_path, name, text, objective):
    (tmp_path / name).parent.mkdir()
    (tmp_path / name).write_text(text)
    assert Bench(Catalogue(tmp_path), tmp_path).run(name, 5, solver=FIRST_FIT).at(5) == objective


def test_the_suite_nauss_counts_optima_and_proofs_apart(tmp_path):
    (tmp_path / "nauss").mkdir()
    (tmp_path / "nauss" / "known.csv").write_text("instance,value,status\na,10,proved\nb,20,proved\nc,30,proved\n")
    (tmp_path / "nauss" / "vrpsolver.csv").write_text("instance,seconds\na,39\n")
    for name, objective, proved in (("a", 10, True), ("b", 20, False), ("c", 31, False)):
        run = Run(history=[(1, objective)], proved=proved, seconds=2, wall=3)
        store(tmp_path, Job(f"nauss/{name}", OURS, 1, TO_THE_END, 60.0), run)
    section = SUITES["nauss"](Bench(Catalogue(tmp_path), tmp_path, may_run=False))
    assert [target.found for target in section.targets] == [2, 1]
    assert "| a | 2 | 39 |\n| b | none | none |" in section.text


def test_the_suite_gurobi_gives_the_seconds_of_a_proof_or_else_the_excess(tmp_path):
    best = best_known()["c20100"].best
    for solver, above in ((OURS, 0), (GUROBI, 3)):
        run = Run(history=[(1, best + above)], proved=not above, seconds=1.5, wall=3)
        store(tmp_path, Job("c20100", solver, 1, TO_THE_END, 60.0), run)
    bench = Bench(Catalogue(tmp_path), tmp_path, [GUROBI], only=["c20100", "e10200"], may_run=False)
    assert "| parcolony | 1.5 | not run |\n| gurobi | 3 above | not run |" in SUITES["gurobi"](bench).text


@pytest.mark.skipif(importlib.util.find_spec("gurobipy") is not None, reason="gurobipy is installed")
def test_gurobi_is_skipped_without_its_package_and_tried_again_next_time(tmp_path):
    bench = Bench(Catalogue(tmp_path), tmp_path, [GUROBI])
    assert not bench.run("D-3x6-1", 5, solver=GUROBI).made
    assert list(bench.skipped.values()) == ["the package gurobipy is not installed"]
    assert (bench.failures, read_journal(tmp_path / "runs.jsonl")) == ([], [])


def test_medians_get_their_time_by_their_size_and_choices_count_downwards(tmp_path):
    for family, rows in (("medians", "a,100,proved\nb,200,best known\nc,1,proved"), ("choices", "d,50,upper bound")):
        (tmp_path / family).mkdir()
        (tmp_path / family / "known.csv").write_text(f"instance,value,status\n{rows}\n")
    for name, points in (("a", 100), ("b", 101), ("c", 725)):
        (tmp_path / "medians" / name).write_text(f"{points} 5\n")
    for name, seconds, objective in (("medians/a", 10.0, 101), ("medians/b", 60.0, 206), ("choices/d", 10.0, 48)):
        store(tmp_path, Job(name, OURS, 1, TO_THE_END, seconds), Run(history=[(1, objective)], wall=3))
    bench = Bench(Catalogue(tmp_path), tmp_path, may_run=False)
    assert [SUITES[suite](bench).targets[0].found for suite in ("medians", "choices")] == [2, 4]
    assert "| Mean |  | 4 |  |\n| As good as known |  | 0 | 0 |" in SUITES["choices"](bench).text
    assert not bench.missing
    assert not bench.known["choices/d"].refutes(49, maximize=True)  # a better bound than the one known


def test_a_job_is_judged_by_its_goals_in_their_order(tmp_path):
    for name, goals in (("students", [2, 999]), ("depots", [1425535]), ("reviewers", [217, 75922]), ("hosts", [80])):
        store(tmp_path, Job(f"jobs/{name}", OURS, 1, TO_THE_END, 30.0), Run(goals=goals, wall=3))
    section = SUITES["jobs"](Bench(Catalogue(tmp_path), tmp_path, may_run=False))
    assert [target.met for target in section.targets] == [True, False, True, False, False]


def test_a_job_is_read_from_its_folder_and_a_missing_one_is_a_failure(tmp_path, without_warm_up):
    (tmp_path / "own" / "depots").mkdir(parents=True)
    job = {"cost": [[1, 5, 1], [4, 2, 4]], "weight": [1, 1, 1], "capacity": [3, 3], "max_agents": 1}
    (tmp_path / "own" / "depots" / "instance.json").write_text(json.dumps(job))
    bench = Bench(Catalogue(tmp_path, jobs=tmp_path / "own"), tmp_path, only=["jobs/depots", "jobs/hosts"])
    assert [target.found for target in SUITES["jobs"](bench).targets] == [[7], []]
    assert len(bench.failures) == 1


def test_the_supervisors_add_only_their_totals_to_the_students():
    plain, supervised = (shaped(f"{name}_10000x50000") for name in ("students", "supervised"))
    np.testing.assert_equal(pairs_of(plain), pairs_of(supervised))
    assert [[limit.most.size for limit in problem.limits] for problem in (plain, supervised)] == [[], [2500]]


def test_a_shape_comes_back_from_its_long_table(tmp_path):
    problem = shaped("students_1000x5000")
    again = parcolony.read(write_neutral(problem, tmp_path))
    plan = np.nanargmin(again.cost, axis=0).tolist()
    assert in_own_order(plan, again.agents) == np.nanargmin(problem.cost, axis=0).tolist() != plan
    assert set(again.unassigned_cost) == {100}


@pytest.mark.parametrize(("weight", "left_out"), [(1, 9), ("0", None)])
def test_a_large_problem_with_limits_comes_back_from_its_problem_file(tmp_path, monkeypatch, weight, left_out):
    monkeypatch.setattr("scripts.benchmark.case.MOST_CELLS", 0)
    limits = [{"agents": [[0, 2], [1, 3]], "max": [1, 7], "weight": weight}]
    pairs = [2, 3, 0, 1, 1, 2], [0, 0, 1, 1, 2, 2], [1, 5, 2, 4, 7, 3], [1, 2, 3, 2, 3, 1]
    problem = parcolony.Problem.from_pairs(*pairs, [5, 6, 7, 8], unassigned_cost=left_out, limits=limits)
    path = write_neutral(problem, tmp_path)
    again = parcolony.read(path)
    assert path.suffix == ".toml"
    np.testing.assert_equal((pairs_of(again), again.capacity), (pairs_of(problem), problem.capacity))
    np.testing.assert_equal(again.unassigned_cost, problem.unassigned_cost)
    np.testing.assert_equal(again.limits[0].entries(pairs_of(again)), problem.limits[0].entries(pairs_of(problem)))
    np.testing.assert_equal(again.limits[0].most, problem.limits[0].most)


@pytest.mark.parametrize("more", [{"min": 1}, {"penalty": 2}, {"tasks": [0]}, {"weight": [1, 2]}])
def test_a_limit_that_the_problem_file_would_lose_is_refused(tmp_path, monkeypatch, more):
    monkeypatch.setattr("scripts.benchmark.case.MOST_CELLS", 0)
    problem = parcolony.Problem([[1, 2], [2, 1]], [1, 1], [2, 2], limits=[{"agents": [0], "max": 1} | more])
    with pytest.raises(ValueError, match="hard totals"):
        write_neutral(problem, tmp_path)


def test_prices_of_leaving_out_that_the_problem_file_would_lose_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("scripts.benchmark.case.MOST_CELLS", 0)
    problem = parcolony.Problem([[1, 2], [2, 1]], [1, 1], [2, 2], unassigned_cost=[5, 6], limits=[{"max": 1}])
    with pytest.raises(ValueError, match="one price"):
        write_neutral(problem, tmp_path)


def test_a_bound_may_pass_a_known_value_only_by_its_rounding():
    assert not Known(0, 46.9389, rounding=5e-5).refutes(46.93893, maximize=False)
    assert Known(0, 46.9389, rounding=5e-5).refutes(46.939, maximize=False)
    assert Known(0, 46.0).refutes(46.01, maximize=False)
    assert Known(99, 46).refutes(45, maximize=True)


def test_a_plan_is_at_a_known_value_only_within_the_decimals_that_its_table_shows(tmp_path):
    (tmp_path / "medians").mkdir()
    (tmp_path / "medians" / "known.csv").write_text("instance,value,status\nrounded,39.70,best\nwhole,39,best\n")
    bench = Bench(Catalogue(tmp_path), tmp_path)
    assert bench.excess(Run(history=[(0, 39.704)]), "medians/rounded", 1) == 0
    assert bench.excess(Run(history=[(0, 39.71)]), "medians/rounded", 1) == pytest.approx(0.01)
    assert bench.excess(Run(history=[(0, 39.004)]), "medians/whole", 1) == pytest.approx(0.004)


def test_an_entry_that_was_cut_short_loses_no_other(tmp_path):
    (tmp_path / "runs").write_text('{"run": 1}\n{"ru')
    append_entry(tmp_path / "runs", {"run": 2})
    assert read_journal(tmp_path / "runs") == [{"run": 1}, {"run": 2}]


def test_tables_are_read_off_stored_histories_and_judged_only_when_complete(tmp_path, capsys):
    for name in TWELVE:
        best = best_known()[name].best
        for seed, above in ((1, 0), (2, 1), (3, 50)):
            run = Run(history=[(1, best + 900), (9, best + 6), (59, best + above), (60.5, best)])
            store(tmp_path, Job(name, OURS, seed, PLAIN, 60.0), run)
    assert main(["--suites", "all", "--results", str(tmp_path), "--tables-only"]) == 0
    text = (tmp_path / "summary.md").read_text()
    assert "| Sum of medians at 60 s | at most 20 | 12 | met |" in text
    assert "| Sum of medians at 10 s | at most 60 | 72 | MISSED |" in text
    assert "| d10200, median | at most 6 | 6 | runs missing |" in text
    assert "HiGHS" in (tmp_path / "gap.svg").read_text()


@pytest.fixture
def bench(tmp_path):
    """A bench whose only public instance, `own`, is one of ours."""
    (tmp_path / "single").mkdir()
    (tmp_path / "single" / "own").write_bytes((ROOT / "instances" / "d10x200.txt").read_bytes())
    return Bench(Catalogue(tmp_path), tmp_path)


@pytest.fixture
def without_warm_up(monkeypatch):
    monkeypatch.setattr("scripts.benchmark.bench.WARM_UPS", [])


def test_a_run_is_stopped_at_a_proved_optimum_and_not_made_twice(bench, tmp_path):
    first = bench.run("own", 1, variant=TO_THE_END)
    bench.known["own"] = Known(*[int(first.history[0][1])] * 2)
    run = bench.run("own", 200)
    assert (run.stopped_at_optimum, run.wrong) == (True, "")
    assert min(first.peak_megabytes, first.exchange_bytes, first.clock_start) > 0
    assert Bench(bench.catalogue, tmp_path, may_run=False).run("own", 10).objective == run.objective


def test_a_run_whose_bound_passes_a_known_objective_has_no_figure(bench, tmp_path, without_warm_up):
    (tmp_path / "single" / "own").write_bytes((ROOT / "instances" / "c5x100.txt").read_bytes())  # soon proved
    bench.known["own"] = Known(0, 1)
    run = bench.run("own", 60)
    assert "passes a known objective" in run.wrong
    assert (run.at(60), run.objective, run.bound, run.proved) == (None, None, None, False)


def test_a_plan_that_fails_its_check_proves_nothing(bench, tmp_path, without_warm_up, monkeypatch):
    (tmp_path / "single" / "own").write_bytes((ROOT / "instances" / "c5x100.txt").read_bytes())  # soon proved
    monkeypatch.setattr("scripts.benchmark.ours.checked_objective", lambda *_: Fraction(0))
    run = bench.run("own", 60)
    assert "for an assignment worth 0" in run.wrong
    assert (run.at(60), run.objective, run.bound, run.proved) == (None, None, None, False)


def test_a_solver_that_was_not_asked_for_does_not_run_and_counts_as_missing(bench, tmp_path):
    assert bench.peer("highs", "own", 1).objective is None
    assert [job.solver for job in bench.missing] == ["highs"]
    assert read_journal(tmp_path / "runs.jsonl") == []


def test_a_record_is_kept(bench, tmp_path, without_warm_up):
    bench.known["own"] = Known(0, 10**6)
    bench.run("own", 1)
    (record,) = (tmp_path / "records").glob("*.json")
    kept = json.loads(record.read_text())
    assert checked_objective(read_orlib(tmp_path / "single" / "own"), kept["assignment"]) == kept["objective"]


def test_the_study_takes_the_best_of_independent_colonies_and_goes_on_where_it_was(tmp_path):
    options = ["--instances", "D-8x80-1:4", "--colonies", "2", "--parts", "independent", "--results", str(tmp_path)]
    assert study_cooperation.main([*options, "--seeds", "1"]) == 0
    assert study_cooperation.main([*options, "--seeds", "1"]) == 0
    entries = read_journal(tmp_path / study_cooperation.JOURNAL)
    found = {(entry["trial"]["ranks"], entry["trial"]["seed"]): entry["objective"] for entry in entries}
    assert len(entries) == len(found) == 3
    best = min(found[1, 1], found[1, 1001])
    assert f"| D-8x80-1:4 | {best:g} | {found[2, 1] - best:g} |" in (tmp_path / "cooperation.md").read_text()


@pytest.mark.parametrize(("seeds", "figures"), [(9, "-8 | 0.5"), (10, "-8 (-8 to -8) | 0.5 (0.5 to 0.5)")])
def test_the_study_gives_intervals_only_with_enough_seeds(tmp_path, capsys, seeds, figures):
    for seed in range(seeds):
        for ranks in (1, 2):
            trial = study_cooperation.Trial("own", 8, seed, ranks)._asdict()
            history = [(at, 100 - ranks * at) for at in range(9)]
            entry = {"trial": trial, "history": history, "seconds": ranks, "commit": "abc"}
            append_entry(tmp_path / study_cooperation.JOURNAL, entry)
    options = f"--instances own:8 --parts ranks --ranks 1 2 --tables-only --seeds {' '.join(map(str, range(seeds)))}"
    assert study_cooperation.main([*options.split(), "--results", str(tmp_path)]) == 0
    assert f"| own:8 | 92 | {figures} | 2, 1 |" in capsys.readouterr().out


def test_a_search_that_is_twice_as_fast_has_a_work_ratio_of_a_half():
    assert curve([(0, 9), (3, 5), (2, 7)], 4).tolist() == [9, 7, 5, 5]
    noise = np.random.default_rng(1).normal(0, 3, (2, 20, 1))
    fast, slow = noise[0] - 2 * np.arange(1, 101), noise[1] - np.arange(1, 101)
    ratio, gain = bootstrap(work_ratio, fast, slow), bootstrap(difference, fast, slow)
    assert 0.45 < ratio.low <= 0.5 <= ratio.high < 0.55
    assert work_ratio(slow, fast) == 1 / ratio.value
    assert -104 < gain.low < -100 < gain.high < -96


def test_a_maximised_problem_keeps_its_sense(tmp_path):
    problem = parcolony.Problem([[3, 4], [3, 4]], [1, 1], [1, 0], maximize=True, unassigned_cost=0)
    assert optimum(problem, tmp_path) == 4
