"""Exact total least squares."""

import warnings

import numpy as np
import odrpack
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import omnigls as og
import twin


def wave(x, a, k):
    return a * np.sin(k * x)


@pytest.mark.parametrize("model", [og.Line(), lambda x, a, b: a + b * x])
@pytest.mark.parametrize("information", ["observed", "expected"])
def test_equals_fit_for_a_line(model, information):
    x, y, cov = twin.dense_problem(17, size=0.5)
    data = og.Data(x, y, cov=cov)
    wanted = og.fit(data, information=information)
    total = og.fit_total(data, model, start=[0, 1], information=information)
    twin.assert_same(total, wanted.params, wanted.cov)
    assert_allclose(total.fitted_x, wanted.fitted_x, atol=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_equals_odrpack_for_independent_errors(seed):
    sx, sy = np.linspace(0.05, 0.2, 25), np.full(25, 0.1)
    x, y = twin.observe(
        np.random.default_rng(seed), twin.per_point_cov(sx, sy, 0), lambda x: wave(x, 2, 0.7)
    )
    peer = odrpack.odr_fit(
        lambda x, p: wave(x, *p),
        x,
        y,
        [1.8, 0.7],
        weight_x=sx**-2,
        weight_y=sy**-2,
        sstol=1e-15,
        partol=1e-15,
        diff_scheme="central",
        maxit=500,
    )
    fit = og.fit_total(og.Data(x, y, sx=sx, sy=sy), wave, start=[1.8, 0.7], information="expected")
    twin.assert_same(fit, peer.beta, peer.cov_beta, 1e-5)
    assert fit.chi2 == pytest.approx(peer.sum_square, rel=1e-10)
    assert_allclose(fit.fitted_x, peer.xplusd, atol=1e-6)
    assert (fit.cholesky_residuals**2).sum() == pytest.approx(fit.chi2)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("prior", [False, True])
def test_minimises_equation_11_over_the_true_x_too(seed, prior):
    x, y, cov = twin.dense_problem(seed, 10, 0.25, f=lambda x: x**2, span=(-2, 2))
    priors = {"a2": (1.1, 0.1)} if prior else None
    fit = og.fit_total(og.Data(x, y, cov=cov), og.Polynomial([0, 1, 2]), priors=priors)

    def total_variance(p):
        r = np.r_[x - p[3:], y - np.polyval(p[2::-1], p[3:])]
        return r @ np.linalg.solve(cov, r) + prior * ((p[2] - 1.1) / 0.1) ** 2

    p, joint = twin.polish(total_variance, np.r_[fit.params, fit.fitted_x], 0.01 * np.eye(13))
    twin.assert_same(fit, p[:3], joint[:3, :3], 1e-7)


@pytest.mark.parametrize("offset", [0, 0.05, -0.2])
def test_recovers_the_true_curve_where_the_slope_changes_within_an_error_bar(offset):
    """As in figure 7: the third point stands above the vertex, with a large x error."""
    x, sx = np.array([-3, -2, offset, 2, 3, 1]), np.array([0.01, 0.01, 1.5, 0.01, 0.01, 0.01])
    data, model = og.Data(x, np.where(sx > 1, 2, x**2), sx=sx, sy=0.1), og.Polynomial([0, 1, 2])
    with pytest.warns(og.FitWarning, match=r"point 2.*fit_total"):
        first_order = og.fit(data, model)
    total = og.fit_total(data, model)
    assert_allclose(total.params, [0, 0, 1], atol=0.01)
    assert offset or abs(first_order.params[0]) > 0.1
    assert abs(total.fitted_x[2]) == pytest.approx(np.sqrt(2), abs=0.01)


def test_singular_vx_bounds_and_fixed_parameters():
    x = np.linspace(-2, 2, 9)
    data = og.Data(x + 0.3, x**2, sy=0.01, shared_x=0.5)
    fit = og.fit_total(data, og.Polynomial([0, 1, 2]), fixed={"a1": 0})
    assert_allclose(fit.fitted_x, x, atol=1e-5)
    with pytest.warns(og.FitWarning, match="on a bound"):
        bounded = og.fit_total(data, og.Polynomial([0, 2]), bounds={"a2": (None, 0.99)})
    held = og.fit_total(data, og.Polynomial([0, 2]), fixed={"a2": 0.99})
    assert_allclose(bounded.params, held.params, rtol=1e-8)


@pytest.mark.parametrize("rho", [0.0, 0.6, -0.6])
@pytest.mark.parametrize("margin", [0.97, 1.03])
def test_a_fit_warns_once_the_curve_bends_by_a_tenth_of_a_residuals_error(rho, margin, recwarn):
    x, sx, sy = np.arange(1.0, 6), np.array([0, 0, 0, 0, 0.2]), 0.5

    def bend_over_error(curvature):  # of x + curvature x², at the last point
        rise = (1 + 2 * curvature * x[-1]) * sx[-1]
        return curvature * sx[-1] ** 2 / np.sqrt(sy**2 + rise**2 - 2 * rho * rise * sy)

    x = x - x[-1] + 0.1
    curvature = optimize.brentq(lambda c: bend_over_error(c) - 0.1 * margin, 0, 10)
    data = og.Data(x, x + curvature * x**2, sx=sx, sy=sy, rho=np.where(sx > 0, rho, 0))
    og.fit(data, og.Polynomial([0, 1, 2]))
    said = [str(one.message) for one in recwarn]
    assert ["of point 4, so" in text for text in said] == [True] * (margin > 1)


def test_a_rough_start_on_a_plateau_does_not_decide_a_total_fit():
    x, sx, sy = np.linspace(0.5, 5, 7), 0.25, 0.02
    rng, peak = np.random.default_rng(0), "a * exp(-((x - m) / s)^2)"
    reached = 0
    for _ in range(40):
        data = og.Data(
            rng.normal(x, sx), rng.normal(3 * np.exp(-((x - 2.5) ** 2)), sy), sx=sx, sy=sy
        )
        with warnings.catch_warnings(action="ignore"):
            try:
                far = og.fit_total(data, peak, start=[3.7, 0.25, 2.4])
                start = og.fit(data, peak, start=[3.7, 0.25, 2.4]).params
            except og.FitError:
                continue
        assert far.chi2 <= og.fit_total(data, peak, start=start).chi2 * (1 + 1e-6)
        reached += 1
    assert reached > 30
