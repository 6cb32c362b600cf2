"""A study as one HTML page: its table, and for each problem the plots that compare its settings."""

from collections.abc import Sequence
from functools import partial

from matplotlib.axes import Axes

from parcolony.model.names import counted
from parcolony.model.result import Result, reaches
from parcolony.report.charts.progress import plot_progress
from parcolony.report.charts.time_to_target import plot_time_to_target
from parcolony.report.html import chart, document, sentences, table, text
from parcolony.report.study.groups import Study, Subject
from parcolony.report.study.table import OF_TEXT, table_of
from parcolony.report.wording import number

MOST_PLOTTED = 100  # Problems; a browser labours with more.
MOST_CURVES = 40  # Runs in a plot of objectives; more would hide each other.
EXPLANATION = (
    "Mean and deviation are over the runs with a feasible plan. A gap is the share of the known value by which a "
    "result is worse, and hits are the runs that reached that value. Times are means."
)


def study_page(study: Study) -> str:
    overview, count = table_of(study), sum(len(subject.trials) for subject in study.subjects)
    title = f"{counted(count, 'run')} of {counted(len(study.subjects), 'problem')}"
    parts = [f"<h1>{title}</h1>", f"<p>{text(overview.caption)}</p>"]
    parts += [table(overview.headings, overview.rows, OF_TEXT), f"<p>{EXPLANATION}</p>"]
    parts += sentences("Remarks", study.remarks)
    labels = iter(overview.labels)
    for subject in study.subjects[:MOST_PLOTTED]:
        parts += _plots(subject, [(next(labels), [trial.result for trial in group]) for group in subject.groups])
    if len(study.subjects) > MOST_PLOTTED:
        parts.append(f"<p>Only the first {MOST_PLOTTED} problems are plotted.</p>")
    return document(title, "summary", parts)


def _plots(subject: Subject, groups: Sequence[tuple[str, list[Result]]]) -> list[str]:
    def times(target: float, ax: Axes) -> Axes:
        for label, results in groups:
            plot_time_to_target(results, target, ax, label=label)
        return ax

    def objectives(ax: Axes) -> Axes:
        for label, results in groups:
            for result in results[: max(MOST_CURVES // len(groups), 1)]:
                plot_progress(result, ax, label=label)
        return ax

    parts = [f"<h2>{text(subject.title)}</h2>"]
    if not (targets := _targets(subject)):
        return [*parts, "<p>No run has found a feasible plan.</p>"]
    for target, meaning in targets.items():
        caption = f"Time to {number(target)}, {meaning}"
        parts += [f"<h3>{caption}</h3>", chart(f"{subject.title}: {caption}", partial(times, target))]
    return [*parts, "<h3>Objective and bound</h3>", chart(f"{subject.title}: objective and bound", objectives)]


def _targets(subject: Subject) -> dict[float, str]:
    """A hard one that some run has reached, and an easy one that all with a plan have."""
    found = [trial.result.objective for trial in subject.trials if trial.result.objective is not None]
    if not found:
        return {}
    best, worst = (max(found), min(found)) if subject.maximize else (min(found), max(found))
    hard = best, "the best value of these runs"
    if subject.known is not None and reaches(best, subject.known, subject.maximize):
        hard = subject.known, "the known value"
    easy = worst, "the worst final value of these runs"
    return dict([hard] if reaches(worst, hard[0], subject.maximize) else [hard, easy])
