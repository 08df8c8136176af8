"""`Estimate.transform`, through which every propagation goes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import omnigls as og


@given(seed=st.integers(0, 10**6), dense=st.booleans(), diagonal=st.booleans())
def test_the_covariance_is_that_of_dense_algebra(seed, dense, diagonal):
    rng = np.random.default_rng(seed)
    root, shared = rng.normal(size=(4, 4)), rng.normal(size=(4, 2))
    errors = {"cov": root @ root.T} if dense else {"stderr": np.abs(root[0])}
    estimate = og.Estimate(rng.normal(size=4), **errors, shared=shared, dof=7)
    jacobian = rng.normal(size=4 if diagonal else (3, 4))
    matrix = np.diag(jacobian) if diagonal else jacobian
    found = estimate.transform(matrix @ estimate.values, jacobian)
    assert_allclose(found.cov, matrix @ estimate.cov @ matrix.T, atol=1e-12)
    assert found.dof == 7


def test_known_errors_stay_known():
    fit = og.weighted_mean([9.0, 10.5, 11.0], stderr=0.1, shared=2.0, scale="own")
    low, high = fit.estimate.interval()
    doubled = fit.estimate.transform(2 * fit.params, [2.0])
    assert_allclose(doubled.interval(), (2 * low, 2 * high))
    assert (high - low) / 2 / fit.stderr < 2.3  # Student's t would make it 4.3


def test_a_million_independent_values_need_no_matrix():
    values = np.arange(1e6)
    found = og.Estimate(values, stderr=0.5).transform(values**2, 2 * values)
    assert_allclose(found.stderr, values)


@pytest.mark.parametrize(
    ("values", "jacobian", "message"),
    [([1], [1, 1], "call for"), ([1], [[1, 1, 1]], "call for"), ([1], [[1, np.nan]], "finite")],
)
def test_a_jacobian_that_does_not_suit_is_refused(values, jacobian, message):
    with pytest.raises(og.InputError, match=message):
        og.Estimate([1, 2], stderr=1).transform(values, jacobian)
