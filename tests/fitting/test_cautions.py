"""Each caution, with its cost checked against the fit that its remedy gives."""

import json
import pickle
import re

import numpy as np
import pytest

import omnigls as og
import twin
from curved import opaque
from simulations import synthetic

pytestmark = pytest.mark.filterwarnings("ignore::omnigls.FitWarning")
PARABOLA = og.Polynomial([0, 1, 2])


def only(result, words):
    (caution,) = [text for text in result.cautions if words in text]
    return caution


def cost(caution):
    return float(re.search(r"([\d.]+) standard errors", caution)[1])


@pytest.mark.parametrize(
    ("design", "words"),
    [
        (synthetic.Proportional(1000, "y"), "as percent errors do"),
        (synthetic.Proportional(1000, "x and y", 0.1), "as percent errors do"),
        (synthetic.Proportional(300, "counts", 10), "Relative(1, power=0.5)"),
        (synthetic.Proportional(100, "shared", 0.1), "Peelle"),
        (synthetic.Proportional(100, "dense", 0.1), "Peelle"),
    ],
)
def test_errors_that_follow_the_values_cost_what_relative_ones_show(design, words):
    naive, sound = map(og.fit, design(np.random.default_rng(0)))
    x = naive.data.x
    bias = np.abs(naive.predict(x).values - sound.predict(x).values) / naive.predict(x).stderr
    assert cost(only(naive, words)) == pytest.approx(bias.max(), rel=0.15)
    assert sound.cautions == ()


def test_peelles_own_two_values_and_monte_carlo_does_not_vouch_for_them():
    values = np.array([1.0, 1.5])
    fit = og.weighted_mean(values, cov=np.diag((0.1 * values) ** 2) + np.outer(values, values) / 25)
    assert fit.params[0] == pytest.approx(0.882, abs=1e-3)
    assert cost(only(fit, "Peelle")) == pytest.approx((1.25 - 0.882) / fit.stderr[0], abs=0.1)
    spread = og.monte_carlo(fit, 256, seed=0)
    assert not spread.agrees and "errors hold" not in repr(spread)


def test_errors_that_are_only_partly_a_share_of_the_values_are_found_too():
    rng, x = np.random.default_rng(0), np.linspace(1, 10, 2000)
    y = rng.normal(2 * x, np.hypot(0.5, 0.16 * x))
    assert only(og.fit(og.Data(x, y, sy=np.hypot(0.5, 0.08 * y))), "follow")
    assert og.fit(og.Data(x, y, sy=np.hypot(0.5, 0.16 * x))).cautions == ()


@pytest.mark.parametrize(("method", "sx", "sy"), [(og.fit, 0.1, 0.1), (og.fit_total, 0.25, 1)])
def test_bias_from_curvature_is_that_of_a_simulation(method, sx, sy):
    design, rng = synthetic.Line(2000, sx, sy, bend=0.5), np.random.default_rng(0)
    # Mirrored noise cancels everything but the bias.
    x = synthetic.true_x(2000, False)
    y, fits = 1 + x + 0.5 * x**2, []
    for data in (design(rng) for _ in range(6)):
        fits += [
            method(data, PARABOLA),
            method(og.Data(2 * x - data.x, 2 * y - data.y, sx=sx, sy=sy), PARABOLA),
        ]
    bias = np.mean([fit.predict(x).values for fit in fits], axis=0) - y
    wanted = np.abs(bias / fits[0].predict(x).stderr).max()
    assert cost(only(fits[0], "bends")) == pytest.approx(wanted, rel=0.2)
    assert not method(synthetic.Line(10, sx, sy, bend=0.5)(rng), PARABOLA).cautions[1:]


def test_large_x_errors_until_the_sandwich_is_used():
    data = synthetic.Line(500, 1.5, 1.5)(np.random.default_rng(0))
    fit, sandwich = og.fit(data), og.fit(data, information="sandwich")
    wanted = 1.96 * ((sandwich.stderr / fit.stderr).max() - 1)
    assert cost(only(fit, 'information="sandwich"')) == pytest.approx(wanted, rel=0.05)
    assert sandwich.cautions == ()


def test_a_chi_square_that_is_no_parabola():
    fit = og.fit(og.Data([1, 2, 3], [1.2, 1.9, 3.1], sx=0.5, sy=0.1))
    short = (fit.profile_interval("b")[1] - fit.estimate.interval()[1][1]) / fit.stderr[1]
    assert 0.8 < cost(only(fit, "profile_interval")) <= short


def test_scaling_that_acts_on_shared_errors_or_priors():
    ages = 28.2 + np.array([-0.3, 0.1, 0.25, -0.15, 0.05, 0.2, -0.25, 0.1])
    shared = og.weighted_mean(ages, stderr=0.05, shared=0.26, scale=True)
    assert "factor of 4," in only(shared, 'scale="own"')
    assert only(
        og.weighted_mean(ages, stderr=0.05, priors={"mean": (28.2, 0.01)}, scale=True), "priors"
    )
    assert og.weighted_mean(ages, stderr=0.05, scale=True).cautions == ()


