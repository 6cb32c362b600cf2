"""`inspect --save` writes a problem file that gives what the tables and options gave."""

import pytest

from parcolony import InputError, read
from parcolony.cli.main import main
from parcolony.model.fingerprint import fingerprint
from tests.formats.files import put
from tests.formats.test_roles import FILES, RANKS, READ, SEATS, STATED, beside, cells

CASES = {name: given for name, (given, *_) in READ.items()} | {f"rule {at}": case[0] for at, case in enumerate(STATED)}
CASES["a stranger who is named like an agent"] = {
    "costs": RANKS,
    "agents": SEATS,
    "tasks": "pupil,banned / p1,Dramas / p2,Art / p3, / p4, / p5,",
    "column": {"forbidden": "banned"},
    "accept": "banned",
}


def saved(folder, given, is_turned=False):
    """The exit status, the draft, and the keywords of `read`."""
    words, keywords, draft = [], dict(given), folder / "drafts" / "problem.toml"
    draft.parent.mkdir(exist_ok=True)
    for key, value in given.items():
        if key in FILES:
            rows = zip(*cells(value), strict=True) if is_turned else cells(value)
            value = keywords[key] = put(folder / f'the "{key}".csv', "\n".join(map("\t".join, rows)))
        if key == "column":
            words += [f"--column={role}={title}" for role in value for title in _listed(value[role])]
        else:
            words.append(f"--{key.replace('_', '-')}" + f"={','.join(map(str, _listed(value)))}" * (value is not True))
    return main(["inspect", *words, "--save", str(draft)]), draft, keywords


def _listed(value):
    return value if isinstance(value, list) else [value]


@pytest.mark.parametrize(
    ("case", "is_turned"),
    [(case, False) for case in CASES] + [(case, True) for case in ("tableau", "form", "two header rows", "rule 9")],
)
def test_the_draft_is_the_same_problem(tmp_path, case, is_turned):
    status, draft, keywords = saved(tmp_path, CASES[case], is_turned)
    ours, theirs = read(draft), read(**keywords)
    assert (status, fingerprint(ours), ours.agents, ours.tasks) == (0, fingerprint(theirs), theirs.agents, theirs.tasks)


def test_a_draft_with_a_question_is_not_solved_until_that_is_answered(tmp_path):
    status, draft, _ = saved(tmp_path, {"costs": RANKS, "agents": beside(SEATS, "lower,1,1,2")})
    text = draft.read_text()
    assert status == 2
    assert '#   if it is the least load of each agent, write min_load = "lower"' in text
    with pytest.raises(InputError, match="answer the questions"):
        read(draft)
    put(draft, text.replace("open_questions", "#").replace("[agents]", '[agents]\nmin_load = "lower"'))
    assert read(draft).min_load.tolist() == [1, 1, 2]


def test_a_refused_layout_gets_an_outline_and_an_edited_file_is_kept(tmp_path, capsys):
    given = {"costs": "pupil,Art,Chess / p1,good,bad / p2,bad,good", "agents": SEATS}
    assert saved(tmp_path, given)[0] == 2
    text = (draft := tmp_path / "drafts" / "problem.toml").read_text()
    assert all(words in text for words in ("# Question: ", "starts with 'club', 'capacity'", "# [[matrix]]"))
    put(draft, "title = 'mine'")
    assert (saved(tmp_path, given)[0], draft.read_text()) == (2, "title = 'mine'")
    assert "so it is kept" in capsys.readouterr().err
