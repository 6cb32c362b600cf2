"""A study in each form of file."""

import json
from pathlib import Path
from typing import Any

from parcolony.formats.csv_text import csv_cell
from parcolony.formats.output import atomic_write
from parcolony.formats.output_kinds import SUMMARY_SHEETS
from parcolony.formats.xlsx import Table, write_xlsx
from parcolony.report.study.figures import Record, rows, runs
from parcolony.report.study.groups import Study

VERSION = 1
SUFFIXES = (".csv", ".xlsx", ".html", ".htm", ".json")


def study_json(study: Study) -> dict[str, Any]:
    return {"format_version": VERSION, "rows": rows(study), "runs": runs(study), "remarks": study.remarks}


def write_study(study: Study, path: Path) -> None:
    """Write the form that the suffix names, atomically. Raises OSError if the disk fails."""
    suffix = path.suffix.lower()
    with atomic_write(path) as temporary:
        if suffix == ".xlsx":
            tables = _columns(rows(study)), _columns(runs(study)), [("remark", study.remarks)]
            write_xlsx(temporary, dict(zip(SUMMARY_SHEETS, tables, strict=True)))
        elif suffix == ".csv":
            lines = zip(*([title, *cells] for title, cells in _columns(rows(study))), strict=True)
            content = "".join(",".join(map(csv_cell, line)) + "\r\n" for line in lines)
            encoding = "ascii" if content.isascii() else "utf-8-sig"  # Excel needs the mark.
            temporary.write_text(content, encoding=encoding, errors="backslashreplace", newline="")
        elif suffix == ".json":
            temporary.write_text(json.dumps(study_json(study)) + "\n", encoding="utf-8")
        else:
            from parcolony.report.study.page import study_page  # Only the page needs matplotlib, which loads slowly.

            temporary.write_text(study_page(study), encoding="utf-8")


def _columns(records: list[Record]) -> Table:
    """The settings are left to `options`, which says them in one cell."""
    return [(key, [record[key] for record in records]) for key in records[0] if key != "settings"]