@pytest.mark.parametrize(("n", "cautioned"), [(3, True), (30, False)])
def test_scaling_on_a_test_needs_enough_points(n, cautioned):
    fit = og.weighted_mean(np.linspace(-1, 1, n), stderr=1, scale="overdispersed")
    assert any("so few points" in caution for caution in fit.cautions) == cautioned


def test_fits_that_rounding_moves_are_cautioned_and_those_with_all_digits_are_not():
    rng, moved = np.random.default_rng(0), 0
    for _ in range(200):
        three_digits, all_digits = synthetic.Rounded(10)(rng)
        try:
            fit, exact = og.fit(three_digits), og.fit(all_digits)
        except og.FitError:
            continue
        assert not any("rounding" in caution for caution in exact.cautions)
        if abs(fit.params[1] - exact.params[1]) > 1.5 * fit.stderr[1]:
            moved += 1
            assert only(fit, "rounding")
    assert moved > 10


def test_correlations_rounded_to_two_decimals():
    x = np.linspace(100, 200, 6)
    rho = np.array([1.0, 0.99, 1.0, 0.99, 0.98, 0.99])
    errors = {"sx": 0.02 * x, "sy": 0.0203 * x}
    assert only(og.fit(og.Data(x, x + np.sin(x) / 3, **errors, rho=rho)), "rounding")
    assert og.fit(og.Data(x, x + np.sin(x) / 3, **errors, rho=rho - 0.2)).cautions == ()


def test_a_covariance_that_was_not_checked_says_so_wherever_it_goes():
    x, blocks = (
        np.linspace(0, 10, 501),
        {"cov_x": 0.01 * np.eye(501), "cov_y": 0.04 * np.eye(501) + 0.01},
    )
    data = og.Data(x, 1 + 2 * x, **blocks)
    moved = data.transform(x, data.y, np.eye(2))
    for same in (data, pickle.loads(pickle.dumps(data)), og.Data.concat([moved], shared_y=1)):
        assert only(og.fit(same, omit=0), "check=True")
    checked = og.Data(x, 1 + 2 * x, **blocks, check=True)
    assert og.fit(pickle.loads(pickle.dumps(checked))).cautions == ()


def test_a_bound_a_profile_dispersion_and_an_orthogonal_fit():
    data = synthetic.Line(100, 0.5, 0.1, dispersion=0.5)(np.random.default_rng(0))
    assert only(og.fit(data, bounds={"b": (0, 0.9)}), "bound")
    assert only(og.fit_dispersion(data, method="profile"), 'method="reml"')
    unequal = synthetic.Line(300, 0.6, 0.05)(np.random.default_rng(0))
    assert only(og.fit_orthogonal(unequal), "ignores the stated errors")


def test_a_slope_that_scatters_too_much_for_its_x_errors():
    design = synthetic.Line(2000, 0.5, 0.1, dispersion=0.6, on="slope")
    assert only(og.fit_dispersion(design(np.random.default_rng(0)), on="slope"), "slope scatters")


def responses_with(noise):
    x = np.linspace(0, 1, len(noise))
    return og.Data(x, 1 + 2 * x[:, None] + noise)


def test_responses_with_no_errors_that_do_not_scatter_alike():
    data = responses_with(np.random.default_rng(0).normal(size=(30, 2)) * [1, 0.25])
    together = og.fit(data)
    alone = np.concatenate([og.fit(og.Data(data.x, y)).stderr for y in data.y.T])
    ratios = alone / together.stderr
    caution = only(together, "share one scatter")
    assert f"{ratios.min():.2g} to {ratios.max():.2g} times" in caution
    assert cost(caution) == pytest.approx(1.96 * np.abs(ratios - 1).max(), abs=0.05)
    assert not og.fit(og.Data(data.x, data.y, sy=[[1, 0.25]])).cautions


def test_responses_with_no_errors_that_move_together_and_share_a_parameter():
    noise = np.random.default_rng(0).normal(size=(30, 1)) * [1, 1]
    data = responses_with(noise)
    fit = og.fit(data, lambda x, a, b: np.column_stack([a + b * x, a + b * x]), start=[1, 1])
    assert "1.4 to 1.4 times" in only(fit, "share one scatter")  # the second adds nothing


@pytest.mark.parametrize(("points", "responses"), [(3, 2), (5, 6), (8, 6), (8, 3), (40, 2)])
def test_responses_that_scatter_alike_are_seldom_cautioned(points, responses):
    noises = np.random.default_rng(0).normal(size=(500, points, responses))
    assert np.mean([bool(og.fit(responses_with(noise)).cautions) for noise in noises]) < 0.03
    noises[0, :, 0] *= 1e4  # another unit
    assert only(og.fit(responses_with(noises[0])), "share one scatter")


