"""Telling by its content which of our outputs a file is, whatever release wrote it and whatever it is called."""

import contextlib
import json
import re
import zipfile
from enum import StrEnum
from pathlib import Path

import numpy as np

from parcolony.formats.result_titles import LIMITS_SHEET, MOVES_SHEET
from parcolony.formats.source import ZIP
from parcolony.model.generator import class_capacity, generate

HEAD_BYTES = 2**20  # enough for the header of a CSV result with thousands of resources
USUAL_SEEDS, FIRST_WEIGHTS = 1000, 32  # trying that many seeds on that many weights takes a fraction of a second


class Kind(StrEnum):
    RESULT = "a result"
    REPORT = "a report"
    SUMMARY = "a summary of runs"
    CERTIFICATE = "a certificate"
    MODEL = "an exported model"
    GENERATED = "a generated problem"


LATER_TITLES = rb'([^"\n]|"[^"]*")*?"?stop_reason\b.*\bformat_version\b'  # a resource's name may hold a line break
FIRST_COLUMNS = rb"(x|left_out|used|overtime|under)\.|worst_task|peak_|moves"
BEGINNINGS = (
    (Kind.RESULT, rb'\s*\{\s*"format_version":\s*\d+,\s*"status":\s*"\w+",\s*"objective":'),
    (Kind.RESULT, rb'(\xef\xbb\xbf)?("?)task\2\W("?)(least_overloaded_)?agent\3\W' + LATER_TITLES),
    (Kind.RESULT, rb"(?=[^\n]*\b(agent|task)_column\b)" + LATER_TITLES),
    (Kind.CERTIFICATE, rb"parcolony certificate \d+\n"),
    (Kind.REPORT, rb"(?s)<!DOCTYPE html>.*?: parcolony report</title>"),
    (Kind.SUMMARY, rb"(?s)<!DOCTYPE html>.*?: parcolony summary</title>"),
    (Kind.SUMMARY, rb"(\xef\xbb\xbf)?instance,problem,fingerprint,sense,method,[a-z_,]*,core_seconds\r\n"),
    (Kind.SUMMARY, rb'\{"format_version": \d+, "rows": \[\{"instance":'),
    (Kind.MODEL, rb"(\*.*\n)*NAME parcolony\b"),
    (
        Kind.MODEL,
        rb"(\\.*\n)*M(ax|in)imize\n objective: ([-+] \S+ (%s)|0 nothing)" % FIRST_COLUMNS,
    ),
)
RESULT_SHEETS = ({"Assignment", "Loads", "Summary"}, {"Least overloaded", "Loads", "Summary"})
SUMMARY_SHEETS = ("Table", "Runs", "Remarks")


def kind_of(path: Path) -> Kind | None:
    """None for any other file, such as a user's own problem or a checkpoint."""
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    if head.startswith(ZIP):
        sheets = _sheets(path)
        is_result = sheets - {LIMITS_SHEET, MOVES_SHEET} in RESULT_SHEETS
        return Kind.RESULT if is_result else Kind.SUMMARY if sheets == set(SUMMARY_SHEETS) else None
    for kind, beginning in BEGINNINGS:
        if re.match(beginning, head):
            return kind
    with contextlib.suppress(ValueError, TypeError, OverflowError):  # the numbers are no table of whole numbers
        if (tables := _tables_as_generated(path, head)) and _follows_a_recipe(*tables):
            return Kind.GENERATED
    return None


def _sheets(path: Path) -> set[str]:
    """A workbook to which the user has added a sheet is no longer ours to replace."""
    try:
        with zipfile.ZipFile(path) as book:
            return set(re.findall(r'<sheet [^>]*?name="([^"]*)"', book.read("xl/workbook.xml").decode()))
    except (zipfile.BadZipFile, KeyError, UnicodeError):
        return set()


def _tables_as_generated(path: Path, head: bytes) -> list[np.ndarray] | None:
    """The costs, weights and capacities, if the file holds nothing else and is laid out as `generate` does it."""
    if re.match(rb'\{"format_version":\d+,"cost":', head):
        data = json.loads(path.read_bytes())
        if list(data) == ["format_version", "cost", "weight", "capacity"]:
            return [np.array(table) for table in list(data.values())[1:]]
    elif sizes := re.match(rb"(\d+) \d+\n", head):
        *rows, capacity = (np.array(line.split(b" "), np.int64) for line in path.read_bytes().splitlines()[1:] or [b""])
        return [np.array(rows[: int(sizes[1])]), np.array(rows[int(sizes[1]) :]), capacity]
    return None


def _follows_a_recipe(cost: np.ndarray, weight: np.ndarray, capacity: np.ndarray) -> bool:
    """OR-Library text has no room for a mark, so a generated problem is known by the recipe of its class."""
    if cost.ndim != 2 or cost.shape != weight.shape or weight.min() < 1:
        return False
    in_range = {
        "ABC": (abs(weight - 15) <= 10) & (abs(cost - 30) <= 20),
        "D": (weight <= 100) & (abs(cost + weight - 111) <= 10),
        "E": abs(1000 / weight - cost - 5.5) <= 5.5,
    }
    kinds = "".join(kinds for kinds, fits in in_range.items() if fits.all())
    return any(
        np.array_equal(capacity, class_capacity(kind, cost, weight)) and not _is_edited(kind, cost, weight)
        for kind in kinds
    )


def _is_edited(kind: str, cost: np.ndarray, weight: np.ndarray) -> bool:
    """Whether a usual seed draws most of the first weights, but none draws all the numbers."""
    first, edited = weight.ravel()[:FIRST_WEIGHTS], False
    for seed in range(USUAL_SEEDS):
        if (generate(kind, 1, len(first), seed).weight == first).mean() > 0.5:
            drawn = generate(kind, cost.shape[0], cost.shape[1], seed)
            if np.array_equal(drawn.cost, cost) and np.array_equal(drawn.weight, weight):
                return False
            edited = True
    return edited
