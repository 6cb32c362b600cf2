"""`solve` without a file."""

import pytest


@pytest.mark.parametrize("option", ["--maximize", "--minimize", "--accept 0", "--rows tasks", "--encoding cp1252"])
def test_an_option_about_a_file_is_refused_by_its_own_name(command, option):
    status, _, errors = command(f"solve {option}")
    assert status == 2
    assert f"{option.split()[0]} applies to a problem's file" in errors
