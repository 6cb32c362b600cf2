import re
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from parcolony import plots
from parcolony.cli.main import main
from parcolony.cluster.checkpoint.store import Checkpoint
from parcolony.cluster.world import open_world
from parcolony.formats.results import write_result
from parcolony.model.problem import Problem
from parcolony.model.standard import standardise
from parcolony.report.charts.axes import RED
from parcolony.report.charts.pheromone import draw_pheromone
from parcolony.report.page import report_page
from tests.report.results import AWKWARD_NAMES, feasible, overloaded, without_plan
from tests.stored_runs import made_up_colony, made_up_proof, made_up_state


def drawn_texts(page):
    """The texts of each plot, as an XML parser reads them."""
    drawings = map(ElementTree.fromstring, re.findall(r"<svg.*?</svg>", page, re.DOTALL))
    return [[text.text for text in drawing.findall(".//{*}text")] for drawing in drawings]


@pytest.fixture
def live_checkpoint(tmp_path):
    with Checkpoint(tmp_path / "run.h5", open_world()) as checkpoint:
        checkpoint.load(None)
        checkpoint.save(made_up_state(5, bound=0.0), made_up_colony(), made_up_proof())
        yield tmp_path / "run.h5"


@pytest.fixture
def ax():
    return Figure().subplots()


def test_a_result_gives_a_page_that_needs_nothing_else(tmp_path):
    write_result(feasible(), tmp_path / "result.json")
    assert main(["report", str(tmp_path / "result.json"), "--output", str(tmp_path / "page.html")]) == 0
    page = (tmp_path / "page.html").read_text()
    loads, progress = drawn_texts(page)
    assert {"objective", "lower bound", "resumed"} <= set(progress)
    assert {"Ana", "Bo", "Cy"} <= set(loads)
    assert re.search(r"Bo</th>.*4 / 8.*wash.*shop", page)
    assert not re.search(r'(href|src)="(?!#|data:)|<script|<link', page)


def test_a_live_checkpoint_adds_the_colonies_and_the_pheromone(live_checkpoint, tmp_path):
    assert main(["report", str(live_checkpoint), "--output", str(tmp_path / "page.html")]) == 0
    *_, colonies, pheromone = drawn_texts((tmp_path / "page.html").read_text())
    assert "rank 0" in colonies
    assert {"Zoë", '=a/"b"', "(unassigned)"} <= set(pheromone)


@pytest.mark.filterwarnings("error")
def test_names_stay_text_in_the_page_and_in_its_plots():
    result = overloaded(
        agents=AWKWARD_NAMES, tasks=(*AWKWARD_NAMES, "x"), resources=("_$a_$",), explanation=AWKWARD_NAMES
    )
    page = report_page("</title><script>", result)
    assert "<script" not in page
    assert page.replace("\n", "").isprintable()
    assert {r"$\frac{1$ & $x$", r"_東京 \x1b[31m\x00", "_$a_$"} <= set(drawn_texts(page)[0])


def test_a_plan_that_does_not_fit_is_never_called_an_assignment():
    page = report_page("run", overloaded())
    assert "<h2>By agent" not in page
    assert "NOT feasible" in drawn_texts(page)[0]
    assert '<tr class="over"><th>Bo' in page


def test_a_result_without_a_plan_still_gives_its_explanation():
    page = report_page("run", without_plan())
    assert "is overloaded by 2" in page
    assert "<table" not in page


@pytest.mark.parametrize(
    ("source", "output", "cause"),
    [
        ("missing.h5", "page.html", "cannot read"),
        ("other.txt", "page.html", "not a parcolony checkpoint"),
        ("other.json", "page.html", "not a parcolony result"),
        ("other.json", "page.pdf", "must end in .html"),
    ],
)
def test_a_bad_file_is_refused_and_nothing_is_written(tmp_path, capsys, source, output, cause):
    (tmp_path / "other.txt").write_text("1 1 1 1 1")
    (tmp_path / "other.json").write_text("{}")
    assert main(["report", str(tmp_path / source), "--output", str(tmp_path / output)]) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / output).exists()


def test_progress_holds_each_value_to_the_end_and_frames_the_late_gains(ax):
    objective, _, *resumes = plots.plot_progress(feasible(), ax).lines
    assert objective.get_xydata().tolist() == [[0.1, 900], [0.15, 14], [5, 12.5], [10, 12.5]]
    assert [line.get_xdata()[0] for line in resumes] == [2, 6]
    assert 14 < ax.get_ylim()[1] < 15


def test_loads_are_shares_of_capacity_with_overloads_in_red(ax):
    bars = plots.plot_loads(overloaded(), ax).patches
    assert [bar.get_height() for bar in bars] == pytest.approx([100, 125, 0])
    assert [to_hex(bar.get_facecolor()) == RED for bar in bars] == [False, True, False]


def test_colonies_are_plotted_in_the_users_units(live_checkpoint, ax):
    (line,) = plots.plot_colonies(live_checkpoint, ax).lines
    assert line.get_xydata()[-1].tolist() == [5, 7.3]  # the trail ends at cost 0: each task's best, 0.1 + 0.2 + 7


def test_the_pheromone_is_plotted_whole(live_checkpoint, ax):
    assert plots.plot_pheromone(live_checkpoint, ax).images[0].get_array().tolist() == [[1, 0, 0], [0, 1, 0], [0, 0, 1]]


@pytest.mark.parametrize(
    ("rule", "labels"), [({"together": [["a", "b"]]}, "ac"), ({"agents_per_task": [2, 1, 1]}, "aabc")]
)
def test_the_pheromone_names_merged_and_copied_tasks(rule, labels, ax):
    problem = Problem([[1, 2, 3], [3, 2, 1]], None, 3, tasks=list("abc"), **rule)
    shared = SimpleNamespace(long_term=np.tile([1.0, 0.0], len(labels)))
    draw_pheromone(SimpleNamespace(solved=lambda: problem, shared=shared, instance=lambda: standardise(problem)), ax)
    assert [label.get_text() for label in ax.get_xticklabels()] == list(labels)
