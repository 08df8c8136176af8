import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import omnigls as og
from omnigls.drift import reduce_signal

METHODS = ["mean_of_ratios", "ratio_of_means", "intercept"]
RATIOS = ["206Pb/238U", "207Pb/206Pb"]


def ablation(rng, sweeps=60, downhole=0.0, blank=0.0):
    pit = np.linspace(0, 1, sweeps)
    uranium = 2e5 * (1 + 0.1 * np.cos(40 * pit))
    lead = 0.18 * uranium * (1 + downhole * pit)
    means = {"U238": uranium, "Pb206": lead, "Pb207": 0.075 * lead}
    return {name: rng.poisson(mean + blank).astype(float) for name, mean in means.items()}


def test_mean_of_ratios_has_the_covariance_of_a_mean():
    signals = ablation(np.random.default_rng(0))
    each = [signals["Pb206"] / signals["U238"], signals["Pb207"] / signals["Pb206"]]
    result = reduce_signal(signals, RATIOS)
    assert_allclose(result.values, np.mean(each, axis=1), rtol=1e-14)
    assert_allclose(result.cov, np.cov(each) / 60, rtol=1e-10)
    assert (result.names, result.dof) == (tuple(RATIOS), 59)


def test_ratio_of_means_keeps_the_correlation_of_its_two_signals():
    signals = ablation(np.random.default_rng(0))
    pair = np.array([signals["Pb206"], signals["U238"]])
    top, bottom = pair.mean(axis=1)
    gradient = np.array([1 / bottom, -top / bottom**2])
    result = reduce_signal(signals, "Pb206/U238", method="ratio_of_means")
    assert result.values[0] == pytest.approx(top / bottom, rel=1e-14)
    assert result.cov[0, 0] == pytest.approx(gradient @ np.cov(pair) @ gradient / 60, rel=1e-9)


@pytest.mark.parametrize("at", [None, 28.0])
def test_intercept_is_that_of_a_least_squares_line(at):
    signals, times = ablation(np.random.default_rng(0), downhole=0.2), 30 + np.arange(60) / 2
    line = stats.linregress(times - (at or 30), signals["Pb206"] / signals["U238"])
    result = reduce_signal(signals, RATIOS, method="intercept", times=times, at=at)
    assert_allclose([result.values[0], result.stderr[0]], [line.intercept, line.intercept_stderr])


@pytest.mark.parametrize("method", METHODS)
def test_errors_match_the_spread_of_repeated_ablations_over_a_blank(method):
    rng = np.random.default_rng(1)
    results = []
    for _ in range(800):
        gas = {name: rng.poisson(3000, 8) for name in ("Pb207", "U238", "Pb206")}
        results.append(
            reduce_signal(ablation(rng, blank=3000), RATIOS, method=method, background=gas)
        )
    values, stated = [r.values for r in results], np.mean([r.cov for r in results], axis=0)
    scale = np.sqrt(stated.diagonal())
    assert_allclose(
        np.cov(values, rowvar=False) / np.outer(scale, scale),
        stated / np.outer(scale, scale),
        atol=0.12,
    )
    assert (abs(np.mean(values, axis=0) - [0.18, 0.075]) < 0.15 * scale).all()


@given(st.sampled_from(METHODS), st.floats(-8, 8), st.integers(0, 99))
def test_ratios_do_not_depend_on_the_unit_of_the_signals(method, power, seed):
    signals = ablation(np.random.default_rng(seed), sweeps=10)
    scaled = {name: values * 10**power for name, values in signals.items()}
    one, other = (reduce_signal(s, RATIOS, method=method) for s in (signals, scaled))
    assert_allclose([other.values, other.stderr], [one.values, one.stderr], rtol=1e-9)


@pytest.mark.parametrize(
    ("ratio", "options", "message"),
    [
        ("208Pb/232Th", {}, "not a ratio of two of the signals"),
        ("238U/206Pb", {}, "206Pb is 0 in sweep 1.*ratio_of_means"),
        ("206Pb/238U", {"method": "intercept"}, "needs 3 sweeps"),
        ("206Pb/238U", {"at": 0}, "needs method='intercept'"),
        ("206Pb/238U", {"background": {"Pb206": [1, 2]}}, "each of 206Pb, 238U"),
    ],
)
def test_bad_signals_say_what_to_mend(ratio, options, message):
    with pytest.raises(og.InputError, match=message):
        reduce_signal({"Pb206": [3, 0], "U238": [50, 60]}, ratio, **options)


def test_the_ratio_of_means_moves_with_each_sweep_as_its_error_says():
    signals = ablation(np.random.default_rng(1), downhole=0.1)
    result = reduce_signal(signals, ["206Pb/238U"], method="ratio_of_means")
    means = np.array([signals["Pb206"].mean(), signals["U238"].mean()])
    slopes = np.array([1, -means[0] / means[1]]) / means[1]
    cov = np.cov(signals["Pb206"], signals["U238"]) / 60
    assert_allclose(result.cov, slopes @ cov @ slopes)
