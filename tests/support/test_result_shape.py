"""Every result has a summary, a dict, a table and cautions, and names its errors alike."""

import json
import lzma
import pickle
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import omnigls as og
from omnigls._support import Result
from support import specimens

pytestmark = pytest.mark.filterwarnings("ignore::omnigls.FitWarning")

with lzma.open(Path(__file__).parent / "format2.pickle.xz") as stream:
    OBJECTS = {
        name: pickle.loads(kept[0][0]) for name, kept in pickle.load(stream)["objects"].items()
    }
# Kinds that are newer than that fixture.
with warnings.catch_warnings(action="ignore", category=og.FitWarning):
    NEWER = dict([*specimens.fractionations(), *specimens.other_ages()])
OBJECTS = {name: pickle.loads(pickle.dumps(new)) for name, new in NEWER.items()} | OBJECTS
RESULTS = {name: found for name, found in OBJECTS.items() if isinstance(found, Result)}


def kinds_of(base):
    return {kind for child in base.__subclasses__() for kind in kinds_of(child)} or {base}


def test_every_kind_of_result_is_among_these():
    kinds = {kind for kind in kinds_of(Result) if kind.__module__.startswith("omnigls")}
    assert kinds <= set(map(type, RESULTS.values()))


@pytest.mark.parametrize("name", RESULTS)
def test_the_one_shape(name):
    result = RESULTS[name]
    assert result.summary() == repr(result) != ""
    assert isinstance(result.cautions, tuple)
    assert all(
        " ".join(text.split()) in " ".join(result.summary().split()) for text in result.cautions
    )
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["cautions"] == list(
        result.cautions
    )

    table = result.to_table()
    assert pd.DataFrame(table).shape == pl.DataFrame(table).shape
    assert pl.Object not in pl.DataFrame(table).dtypes
    assert len({len(column) for column in table.values()}) == 1
    assert [column for column in table if re.search("_SE$| 1s$", column)] == []
    for column in table:
        if column.endswith("stderr") and column != "calibration_stderr":
            assert (column.removesuffix("_stderr") if "_" in column else "value") in list(table)


@pytest.mark.parametrize(
    ("name", "older", "old", "new"),
    [
        ("Standardization", "sample_table", "D47_SE", "D47_stderr"),
        ("Normality", "table", "D47_SE", "D47_stderr"),
        ("drift Calibration", "table", "206Pb/238U age 1s", "206Pb/238U age_stderr"),
    ],
)
def test_old_names_of_errors_stay_as_aliases(name, older, old, new):
    before, today = getattr(RESULTS[name], older)(), RESULTS[name].to_table()
    assert old in list(before) and new not in list(before)
    assert new in list(today) and old not in list(today)
    for table in (before, today, pickle.loads(pickle.dumps(today))):
        assert old in table and new in table and "D49_SE" not in table
        np.testing.assert_array_equal(table[old], before.get(new))
        with pytest.raises(KeyError, match="D49_SE"):
            table["D49_SE"]


def test_a_fits_table_has_its_parameters_and_their_covariance():
    fit = RESULTS["DispersionFit, reml"]
    frame = pd.DataFrame(fit.to_table()).set_index("name")
    assert frame.loc["b", ["value", "stderr"]].tolist() == [fit.params[1], fit.stderr[1]]
    assert frame[["cov_a", "cov_b"]].to_numpy().tolist() == fit.cov.tolist()
    assert frame["dispersion"].tolist() == [fit.dispersion] * 2


def test_the_influence_of_several_responses_has_a_row_for_each():
    x = np.arange(8.0)
    y = np.column_stack([x, -x])
    y[5, 1] += 3
    table = pd.DataFrame(og.fit(og.Data(x, y, sy=0.5)).influence().to_table())
    assert table.loc[table["outlier"], ["point", "response"]].to_numpy().tolist() == [["5", 1]]
