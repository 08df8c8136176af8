"""The spine, against Huber's loss minimised by SciPy and dense algebra in NumPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import omnigls as og
from simulations.minerals import Contaminated

X = np.linspace(1, 10, 20)
DESIGN = np.column_stack([np.ones(20), X])


def with_outliers(seed=0):
    y = 1 + X + 0.2 * np.random.default_rng(seed).standard_normal(20)
    return y + 3 * np.isin(np.arange(20), [4, 17])


@given(st.integers(0, 1000))
def test_independent_points_minimise_hubers_loss(seed):
    data = Contaminated(20, 0.1)(np.random.default_rng(seed))

    def scores(p):
        return (data.y - p[0] - p[1] * data.x) / np.hypot(0.2, 0.1 * p[1])

    found = og.fit_robust(data)
    best = optimize.least_squares(scores, [1, 1], loss="huber", f_scale=1.4, ftol=1e-14)
    assert special.huber(1.4, scores(found.params)).sum() <= best.cost + 1e-9
    assert_allclose(found.scores, scores(found.params), atol=1e-6)
    assert_allclose(found.weights, np.minimum(1, 1.4 / np.abs(found.scores)))
    width = stats.median_abs_deviation(found.scores, scale="normal")
    assert found.spine_width == pytest.approx(width)


def test_the_errors_are_powells_with_the_pull_of_gross_outliers():
    found = og.fit_robust(og.Data(X, with_outliers(), sy=0.2))
    within, gross = (DESIGN[rows] / 0.2 for rows in (found.weights == 1, found.weights < 0.4))
    powell = np.linalg.inv(within.T @ within)
    assert len(gross) == 2
    assert_allclose(found.cov, powell + 1.4**2 * powell @ gross.T @ gross @ powell, rtol=1e-6)


def test_shared_errors_are_not_taken_for_outliers():
    """The minimum of Huber's loss of the own errors, plus the squares of the shared ones."""
    members = 2.0 * np.eye(2)[np.arange(20) % 2]
    y = with_outliers() + members @ [1, -1]
    found = og.fit_robust(og.Data(X, y, sy=0.2, shared_y=members))

    def loss(p):
        own = (y - DESIGN @ p[:2] - members @ p[2:]) / 0.2
        return special.huber(1.4, own).sum() + p[2:] @ p[2:] / 2

    best = optimize.minimize(loss, [1, 1, 1, -1], jac="3-point", tol=1e-9)
    assert_allclose(found.params, best.x[:2], atol=1e-4)
    assert np.flatnonzero(found.weights < 0.4).tolist() == [4, 17]
    assert found.spine_width < found.spine_limit


@pytest.mark.parametrize("structure", ["points", "sessions", "dense"])
@given(st.permutations(range(15)))
def test_the_order_of_the_points_does_not_matter(structure, order):
    data = Contaminated(15, 0.2, structure)(np.random.default_rng(4))
    one, other = og.fit_robust(data), og.fit_robust(data.take(order))
    assert one.weights.min() < 0.4
    assert_allclose(other.weights, one.weights[order], rtol=1e-5)
    assert_allclose([other.params, other.stderr], [one.params, one.stderr], rtol=1e-5)


def test_with_no_point_beyond_h_it_is_yorks_fit():
    data = og.Data(X, with_outliers(), sx=0.1, sy=0.2)
    found, york = og.fit_robust(data, h=100), og.fit(data, information="expected")
    assert_allclose([found.params, found.stderr], [york.params, york.stderr], rtol=1e-7)
    assert "down-weighted  none" in found.summary()


def test_it_lists_what_it_down_weighted_as_the_user_counts():
    labels = [f"spot {k}" for k in range(20)]
    found = og.fit_robust(og.Data(X, with_outliers(), sy=0.2, labels=labels), omit=0)
    assert {4, 17} <= set(found.downweighted.tolist())
    assert "spot 4 (0.0" in found.summary() and "spot 17 (0.0" in found.summary()


def test_a_mean_and_a_formula():
    values = with_outliers() - X
    mean = og.weighted_mean(values, stderr=0.2, robust=True)
    assert np.clip((values - mean.params[0]) / 0.2, -1.4, 1.4).sum() == pytest.approx(0, abs=1e-6)
    data = og.Data(X, with_outliers(), sx=0.1, sy=0.2)
    formula = og.fit_robust(data, lambda x, a, b: a + b * x, start=[0, 2])
    assert_allclose(formula.params, og.fit_robust(data).params, rtol=1e-6)


def test_a_wide_spine_is_cautioned():
    found = og.fit_robust(og.Data(X, with_outliers(), sy=0.06))
    assert found.spine_width > found.spine_limit
    assert any("not that of a few outliers" in text for text in found.cautions)


@pytest.mark.parametrize("count", [10, 60, 500])
def test_one_sound_data_set_in_twenty_is_beyond_the_limit(count):
    rng, x = np.random.default_rng(count), np.arange(float(count))
    fits = [og.fit_robust(og.Data(x, rng.standard_normal(count), sy=1.0)) for _ in range(200)]
    assert 2 <= sum(one.spine_width > one.spine_limit for one in fits) <= 22


@pytest.mark.parametrize(
    ("errors", "options", "message"),
    [
        ({}, {}, "none were given"),
        ({"sy": 0.2}, {"h": 0}, "positive number"),
        ({"sy": 0.2}, {"scale": True}, "errors of its own"),
    ],
)
def test_what_it_refuses(errors, options, message):
    with pytest.raises(og.InputError, match=message):
        og.fit_robust(og.Data(X, with_outliers(), **errors), **options)


def test_outliers_do_not_hide_the_noise_that_a_shared_gain_picks_up():
    """They make the fitted x noisy, which with the covariance held gives errors far too large."""
    own = Contaminated(1000, 0.05)(np.random.default_rng(0))
    found = og.fit_robust(og.Data(own.x, own.y, sx=0.1, sy=0.2, shared_y=og.Relative(0.02)))
    alone = og.fit_robust(own)
    assert_allclose(found.params, alone.params, rtol=2e-3)
    assert_allclose(found.stderr, np.hypot(alone.stderr, 0.02 * alone.params), rtol=0.02)


def test_errors_of_small_groups_do_not_narrow_the_spine():
    """Each point is judged against what the others of its group predict for it."""
    members = 3 * np.eye(10)[np.arange(20) % 10]
    y = with_outliers() + members @ np.random.default_rng(1).standard_normal(10)
    data = og.Data(X, y, sy=0.2, shared_y=members)
    found, weights = og.fit_robust(data, h=1000), np.linalg.inv(data.cov[20:, 20:])
    scores = weights @ (y - DESIGN @ found.params) / np.sqrt(weights.diagonal())
    assert found.spine_width == pytest.approx(stats.median_abs_deviation(scores, scale="normal"))
