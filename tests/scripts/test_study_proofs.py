import re

from scripts.study_proofs import main


def test_the_study_gives_the_accuracy_and_the_speed_up(capsys):
    main(["D10x80:2", "--ranks", "4"])
    shown = capsys.readouterr().out
    assert float(re.search(r"on 4 ranks: \d+ iterations, speed-up (\S+)", shown)[1]) > 1
    assert re.search(r"After 33% from the optimum: [01] of 1 within", shown)
