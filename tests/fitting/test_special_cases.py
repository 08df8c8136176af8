"""OGLS against closed forms, dense algebra and odrpack."""

import numpy as np
import odrpack
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import omnigls as og
import twin

seeds = st.integers(0, 10**6)


def gls(design, y, cov):
    solved = np.linalg.solve(cov, design)
    inverse = np.linalg.inv(design.T @ solved)
    return inverse @ solved.T @ y, inverse


def test_no_errors_is_ordinary_least_squares():
    x, y, _ = twin.dense_problem(0)
    fit, peer = og.fit(og.Data(x, y)), stats.linregress(x, y)
    assert_allclose(fit.params, [peer.intercept, peer.slope], rtol=1e-12)
    assert_allclose(fit.stderr, [peer.intercept_stderr, peer.stderr], rtol=1e-11)
    assert np.isnan(fit.p_value)
    low, high = fit.estimate.interval()
    assert_allclose(high - low, 2 * stats.t.ppf(0.975, 10) * fit.stderr)
    sigma = np.sqrt(fit.chi2 / 12)
    assert fit.log_likelihood == pytest.approx(stats.norm.logpdf(fit.residuals, 0, sigma).sum())


@given(seeds, st.sampled_from([[0], [1], [0, 1], [0, 2, 5], [0, 1, 2, 3]]), st.booleans())
def test_errors_in_y_alone_are_weighted_or_generalized_least_squares(seed, degrees, diagonal):
    x, y, cov = twin.dense_problem(seed, span=(-2, 3))
    cov_y = np.diag(np.diag(cov)[12:]) if diagonal else cov[12:, 12:]
    data = og.Data(x, y, sy=np.sqrt(np.diag(cov_y))) if diagonal else og.Data(x, y, cov_y=cov_y)
    fit = og.fit(data, og.Polynomial(degrees))
    assert fit.names == tuple(f"a{k}" for k in degrees)
    twin.assert_same(fit, *gls(x[:, None] ** degrees, y, cov_y), 1e-9)


def test_equal_errors_are_orthogonal_regression():
    x, y, _ = twin.dense_problem(1, size=1)
    direction = np.linalg.eigh(np.cov(x, y))[1][:, -1]
    slope = direction[1] / direction[0]
    fit = og.fit(og.Data(x, y, sx=0.7, sy=0.7))
    assert_allclose(fit.params, [y.mean() - slope * x.mean(), slope], rtol=1e-12)


def test_york_matches_odrpack():
    x, y, cov = twin.dense_problem(2)
    sx, sy = np.split(np.sqrt(np.diag(cov)), 2)
    peer = odrpack.odr_fit(
        lambda x, p: p[0] + p[1] * x,
        x,
        y,
        [1, 1.0],
        weight_x=sx**-2,
        weight_y=sy**-2,
        sstol=1e-15,
        partol=1e-15,
        diff_scheme="central",
    )
    twin.assert_same(og.york(x, sx, y, sy), peer.beta, peer.cov_beta, 1e-5)


@given(seeds, st.integers(4, 40), st.sampled_from([(0, 1), (1,), (0, 1, 2), (0, 1, 3)]))
def test_dense_fit_is_the_minimum_and_the_hessian_of_dense_algebra(seed, n, degrees):
    x, y, cov = twin.dense_problem(seed, n, size=0.1)
    fit = og.fit(og.Data(x, y, cov=cov), og.Polynomial(degrees))
    twin.assert_same(
        fit, *twin.polish(lambda p: twin.chi2(x, y, cov, p, degrees), fit.params, fit.cov)
    )
    assert fit.chi2 == pytest.approx(twin.chi2(x, y, cov, fit.params, degrees), rel=1e-9)


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("n", [5, 70, 130])
def test_blocks_of_the_covariance_give_the_same_fit_in_either_storage_order(n, order):
    x, y, cov = twin.dense_problem(3, n)
    cov = np.asarray(cov, order=order)
    whole = og.fit(og.Data(x, y, cov=cov), og.Polynomial([0, 1, 2]))
    data = og.Data(x, y, cov_x=cov[:n, :n], cov_y=cov[n:, n:], cov_xy=cov[:n, n:])
    assert_allclose(data.cov, cov)
    twin.assert_same(og.fit(data, whole.model), whole.params, whole.cov, 1e-10)


