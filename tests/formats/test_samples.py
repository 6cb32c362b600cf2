"""Other people's files, through the real command."""

import json

import pytest

from parcolony.formats.read import read
from tests.launching import parcolony, run

THREE = "--costs three_csv/custos.csv --weights three_csv/recursos.csv --capacities three_csv/capacidades.csv"


@pytest.mark.parametrize(
    ("arguments", "optimum"),
    [
        ("gap1_crlf.txt --problem 1", 261),
        ("gap1_crlf.txt --problem 2 --maximize", 327),
        ("count1_20x30_crlf.txt", 450),
        ("elba.json", 10979),
        ("three_sheets.xlsx", 438),
        (THREE, 888),
    ],
)
def test_a_sample_gives_its_optimum(outside_data, tmp_path, arguments, optimum):
    output, folder = tmp_path / "result.xlsx", outside_data / "samples"
    solved = run(parcolony("solve", *arguments.split(), "--iterations", 2000, "--json", "--output", output), cwd=folder)
    assert solved.returncode == 0, solved.stderr
    assert json.loads(solved.stdout)["objective"] == optimum
    assert run(parcolony("check", *arguments.split(), output), cwd=folder).returncode == 0


def test_the_depots_file_is_read_whole(outside_data):
    problem = read(outside_data / "samples" / "depots_310x1100.txt")
    assert (problem.cost.shape, problem.cost[0, 1], problem.capacity[-1]) == ((310, 1100), 4.3, 30)
