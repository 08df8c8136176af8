"""Formulas of format 2, each beside what it predicted. The fixture is never rewritten."""

import lzma
import pickle
from pathlib import Path

from numpy.testing import assert_allclose

import omnigls as og
from omnigls._models.recording import OPERATIONS

STORED = pickle.loads(
    lzma.decompress((Path(__file__).parent / "recordings2.pickle.xz").read_bytes())
)


def test_recorded_fits_predict_and_refit_as_they_did():
    assert len(STORED["fits"]) == 3
    for fit, values, cov in STORED["fits"]:
        found = fit.predict(fit.data.x)
        assert_allclose(found.values, values, rtol=1e-12)
        assert_allclose(found.cov, cov, rtol=1e-10)
        again = og.fit(fit.data, fit.model, start=1.1 * fit.params)
        assert_allclose(again.params, fit.params, rtol=1e-8)


def test_every_operation_that_a_stored_recording_may_name_is_still_known():
    assert STORED["operations"].items() <= OPERATIONS.items()
