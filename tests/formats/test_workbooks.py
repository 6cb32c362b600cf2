"""Workbooks as other programs write them."""

import datetime
import struct
import zipfile

import pytest
import xlsxwriter
import xlwt

import parcolony
from parcolony.formats.claims import read_claims
from parcolony.formats.read import read
from parcolony.model.errors import InputError
from parcolony.model.evaluation import evaluate
from parcolony.model.problem import assumptions_of
from tests.formats.files import INSTANCES, numbers, put, workbook

HEADER = ["agent", "task", "cost", "weight", "capacity"]
ODS_ZERO, ODS_EMPTY = 'office:value-type="float" office:value="0"', 'office:value-type="string" office:string-value=""'
CAPACITIES = [["agent", "capacity"], ["A", 1], ["B", 2]]


def by_xlsxwriter(path, rows):
    """A pair in a cell is a formula and its stored value."""
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(at, column, *((cell[0], None, cell[1]) if isinstance(cell, tuple) else (cell,)))
    return path


def ods(path, sheets):
    """A cell that starts with < is its own XML."""

    def cell(value):
        if isinstance(value, str) and value.startswith("<"):
            return value
        stated = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return f"<table:table-cell office:value-type={stated}><text:p>{value}</text:p></table:table-cell>"

    def table(title, rows):
        body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        return f'<table:table table:name="{title}">{body}</table:table>'

    tables = "".join(table(*sheet) for sheet in sheets.items())
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f"<office:document-content>{tables}</office:document-content>")
    return path


def xls(path, sheets):
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for at, row in enumerate(rows):
            for column, cell in enumerate(row):
                if cell == "#REF!":
                    sheet.row(at).set_cell_error(column, cell)
                else:
                    sheet.write(at, column, xlwt.Formula(cell[1:]) if str(cell).startswith("=") else cell)
    book.save(path)
    return path


def xlsb(path, sheets):
    """A cell that is a pair is a record's type and its value."""

    def record(kind, data=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(data)]) + data

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def cell(column, value):
        if not isinstance(value, tuple):
            value = (6, text(value)) if isinstance(value, str) else (5, struct.pack("<d", value))
        return record(value[0], struct.pack("<II", column, 0) + value[1])

    with zipfile.ZipFile(path, "w") as archive:
        listed, links = b"", ""
        for at, (title, rows) in enumerate(sheets.items()):
            listed += record(156, struct.pack("<II", 0, at) + text(f"r{at}") + text(title))
            links += f'<Relationship Id="r{at}" Target="worksheets/sheet{at}.bin"/>'
            body = record(129) + record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1)) + record(145)
            for number, row in enumerate(rows):
                body += record(0, struct.pack("<I13x", number)) + b"".join(map(cell, range(len(row)), row))
            archive.writestr(f"xl/worksheets/sheet{at}.bin", body + record(146) + record(130))
        archive.writestr("xl/workbook.bin", record(131) + record(143) + listed + record(144) + record(132))
        archive.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{links}</Relationships>")
    return path


