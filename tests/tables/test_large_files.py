"""A large file, read in chunks, gives the table and the messages that a small one would."""

import io
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import omnigls as og
from omnigls._tables import chunks, large, reader

COUNT = 400
NUMBERS = np.random.default_rng(0).uniform(0.1, 0.9, (COUNT, 5)) * [90, 0.1, 70, 0.1, 1]
ODD_LINES = [
    *("", "# a comment", ",,,,,", "id,X,sX,Y,sY,rho", "Second sample of the day", "z9"),
    *("Mean,1.5,1,1,1,0", "#7,1.5,1,1,1,0", '"a, b",1.5,1,1,1,0', " é ,1.5, 1 ,1,1,0"),
    *("a,1.5,1,1,1,", "a,1.5,1,1,1", "a,−1.5,±1,1d2,1,0", "a,1.5,1,1,1,0,", 'a,"1.5",1,+1,1,NA'),
    *("a,,1,1,1,0", "a,NaN,1,1,1,0", "a,1.5,1,#DIV/0!,1,0", "a,inf,1,1,1,0", "a,1e999,1,1,1,0"),
    *("a,1.5x,1,1,1,0", "a,1_5,1,1,1,0", "a,0x1p3,1,1,1,0", "a,1.5,-1,1,1,0", "a,1.5,1%,1,1,0"),
    *("a,1,5,1,1,1,0", '"two\nlines",1.5,1,1,1,0', "a,1.5,1,1,1,7", "a,NA,NA,NA,NA,NA"),
]


def outcome(content, how, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reader, "LARGE_BYTES", math.inf if how == "whole" else 0)
        patch.setattr(chunks, "ARROW_FROM_BYTES", 0 if how == "pyarrow" else math.inf)
        patch.setattr(large, "_CHUNK_BYTES", 5000)
        try:
            data = og.read(io.BytesIO(content), **options)
        except og.InputError as fault:
            return str(fault)
    return data.x.tolist(), data.y.tolist(), data.point_covs.tolist(), data.labels, data.notes


def lines_with(odd):
    lines = [f"g{k // 7}," + ",".join(map(repr, row)) for k, row in enumerate(NUMBERS.tolist())]
    for place, line in odd:
        lines.insert(place, line)
    return ["A title", "id,X,sX,Y,sY,rho", *lines, "Measured on line two"]


@pytest.mark.parametrize("parser", ["numpy", "pyarrow"])
@pytest.mark.parametrize("line", ODD_LINES)
def test_an_odd_line_is_read_as_in_a_small_file(line, parser):
    content = "\n".join(lines_with([(250, line)])).encode()
    assert outcome(content, parser) == outcome(content, "whole")


@given(
    st.lists(st.tuples(st.integers(0, COUNT), st.sampled_from(ODD_LINES)), max_size=3),
    st.sampled_from([",.", ";,", "\t.", " ."]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "gb18030"]),
    st.booleans(),
)
def test_any_way_of_saving_is_read_as_a_small_file(odd, marks, line_end, encoding, skip_missing):
    text = line_end.join(lines_with(odd)).translate(str.maketrans(",.", marks))
    outcomes = [
        outcome(text.encode(encoding), how, skip_missing=skip_missing)
        for how in ("whole", "numpy", "pyarrow")
    ]
    assert outcomes[1] == outcomes[0] == outcomes[2]


@pytest.mark.parametrize("parser", ["numpy", "pyarrow"])
def test_numbers_are_rounded_correctly_and_take_the_quick_way(parser, monkeypatch):
    random = np.random.default_rng(1)
    cells = [f"{random.integers(10**17)}{random.integers(10**9)}e-{k % 300}" for k in range(2000)]
    cells[1000:1003] = "9007199254740993", "2.2250738585072011e-308", "0.1000000000000000055511151"
    content = "\n".join(["x,y", *(f"{k},{cell}" for k, cell in enumerate(cells))]).encode()
    monkeypatch.delattr(reader, "table_of_text")
    assert outcome(content, parser)[1] == list(map(float, cells))


def test_a_file_that_changes_between_two_passes_is_refused(tmp_path):
    path = tmp_path / "large.csv"
    path.write_text("x,y,name\n" + "1.25,2.25,abc\n" * 20_000)
    table = reader.read_table(path)
    path.write_text("x,y,name\n" + "1.25,2.25,de\n" * 20_000)
    with pytest.raises(og.InputError, match="changed while it was read"):
        table.texts(2)


def test_parquet_is_read_and_written_as_pandas_does(tmp_path):
    frame = pd.DataFrame(NUMBERS, columns=["X", "2s", "Y", "1s %", "rho"])
    frame.insert(0, "name", ["=A1", "'=B", *map(str, range(2, COUNT))])
    frame.to_parquet(tmp_path / "in.parquet")
    data = og.read(tmp_path / "in.parquet")
    assert data.sx.tolist() == (NUMBERS[:, 1] / 2).tolist() and data.labels == tuple(frame["name"])

    og.write(data, tmp_path / "out.parquet")
    assert pd.read_parquet(tmp_path / "out.parquet")["label"].tolist() == frame["name"].tolist()
    again = og.read(tmp_path / "out.parquet")
    np.testing.assert_allclose(again.point_covs, data.point_covs, rtol=1e-15)

    frame.loc[5, "Y"] = None
    frame.to_parquet(tmp_path / "in.parquet")
    with pytest.raises(og.InputError, match='row 6, column "Y": the cell is empty'):
        og.read(tmp_path / "in.parquet")


def test_parquet_has_a_format_version(tmp_path, monkeypatch):
    monkeypatch.setattr("omnigls._tables.writing.FILE_FORMAT", 2)
    og.write(og.Data([1, 2], [3, 4], sy=1), tmp_path / "later.parquet")
    with pytest.raises(og.InputError, match="format 2; upgrade omnigls"):
        og.read(tmp_path / "later.parquet")


@pytest.mark.parametrize("ending", ["csv", "parquet", "npz"])
def test_a_changed_byte_in_our_own_files_gives_data_or_an_input_error(tmp_path, ending):
    path, random, refused = tmp_path / f"points.{ending}", np.random.default_rng(2), 0
    x, sx, y, sy, rho = NUMBERS[:6].T
    og.write(og.Data(x, y, sx=sx, sy=sy, rho=rho, labels=list("abcdef")), path)
    content = path.read_bytes()
    for _ in range(400):
        damaged = bytearray(content)
        damaged[random.integers(len(content))] ^= random.integers(1, 256)
        path.write_bytes(damaged)
        try:
            og.read(path)
        except og.InputError:
            refused += 1
    assert 0 < refused < 400
