"""What each release pickled opens whole. `specimens.py` wrote the fixtures."""

import functools
import importlib
import io
import lzma
import pickle
from collections import namedtuple
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import omnigls as og
from omnigls import _support, clumped
from omnigls.clumped._standardizing import design, standardization
from support import specimens

pytestmark = pytest.mark.filterwarnings("ignore::omnigls.FitWarning")

NOT_KEPT = {
    # The limits of this biased dispersion are found anew, and by the corrected method.
    (1, "DispersionFit, reml"): ("dispersion_interval", "dispersion_interval()"),
    # The first release did not store the notes of data.
    (1, "Data, read"): ("notes",),
    (1, "Fit, read"): ("notes",),
}
FORMATS = (1, 2)


@functools.cache
def fixture(version):
    with lzma.open(Path(__file__).parent / f"format{version}.pickle.xz") as stream:
        return pickle.load(stream)


def assert_holds(found, stored, where, skipped=()):
    if isinstance(stored, dict):
        for name in stored.keys() - set(skipped):
            assert_holds(found[name], stored[name], f"{where}.{name}", skipped)
    elif isinstance(stored, list):
        assert len(found) == len(stored), where
        for k, pair in enumerate(zip(found, stored, strict=True)):
            assert_holds(*pair, f"{where}[{k}]", skipped)
    elif np.asarray(stored).dtype.kind == "f":
        noise = 1e-12 * np.max(np.abs(stored), initial=0, where=np.isfinite(stored))
        assert_allclose(found, stored, rtol=1e-7, atol=noise, err_msg=where)
    else:
        assert np.array_equal(found, stored), where


@pytest.mark.parametrize(
    ("version", "name"), [(v, name) for v in (*FORMATS, "2_ages") for name in fixture(v)["objects"]]
)
def test_a_stored_object_keeps_its_numbers_and_can_be_stored_again(version, name):
    pickles, numbers = fixture(version)["objects"][name]
    for stored in pickles:
        opened = pickle.loads(stored)
        for copy in (pickle.loads(pickle.dumps(opened)), opened):
            skipped = NOT_KEPT.get((version, name), ())
            assert_holds(specimens.numbers_of(copy), numbers, name, skipped)
            assert repr(copy) == repr(opened)


@pytest.mark.parametrize("version", FORMATS)
def test_stored_references_to_functions_and_classes_lead_to_the_public_ones(version):
    for (module, name), stored in fixture(version)["names"].items():
        assert pickle.loads(stored) is getattr(importlib.import_module(module), name)
    assert pickle.loads(fixture(version)["call"]).func is og.york


def names_in(stored):
    found = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            found.add(f"{module}.{name}")
            return super().find_class(module, name)

    Recorder(io.BytesIO(stored)).load()
    return {name for name in found if name.startswith("omnigls")}


@pytest.mark.parametrize("name", fixture(2)["objects"])
def test_a_new_pickle_names_only_the_loader_and_carries_no_caches(name):
    specimen = pickle.loads(fixture(2)["objects"][name][0][0])
    fresh = pickle.dumps(specimen)
    if isinstance(specimen, Exception):
        assert "._" not in names_in(fresh).pop()
    else:
        assert names_in(fresh) == {"omnigls._load_stored"}
    specimens.numbers_of(specimen)
    repr(specimen)
    assert len(pickle.dumps(specimen)) == pytest.approx(len(fresh), abs=60)


def test_the_notes_of_data_survive():
    data = og.read(specimens.EXAMPLES / "pearson_york.csv")
    assert data.notes
    assert pickle.loads(pickle.dumps(data)).notes == data.notes


@pytest.mark.parametrize("version", FORMATS)
def test_a_field_can_be_added_in_the_middle_of_a_stored_tuple(version, monkeypatch):
    fields = design.Solution._fields
    grown = namedtuple("Solution", [*reversed(fields), "added"], defaults=["new"])
    monkeypatch.setitem(_support.storage._CLASSES, "clumped.Solution", grown)
    monkeypatch.setattr(standardization, "Solution", grown)
    pickles, numbers = fixture(version)["objects"]["Standardization"]
    opened = pickle.loads(pickles[0])
    assert isinstance(opened, clumped.Standardization)
    assert opened._solution.added == "new"
    assert_allclose(opened.autogenic, numbers["autogenic"])


class Weighed(og.Estimate):
    """A user's own subclass."""


def test_a_subclass_of_the_users_keeps_its_class():
    copy = pickle.loads(pickle.dumps(Weighed([1.0, 2.0], stderr=0.5)))
    assert type(copy) is Weighed
    assert copy.stderr.tolist() == [0.5, 0.5]


@pytest.mark.parametrize(
    "arguments", [("Fit", 3, {}), ("Novelty", 2, {}), ("novel.Result", 2, {})], ids=str
)
def test_a_pickle_of_a_later_release_says_to_upgrade(arguments):
    with pytest.raises(og.InputError, match="upgrade omnigls"):
        og._load_stored(*arguments)
