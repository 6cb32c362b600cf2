import argparse
import json
import math

import numpy as np
import pytest

from parcolony.cli.parameters import add_parameter_options, given_settings
from parcolony.model.errors import InputError
from parcolony.model.problem import Problem
from parcolony.model.settings import PARAMETERS, check_supported, conflicts, make_settings, settings_values


def from_flags(*flags):
    parser = argparse.ArgumentParser()
    add_parameter_options(parser)
    return make_settings(given_settings(parser.parse_args(flags)))


@pytest.fixture
def config(tmp_path):
    def write(content):
        (tmp_path / "ants.toml").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "ants.toml"

    return write


def test_the_default_is_eight_guided_ants_with_seed_zero():
    assert settings_values(from_flags()) == {
        "seed": 0,
        "method": "guided",
        "ants_only": False,
        "ants": 8,
        "memory": "both",
    }


def test_a_preset_is_the_papers_row_and_implies_the_classic_method():
    row = make_settings({"preset": "d", "method": None})
    assert (row.method, row.penalty, row.pheromone_divisor, row.evaporation) == ("classic", 6, 1000, 0.001)
    assert (row.tolerance, row.swap_share, row.patience, row.ants, row.short_term_iterations) == (50, 1, 40, 6, 30)


def test_a_flag_beats_the_file_which_beats_the_preset(config):
    path = config("ants = 9\npenalty = 1.5\nas-printed = true")
    settings = from_flags("--preset", "D", "--config", str(path), "--ants", "2", "--no-as-printed")
    assert (settings.ants, settings.as_printed, settings.penalty, settings.patience) == (2, False, 1.5, 40)


@pytest.mark.parametrize("name", [name for name in PARAMETERS if name != "method"])
def test_each_parameter_is_set_alike_by_flag_file_and_keyword_and_survives_json(name, config):
    parameter = PARAMETERS[name]
    value = parameter.choices[-1] if parameter.choices else {bool: True, int: 7, float: 0.7}[parameter.kind]
    flag = f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}")
    settings = make_settings({"method": "classic", name: value})
    assert getattr(settings, name) == value
    assert from_flags("--method", "classic", flag) == settings
    assert make_settings({"config": config(f'method = "classic"\n{name} = {json.dumps(value)}')}) == settings
    assert make_settings(json.loads(json.dumps(settings_values(settings)))) == settings


@pytest.mark.parametrize("value", [-1, math.nan, math.inf, 10**400, "many", [1]])
def test_each_parameter_is_range_checked(value):
    for name in PARAMETERS:
        with pytest.raises(InputError, match=f"^{name} must be"):
            make_settings({"method": "classic", name: value})


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"ants": 0}, "from 1 to 1000, not 0"),
        ({"ants": 2.5}, "a whole number"),
        ({"ants": True}, "a whole number"),
        ({"preset": "A", "evaporation": 1.01}, "from 0 to 1,"),
        ({"evaporaton": 0.1}, "did you mean evaporation"),
        ({"penalty": 2}, "penalty is a parameter of the classic method"),
        ({"method": "guided", "preset": "A"}, "preset is a parameter of the classic method"),
        ({"config": 3}, "path of a TOML file"),
        ({"config": "absent.toml"}, "absent.toml: cannot read"),
    ],
)
def test_a_bad_setting_is_refused_with_its_cause(given, message):
    with pytest.raises(InputError, match=message):
        make_settings(given)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("seed = 1\nants = ", "not a TOML file"),
        (b"\xff\xfe", "UTF-8"),
        ("ants = 0", "ants must be"),
        ("[classic]\nants = 2", "top level"),
        ("as-printed = true\nas_printed = false", "twice"),
        ('config = "ants.toml"', "unknown parameter"),
    ],
)
def test_a_bad_file_is_refused_by_name(config, content, message):
    with pytest.raises(InputError, match=rf"ants\.toml: .*{message}"):
        make_settings({"config": config(content)})


def test_numpy_values_become_plain_ones():
    assert type(make_settings({"seed": np.int64(3)}).seed) is int


def test_only_what_the_user_gave_can_conflict_with_a_stored_run(config):
    stored = make_settings({"preset": "B", "ants": 5, "seed": 2})
    assert conflicts(stored, {"seed": None}) == conflicts(stored, {"preset": "B", "deposit": 0.05}) == []
    assert conflicts(stored, {"config": config("ants = 6")}) == ["ants is 6, but the stored run has 5"]
    assert conflicts(make_settings({}), {"preset": "B"}) == ["method is classic, but the stored run has guided"]
    assert "classic method" in conflicts(make_settings({}), {"penalty": 3})[0]


def test_only_the_classic_method_refuses_several_resources():
    problem = Problem([[1]], [[[1]], [[1]]], [[1], [1]])
    check_supported(problem, make_settings({}))
    with pytest.raises(InputError, match="one resource"):
        check_supported(problem, make_settings({"method": "classic"}))
