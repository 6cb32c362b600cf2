"""Writing small input files."""

from pathlib import Path

import openpyxl

from parcolony.formats.read import read

INSTANCES = Path(__file__).parents[2] / "instances"


def put(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def tables(folder, costs, weights, capacities, **options):
    """Read three tables, given as their content."""
    contents = {"costs": costs, "weights": weights, "capacities": capacities}
    return read(**{key: put(folder / f"{key}.csv", text) for key, text in contents.items() if text}, **options)


def workbook(path, sheets, change=lambda book: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(path)
    return path


def numbers(problem):
    """Costs (None where forbidden), weights and capacities as lists."""
    cost = [[None if value != value else value for value in row] for row in problem.cost.tolist()]
    return cost, problem.weight.tolist(), problem.capacity.tolist()
