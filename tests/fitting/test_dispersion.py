"""Overdispersion, against dense algebra and simulations with a known truth."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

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


every_structure = pytest.mark.parametrize("structure", ["dense", "blocks", "shared", "singular Vx"])


class Score:
    """The restricted score equation in dense algebra, at the variance v and the sizes q."""

    def __init__(self, data, v, q):
        n = len(data)
        self.full = data.cov + np.diag(np.r_[np.zeros(n), v * q])
        self.line = og.fit(og.Data(data.x, data.y, cov=self.full))
        a, b = self.line.params
        jacobian = np.hstack([-b * np.eye(n), np.eye(n)])
        inverse = np.linalg.inv(jacobian @ self.full @ jacobian.T)
        self.w = inverse @ (data.y - a - b * data.x)
        gain = (self.full @ jacobian.T)[:n]
        self.fitted = data.x - gain @ self.w
        self.fitted_variance = np.diag(self.full[:n, :n] - gain @ inverse @ gain.T)
        design = np.column_stack([np.ones(n), self.fitted])
        self.expected = design.T @ inverse @ design
        self.p = inverse - inverse @ design @ np.linalg.solve(self.expected, design.T @ inverse)
        self.value = self.w @ (q * self.w) - q @ self.p.diagonal()


@every_structure
def test_dispersion_its_errors_and_its_limits_match_dense_algebra(structure):
    data, ones = dense_data(structure), np.ones(14)
    v = optimize.brentq(lambda v: Score(data, v, ones).value, 0.01, 4, xtol=1e-14)
    at, fit = Score(data, v, ones), og.fit_dispersion(data)
    assert fit.dispersion**2 == pytest.approx(v, rel=1e-9)
    variance_of_v = 2 / np.trace(at.p @ at.p)
    assert fit.dispersion_stderr == pytest.approx(np.sqrt(variance_of_v / 4 / v), rel=1e-4)

    above, below = (Score(data, v * factor, ones).line.params for factor in (1.001, 0.999))
    response = (above - below) / (0.002 * v)
    sandwich = at.line.cov @ at.expected @ at.line.cov
    wanted = sandwich + variance_of_v * np.outer(response, response)
    # Knapp and Hartung's factor, on no more than the whole of the sandwich.
    assert np.all(fit.stderr**2 >= wanted.diagonal() * (1 - 1e-5))
    most = wanted + sandwich * max(0, fit.mswd - 1)
    assert np.all(fit.stderr**2 <= most.diagonal() * (1 + 1e-5))

    least = [Score(data, limit**2, ones).line.chi2 for limit in fit.dispersion_interval()]
    assert_allclose(least, stats.chi2.ppf([0.975, 0.025], 12), rtol=1e-7)


@every_structure
def test_dispersion_of_the_slope_solves_its_equations(structure):
    data = dense_data(structure)
    fit = og.fit_dispersion(data, on="slope")
    v = fit.dispersion**2
    q = (fit.data.sy**2 - data.sy**2) / v
    at = Score(data, v, q)
    share, noise = v * q * at.p.diagonal(), at.fitted_variance
    assert_allclose(q, at.fitted**2 - noise + 12 * share * noise, rtol=1e-7)
    overstated = v * (4 + 4 * share) * noise
    expected = q @ (at.p.diagonal() - overstated * at.p.diagonal() ** 2)
    assert at.w @ (q * at.w) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("on", ["intercept", "slope"])
def test_x_errors_invent_no_dispersion(on):
    rng, true = np.random.default_rng(0), np.linspace(1, 10, 2000)
    y = rng.normal(1 + 2 * true, 0.2)
    fit = og.fit_dispersion(og.Data(rng.normal(true, 1.8), y, sx=1.8, sy=0.2), on=on)
    assert abs(fit.params[1] - 2) < 2 * fit.stderr[1] and fit.dispersion_interval()[0] == 0


def test_large_x_errors_do_not_bias_a_scattered_slope():
    rng, true = np.random.default_rng(1), np.linspace(1.3, 4.7, 30_000)
    y = rng.normal(1 + true * rng.normal(1, 0.2, len(true)), 0.1)
    fit = og.fit_dispersion(og.Data(rng.normal(true, 1), y, sx=1, sy=0.1), on="slope")
    # Weights from the plain estimate of the true squares are 4 standard errors off here.
    assert abs(fit.params[1] - 1) < 2.5 * fit.stderr[1]
    assert abs(fit.dispersion - 0.2) < 2.5 * fit.dispersion_stderr


@pytest.mark.parametrize("values", [[247, 254], [247, 250, 254], [247, 250, 254, 251, 243]])
@pytest.mark.parametrize("level", [0.8, 0.95])
def test_mean_of_few_values_with_equal_errors_has_the_exact_intervals(values, level):
    fit, dof = og.weighted_mean(values, stderr=0.5, dispersion=True), len(values) - 1
    exact = stats.t.interval(level, dof, np.mean(values), stats.sem(values))
    assert_allclose(np.ravel(fit.estimate.interval(level)), exact, rtol=1e-10)
    quantiles = stats.chi2.ppf([(1 + level) / 2, (1 - level) / 2], dof)
    limits = np.sqrt(dof * np.var(values, ddof=1) / quantiles - 0.25)
    assert_allclose(fit.dispersion_interval(level), limits, rtol=1e-7)
    assert_allclose(fit.profile_interval("mean", level), exact, rtol=1e-8)


@given(st.floats(0, 0.7))
def test_values_that_happen_to_agree_get_no_less_than_the_normal_interval(gap):
    fit = og.weighted_mean([10 - gap, 10 + gap], stderr=1, dispersion=True)
    wanted = max(stats.norm.ppf(0.975) / 2**0.5, stats.t.ppf(0.975, 1) * gap)
    assert fit.dispersion == 0 and fit.estimate.interval()[1][0] - 10 == pytest.approx(wanted, 1e-3)


@given(st.integers(0, 10_000))
def test_with_exact_x_the_best_of_several_roots_is_the_restricted_likelihoods_maximum(seed):
    rng = np.random.default_rng(seed)
    errors = np.r_[0.01, 0.01, 0.01, np.ones(rng.integers(2, 6))]
    values = rng.normal(0, errors * np.where(errors < 1, rng.uniform(1, 4), rng.uniform(2, 6)))

    def deviance(s):
        weights = 1 / (errors**2 + s**2)
        residuals = values - np.average(values, weights=weights)
        return weights @ residuals**2 - np.log(weights).sum() + np.log(weights.sum())

    found = og.weighted_mean(values, stderr=errors, dispersion=True).dispersion
    assert deviance(found) <= min(map(deviance, np.geomspace(1e-4, 30, 400))) + 0.01


def test_correlated_scatter_of_a_mean_of_points_is_their_covariance_less_the_errors():
    points = np.random.default_rng(4).normal(size=(20, 2)) @ [[1, 300], [0, 200]]
    fit = og.weighted_mean(points, stderr=[0.1, 10], dispersion="correlated")
    assert_allclose(fit.dispersion_cov, np.cov(points.T) - np.diag([0.01, 100]), rtol=1e-7)
    assert_allclose(fit.cov, np.cov(points.T) / 20, rtol=1e-7)
    assert fit.estimate.dof == 19 and not fit.cautions
    (caution,) = og.weighted_mean(points, stderr=[0.1, 10], dispersion=True).cautions
    assert "correlated=True" in caution


def test_tracer_mixing_line_gives_the_published_blank_and_its_variability(shared):
    table = np.loadtxt(shared / "uranium_lead/tracer_mixing_line.csv", delimiter=",", skiprows=1)
    correlations = np.tile(np.eye(4), (len(table), 1, 1))
    rows, columns = np.triu_indices(4, 1)
    correlations[:, rows, columns] = correlations[:, columns, rows] = table[:, 8:]
    covs = correlations * table[:, 1:8:2, None] * table[:, None, 1:8:2]
    line = og.fit_line_nd(table[:, :8:2], covs, dispersion="slope")
    published, spread = np.array([18.41, 15.41, 37.61]), np.array([0.24, 0.15, 0.56])
    assert np.all(np.abs(line.direction[1:] - published) < 0.2 * spread)
    assert_allclose(np.sqrt(line.dispersion_cov.diagonal()), spread, rtol=0.1)
    assert isinstance(line, og.LineFitND) and isinstance(line, og.DispersionFit)
    units = np.array([1, 1e3, 1e-3, 1])
    other = og.fit_line_nd(
        table[:, :8:2] * units, covs * np.outer(units, units), dispersion="slope"
    )
    assert_allclose(other.stderr, line.stderr * np.tile(units[1:], 2), rtol=1e-5)


@every_structure
def test_profile_dispersion_and_its_interval_match_dense_algebra(structure):
    data = dense_data(structure)
    x, y, cov = data.x, data.y, data.cov

    def deviance(w):
        full = cov + np.diag(np.r_[0 * x, w**2 + 0 * x])
        line = og.fit(og.Data(x, y, cov=full), information="expected")
        given_x = full[14:, 14:] - cov[14:, :14] @ np.linalg.pinv(cov[:14, :14]) @ cov[:14, 14:]
        return line.chi2 + np.linalg.slogdet(given_x)[1]

    fit = og.fit_dispersion(data, method="profile")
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
