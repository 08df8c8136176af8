"""A table as editable text reads as its file does, before and after a change."""

import io

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import omnigls as og
from omnigls._tables import Source, editable

FRAME = pd.DataFrame(
    {"name": ["a, b", "c", "d"], "x": [1.5, 2, 3], "2σ": 0.1, "y": [2, 4.25, 6], "sy": 0.2}
)


def written(method, **options):
    getattr(FRAME, method)(out := io.BytesIO(), index=False, **options)
    return out.getvalue()


FILES = {
    "csv": written("to_csv"),
    "decimal commas": b"Run 1\r\n\r\n" + written("to_csv", sep=";", decimal=","),
    "UTF-16": written("to_csv", sep="\t", encoding="utf-16"),
    "spaces": written("to_csv", sep=" "),
    "a cell of two lines": written("to_csv").replace(b"\nc,", b'\n"c\nc",'),
    "xlsx": written("to_excel"),
    "Parquet": written("to_parquet"),
}


@pytest.mark.parametrize("kind", FILES)
def test_it_reads_as_the_file_does_and_a_change_is_of_one_cell(kind):
    wanted, (cells, _) = og.read(io.BytesIO(FILES[kind])), editable(Source(kind, FILES[kind]))
    found = og.read(io.StringIO(cells.text))
    assert found.labels == wanted.labels
    for name in ("x", "y", "cov"):
        assert_array_equal(getattr(found, name), getattr(wanted, name))
    (middle, _), (last, _) = cells.rows()[-2:]
    changed = cells.with_cells({(middle, 1): 'new "name"; x', (last, 4): "7"})
    found = og.read(io.StringIO(changed.text))
    assert (found.labels[1], found.y.tolist()) == ('new "name"; x', [2, 4.25, 7])
    assert changed.rows()[-1][0] == last


@given(
    st.integers(1, 8),
    st.integers(1, 8),
    st.text('ab1,;"\t ', min_size=1).map(str.strip).filter(bool),
)
def test_any_cell_holds_any_text(row, column, text):
    cells = editable(Source("table", FILES["csv"]))[0]
    before, after = dict(cells.rows()), dict(cells.with_cells({(row, column): text}).rows())
    assert after.pop(row)[column - 1] == text
    assert all(after[number] == line for number, line in before.items() if number != row)


def test_a_comment_of_a_workbook_still_raises_its_doubt():
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(written("to_excel")))
    book.active["E1"].comment = openpyxl.comments.Comment("These are 2 sigma", "")
    book.save(out := io.BytesIO())
    with pytest.raises(og.InputError, match="--errors"):
        og.read(io.StringIO(editable(Source("book", out.getvalue()))[0].text))
