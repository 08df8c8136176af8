"""Functions with bounds, edges, noise of their own, far starts or no minimum, on both paths."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize

import omnigls as og
import twin
from curved import both_paths, data_of, each_curve, opaque

pytestmark = pytest.mark.filterwarnings("ignore::omnigls.FitWarning")
both_methods = pytest.mark.parametrize("method", [og.fit, og.fit_total])

# The calls that release c6cf7bd took: with exact x, with x errors, and for a total fit.
RELEASED_CALLS = {
    "power": (137, 1060, 2358),
    "decay": (301, 2080, 4478),
    "logistic": (444, 3081, 6108),
}


@each_curve
def test_numerical_derivatives_take_few_calls_and_keep_six_digits(f, truth, start):
    cases = [(og.fit, 0), (og.fit, 0.02), (og.fit_total, 0.02)]
    for (method, x_error), before in zip(cases, RELEASED_CALLS[f.__name__], strict=True):
        data, counted = data_of(f, truth, x_error=x_error), opaque(f)
        fit, wanted = method(data, counted, start=start), method(data, f, start=start)
        assert counted.calls <= before / 4
        twin.assert_same(fit, wanted.params, wanted.cov, 1e-6)


@both_paths
@both_methods
def test_a_point_with_an_x_error_at_the_edge_of_the_domain(path, method):
    def hill(x, low, h, c, high):
        return high + (low - high) / (1 + (x / c) ** h)

    x = np.array([0, 0.1, 0.3, 0.45, 0.6, 0.8, 1.4, 2])
    y = hill(x, 10, 3.5, 0.5, 12) + np.array([2, -3, 1, 4, -2, -1, 3, -2]) * 0.01
    fit = method(og.Data(x, y, sx=0.01, sy=0.03), path(hill), start=[10, 4, 0.5, 12])
    by_scipy = [9.99475458, 3.38763406, 0.49790632, 12.00602982]
    assert_allclose(fit.params, by_scipy, rtol=1e-6 if method is og.fit else 1e-4)


@both_paths
def test_starts_that_are_far_off(path):
    x = np.linspace(2000, 7000, 9)
    y = 4e4 / (x + 300) + 2 + np.array([3, -8, 12, -5, 1, 9, -14, 6, -2]) * 1e-3
    data, f = og.Data(x, y, sx=0.4, sy=0.01), path(lambda x, a, b, c: a / (x + b) + c)
    near = og.fit(data, f, start=[3e4, 100, 1])
    twin.assert_same(og.fit(data, f, start=[1, 1, 1]), near.params, near.cov, 1e-5)

    huge = og.Data(np.arange(1, 7), np.array([2.1, 3.9, 6.2, 7.8, 10.1, 12.2]) * 1e20, sy=1e19)
    fit = og.fit(huge, path(lambda x, a, b: a + b * x), start=[1, 1])
    assert_allclose(fit.params, [-2e18, 2.02e20], rtol=1e-7)


@pytest.mark.parametrize("sx", [0, 0.01])
@pytest.mark.parametrize(
    "noisy",
    [
        lambda x, a, k: np.float32(a) * np.exp(-np.float32(k) * x.astype(np.float32)),
        lambda x, a, k: np.round(a * np.exp(-k * x), 8),
        lambda x, a, k: (
            integrate.odeint(lambda u, t: -k * u, a, np.r_[-0.1, x])[1:, 0] * np.exp(0.1 * k)
        ),
    ],
    ids=["float32", "rounded", "odeint"],
)
def test_a_function_with_few_digits(noisy, sx):
    x = np.linspace(0, 5, 30)
    y = 4 * np.exp(-0.7 * x) + np.random.default_rng(6).normal(0, 0.02, 30)
    data = og.Data(x, y, sx=sx, sy=0.02)
    wanted = og.fit(data, "a * exp(-k * x)", start=[3, 0.5])
    twin.assert_same(og.fit(data, noisy, start=[3, 0.5]), wanted.params, wanted.cov, 1e-3)


@both_methods
@pytest.mark.parametrize("sx", [0, 0.02])
@pytest.mark.parametrize(("low", "high"), [(0, None), (None, -0.2), (0, 1e-3), (-0.1, 0.1)])
def test_the_model_is_never_called_outside_its_bounds(method, sx, low, high):
    seen = []

    def watched(x, r, b):
        seen.append(float(r))
        return r + b * x

    x = np.linspace(1, 9, 9)
    y = -0.05 + 2 * x + np.array([1, -1, 2, -2, 0, 1, -1, 1, -1]) * 0.03
    data, bounds = og.Data(x, y, sx=sx, sy=0.1), {"r": (low, high)}
    fit = method(data, watched, start=[high if low is None else low, 1], bounds=bounds)
    assert_allclose(fit.params, og.fit(data, bounds={"a": (low, high)}).params, atol=1e-7)
    assert fit.summary() and fit.predict([2]).stderr > 0
    assert fit.inverse_predict([5], stderr=0).stderr > 0
    assert fit.influence() and fit.profile_interval("b") and og.monte_carlo(fit, 4, seed=0)
    assert low is None or min(seen) >= low
    assert high is None or max(seen) <= high


@both_paths
def test_a_function_that_is_undefined_beyond_its_bound(path):
    x = np.linspace(1, 9, 9)
    y = -0.05 + 2 * x + np.array([1, -1, 2, -2, 0, 1, -1, 1, -1]) * 0.03
    f = path(lambda x, r, b: r + 0.1 * r**1.5 + b * x)
    fit = og.fit(og.Data(x, y, sy=0.1), f, start=[1, 1], bounds={"r": (0, None)})
    assert_allclose(fit.params, [0, x @ y / (x @ x)], atol=1e-9)


@both_paths
@both_methods
def test_a_fit_that_runs_away_is_never_an_answer(path, method):
    x, y, sx, sy = np.array([[28.0, 39, 55], [81, 133, 88], [9, 14, 24], [4, 6, 22]])
    data = og.Data(x, y, sx=sx, sy=sy)
    try:
        slope = method(data, path(lambda x, k: 100 + k * x), start=[1]).params[0]
    except og.FitError as fault:
        assert "did not converge" in str(fault)
    else:
        assert slope == pytest.approx(og.fit(data, fixed={"a": 100}).params[1], rel=1e-6)

    step = og.Data([-2, -1, 1, 2], [-0.01, -0.02, 1.02, 1.01], sy=0.01)  # ever better, the steeper
    with pytest.raises(og.FitError):
        method(step, path(lambda x, k: 1 / (1 + np.exp(-k * x))), start=[1])


@each_curve
def test_rough_starts_reach_the_minimum_about_as_often_as_minpack(f, truth, start):
    data, rng, reached = data_of(f, truth, x_error=0), np.random.default_rng(0), np.zeros(2)
    least = og.fit(data, f, start=start).chi2 * (1 + 1e-6)
    sy = np.sqrt(np.diag(og.residual_covariance(data, truth, f)))
    for rough in truth * np.exp(rng.normal(0, 1, (40, len(truth)))):
        with warnings.catch_warnings(action="ignore"):
            peer = optimize.least_squares(
                lambda p: (f(data.x, *p) - data.y) / sy, rough, method="lm"
            )
        ours = og.fit_many([data], f, start=rough).chi2[0]
        reached += ours < least, 2 * peer.cost < least
    assert reached[0] >= 0.9 * reached[1]


@both_methods
@pytest.mark.parametrize("distance", [1e-4, 1e-3, 1e-2, 0.1])
@pytest.mark.parametrize(
    "f",
    [
        lambda x, a, b: np.where(x < 2, a, b),
        lambda x, a, b: np.where(x < 2, a, b * x),
        lambda x, a, b: a * np.abs(x - 2) + b,
    ],
    ids=["flat", "jump", "kink"],
)
def test_a_jump_or_a_kink_near_a_point_spoils_no_numerical_slope(f, distance, method):
    x = np.linspace(0.23, 4.87, 21)
    x[8] = 2 + distance
    data = og.Data(x, f(x, 1.7, 1.3) + 0.03 * np.sin(9 * x), sx=1e-4, sy=0.03)
    wanted = method(data, f, start=[1.6, 1.2])
    twin.assert_same(method(data, opaque(f), start=[1.6, 1.2]), wanted.params, wanted.cov, 1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_a_total_fit_never_ends_with_a_point_on_the_wrong_side_of_a_jump(seed):
    def f(x, a, b):
        return np.where(x < 2, a, b * x)

    x = np.linspace(0, 4, 21)
    data = og.Data(x, np.random.default_rng(seed).normal(f(x, 1.7, 1.3), 0.03), sx=0.01, sy=0.03)
    assert og.fit_total(data, f, start=[1.6, 1.2]).mswd < 2
    try:
        assert og.fit_total(data, "where(x < 2, a, b * x)", start=[1.6, 1.2]).mswd < 2
    except og.FitError as fault:  # the least chi2 is at the jump itself, where it is not level
        assert "did not converge" in str(fault)
