"""A table in any spelling, order, encoding and layout gives the clean data, or is refused."""

import csv
import io

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import omnigls as og
from omnigls import clumped, geochron
from omnigls._analyses import calibrate
from tables.spellings import CORRELATIONS, DOUBTFUL, ERRORS, NAMES, PATTERNS, UNUSUAL

X = np.array([11.5, 22.5, 33.25, 44.5, 55.75])
Y = np.array([0.66, 0.61, 0.58, 0.55, 0.52])
SX = np.array([0.5, 0.6, 0.4, 0.5, 0.7])
SY = np.array([0.012, 0.011, 0.013, 0.01, 0.015])
RHO = np.array([0.3, 0.5, 0.2, 0.6, 0.4])
SPELLINGS = [(header, *convention) for convention, headers in ERRORS.items() for header in headers]


def stated(errors, values, sigmas, percent):
    return sigmas * errors * (100 / values if percent else 1)


def text_of(header, columns):
    rows = [header, *np.array(columns).T.tolist()]
    return io.StringIO("\n".join("\t".join(map(str, row)) for row in rows))


def assert_clean(data, rho=RHO):
    assert_allclose([data.x, data.y, data.sx, data.sy], [X, Y, SX, SY], rtol=1e-12)
    assert_allclose(data.rho, rho, rtol=1e-12)


@pytest.mark.parametrize(("header", "sigmas", "percent"), SPELLINGS)
def test_every_command_reads_an_error_header_alike(header, sigmas, percent):
    columns = [X, stated(SX, X, sigmas, percent), Y, stated(SY, Y, sigmas, percent)]
    assert_clean(og.read(text_of(["X", header, "Y", header], columns)), 0)
    ratios = text_of(["87Rb/86Sr", header, "87Sr/86Sr", header], columns)
    assert_clean(geochron.read_isochron(ratios).data, 0)
    samples = text_of(["T", header, "D47", header], columns)
    assert_clean(calibrate.run([samples], calibrate.Settings(), print).result.data, 0)
    measured = {"D47": Y, header: columns[3]}
    curve = clumped.calibration()
    assert_allclose(curve.temperature(measured).stderr, curve.temperature(Y, stderr=SY).stderr)


@pytest.mark.parametrize("header", DOUBTFUL)
@pytest.mark.parametrize("pattern", PATTERNS[:3])
@pytest.mark.parametrize("names", NAMES[:3])
def test_a_header_that_is_not_understood_is_refused(header, pattern, names):
    titles = [title for n in names for title in (n, pattern.format(n=n, e=header))]
    with pytest.raises(og.InputError):
        og.read(text_of(titles, [X, SX, Y, SY]), columns={"x": 1, "y": 3})


@pytest.mark.parametrize("header", CORRELATIONS)
def test_correlations_are_used_or_refused_with_the_options_that_settle_it(header):
    def read(**columns):
        titles = ["X", "1s", "Y", "1s", header]
        return og.read(text_of(titles, [X, SX, Y, SY, RHO]), columns=columns)

    assert_clean(read(rho=5))
    assert_clean(read(ignore=5), 0)
    if header not in UNUSUAL:
        return assert_clean(read())
    with pytest.raises(og.InputError, match=r"--rho 5.*--ignore 5"):
        read()


@st.composite
def grids(draw):
    """Rows of cells that hold the clean data, and the columns of x and y."""
    pattern = draw(st.sampled_from(PATTERNS))
    two_rows = draw(st.booleans())
    with_signs = pattern == "{e}" and draw(st.booleans())
    pairs = []
    for name, values, errors in zip(draw(st.sampled_from(NAMES)), (X, Y), (SX, SY), strict=True):
        header, sigmas, percent = draw(st.sampled_from(SPELLINGS))
        top, slash, bottom = name.partition("/")
        of_value = [top, bottom] if two_rows and slash and not top.isdigit() else [name, ""]
        of_error = [pattern.format(n=name, e=header), ""]
        if two_rows and pattern == "{e}":
            of_error = draw(st.sampled_from([of_error, ["", header], ["err", header]]))
        pairs.append([[*of_value, *values], [*of_error, *stated(errors, values, sigmas, percent)]])
    (x, sx), (y, sy) = pairs
    rho = [draw(st.sampled_from(CORRELATIONS)), "", *RHO]
    signs = [["", "", *[draw(st.sampled_from(["±", "+/-"]))] * 5]] * with_signs
    orders = [[x, *signs, sx, y, *signs, sy, rho], [y, *signs, sy, x, *signs, sx, rho]]
    if pattern != "{e}":
        orders += [[x, y, sx, sy, rho], [rho, sx, x, sy, y]]
    columns = draw(st.sampled_from(orders))
    if draw(st.booleans()):
        columns = [["Spot", "", *"abcdé"], *columns]
    if draw(st.booleans()):
        columns = [*columns, ["U (ppm)", "", 120.0, 80.0, 95.0, 300.0, 41.0]]
    rows = [list(row) for k, row in enumerate(zip(*columns, strict=True)) if k != 1 or two_rows]
    above = draw(st.sampled_from([[], [["Table 1. Results"]], [["Run 12"], []], [["# saved"]]]))
    below = draw(st.sampled_from([[], [[], ["Measured on line two"]]]))
    places = {"x": 1 + columns.index(x), "y": 1 + columns.index(y)}
    return [*above, *rows, *below], places


def as_text(rows, delimiter, encoding, line_end):
    def cell(value):
        if isinstance(value, str):
            return value
        return repr(float(value)).replace(".", "," if delimiter == ";" else ".")

    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, lineterminator=line_end)
    writer.writerows([map(cell, row) for row in rows])
    try:
        return out.getvalue().encode(encoding)
    except UnicodeEncodeError:
        return out.getvalue().encode()


def as_workbook(rows):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([cell if cell != "" else None for cell in row])
    book.save(out)
    return out.getvalue()


ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "cp1252", "cp1253", "gbk", "cp932", "cp949", "big5"]
SAVINGS = st.none() | st.tuples(
    st.sampled_from(",;\t"), st.sampled_from(ENCODINGS), st.sampled_from(["\n", "\r\n", "\r"])
)


def test_a_table_in_random_spellings_is_clean_or_refused():
    refused = []

    @settings(max_examples=400)
    @given(grids(), SAVINGS)
    def check(grid, saving):
        rows, places = grid
        content = as_workbook(rows) if saving is None else as_text(rows, *saving)
        try:
            data = og.read(io.BytesIO(content), columns=places)
        except og.InputError:
            refused.append(True)
        else:
            refused.append(False)
            assert_clean(data)

    check()
    assert np.mean(refused) < 0.25  # a reader that refused everything would pass otherwise
