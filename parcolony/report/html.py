"""What pages are made of. Each is one file that needs nothing else, and runs no script."""

import io
import warnings
from collections.abc import Callable, Collection, Iterable, Sequence
from html import escape
from importlib.resources import files

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from parcolony.report.charts.axes import SIZE
from parcolony.report.wording import printable
from parcolony.version import __version__

POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
RESOLUTION = 200  # dots an inch of the one part that is an image, the pheromone matrix


def document(title: str, kind: str, parts: Iterable[str]) -> str:
    """A later output tells by the `kind` in the title whether it may replace the file."""
    body = "\n".join(parts)
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<title>{text(title)}: parcolony {kind}</title>
<style>
{files("parcolony.report").joinpath("page.css").read_text(encoding="utf-8")}</style>
</head>
<body class="{kind}">
{body}
<footer>Made by parcolony {__version__}</footer>
</body>
</html>
"""


def text(words: str) -> str:
    return escape(printable(words))


def sentences(title: str, listed: Sequence[str]) -> list[str]:
    items = [f"<li>{text(sentence)}</li>" for sentence in listed]
    return [f"<h2>{title}</h2><ul>", *items, "</ul>"] if items else []


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], of_text: Collection[str]) -> str:
    """All columns but those `of_text` hold numbers."""

    def row(tag: str, cells: Sequence[str]) -> str:
        styles = ["" if title in of_text else ' class="number"' for title in headings]
        return "".join(f"<{tag}{style}>{text(cell)}</{tag}>" for style, cell in zip(styles, cells, strict=True))

    head, body = row("th", headings), "".join(f"<tr>{row('td', cells)}</tr>\n" for cells in rows)
    return f'<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table></div>'


def chart(title: str, draw: Callable[[Axes], Axes]) -> str:
    # Text stays text, so the browser finds fonts for any script. The salt keeps each plot's element ids its own.
    with style.context(["default", {"svg.fonttype": "none", "svg.hashsalt": text(title)}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure, svg = Figure(figsize=SIZE, layout="constrained"), io.StringIO()
        if not draw(figure.subplots()).axison:
            figure.set_figheight(0.6)
        figure.savefig(svg, format="svg", dpi=RESOLUTION, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    drawing = svg.getvalue().partition("<svg")[2]
    return f'<figure><svg role="img" aria-label="{text(title)}"{drawing}</figure>'
