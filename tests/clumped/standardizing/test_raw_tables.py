"""Reading analyses, anchors and exclusions."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from omnigls import InputError, clumped

RAW = Path(__file__).resolve().parents[3] / "examples/clumped/raw.csv"
TEXT = RAW.read_text().split("\n", 1)[1]


@pytest.fixture(scope="module")
def clean():
    return clumped.standardize(RAW)


@pytest.fixture
def saved(tmp_path):
    def save(text, name="raw.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


def assert_same(result, other):
    assert result.samples.names == other.samples.names
    assert_allclose(result.samples.values, other.samples.values, rtol=0, atol=1e-11)
    assert_allclose(result.samples.cov, other.samples.cov, rtol=1e-8)


@pytest.mark.parametrize("package", ["pandas", "polars"])
def test_frames_give_the_files_result(package, saved, clean):
    assert_same(clumped.standardize(pytest.importorskip(package).read_csv(saved(TEXT))), clean)


def test_result_tables_make_frames(clean):
    frame = pytest.importorskip("pandas").DataFrame(clean.analysis_table())
    assert len(frame) == 56
    assert_same(clumped.standardize(frame), clean)


@pytest.mark.parametrize(
    "header",
    ["uid,session,sample,D45,D46,D47", "UID, Session, Sample, δ45 (‰), δ46 (‰), δ47 (‰)"],
)
def test_headers_may_be_spelt_otherwise(header, saved, clean):
    assert_same(clumped.standardize(saved(header + TEXT[TEXT.index("\n") :])), clean)


def test_capital_delta_is_not_taken_for_small_delta():
    table = clumped.crunch(RAW)
    table["D47"] = table.pop("d47")
    with pytest.raises(InputError, match="no column 'd47'"):
        clumped.standardize(table)


def test_raw_values_in_the_table_are_used_unless_an_option_needs_them_computed(clean):
    table = clumped.crunch(RAW)
    table["D47raw"][0] += 0.1
    assert clumped.standardize(table).repeatability > 1.3 * clean.repeatability
    assert_same(clumped.standardize(table, working_gas="session"), clean)


def test_names_that_nearly_match_stay_apart_with_a_note(saved):
    text = TEXT.replace("coral", "ETH.1").replace("seep", "ETH_1")
    result = clumped.standardize(saved(text))
    assert result.samples.names == ("ETH_1", "ETH.1", "bivalve")
    assert '"ETH_1", "ETH-1", "ETH.1" nearly match' in result.notes[0]


def test_a_misspelt_anchor_is_pointed_out_in_the_error(saved):
    with pytest.raises(InputError, match='"ETH3", "ETH-3" nearly match'):
        clumped.standardize(saved(TEXT.replace("ETH-3", "ETH3")))


def test_exponents_are_numbers_and_names_stay_text(saved, clean):
    lines = TEXT.replace("coral", "1e-05").replace("seep", "007").splitlines()
    text = "\n".join([lines[0] + ",D17O", *(line + ",1e-05" for line in lines[1:])])
    result = clumped.standardize(saved(text))
    assert result.samples.names == ("007", "1e-05", "bivalve")
    assert set(result.analysis_table()["D17O"]) == {1e-5}


def test_excluding_is_deleting_even_where_the_row_is_broken(saved):
    lines = TEXT.splitlines()
    kept = [line for line in lines if not line.startswith("A04") and ",seep," not in line]
    wanted = clumped.standardize(saved("\n".join(kept), "kept.csv"))
    lines[4] = lines[4].rsplit(",", 1)[0] + ",failed"
    broken = saved("\n".join(lines))
    listing = saved("Sample,  UID\n  seep,\n      ,  A04\n , Z99\n", "exclude.csv")
    for exclude in (listing, ["A04", "seep"], {"UID": ["A04"], "Sample": "seep"}):
        result = clumped.standardize(broken, exclude=exclude)
        assert_same(result, wanted)
        assert f"Excluded {len(lines) - len(kept)} of 56" in result.notes[-1]
    assert '"Z99"' in clumped.standardize(broken, exclude=listing).notes[0]
    with pytest.raises(InputError, match='row 5, column "d47"'):
        clumped.standardize(broken, exclude="seep")
    with pytest.raises(InputError, match='called "A99"'):
        clumped.standardize(RAW, exclude=["A99"])


@pytest.mark.parametrize(
    ("listing", "gone"),
    [
        ("UID\n1\n2\n", 2),
        ("Sample\nold seep crust\n", 8),
        ("Sample,UID\n,3\nold seep crust,\n", 9),
        ("Sample,UID\nold seep crust,\n,3\n", 9),
        ("Sample,UID\n", 0),
    ],
)
def test_exclusion_files_of_every_shape_are_read_whole(listing, gone, saved):
    text = TEXT.replace("\nA0", "\n").replace("\nA", "\n").replace("seep", "old seep crust")
    result = clumped.standardize(saved(text), exclude=saved(listing, "exclude.csv"))
    assert len(result.analysis_table()["UID"]) == 56 - gone


def test_anchors_may_be_a_file_columns_or_a_dict(saved, clean):
    eth = {"ETH-1": 0.2052, "ETH-2": 0.2085, "ETH-3": 0.6132}
    forms = [
        RAW.with_name("raw_anchors.csv"),
        {"Sample": list(eth), "D47": list(eth.values())},
        {name: {"D47": value} for name, value in eth.items()},
        eth,
    ]
    for anchors in forms:
        assert_same(clumped.standardize(RAW, anchors=anchors), clean)
    shifted = clumped.standardize(RAW, anchors={name: value + 0.1 for name, value in eth.items()})
    assert_allclose(shifted.samples.values, clean.samples.values + 0.1)


def test_dates_serve_as_time_and_matter_only_to_a_drift():
    table = clumped.crunch(RAW)
    hours = np.cumsum(np.random.default_rng(0).integers(1, 9, 56))
    dates = np.datetime64("2024-02-25T00:00") + hours.astype("timedelta64[h]")
    wanted = clumped.standardize({**table, "TimeTag": hours}, drift="c")
    for tags in (dates, dates.astype("datetime64[ns]"), [str(date) for date in dates]):
        assert_same(clumped.standardize({**table, "TimeTag": tags}, drift="c"), wanted)
    table["TimeTag"] = ["01/02/2024"] * 56
    assert "TimeTag is not used" in clumped.standardize(table).notes[0]
    with pytest.raises(InputError, match='row 1, column "TimeTag"'):
        clumped.standardize(table, drift="c")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("A02,May", "A02,", 'row 3, column "Session": the cell is empty'),
        ("Sample", "Thing", "no column 'Sample'"),
        ("d46", "x", "no column 'd46'"),
    ],
)
def test_broken_tables_are_explained(old, new, message, saved):
    with pytest.raises(InputError, match=message):
        clumped.standardize(saved(TEXT.replace(old, new)))


@pytest.mark.parametrize(
    ("anchors", "message"),
    [
        ({"ETH-1": "high"}, "give a number"),
        ({"ETH-1": {"d47": 0.2}}, 'has "d47"'),
        ({"Sample": ["A", "A"], "D47": [0.2, 0.3]}, "another value"),
        ({"Sample": ["A"], "value": [0.2]}, "anchors need values"),
        (["ETH-1"], "must be a table"),
    ],
)
def test_broken_anchors_are_explained(anchors, message):
    with pytest.raises(InputError, match=message):
        clumped.standardize(RAW, anchors=anchors)


def test_sessions_that_differ_in_case_or_punctuation_are_named_as_the_cause():
    table = dict(clumped.simulate({"ETH-1": 3, "ETH-2": 3, "ETH-3": 3}, seed=1))
    table["Session"] = ["may-2024", *["May_2024"] * 8]
    with pytest.raises(InputError, match=r'^The session names "may-2024", "May_2024" nearly match'):
        clumped.standardize(table)


def test_sessions_under_another_header_are_never_pooled(tmp_path):
    path, wanted = tmp_path / "raw.csv", clumped.standardize(RAW).samples.stderr
    path.write_text(TEXT.replace("Session", "Sitzung", 1))
    assert_allclose(clumped.standardize(path).samples.stderr, wanted)
    path.write_text(TEXT.replace("Session", "Batch", 1))
    with pytest.raises(InputError, match="--column Session="):
        clumped.standardize(path)
    assert_allclose(clumped.standardize(path, columns={"Session": "Batch"}).samples.stderr, wanted)
