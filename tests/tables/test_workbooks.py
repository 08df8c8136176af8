"""A workbook is read as a spreadsheet shows it, and a damaged one is refused."""

import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest
import xlwt
from numpy.testing import assert_allclose

import omnigls as og

HEADER = ["X", "sX", "Y", "sY", "rho"]
ROWS = [[1, 0.1, 2.1, 0.2, 0.9], [2, 0.1, 3.9, 0.2, 0.9], [3, 0.1, 6.2, 0.2, 0.9]]


def xlsx(rows, change=lambda page: None):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(out)
    return out.getvalue()


def xls(rows, change=lambda page: None):
    book, out = xlwt.Workbook(), io.BytesIO()
    page = book.add_sheet("Points", cell_overwrite_ok=True)
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            page.write(i, j, cell)
    change(page)
    book.save(out)
    return out.getvalue()


def ods(rows):
    """A cell that starts with < is taken as XML."""

    def cell(value):
        if isinstance(value, str) and value.startswith("<"):
            return value
        if isinstance(value, str):
            inner = f'office:value-type="string"><text:p>{value}</text:p>'
            return f"<table:table-cell {inner}</table:table-cell>"
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    content = f'<office:body><table:table table:name="a">{body}</table:table></office:body>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": content,
        }
    )


def zipped(parts):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as book:
        for name, part in parts.items():
            book.writestr(name, part)
    return out.getvalue()


def parts_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        return {name: book.read(name) for name in book.namelist()}


def with_sheet_xml(content, change):
    parts, sheet = parts_of(content), "xl/worksheets/sheet1.xml"
    return zipped(parts | {sheet: change(parts[sheet].decode())})


def read(content, **options):
    return og.read(io.BytesIO(content), **options)


def assert_clean(data):
    assert_allclose(np.transpose([data.x, data.sx, data.y, data.sy, data.rho]), ROWS)


def with_cell(value, column=4):
    return [HEADER, ROWS[0], [*ROWS[1][:column], value, *ROWS[1][column + 1 :]], ROWS[2]]


FAILED_IN_ODS = (
    '<table:table-cell table:formula="of:=1/0" office:value-type="float" office:value="0" '
    'calcext:value-type="error"><text:p>#DIV/0!</text:p></table:table-cell>'
)


@pytest.mark.parametrize(
    "content",
    [
        xlsx(with_cell("#DIV/0!")),
        xlsx(with_cell("#N/A")),
        xlsx([HEADER, ROWS[0], ["#REF!"] * 5, ROWS[2]]),
        xls([HEADER, *ROWS], lambda page: page.row(2).set_cell_error(4, "#DIV/0!")),
        ods(with_cell(FAILED_IN_ODS)),
    ],
    ids=["xlsx", "not available", "a whole row", "xls", "ods"],
)
def test_an_error_cell_is_a_missing_value_and_never_zero(content):
    with pytest.raises(og.InputError, match=r"row 3.*marks a missing value"):
        read(content)
    assert read(content, skip_missing=True).x.tolist() == [1, 3]


@pytest.mark.parametrize(
    "content",
    [
        xlsx(with_cell("=0.9")),
        with_sheet_xml(
            xlsx(with_cell("=0.9")), lambda xml: re.sub("<v ?/>|<v></v>", "<v>0</v>", xml)
        ),
        ods(with_cell('<table:table-cell table:formula="of:=0.9"/>')),
    ],
    ids=["openpyxl", "XlsxWriter", "ods"],
)
def test_a_formula_that_was_never_calculated_is_refused(content):
    with pytest.raises(og.InputError, match=r"row 3.*never calculated"):
        read(content, skip_missing=True)


def test_a_calculated_formula_is_its_value():
    content = xlsx(with_cell("=0.9"))
    assert_clean(read(with_sheet_xml(content, lambda x: re.sub("<v ?/>|<v></v>", "<v>0.9</v>", x))))


