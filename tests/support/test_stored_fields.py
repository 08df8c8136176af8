"""Results of the fields of use, as the first release pickled them, each beside its `to_dict`."""

import pickle
from pathlib import Path

import pytest


def assert_holds(found, stored):
    if isinstance(stored, dict):
        for name, value in stored.items():
            assert_holds(found[name], value)
    elif isinstance(stored, list | tuple):
        for pair in zip(found, stored, strict=True):
            assert_holds(*pair)
    else:
        assert found == (pytest.approx(stored, rel=1e-6) if isinstance(stored, float) else stored)


def test_pickles_of_format_1_open_whole():
    stored = pickle.loads((Path(__file__).parent / "fields_format1.pickle").read_bytes())
    assert len(stored) == 7
    for result, content in stored:
        assert repr(result)
        if content is not None:
            assert_holds(result.to_dict(), content)
