"""Overdispersion, against dense algebra and simulations with a known truth."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import omnigls as og
import twin

TRUE_X = np.linspace(1, 10, 30)


def simulate(seed, on, dispersion):
    rng = np.random.default_rng(seed)
    excess = rng.normal(0, dispersion, 30) * (TRUE_X if on == "slope" else 1)
    y = 1 + 2 * TRUE_X + excess + rng.normal(0, 0.1, 30)
    return og.Data(TRUE_X + rng.normal(0, 0.3, 30), y, sx=0.3, sy=0.1)


@pytest.mark.parametrize(("on", "true"), [("intercept", 0.5), ("slope", 0.15)])
def test_reml_is_nearly_unbiased_and_its_intervals_cover(on, true):
    fits = [og.fit_dispersion(simulate(seed, on, true), on=on) for seed in range(1000)]
    low, high = np.array([fit.dispersion_interval() for fit in fits]).T
    bias = np.mean([fit.dispersion for fit in fits]) / true - 1
    covered = np.mean((low <= true) & (true <= high))
    slope_covered = np.mean([abs(fit.params[1] - 2) < 1.96 * fit.stderr[1] for fit in fits])
    print(f"{on}: bias {bias:.3f}, coverage {covered:.3f}, of the slope {slope_covered:.3f}")
    assert abs(bias) < 0.1 and 0.92 <= covered <= 0.98 and 0.92 <= slope_covered <= 0.98


def test_profile_method_misses_a_dispersion_that_x_errors_can_absorb():
    found = [
        og.fit_dispersion(simulate(s, "intercept", 0.5), method="profile").dispersion
        for s in range(100)
    ]
    assert np.count_nonzero(found) <= 2


def dense_data(structure):
    rng = np.random.default_rng(16)
    x, y, cov = twin.dense_problem(16, 14, 0.1, span=(2, 10))
    y = y + rng.normal(0, 0.5, 14)
    if structure == "shared":
        return og.Data(x, y, sx=0.05, sy=0.1, shared_x=cov[:14, :2] * 5, shared_y=cov[14:, :2] * 9)
    if structure == "singular Vx":
        return og.Data(x, y, cov_x=cov[:14, :3] @ cov[:3, :14] * 50, cov_y=cov[14:, 14:])
    blocks = np.equal.outer(*[np.arange(28) % 2] * 2)
    return og.Data(x, y, cov=cov * (blocks if structure == "blocks" else 1))


@pytest.mark.parametrize("structure", ["dense", "blocks", "shared", "singular Vx"])
@pytest.mark.parametrize(
    ("method", "on"), [("reml", "intercept"), ("reml", "slope"), ("profile", "intercept")]
)
def test_dispersion_and_its_interval_match_dense_algebra(structure, method, on):
    data = dense_data(structure)
    x, y, cov = data.x, data.y, data.cov

    def deviance(w):
        full = cov + np.diag(np.r_[0 * x, (w * (x if on == "slope" else 1 + 0 * x)) ** 2])
        line = og.fit(og.Data(x, y, cov=full), information="expected")
        if method == "reml":
            s = twin.residual_cov(full, np.full(14, line.params[1]))
            return line.chi2 + np.linalg.slogdet(s)[1] - np.linalg.slogdet(line.cov)[1]
        given_x = full[14:, 14:] - cov[14:, :14] @ np.linalg.pinv(cov[:14, :14]) @ cov[:14, 14:]
        return line.chi2 + np.linalg.slogdet(given_x)[1]

    fit = og.fit_dispersion(data, on=on, method=method)
    best = optimize.minimize_scalar(deviance, bounds=(0.01, 2), options={"xatol": 1e-9})
    assert fit.dispersion == pytest.approx(best.x, rel=1e-5)
    h = 1e-3 * best.x
    curvature = (deviance(best.x + h) + deviance(best.x - h) - 2 * best.fun) / h**2
    assert fit.dispersion_stderr == pytest.approx(np.sqrt(2 / curvature), rel=1e-4)
    assert_allclose(
        [deviance(w) - best.fun for w in fit.dispersion_interval()], 3.841459, rtol=1e-6
    )


def test_profile_on_the_slope_is_equation_26_minimised_over_the_true_x_too():
    data = dense_data("dense")
    cov = data.cov

    def deviance(p):
        true = p[3:]
        full = cov + np.diag(np.r_[0 * true, (p[2] * true) ** 2])
        r = np.r_[data.x - true, data.y - p[0] - p[1] * true]
        return np.linalg.slogdet(full)[1] + r @ np.linalg.solve(full, r)

    best = optimize.minimize(deviance, [1, 0.8, 0.1, *data.x], jac="3-point", tol=1e-9)
    fit = og.fit_dispersion(data, on="slope", method="profile")
    assert_allclose([*fit.params, fit.dispersion], np.abs(best.x[:3]), rtol=1e-5)


@pytest.mark.parametrize("method", ["reml", "profile"])
@pytest.mark.parametrize("on", ["intercept", "slope"])
@pytest.mark.parametrize("wiggle", [0, 0.01])
def test_no_excess_scatter_gives_zero_and_an_upper_limit(method, on, wiggle):
    data = og.Data(TRUE_X, 2 * TRUE_X + wiggle * np.sin(9 * TRUE_X), sx=0.02, sy=0.1)
    fit = og.fit_dispersion(data, on=on, method=method)
    low, high = fit.dispersion_interval()
    assert fit.dispersion == low == 0 < high < 0.1 and "below" in repr(fit)
    twin.assert_same(fit, og.fit(data).params, og.fit(data).cov)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
@pytest.mark.parametrize("method", ["reml", "profile"])
def test_dispersion_does_not_depend_on_the_units(unit, method):
    data = dense_data("dense")
    scaled = data.transform(data.x / unit, data.y * unit, np.diag([1 / unit, unit]))
    wanted = og.fit_dispersion(data, method=method).dispersion * unit
    assert og.fit_dispersion(scaled, method=method).dispersion == pytest.approx(wanted, rel=1e-5)


def test_dispersion_of_a_mean_with_equal_errors_has_a_closed_form():
    values = np.random.default_rng(0).normal(5, 1, 12)
    for method, ddof in (("reml", 1), ("profile", 0)):
        for error in (0.3, 0):
            fit = og.weighted_mean(values, stderr=error, dispersion=method)
            assert fit.dispersion**2 == pytest.approx(values.var(ddof=ddof) - error**2, rel=1e-5)