def edited(path, old, new, more=()):
    """A zipped workbook with some bytes replaced in every part, and with more parts."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in (parts | dict.fromkeys(more, b"<a/>")).items():
            archive.writestr(name, part.replace(old, new))
    return path


def ods_formula(stored, shown):
    return f'<table:table-cell table:formula="of:=f()" {stored}>{shown}</table:table-cell>'


def costs(cell):
    return {"Costs": [["agent", "p", "q", "r"], ["A", 1.5, cell, 3], ["B", 4, "x", 6]], "Capacities": CAPACITIES}


@pytest.mark.parametrize("write", [workbook, ods, xls, xlsb])
def test_every_format_gives_the_same_problem(tmp_path, write):
    problem = read(write(tmp_path / "book", costs(2)))
    assert (numbers(problem)[0], problem.tasks) == ([[1.5, 2, 3], [4, None, 6]], ("p", "q", "r"))


@pytest.mark.parametrize(
    ("write", "cell"),
    [
        (workbook, "#REF!"),
        (xls, "#REF!"),
        (
            ods,
            '<table:table-cell table:formula="of:=1/0" office:value-type="string" office:string-value="" '
            'calcext:value-type="error"><text:p>#DIV/0!</text:p></table:table-cell>',
        ),
        (ods, '<table:table-cell table:number-rows-spanned="2" office:value-type="float" office:value="2"/>'),
        (ods, '<table:table-cell table:formula="of:=1+1"/>'),
        (ods, ods_formula(ODS_ZERO, "")),
        (ods, ods_formula('office:value-type="float"', "")),
        (ods, ods_formula(ODS_ZERO, "<text:p>#N/A</text:p>")),
        (ods, ods_formula(ODS_ZERO, "<office:annotation><text:p>?</text:p></office:annotation><text:p>#NV</text:p>")),
        (ods, ods_formula(ODS_EMPTY, "<text:p>Err:502</text:p>")),
        (xls, "=1+1"),
        (xlsb, (3, b"\x2a")),
        (xlsb, (11, b"\x07" + bytes(10))),
    ],
)
def test_a_cell_without_a_usable_value_does_not_forbid_its_pair(tmp_path, write, cell):
    with pytest.raises(InputError, match=r"sheet 'Costs', (row 2, column 3|cell C2)"):
        read(write(tmp_path / "book", costs(cell)))


@pytest.mark.parametrize("column", range(5))
def test_the_placeholder_of_a_formula_is_neither_a_number_nor_a_name(tmp_path, column):
    row = ["=2*3" if at == column else cell for at, cell in enumerate(["Ann", "x", 1, 6, 6])]
    with pytest.raises(InputError, match=f"cell {'ABCDE'[column]}2: .*save it again"):
        read(by_xlsxwriter(tmp_path / "b.xlsx", [HEADER, row, ["Bo", "x", 5, 6, 6]]))


def test_formulas_count_where_they_have_values_and_do_no_harm_where_they_are_not_read(tmp_path):
    path = by_xlsxwriter(tmp_path / "b.xlsx", [[*HEADER, "note"], ["Ann", "x", 1, ("=2*3", 6), 7, "=C2/D2"]])
    assert numbers(read(path)) == ([[1]], [[6]], [7])
    for stored, shown, cost in ((ODS_ZERO, "<text:p>0</text:p>", 0), (ODS_EMPTY, "<text:p/>", None)):
        assert numbers(read(ods(tmp_path / "b.ods", costs(ods_formula(stored, shown)))))[0][0] == [1.5, cost, 3]


@pytest.mark.parametrize(
    ("asks", "weight", "parts", "is_refused"),
    [
        (b"1", ("=2*3", 6), (), True),
        (b"0", 6, (), True),
        (b"0", ("=2*3", 6), (), False),
        (b"0", 6, ["xl/calcChain.xml"], False),
    ],
)
def test_a_zero_counts_only_in_a_workbook_that_was_calculated(tmp_path, asks, weight, parts, is_refused):
    path = by_xlsxwriter(tmp_path / "b.xlsx", [HEADER, ["Ann", "x", "=1-1", weight, 7]])
    edited(path, b'fullCalcOnLoad="1"', b'fullCalcOnLoad="%b"' % asks, parts)
    if is_refused:
        with pytest.raises(InputError, match="cell C2: the formula"):
            read(path)
    else:
        assert numbers(read(path)) == ([[0]], [[6]], [7])


def test_a_formula_of_text_forbids_its_pair_only_if_the_empty_text_is_stored(tmp_path):
    def with_cell(xml):
        path = edited(workbook(tmp_path / "b.xlsx", costs(77)), b't="n"><v>77</v>', b't="str"><f>f()</f>' + xml)
        return read(edited(path, b'fullCalcOnLoad="1"', b""))

    assert numbers(with_cell(b"<v></v>"))[0][0] == [1.5, None, 3]
    with pytest.raises(InputError, match="cell C2: the formula"):
        with_cell(b"")


@pytest.mark.parametrize(("title", "cell"), [("Costs", "XFD1048576"), ("Costs", "Z1048576"), ("Notes", "XFD1048576")])
def test_a_far_cell_spoils_nothing(tmp_path, title, cell):
    def change(book):
        book[title][cell] = "x"
        book["Costs"].merge_cells("B2:C2")

    problem = read(workbook(tmp_path / "b.xlsx", costs(None) | {"Notes": [["hello"]]}, change))
    assert numbers(problem)[0] == [[1.5, 1.5, 3], [4, None, 6]]
    assert any(f"b.xlsx, sheet {title!r}: left out cell {cell}" in sentence for sentence in assumptions_of(problem))


def test_far_cells_keep_their_places_in_messages(tmp_path):
    def change(book):
        book["Costs"].move_range("A1:D3", rows=900_000, cols=16_000)

    with pytest.raises(InputError, match=r"row 900002, column 16003 \(WQM\): 'oops'"):
        read(workbook(tmp_path / "b.xlsx", costs("oops"), change))
    gap = b'<table:table-row table:number-rows-repeated="900000"><table:table-cell/></table:table-row>'
    with pytest.raises(InputError, match=r"row 900002, column 3 \(C\): 'oops'"):
        read(edited(ods(tmp_path / "b.ods", costs("oops")), b'"Costs">', b'"Costs">' + gap))


def span(minutes):
    return datetime.timedelta(minutes=minutes)


def clock(minutes):
    return datetime.time(*divmod(minutes, 60))


def typed(minutes):
    return f"{minutes // 60}:{minutes % 60:02}"


@pytest.mark.parametrize("shown", [span, clock, typed])
def test_durations_count_as_hours_and_fill_a_capacity_exactly(tmp_path, shown):
    tasks = [["task", "duration"], *([f"t{at}", shown(minutes)] for at, minutes in enumerate([90, 40, 40, 40, 50]))]
    agents = [["agent", "capacity"], ["Ann", shown(260)], ["Bo", 2]]
    if shown is typed:
        files = {"tasks": tasks, "agents": agents}
        texts = {key: "\n".join(f"{name},{cell}" for name, cell in rows) for key, rows in files.items()}
        problem = read(**{key: put(tmp_path / f"{key}.csv", text) for key, text in texts.items()})
    else:
        problem = read(workbook(tmp_path / "b.xlsx", {"Tasks": tasks, "Agents": agents}))
    assert problem.weight[0] * 60 == pytest.approx([90, 40, 40, 40, 50])
    assert evaluate(problem, [0] * 5).feasible
    assert evaluate(problem, [0, 1, 1, 1, 0]).feasible
    assert not evaluate(problem, [0, 0, 1, 1, 1]).feasible


def test_a_matrix_of_weights_may_hold_durations(tmp_path):
    weights = [["agent", "p", "q", "r"], *([agent, clock(30), clock(45), clock(60)] for agent in "AB")]
    assert numbers(read(workbook(tmp_path / "b.xlsx", costs(2) | {"Weights": weights})))[1][1] == [0.5, 0.75, 1]


def test_times_of_day_stay_names(tmp_path):
    early, late = clock(540), clock(570)
    tasks = [["student", "first choice", "second choice"], ["Al", early, late], ["Bea", late, early]]
    problem = read(
        workbook(tmp_path / "b.xlsx", {"Tasks": tasks, "Agents": [["time", "capacity"], [late, 1], [early, 2]]})
    )
    assert (problem.agents, problem.cost.tolist()) == (("09:30:00", "09:00:00"), [[2, 1], [1, 2]])


def test_names_come_out_as_typed_and_survive_a_result(tmp_path):
    tasks = ("part_x1024_a", "_x0041_")
    problem = read(by_xlsxwriter(tmp_path / "b.xlsx", [HEADER, *(["Ann\r\nLee", task, 1, 1, 2] for task in tasks)]))
    assert (problem.agents, problem.tasks) == (("Ann\r\nLee",), tasks)
    stored = (INSTANCES.parent / "tests" / "data" / "result-v1.json").read_text(encoding="utf-8")
    first = parcolony.read_result(put(tmp_path / "r.json", stored)).tasks[0]
    result = parcolony.read_result(put(tmp_path / "r.json", stored.replace(f'"{first}"', '"_x0041_"')))
    parcolony.write_result(result, tmp_path / "r.xlsx")
    assert read_claims(tmp_path / "r.xlsx").pairs[0][0] == "_x0041_"


@pytest.mark.parametrize(("title", "corner"), [("Profits", "agent"), ("Ratings", "agent"), ("Data", "revenue")])
def test_profits_are_not_minimized_in_silence(tmp_path, title, corner):
    sheets = {title: [[corner, "p", "q"], ["A", 1, 2], ["B", 3, 4]], "Capacities": CAPACITIES}
    assert read(workbook(tmp_path / "b.xlsx", sheets), maximize=True).maximize
    with pytest.raises(InputError, match="may be scores or costs"):
        read(tmp_path / "b.xlsx")
