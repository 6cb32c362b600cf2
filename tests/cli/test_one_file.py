import pytest

from parcolony.cli.main import main


@pytest.mark.parametrize("option", ["--costs", "--capacities", "--agents", "--tasks"])
def test_an_option_for_one_file_is_refused_the_second_time(option, capsys):
    assert main(["inspect", option, "first.csv", option, "second.csv"]) == 2
    assert f"{option}: takes one file, but was given both first.csv and second.csv" in capsys.readouterr().err


def test_a_problem_has_one_sense(capsys):
    assert main(["inspect", "problem.txt", "--maximize", "--minimize"]) == 2
    assert "not allowed with" in capsys.readouterr().err
