"""Other people's files, through the command line."""

import json

import pytest

from parcolony.cli.main import main
from parcolony.formats.read import read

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
def test_a_sample_gives_its_optimum(outside_data, tmp_path, monkeypatch, capsys, arguments, optimum):
    output = str(tmp_path / "result.xlsx")
    monkeypatch.chdir(outside_data / "samples")
    assert main(["solve", *arguments.split(), "--iterations", "2000", "--json", "--output", output]) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == optimum
    assert main(["check", *arguments.split(), output]) == 0


def test_the_depots_file_is_read_whole(outside_data):
    problem = read(outside_data / "samples" / "depots_310x1100.txt")
    assert (problem.cost.shape, problem.cost[0, 1], problem.capacity[-1]) == ((310, 1100), 4.3, 30)
