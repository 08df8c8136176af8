"""The sandwich, scaling, correlated priors, and predictions from a measured x."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import omnigls as og
import twin

X, Y, COV = twin.dense_problem(3, 12, 0.8)
DATA = og.Data(X, Y, cov=COV)
AGES = 28.2 + np.array([-0.3, 0.1, 0.25, -0.15, 0.05, 0.2, -0.25, 0.1])
PARABOLA = og.Polynomial([0, 1, 2])
pytestmark = pytest.mark.filterwarnings("ignore:The model's slope changes")


@pytest.mark.parametrize("method", [og.fit, og.fit_total])
@pytest.mark.parametrize("model", [None, PARABOLA])
@pytest.mark.parametrize("scale", [False, True])
def test_sandwich_is_the_expected_information_between_the_observed_covariances(
    method, model, scale
):
    observed, expected, sandwich = (
        method(DATA, model, information=name, scale=scale)
        for name in ("observed", "expected", "sandwich")
    )
    wanted = observed.cov @ np.linalg.solve(expected.cov, observed.cov)
    twin.assert_same(sandwich, observed.params, wanted, 1e-7)
    design = np.vander([4.0], len(wanted), increasing=True)
    assert_allclose(sandwich.predict(4).cov, design @ wanted @ design.T, rtol=1e-6)


def test_sandwich_of_a_linear_fit_with_exact_x_is_its_usual_covariance():
    for data in (og.Data(X, Y), og.Data(X, Y, sy=0.5)):
        usual = og.fit(data, fixed={"a": 1})
        assert_allclose(og.fit(data, fixed={"a": 1}, information="sandwich").cov, usual.cov)
    fits = og.fit_many([DATA], information="sandwich")
    assert_allclose(fits.cov[0], og.fit(DATA, information="sandwich").cov)


@pytest.mark.parametrize("own", [0.05, 0.6])
@pytest.mark.parametrize("dense", [False, True])
def test_own_scaling_leaves_a_shared_error(own, dense):
    errors = {"cov": own**2 * np.eye(8) + 0.26**2} if dense else {"stderr": own, "shared": 0.26}
    fit = og.weighted_mean(AGES, **errors, scale="own")
    assert fit.stderr[0] == pytest.approx(np.hypot(stats.sem(AGES), 0.26), rel=1e-8)
    assert fit.mswd == pytest.approx(AGES.var(ddof=1) / own**2) and not fit.cautions
    # Most of the error is known, so the interval is close to the normal one.
    assert 1.96 < (fit.estimate.interval()[1][0] - fit.params[0]) / fit.stderr[0] < 1.99


def test_own_scaling_is_the_fit_whose_own_errors_make_the_mswd_one():
    def data(factor):
        return og.Data(X, Y, sx=0.2 * factor, sy=0.1 * factor, shared_y=np.c_[X / 30, X**2 / 99])

    def mswd_of_the_points(factor):
        """The prior's miss, and its share of the degrees of freedom, are not the points'."""
        fit = og.fit(data(factor), priors=priors)
        chi2 = fit.chi2 - ((fit.params[0] - 1) / 0.2) ** 2
        return chi2 / (fit.dof - (1 - fit.cov[0, 0] / 0.2**2))

    priors = {"a": (1, 0.2)}
    factor = optimize.brentq(lambda k: mswd_of_the_points(k) - 1, 1, 50, xtol=1e-13)
    fit, wanted = og.fit(data(1), priors=priors, scale="own"), og.fit(data(factor), priors=priors)
    twin.assert_same(fit, wanted.params, wanted.cov)
    assert fit.scale == pytest.approx(factor) and fit.stderr[0] < 0.2
    assert_allclose(og.fit_many([data(1)], priors=priors, scale="own").cov[0], fit.cov)
    assert og.monte_carlo(fit, 2048, seed=0).agrees


def test_own_scaling_of_independent_points_is_the_usual_scaling():
    data = og.Data(X, Y, sx=0.1, sy=np.linspace(0.1, 0.3, 12), rho=0.4)
    own, usual = (og.fit(data, scale=scale) for scale in ("own", True))
    twin.assert_same(own, usual.params, usual.cov)
    assert_allclose(own.estimate.interval(), usual.estimate.interval())
    assert_allclose(own.profile_interval("b"), usual.profile_interval("b"))


@pytest.mark.parametrize("options", [{"sy": 0.1}, {}])
def test_monte_carlo_interval_of_a_scaled_fit_is_students(options):
    fit = og.fit(og.Data([0, 1, 2, 3], [1.1, 2.8, 5.3, 6.9], **options), scale=True)
    found = og.monte_carlo(fit, 2**14, seed=1, method="sobol").interval()
    peer = stats.linregress(fit.data.x, fit.data.y)
    assert_allclose(np.array(found)[:, 1], stats.t.interval(0.95, 2, peer.slope, peer.stderr), 2e-3)


def test_corrected_takes_out_the_bias_of_curvature():
    rng, true = np.random.default_rng(3), np.linspace(-2, 2, 4000)
    quiet = og.Data(rng.normal(true, 0.12), rng.normal(true**2, 0.1), sx=0.12, sy=0.1)
    spread = og.monte_carlo(fit := og.fit(quiet, PARABOLA), 128, seed=0)
    assert_allclose(spread.corrected.values, 2 * fit.params - spread.params.mean(axis=0))
    off = np.abs((np.array([fit.params, spread.corrected.values]) - [0, 0, 1]) / fit.stderr)
    assert off[0].max() > 2.5 and off[1].max() < 2 and "corrected" in repr(spread)
    assert spread.corrected.names == fit.names


@pytest.mark.parametrize("model", [None, PARABOLA, lambda x, a, b: a + b * x])
def test_an_earlier_fit_as_the_prior_gives_the_fit_of_all_the_points(model):
    options = {"start": [1, 1]} if callable(model) else {}
    data = og.Data(X, Y, sy=np.linspace(0.5, 1, 12))
    earlier = og.fit(data.take(range(5)), model, **options)
    shuffled = earlier.estimate[list(earlier.names[::-1])]
    fit = og.fit(data.take(range(5, 12)), model, priors=shuffled, **options)
    whole = og.fit(data, model, **options)
    twin.assert_same(fit, whole.params, whole.cov, 1e-7)
    assert (fit.chi2 + earlier.chi2, fit.dof + earlier.dof) == (
        pytest.approx(whole.chi2),
        whole.dof,
    )
    assert_allclose(fit.profile_interval(fit.names[1]), whole.profile_interval(fit.names[1]), 1e-6)
    spread = og.monte_carlo(fit, 1024, seed=0, method="sobol")
    assert np.abs((spread.cov - whole.cov) / np.outer(whole.stderr, whole.stderr)).max() < 0.02


def test_correlated_priors_beside_x_errors_match_dense_algebra():
    prior = og.Estimate([1.2, 0.7], [[0.09, -0.012], [-0.012, 0.0025]], names=["a", "b"])

    def chi2(p):
        return twin.chi2(X, Y, COV, p) + (p - prior.values) @ np.linalg.solve(
            prior.cov, p - prior.values
        )

    fit = pickle.loads(pickle.dumps(og.fit(DATA, priors=prior)))
    twin.assert_same(fit, *twin.polish(chi2, fit.params, fit.cov))


@pytest.mark.parametrize(
    ("prior", "message"),
    [
        (og.Estimate([1, 1], stderr=1), "must name each"),
        (og.Estimate([1, 1], stderr=1, names=["a", "c"]), "names 'c'"),
        (og.Estimate([1, 1], shared=1, names=["a", "b"]), "positive definite"),
    ],
)
def test_priors_that_cannot_be_used_are_refused(prior, message):
    with pytest.raises(og.InputError, match=message):
        og.fit(DATA, priors=prior)


def test_prediction_carries_the_errors_of_x_in_each_form():
    fit, x, cov = (
        og.fit(DATA, PARABOLA),
        np.array([2.0, 7.0]),
        np.array([[0.04, 0.03], [0.03, 0.09]]),
    )
    slopes, exact = fit.params[1] + 2 * fit.params[2] * x, fit.predict(x).cov
    for given, of_x in (
        (fit.predict(x, cov=cov), cov),
        (fit.predict(og.Estimate(x, cov)), cov),
        (fit.predict(x, stderr=[0.2, 0.3]), np.diag(cov.diagonal())),
        (fit.predict(x, stderr=og.Relative(0.1)), np.diag((0.1 * x) ** 2)),
        (fit.predict(og.Estimate(x, stderr=0.2, shared=0.1)), 0.04 * np.eye(2) + 0.01),
    ):
        assert_allclose(given.cov, exact + of_x * np.outer(slopes, slopes), rtol=1e-12)
    with pytest.raises(og.InputError, match="carries its own errors"):
        fit.predict(og.Estimate(x, cov), stderr=1)


def test_prediction_with_several_predictors_and_responses():
    rng = np.random.default_rng(0)
    fit = og.fit(og.Data(rng.normal(size=(9, 2)), rng.normal(size=(9, 2)), sy=0.1))
    x, errors = rng.normal(size=(3, 2)), rng.uniform(0.1, 0.3, (3, 2))
    jacobian = np.kron(fit.params.reshape(2, 3)[:, 1:], np.eye(3))
    wanted = fit.predict(x).cov + jacobian * errors.ravel("F") ** 2 @ jacobian.T
    assert_allclose(fit.predict(x, stderr=errors).cov, wanted, atol=1e-14)


def test_a_known_error_of_x_does_not_take_students_factor():
    fit = og.fit(og.Data([0, 1, 2], [0.001, 0.998, 2.001]))
    found = fit.predict(1.0, stderr=10)
    assert (found.interval()[1] - found.values) / found.stderr == pytest.approx(1.96, abs=1e-3)


def test_results_of_the_first_release_keep_their_errors_and_say_when_to_refit():
    stored = pickle.loads((Path(__file__).parent / "errors_format1.pickle").read_bytes())
    for name, (result, values, cov, interval) in stored["fits"].items():
        assert_allclose(result.estimate.values, values, rtol=1e-14)
        assert_allclose(result.estimate.cov, cov, rtol=1e-12)
        assert_allclose(result.estimate.interval(), interval, rtol=1e-12)
        refit = any("Fit it again" in caution for caution in result.to_dict()["cautions"])
        assert refit == (name in ("reml", "dispersed isochron", "lambda")) and result.summary()
    assert_allclose(og.fit_many(stored["batch"]).params, stored["batch fit"].params)
    assert "cannot be checked" in repr(stored["batch fit"])
    assert stored["monte carlo"].to_dict()["n"] == 16


@pytest.mark.parametrize(
    "method", [lambda *a, **k: og.fit(*a, scale="own", **k), og.fit_dispersion]
)
def test_the_scatter_passes_from_no_prior_to_a_fixed_parameter(method):
    data = og.Data([1, 5, 9.0], [3.2, 10.7, 19.1], sy=0.01)

    def limits(**options):
        return np.array(method(data, **options).estimate.interval())[:, 1]

    assert limits(priors={"a": (1, 1e6)}) == pytest.approx(limits(), rel=1e-8)
    assert limits(priors={"a": (1, 1e-6)}) == pytest.approx(limits(fixed={"a": 1}), rel=1e-6)


def test_a_wide_prior_leaves_the_limits_of_a_dispersion():
    data = og.Data([1, 5, 9.0], [3.2, 10.7, 19.1], sy=0.01)
    wide = og.fit_dispersion(data, priors={"a": (1, 1e6)})
    assert wide.dispersion_interval() == pytest.approx(
        og.fit_dispersion(data).dispersion_interval()
    )