def test_a_merged_cell_holds_for_all_that_it_covers():
    assert_clean(read(xlsx([HEADER, *ROWS], lambda page: page.merge_cells("E2:E4"))))
    assert_clean(
        read(xls([HEADER, ROWS[0], *(r[:4] for r in ROWS[1:])], lambda p: p.merge(1, 3, 4, 4)))
    )
    spanning = (
        '<table:table-cell table:number-rows-spanned="3" office:value-type="float" '
        'office:value="0.9"/>'
    )
    assert_clean(read(ods([HEADER, [*ROWS[0][:4], spanning], *(row[:4] for row in ROWS[1:])])))

    def merge(page):
        for cells in ("A1:D1", "A2:A3", "B2:B3", "C3:D3"):
            page.merge_cells(cells)

    rows = [["Run 12"], ["X", "Y", "sX", "sY"], [None, None, "2σ %"], [1, 10, 2, 4], [2, 20, 2, 4]]
    data = read(xlsx(rows, merge))
    assert_allclose([data.sx, data.sy], [[0.01, 0.02], [0.2, 0.4]])


def test_hidden_sheets_are_passed_over_and_odd_rows_are_noted():
    def change(page):
        old = page.parent.create_sheet("old", 0)
        for row in (HEADER, [9, 9, 9, 9, 0], [8, 8, 7, 7, 0]):
            old.append(row)
        old.sheet_state, page.parent.active = "hidden", 1
        page.row_dimensions[3].hidden = True
        page["C4"].font = openpyxl.styles.Font(strike=True)

    content = xlsx([HEADER, *ROWS], change)
    assert_clean(read(content))
    notes = " ".join(read(content).notes)
    assert "'old' (hidden)" in notes
    assert re.search("Hidden rows .*: 3.*Struck-through rows .*: 4", notes)
    assert read(content, sheet="old").x.tolist() == [9, 8]


def test_percent_formats_hold_in_xls_and_under_any_xml_prefix():
    rows = [["X", "Y", "2σ"], [1, 10, 0.02], [2, 20, 0.02]]

    def in_xlsx(page):
        page["C2"].number_format = page["C3"].number_format = "0.0%"

    def in_xls(page):
        for row in (1, 2):
            page.write(row, 2, 0.02, xlwt.easyxf(num_format_str="0.00%"))

    def prefixed(xml):
        return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")

    for content in (with_sheet_xml(xlsx(rows, in_xlsx), prefixed), xls(rows, in_xls)):
        assert_allclose(read(content).sy, [0.1, 0.2])


def test_a_stray_cell_far_away_and_defined_entities_are_refused():
    with pytest.raises(og.InputError, match="past the limit"):
        read(xlsx([HEADER, *ROWS], lambda page: page.cell(10**6, 16000, 1)))
    entities = '<!DOCTYPE worksheet [<!ENTITY a "1">]>'
    with pytest.raises(og.InputError, match="entities"):
        read(with_sheet_xml(xlsx([HEADER, *ROWS]), entities.__add__))


def changed(content, random):
    damaged = bytearray(content)
    damaged[random.integers(len(content))] ^= random.integers(1, 256)
    return bytes(damaged)


@pytest.mark.parametrize("make", [xlsx, ods])
def test_a_changed_byte_in_the_archive_is_refused_or_does_no_harm(make):
    content, random = make([HEADER, *ROWS]), np.random.default_rng(0)
    for _ in range(500):
        try:
            data = read(changed(content, random))
        except og.InputError:
            continue
        assert_clean(data)


@pytest.mark.parametrize("make", [xlsx, ods, xls])
def test_a_changed_byte_in_the_content_gives_data_or_an_input_error(make):
    content, random, refused = make([HEADER, *ROWS]), np.random.default_rng(1), 0
    for _ in range(300):
        if make is xls:
            damaged = changed(content[:2500], random) + content[2500:]
        else:
            parts = parts_of(content)
            name = random.choice([name for name in parts if "theme" not in name])
            damaged = zipped(parts | {name: changed(parts[name], random)})
        try:
            read(damaged)
        except og.InputError:
            refused += 1
    assert 0 < refused < 300


def test_a_sign_in_the_format_or_a_comment_on_the_header_raises_the_question():
    def with_sign(page):
        page["C2"].number_format = page["C3"].number_format = '0.0"%"'

    def with_comment(page):
        page["C1"].comment = openpyxl.comments.Comment("These are 2 sigma", "lab")

    for change in (with_sign, with_comment):
        content = xlsx([["X", "Y", "err"], [1, 10, 2], [2, 20, 2]], change)
        with pytest.raises(og.InputError, match="may be meant for this column"):
            read(content)
        assert_allclose(read(content, errors="2s%").sy, [0.1, 0.2])
