"""The manual's `sh` and `python` blocks run as they stand, page by page, in a scratch folder. No link is dead."""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest

from tests.launching import python, run

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
QUOTED = re.compile(r"The summary says `(.*?)`")
FENCED = re.compile(r"^```.*?^```", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)")
SET_UP = re.compile(r"\bscripts/|\bgit\s|\bpip\s|^cd parcolony\b|-m venv|bin/activate")  # the packaging tests cover it


@pytest.mark.parametrize(
    "page", ["README.md", *(f"docs/{name}.md" for name in ("your-own-problem", "python", "recipes", "rules", "why"))]
)
def test_the_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    (tmp_path / ".venv").symlink_to(sys.prefix)
    path = {"PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]), "MPLBACKEND": "Agg"}
    text = (ROOT / page).read_text(encoding="utf-8")
    blocks, printed = BLOCK.findall(text), ""
    assert blocks, f"{page} has no examples"

    shell = "\n".join(code for language, code in blocks if language == "sh").replace("\\\n", " ")
    commands = "\n".join(line for line in shell.splitlines() if not SET_UP.search(line))
    program = tmp_path / "example.py"  # later blocks build on earlier ones
    program.write_text("\n".join(code for language, code in blocks if language == "python"), encoding="utf-8")
    for command in (["sh", "-exc", commands], python(program)):
        finished = run(command, cwd=tmp_path, env=path)
        assert finished.returncode == 0, finished.stdout + finished.stderr
        printed += finished.stdout
    assert [words for words in QUOTED.findall(text) if words not in printed] == []


def prose(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_to_a_page_and_a_heading():
    pages = [ROOT / "README.md", ROOT / "CHANGELOG.md", ROOT / "instances" / "README.md", *ROOT.glob("docs/*.md")]
    links = [(page, page.parent / (path or page.name), to) for page in pages for path, to in LINK.findall(prose(page))]
    dead = [link for link in links if not link[1].exists() or (link[2] and link[2] not in anchors(link[1]))]
    assert dead == []
    assert set(ROOT.glob("docs/*.md")) <= {target for page, target, _ in links if page == ROOT / "README.md"}
