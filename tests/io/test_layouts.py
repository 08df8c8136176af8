"""Format 6, archives, and round trips through every layout that omnigls writes."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import omnigls as og
import twin
from omnigls._tables import Tabulation, replacing

STORED = Path(__file__).parent / "format1"


@pytest.mark.parametrize("n", [2, 3, 30])
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize(
    "form", ["full", "lower", "upper", "upper with spaces", "zeros", "row names"]
)
def test_format_6_in_its_forms(n, header, form):
    x, y, cov = twin.dense_problem(n, n)
    cells = np.array(cov.tolist(), dtype=object)
    above = np.triu(np.ones_like(cov, bool), 1)
    cells[above if form in ("lower", "zeros") else above.T & ("upper" in form)] = (
        0 if form == "zeros" else ""
    )
    rows = [[value, *row] for value, row in zip([*x, *y], cells, strict=True)]
    names = ["[X,Y]", *(f"s[,{axis}{k + 1}]" for axis in "XY" for k in range(n))]
    rows = [[f'"{name}"' for name in names]] * header + rows
    if form == "row names":
        rows = [[f'"r{k}"' if k or not header else '""', *row] for k, row in enumerate(rows)]
    text = "\n".join((" " if "spaces" in form else ",").join(map(str, row)) for row in rows)
    data = og.read(io.StringIO(text))
    assert_array_equal([data.x, data.y], [x, y])
    assert_allclose(data.cov, cov, rtol=1e-14)


def test_four_points_with_correlations_are_not_taken_for_format_6():
    assert len(og.read(io.StringIO("1,.1,2,.2,0\n2,.1,4,.2,0\n3,.1,5,.2,0\n4,.1,9,.2,0"))) == 4


def test_reference_files_read_as_numpy_reads_them(shared, expected):
    for name in expected["lines"]:
        data, wanted = og.read(shared / name), twin.reference_line(shared, name)
        assert_array_equal([data.x, data.y], [wanted.x, wanted.y])
        assert_allclose(data.cov, wanted.cov, rtol=1e-14)


labels = st.text("ab1 ,;\"'=+-@#$<σé\n", min_size=1, max_size=5).map(str.strip).filter(bool)


@given(st.integers(0, 10**6), st.integers(-20, 20), st.lists(labels, min_size=4, max_size=4))
def test_table_round_trip_keeps_numbers_and_labels(tmp_path_factory, seed, power, names):
    x, y, sx, sy = np.random.default_rng(seed).uniform(0, 10.0**power, (4, 4))
    data, path = (
        og.Data(x, -y, sx=sx, sy=sy, rho=[0, 1, -1, 0.3], labels=names),
        tmp_path_factory.mktemp("t") / "a.csv",
    )
    og.write(data, path)
    again = og.read(path)
    assert again.labels == data.labels
    assert_array_equal([again.x, again.y], [x, -y])
    assert_allclose(again.cov, data.cov, rtol=1e-15)


def test_labels_do_not_start_formulas(tmp_path):
    og.write(
        og.Data([1, 2, 3, 4], [1, 2, 3, 5], labels=["=1+1", "+a", "-b", "@c"]), tmp_path / "a.csv"
    )
    assert [line[:2] for line in (tmp_path / "a.csv").read_text().splitlines()[2:]] == [
        "'=",
        "'+",
        "'-",
        "'@",
    ]


def nested(seed):
    x, y, cov = twin.dense_problem(seed, 4)
    parts = [
        og.Data(x, y, cov=cov, labels=list("abcd")),
        og.Data(x, y, sx=0.1, sy=0.2, shared_x=0.3, labels=list("efgh")),
    ]
    return og.Data.concat([og.Data.concat(parts, shared_y=0.5)], shared_x=np.arange(8.0)).take(
        [7, 0, 3, 5, 1, 2]
    )


@given(st.integers(0, 10**6), st.sampled_from(["a.csv", "a.npz"]))
@pytest.mark.filterwarnings("ignore:Format 6 has no place")
def test_structured_round_trip(tmp_path_factory, seed, name):
    data, path = nested(seed), tmp_path_factory.mktemp("t") / name
    og.write(data, path)
    again = og.read(path)
    assert_array_equal([again.x, again.y], [data.x, data.y])
    assert_allclose(again.cov, data.cov, rtol=1e-14)
    assert name == "a.csv" or (again.structure, again.labels) == ("shared", data.labels)


def test_files_of_format_1_still_open():
    archive = og.read(STORED / "nested.npz")
    assert archive.labels == tuple("hadfbc")
    assert_allclose(archive.cov, og.read(STORED / "format6.csv").cov, rtol=1e-14)


@pytest.mark.parametrize("name", ["points.csv", "points.parquet"])
def test_points_of_format_1_still_open(name):
    points = og.read(STORED / name)
    assert points.labels == ("=a", "b")
    assert_allclose(
        [points.x, points.y, points.sx, points.sy, points.rho],
        [[1, 2], [3, 5], [0.1] * 2, [0.2] * 2, [0.5] * 2],
    )


def test_users_own_archive(tmp_path):
    x, y, cov = twin.dense_problem(0)
    np.savez(path := tmp_path / "a.npz", x=x, y=y, cov=cov)
    assert_allclose(og.read(path).cov, cov)
    for extra, message in (
        ({"covariance": cov}, "has the keys"),
        ({"format": 2}, "upgrade"),
        ({"sy": {}}, "plain arrays"),
    ):
        np.savez(path, x=x, y=y, **extra)
        with pytest.raises(og.InputError, match=message):
            og.read(path)


def test_nothing_is_lost_in_silence(tmp_path):
    path = tmp_path / "a.csv"
    with pytest.raises(og.InputError, match="would be lost"):
        og.write(nested(0), path, "table")
    with pytest.warns(og.FitWarning, match="labels"):
        og.write(nested(0), path)
    before = path.read_bytes()
    with pytest.raises(og.InputError, match="exists already"):
        og.write(og.Data([1], [2]), path)
    with pytest.raises(KeyboardInterrupt), replacing(path, overwrite=True) as stream:
        stream.write(b"half")
        raise KeyboardInterrupt
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


@given(st.lists(st.text('a,"\n\r =-;é', min_size=1), min_size=2, max_size=2))
def test_a_written_table_is_one_that_the_csv_module_reads(labels):
    text = Tabulation(["label", "x"], zip(labels, [0.1, np.nan], strict=True)).csv()
    _, *rows = csv.reader(io.StringIO(text, newline=""))
    assert [[label.removeprefix("'"), x] for label, x in rows] == [
        [labels[0], "0.1"],
        [labels[1], ""],
    ]
