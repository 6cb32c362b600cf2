import json
import shutil
from pathlib import Path

import pytest

from tests.certified import SAMPLE


@pytest.fixture(autouse=True)
def _sample(folder):
    shutil.copy(SAMPLE, "d.cert")
    shutil.copy(SAMPLE.with_suffix(".txt"), "d.txt")


def test_it_states_what_is_proved(command):
    words = "optimal: no assignment has an objective below 1913, and the certificate's own has 1913\n"
    assert command("verify d.txt d.cert")[:2] == (0, words)
    status, output, _ = command("verify d.txt --json --cores 1 d.cert")
    assert (status, json.loads(output)) == (0, {"status": "optimal", "bound": 1913, "objective": 1913})


def test_a_run_that_ends_early_is_only_bounded(command):
    result = json.loads(command("solve d.txt --target 9999 --certificate early.cert --json")[1])
    verdict = json.loads(command("verify d.txt early.cert --json")[1])
    assert verdict == {"status": "bounded", "bound": result["bound"], "objective": result["objective"]}


def test_a_proof_that_nothing_fits_holds(command):
    Path("full.json").write_text(json.dumps({"cost": [[1, 1]], "weight": [[2, 3]], "capacity": [4]}))
    assert command("solve full.json --certificate full.cert")[0] == 3
    assert command("verify full.json full.cert")[:2] == (0, "infeasible: no assignment fits\n")


def test_a_certificate_does_not_choose_the_sense(command):
    assert command("solve small.json --maximize --certificate most.cert")[0] == 0
    status, output, _ = command("verify small.json most.cert")
    assert status == 3
    assert "with --maximize" in output
    assert "no assignment has an objective above 7," in command("verify small.json most.cert --maximize")[1]


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("small.json d.cert", "another problem"),
        ("d.txt d.txt", "not a certificate"),
        ("d.txt d.cert --minimize-peak-load", "rules"),
    ],
)
def test_a_rejection_gives_its_reason_and_no_bound(command, line, reason):
    status, output, _ = command(f"verify {line} --json")
    verdict = json.loads(output)
    assert (status, verdict["status"], verdict["bound"]) == (3, "rejected", None)
    assert reason in verdict["reason"]


@pytest.mark.parametrize(("length", "reason"), [(0, "is empty"), (100, "is cut short"), (-1, "is cut short")])
def test_a_part_of_a_certificate_is_called_that(command, length, reason):
    Path("d.cert").write_bytes(SAMPLE.read_bytes()[:length])
    assert command("verify d.txt d.cert")[:2] == (3, f"rejected: d.cert: it {reason}\n")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("verify d.txt", "needs a problem and a certificate"),
        ("verify d.txt absent.cert", "absent.cert: cannot read"),
        ("verify d.cert d.txt", "the problem comes first"),
        ("verify d.txt .", "not a file"),
        ("verify d.txt d.cert --cores 0", "at least 1"),
        ("solve d.txt --certificate d.txt", "is not a certificate"),
        ("solve d.txt --certificate nowhere/d.cert", "no folder"),
        ("solve d.txt --certificate same.json --output same.json", "would overwrite the certificate"),
        ("solve d.txt --certificate same.h5 --checkpoint same.h5", "would overwrite"),
    ],
)
def test_bad_arguments_name_their_cause(command, line, cause):
    status, _, errors = command(line)
    assert status == 2
    assert cause in errors