def test_every_result_ends_with_its_cautions_and_has_them_in_json():
    data = synthetic.Proportional(1000, "y")(np.random.default_rng(0))[0]
    fit = og.fit(data)
    points = np.column_stack([data.x, data.y, data.x])
    covs = np.eye(3) * (0.05 * points[:, :, None]) ** 2
    for result in (
        fit,
        og.fit_dispersion(data),
        og.fit_line_nd(points, covs),
        og.monte_carlo(fit, 8, seed=0),
        og.compare(data, [og.Line(), PARABOLA]),
        og.fit_many({"good": og.Data(data.x, 1 + data.x, sy=1), "bad": data}),
    ):
        assert isinstance(result.cautions, tuple) and repr(result).endswith(result.cautions[-1])
        assert "Caution: " in result._repr_html_()
        assert pickle.loads(pickle.dumps(result)).cautions == result.cautions
        if isinstance(result, og.BatchFit):
            assert result.cautions[0].startswith("In 1 of 2 fits (bad)")
        else:
            assert json.loads(json.dumps(result.to_dict()))["cautions"] == list(result.cautions)


def test_cautions_are_found_on_request_and_not_by_the_fit():
    line = opaque(lambda x, a, b: a + b * x)
    fit = og.fit(og.Data([1, 2, 3], [1.1, 1.9, 3.1], sy=0.1), line, start=[0, 1])
    during_the_fit = line.calls
    assert fit.cautions == () and line.calls > during_the_fit


def test_a_sound_batch_is_not_cautioned_for_what_chance_does():
    x = np.linspace(0, 10, 12)
    ys = np.random.default_rng(0).normal(x, 0.2, (1000, 12))
    assert og.fit_many(og.Batch(x, ys, sy=0.2)).cautions == ()
    assert "Fit a dispersion" in og.fit_many(og.Batch(x, ys, sy=0.1)).cautions[0]


@pytest.mark.parametrize(
    "name", ["isoplotr/UW137.csv", "classic/pearson_york.csv", "classic/four_points.csv"]
)
def test_the_papers_sound_examples_carry_none(shared, name):
    assert og.fit(twin.reference_line(shared, name)).cautions == ()


TIMES = np.linspace(1, 10, 40)
WANDERING = 0.04 * np.exp(-abs(TIMES[:, None] - TIMES) / 2)


def wandering(seed, times_the_errors):
    noise = np.linalg.cholesky(WANDERING) @ np.random.default_rng(seed).normal(size=40)
    return og.Data(TIMES, 1 + 2 * TIMES + times_the_errors * noise, cov_y=WANDERING)


@pytest.mark.parametrize("options", [{}, {"scale": "own"}])
def test_correlated_noise_is_not_taken_for_errors_that_follow_the_values(options):
    fits = [og.fit(wandering(seed, 1.5), **options) for seed in range(100)]
    assert sum(any("noisy values" in text for text in fit.cautions) for fit in fits) <= 3


@pytest.mark.parametrize("method", [lambda data: og.fit(data, scale="own"), og.fit_dispersion])
def test_excess_that_is_correlated_like_the_errors_points_to_scaling_them_all(method):
    data = wandering(0, 3)
    fit, scaled = method(data), og.fit(data, scale=True)
    shortfall = 1.96 * (max(scaled.stderr / fit.stderr) - 1)
    assert cost(only(fit, "Fit with scale=True")) == pytest.approx(shortfall, rel=0.05)
    assert scaled.cautions == ()
    assert "scale=True" in only(og.fit(data), "The points scatter")


def test_a_count_of_zero_that_holds_the_line():
    counts = np.random.default_rng(6).poisson(0.3 * TIMES)
    fit = og.fit(og.Data(TIMES, counts, sy=og.Relative(1, power=0.5)))
    assert abs(fit.params[0]) > 5 * fit.stderr[0]  # the true intercept is zero
    assert cost(only(fit, "so near zero")) > 3


def test_counts_over_unequal_times_are_known_for_counts():
    rng = np.random.default_rng(0)
    for _ in range(20):
        times = rng.choice([1, 2, 5], 300)
        counts = rng.poisson(30 * times)
        mean = og.weighted_mean(counts / times, stderr=counts**0.5 / times)
        bias = (counts.sum() / times.sum() - mean.params[0]) / mean.stderr[0]
        assert cost(only(mean, "roots of the noisy values")) == pytest.approx(bias, rel=0.1)


def test_relative_errors_at_poorly_known_x_cost_about_what_simulation_finds():
    design, rng = synthetic.Proportional(3000, "x", 0.2, sy=0.3), np.random.default_rng(0)
    fits = [og.fit(design(rng)[1]) for _ in range(100)]
    bias = np.mean([(synthetic.SLOPE - fit.params[1]) / fit.stderr[1] for fit in fits])
    assert 0.5 * bias < cost(only(fits[0], "poorly known")) < 1.2 * bias


def test_a_dispersion_of_the_slope_beside_shared_errors_is_not_taken_for_a_correlated_excess():
    design = synthetic.Line(300, 0.3, 0.1, structure="shared", dispersion=0.2, on="slope")
    rng = np.random.default_rng(1)
    assert not any(og.fit_dispersion(design(rng), on="slope").cautions for _ in range(5))
