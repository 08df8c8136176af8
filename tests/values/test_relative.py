"""Errors that are fractions of the true value, against dense algebra and closed forms."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

import omnigls as og
import twin
from omnigls import Relative

N = 12
RNG = np.random.default_rng(5)
TRUE = np.linspace(1, 10, N)
X, Y = RNG.normal(TRUE, 0.04 * TRUE), RNG.normal(2 + TRUE, 0.05 * (2 + TRUE))
FRACTIONS = twin.random_cov(RNG, 2 * N, 0.04)
XX, YY, XY = FRACTIONS[:N, :N], FRACTIONS[N:, N:], FRACTIONS[:N, N:]
GROUPS = np.arange(N) % 3
SAME = np.equal.outer(GROUPS, GROUPS)
WITHIN = np.tile(np.array([[16, 6], [6, 25]]) * 1e-4, (N, 1, 1))
ONES, ZEROS = np.ones(N), np.zeros(N)


def of_each(x, y, rho=0.0):
    return twin.per_point_cov(x * ONES, y * ONES, rho)


def shift(x, y):
    return np.outer(np.r_[x, y], np.r_[x, y])


# The arguments of Data, and the full covariance that they mean at the true x and y.
CASES = {
    "sy": ({"sy": Relative(0.05)}, lambda x, y: of_each(0, 0.05 * y)),
    "sx and rho": (
        {"sx": Relative(0.04), "sy": 0.3, "rho": 0.5},
        lambda x, y: of_each(0.04 * x, 0.3, 0.5),
    ),
    "counts": ({"sx": 0.1, "sy": Relative(0.2, 0.5)}, lambda x, y: of_each(0.1, 0.2 * y**0.5)),
    "per point": ({"cov": Relative(WITHIN)}, lambda x, y: of_each(0.04 * x, 0.05 * y, 0.3)),
    "dense": ({"cov": Relative(FRACTIONS)}, lambda x, y: FRACTIONS * shift(x, y)),
    "in parts": (
        {"cov_x": Relative(XX), "cov_y": Relative(YY), "cov_xy": Relative(XY)},
        lambda x, y: FRACTIONS * shift(x, y),
    ),
    "cov_y": (
        {"sx": 0.2, "cov_y": Relative(YY)},
        lambda x, y: of_each(0.2, 0) + FRACTIONS * shift(ZEROS, y),
    ),
    "groups": (
        {"cov_y": Relative({g: YY[g::3, g::3] for g in range(3)}), "groups": GROUPS},
        lambda x, y: FRACTIONS * np.tile(SAME, (2, 2)) * shift(ZEROS, y),
    ),
    "shared": (
        {"sx": Relative(0.04), "sy": 0.3, "shared_x": 0.1, "shared_y": Relative(0.1)},
        lambda x, y: of_each(0.04 * x, 0.3) + shift(0.1 * ONES, 0.1 * y),
    ),
    "shared, and a point with no error": (
        {"sy": 0.3 * (TRUE > 1), "shared_y": Relative(0.1)},
        lambda x, y: of_each(0, 0.3 * (TRUE > 1)) + shift(ZEROS, 0.1 * y),
    ),
}
every_case = pytest.mark.parametrize("case", CASES)


@every_case
@pytest.mark.parametrize("method", [og.fit, og.fit_total])
@pytest.mark.parametrize("model", [og.Line(), og.Polynomial([0, 1, 2])], ids=["line", "parabola"])
@pytest.mark.filterwarnings("ignore::omnigls.FitWarning")
def test_fit_is_that_of_the_errors_at_its_own_fitted_points(case, method, model):
    arguments, covariance = CASES[case]
    fit = method(og.Data(X, Y, **arguments), model)
    cov = covariance(fit.fitted_x, fit.predict(fit.fitted_x).values)
    assert_allclose(fit.data.cov, cov, rtol=1e-7, atol=1e-14)
    held = method(og.Data(X, Y, cov=cov), model)
    twin.assert_same(fit, held.params, held.cov, 1e-7)
    assert not any("noisy" in caution for caution in fit.cautions)


@every_case
def test_errors_stay_relative_through_take_concat_transform_and_pickle(case):
    data = og.Data(X, Y, **CASES[case][0])
    wanted = og.fit(data)
    backwards = data.take(range(N - 1, -1, -1))
    far = og.Data([5.0], [7.0], sy=1e7)
    moved = data.transform(X + Y, 1e6 * Y, [[1, 1], [0, 1e6]])
    for same in (
        backwards,
        og.Data.concat([far, data]),
        moved.transform(X, Y, [[1, -1e-6], [0, 1e-6]]),
    ):
        for copy in (same, pickle.loads(pickle.dumps(same))):
            twin.assert_same(og.fit(copy), wanted.params, wanted.cov, 1e-6)
    copy = pickle.loads(pickle.dumps(wanted))
    assert copy.to_dict() == wanted.to_dict() and copy.profile_interval("b") == pytest.approx(
        wanted.profile_interval("b")
    )


@given(st.lists(st.floats(5, 15), min_size=2, max_size=20), st.floats(0.01, 0.3))
def test_mean_with_equal_relative_errors_is_the_plain_mean(values, gain):
    mean, n = np.mean(values), len(values)
    for errors in (
        {"stderr": Relative(0.1), "shared": Relative(gain)},
        {"cov": Relative(0.01 * np.eye(n) + gain**2)},
    ):
        fit = og.weighted_mean(values, **errors)
        assert fit.params[0] == pytest.approx(mean, rel=1e-9)
        assert fit.stderr[0] == pytest.approx(mean * np.sqrt(0.01 / n + gain**2), rel=1e-8)


@pytest.mark.parametrize(("n", "gain"), [(1000, 0.03), (1000, 0.1), (100_000, 0.01)])
@pytest.mark.parametrize("information", ["observed", "expected", "sandwich"])
@pytest.mark.parametrize("method", [og.fit, og.fit_total])
def test_a_gain_on_many_points_with_x_errors_only_adds_to_the_errors(n, gain, information, method):
    rng, true = np.random.default_rng(0), np.linspace(1, 5, n)
    own = og.Data(rng.normal(true, 0.3), rng.normal(1 + true, 0.3), sx=0.3, sy=0.3)
    plain = og.fit(own, information=information)
    fit = method(og.Data.concat([own], shared_y=Relative(gain)), information=information)
    assert_allclose(fit.params, plain.params, rtol=1e-7)
    assert_allclose(fit.stderr, np.hypot(plain.stderr, gain * plain.params), rtol=0.02)
    assert fit.cautions == ()


def test_methods_that_must_hold_such_a_gain_refuse_it():
    rng, true = np.random.default_rng(0), np.linspace(1, 5, 1000)
    x, y = rng.normal([true, 1 + true], 0.3)
    data = og.Data(x, y, sx=0.3, sy=0.3, shared_y=Relative(0.05))
    for call in (lambda: og.fit_dispersion(data), lambda: og.fit(data, scale="own")):
        with pytest.raises(og.FitError, match="Fit without that shared error"):
            call()
    with pytest.raises(og.InputError, match="too flat to profile"):
        og.fit(data).profile_interval("b")


def test_counting_errors_give_the_poisson_maximum_likelihood_even_with_zeros():
    t = np.linspace(0, 5, 40)
    counts = np.random.default_rng(1).poisson(30 * np.exp(-t))
    assert (counts == 0).sum() > 3

    def score(p):
        return np.array([np.ones(40), t]) @ (counts - p[0] * np.exp(-p[1] * t))

    data = og.Data(t, counts, sy=Relative(1, power=0.5))
    fit = og.fit(data, lambda t, a, k: a * np.exp(-k * t), start=[20, 0.5])
    assert_allclose(fit.params, optimize.fsolve(score, [30, 1], xtol=1e-13), rtol=1e-8)


def test_a_correlation_keeps_its_sign_at_negative_values_and_a_shared_factor_does_not():
    data = og.Data([1, 2], [-3, 4], sx=0.1, sy=Relative(0.1), rho=0.5)
    assert_allclose(data.rho, 0.5)
    assert og.Data([1, 2], [-3, 4], sy=1, shared_y=Relative(0.1)).cov[2, 3] == pytest.approx(-0.12)


def test_dispersion_and_own_scaling_see_the_errors_at_the_fit():
    values = np.array([8.0, 9.5, 10.0, 11.0, 13.0])
    fit = og.weighted_mean(values, stderr=Relative(0.05), dispersion=True)
    assert fit.dispersion**2 == pytest.approx(values.var(ddof=1) - (0.05 * values.mean()) ** 2)
    fit = og.weighted_mean(values, stderr=Relative(0.05), shared=Relative(0.1), scale="own")
    assert fit.stderr[0] ** 2 == pytest.approx(values.var(ddof=1) / 5 + (0.1 * values.mean()) ** 2)


@pytest.mark.parametrize(
    "errors",
    [
        {"sx": 0.1, "sy": Relative(0.05)},
        {"sx": Relative(np.full((2, N), 0.04)), "sy": Relative(0.2, 0.5), "rho": 0.2},
        {"cov": Relative(np.array([FRACTIONS, FRACTIONS]))},
        {"sy": 0.3, "shared_y": Relative(0.1)},
    ],
)
def test_batches_give_the_single_fits(errors):
    def first(value):
        stacked = isinstance(value, Relative) and np.shape(value.size)[:1] == (2,)
        return Relative(value.size[0], value.power) if stacked else value

    sets = [og.Data(X, y, **{k: first(v) for k, v in errors.items()}) for y in (Y, 2 * Y)]
    for batch in (og.Batch(X, [Y, 2 * Y], **errors), sets):
        fits = og.fit_many(batch)
        assert_allclose(fits.params, [og.fit(data).params for data in sets], rtol=1e-9)
        assert all(isinstance(caution, str) for caution in fits.cautions)


def test_monte_carlo_draws_the_errors_of_the_true_values():
    values = np.array([1.0, 1.5, 4.0, 9.0])
    fit = og.weighted_mean(values, stderr=Relative(0.2), shared=Relative(0.1))
    spread = og.monte_carlo(fit, 4096, seed=0, method="sobol")
    assert spread.mean[0] == pytest.approx(values.mean(), abs=1e-3)
    assert spread.stderr[0] == pytest.approx(values.mean() * np.hypot(0.1, 0.1), rel=5e-3)
    assert spread.agrees


def test_relative_errors_of_a_line_in_space_and_of_an_isochron():
    from omnigls.geochron import convert, isochron

    points = np.column_stack([X, Y, X + Y])
    line = og.fit_line_nd(points, Relative(np.tile(0.0025 * np.eye(3), (N, 1, 1))), hold=1)
    assert_allclose(line.data.sx, 0.05 * line.fitted_points[:, 1], rtol=1e-7)

    data = og.Data(X, 0.7 + 0.01 * Y, sx=Relative(0.04), sy=Relative(0.003))
    conventional = isochron(data, "Rb-Sr", anchor_inherited=0.72)
    assert_allclose(conventional.fit.data.sx, 0.04 * conventional.fit.fitted_x, rtol=1e-7)
    inverse = isochron(convert(data, "Rb-Sr", inverse=True), "Rb-Sr", True, anchor_inherited=0.72)
    assert inverse.age == pytest.approx(conventional.age, abs=0.03 * conventional.age_stderr)


def test_kernels_take_relative_errors_at_the_curve_that_they_are_given():
    data, curve = og.Data(X, Y, sy=Relative(0.05)), 2 + 1.1 * X
    assert_allclose(og.residual_covariance(data, [2, 1.1]), np.diag((0.05 * curve) ** 2))
    wanted = stats.norm.logpdf(Y, curve, 0.05 * curve).sum()
    assert og.log_likelihood(data, [2, 1.1]) == pytest.approx(wanted)


@pytest.mark.parametrize("name", ["points.csv", "points.npz"])
def test_files_take_relative_errors_at_the_observed_values_and_say_so(tmp_path, name):
    with pytest.warns(og.FitWarning, match="No layout holds relative errors"):
        og.write(og.Data(X, Y, sx=0.1, sy=Relative(0.05)), tmp_path / name)
    assert_allclose(og.read(tmp_path / name).sy, 0.05 * Y)


def test_percent_columns_are_relative_on_request_and_cautioned_otherwise():
    rng, x = np.random.default_rng(2), np.linspace(1, 10, 150)
    percent = rng.uniform(3, 12, 150)  # so unequal that the errors alone do not give it away
    y = (1 + 2 * x) * rng.normal(1, percent / 100)
    table = {"x": x, "sx": np.full(150, 0.01), "y": y, "sy 2s%": 2 * percent}
    wanted = og.fit(og.Data(x, y, sx=0.01, sy=Relative(percent / 100)), omit=3)
    twin.assert_same(og.fit(og.read(table, relative=True), omit=3), wanted.params, wanted.cov)
    as_read = og.fit(og.read(table), omit=3)
    assert "percent errors" in pickle.loads(pickle.dumps(as_read)).cautions[0]
    with pytest.raises(og.InputError, match="errors in percent, and there are none"):
        og.read({"x": x, "y": y, "sy": percent}, relative=True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Relative(0.1, power=3), "1 for fractions"),
        (lambda: og.Data(X, Y, sy=Relative(-0.1)), r"sy\[0\] is -0.1"),
        (lambda: og.Data(X, Y, sx=1, sy=1, rho=Relative(0.1)), "rho is a correlation"),
        (lambda: og.Data(X, Y, cov_x=XX, cov_y=Relative(YY), cov_xy=XY), "cov_xy must be Relative"),
        (lambda: og.Data(X, Relative(Y)), "cannot be Relative"),
    ],
)
def test_what_cannot_be_relative_is_refused(call, message):
    with pytest.raises(og.InputError, match=message):
        call()


def test_an_x_that_fell_near_zero_does_not_keep_its_small_error():
    t, rng = np.linspace(1, 10, 300), np.random.default_rng(14)
    x, y = t * rng.normal(1, 0.4, 300), rng.normal(1 + 2 * t, 0.1)
    x[200] = 0.01
    fit, known = (og.fit(og.Data(x, y, sx=sx, sy=0.1)) for sx in (og.Relative(0.4), 0.4 * t))
    assert fit.params == pytest.approx(known.params, abs=0.2 * known.stderr.min())


def test_counts_that_draw_the_line_to_zero_are_refused_for_that_reason():
    t = np.linspace(1, 10, 40)
    data = og.Data(t, np.random.default_rng(37).poisson(0.3 * t), sy=og.Relative(1, power=0.5))
    with pytest.raises(og.FitError, match="drawn to zero"):
        og.fit(data)


@pytest.mark.parametrize("power", [1, 0.5])
def test_a_shared_relative_error_of_an_estimate_is_taken_at_its_values(power):
    values = np.array([4.0, 25.0])
    found = og.Estimate(values, stderr=0.1, shared=Relative(0.02, power))
    shift = 0.02 * values**power
    assert_allclose(found.cov, 0.01 * np.eye(2) + np.outer(shift, shift))