@pytest.mark.parametrize("model", [og.Line(), og.Polynomial([0, 1, 2])])
@pytest.mark.parametrize("common", [0, 100])
def test_large_dense_fit_by_conjugate_gradients_is_exact(model, common):
    n, rng = 900, np.random.default_rng(4)
    shifts = 0.05 * rng.normal(size=(2 * n, 30))
    shifts[n:, 0] += 0.2 * common  # too ill-conditioned for a factor in single precision
    cov = shifts @ shifts.T + 0.04 * np.eye(2 * n)
    x, y = (
        np.linspace(0, 10, n) + rng.normal(0, 0.2, n),
        np.linspace(1, 9, n) + rng.normal(0, 0.2, n),
    )
    low_rank = og.Data(x, y, sx=0.2, sy=0.2, shared_x=shifts[:n], shared_y=shifts[n:])
    wanted = og.fit(low_rank, model)
    blocks = {"cov_x": cov[:n, :n], "cov_y": cov[n:, n:], "cov_xy": cov[:n, n:]}
    for errors in ({"cov": cov}, blocks):
        fit = og.fit(og.Data(x, y, **errors), model)
        twin.assert_same(fit, wanted.params, wanted.cov)
    assert_allclose(fit.cholesky_residuals, wanted.cholesky_residuals, atol=1e-6)


def test_diagnostics_match_dense_algebra():
    x, y, cov = twin.dense_problem(5)
    fit = og.fit(og.Data(x, y, cov=cov))
    a, b = fit.params
    r, s = y - a - b * x, twin.residual_cov(cov, np.full(12, b))
    assert_allclose(fit.residuals, r, atol=1e-13)
    assert_allclose(fit.residual_stderr, np.sqrt(np.diag(s)))
    assert_allclose(fit.cholesky_residuals, np.linalg.cholesky(np.linalg.inv(s)).T @ r)
    assert fit.log_likelihood == pytest.approx(stats.multivariate_normal(cov=s).logpdf(r))
    assert_allclose(fit.fitted_x, x + (b * cov[:12, :12] - cov[:12, 12:]) @ np.linalg.solve(s, r))
    assert fit.p_value == pytest.approx(stats.chi2.sf(fit.chi2, 10))
    assert_allclose(fit.mswd_interval(0.9), np.array(stats.chi2.interval(0.9, 10)) / 10)
    design = np.vander([0, 5, 20], 2, increasing=True)
    assert_allclose(fit.predict([0, 5, 20]).cov, design @ fit.cov @ design.T)
    assert_allclose(fit.predict([0, 5, 20]).values, design @ fit.params)
    a_matrix = np.column_stack([np.ones(12), fit.fitted_x])
    expected = og.fit(fit.data, information="expected")
    assert_allclose(expected.cov, gls(a_matrix, y, s)[1])


@pytest.mark.parametrize("model", [og.Polynomial([0, 2]), lambda x, a0, a2: a0 + a2 * x**2])
def test_kernels_at_any_parameters(model):
    x, y, cov = twin.dense_problem(6)
    data, p = og.Data(x, y, cov=cov), {"a0": 0.5, "a2": 0.1}
    r, s = y - 0.5 - 0.1 * x**2, twin.residual_cov(cov, 0.2 * x)
    assert_allclose(og.residual_covariance(data, p, model), s, atol=1e-12)
    assert_allclose(og.cholesky_solve(data, p, r, model), np.linalg.solve(s, r), rtol=1e-9)
    assert og.chi_square(data, [0.5, 0.1], model) == pytest.approx(r @ np.linalg.solve(s, r))
    wanted = stats.multivariate_normal(cov=s).logpdf(r)
    assert og.log_likelihood(data, p, model) == pytest.approx(wanted)


def test_scaling_is_only_on_request():
    x, y, cov = twin.dense_problem(7)
    tight, loose = og.Data(x, y, cov=cov / 9), og.Data(x, y, cov=cov * 9)
    plain = og.fit(tight)
    assert "Overdispersed" in repr(plain) and "not scaled" in repr(plain)
    for scale in (True, "overdispersed"):
        scaled = og.fit(tight, scale=scale)
        assert_allclose(scaled.cov, plain.cov * plain.mswd)
        assert_allclose(scaled.predict(3).stderr, plain.predict(3).stderr * plain.mswd**0.5)
    assert og.fit(loose, scale="overdispersed").scale == 1
    assert og.fit(loose, scale=True).scale < 1


def test_errors_cover_the_truth_as_often_as_they_claim():
    rng = np.random.default_rng(8)
    cov = twin.random_cov(rng, 24)
    x, y = np.array([twin.observe(rng, cov) for _ in range(2000)]).swapaxes(0, 1)
    fits = og.fit_many(og.Batch(x, y, cov=cov))
    assert_allclose(
        (np.abs(fits.params - [1, 0.8]) < 1.96 * fits.stderr).mean(axis=0), 0.95, atol=0.015
    )
    assert stats.kstest(fits.p_value, "uniform").pvalue > 0.01
