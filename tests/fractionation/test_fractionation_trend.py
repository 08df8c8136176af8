import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from omnigls import FitWarning, InputError, Relative
from omnigls import fractionation as fr

LEAD = ["204Pb", "206Pb", "207Pb", "208Pb"]
MASS = np.array([203.9730435, 205.9744652, 206.9758968, 207.976652])
TRUE = np.array([0.027219, 1, 0.46707, 1.00016])


def run(seed, count, gamma=1.0, noise=2e-4, sweep=0.2, rayleigh=False):
    """Synthetic intensities of NBS 982, with a flickering beam and amplifier noise."""
    rng = np.random.default_rng(seed)
    beta = np.linspace(-sweep, sweep, count)[:, None]
    factor = (MASS * [1, 1, gamma, 1] / MASS[1]) ** beta
    if rayleigh:
        root = np.sqrt(MASS[1] / MASS)
        factor = root * np.linspace(1, 0.02, count)[:, None] ** (root - 1)
    beam = 1 + 0.05 * rng.standard_normal((count, 1))
    return TRUE * factor * beam + noise * rng.standard_normal((count, 4))


def blocks(intensities, **options):
    return fr.blocks(intensities, isotopes=LEAD, **{"reference": "206Pb"} | options)


def test_blocks_hold_the_mean_and_covariance_of_the_logarithms():
    x = run(0, 110)
    found = blocks(x)
    assert found.counts.tolist() == [25, 25, 25, 35]
    assert found.names == ("204Pb/206Pb", "207Pb/206Pb", "208Pb/206Pb")
    logs = np.log(x[75:, [0, 2, 3]]) - np.log(x[75:, [1]])
    assert_allclose(found.points[3], logs.mean(axis=0), atol=1e-14)
    assert_allclose(found.covs[3], np.cov(logs.T) / 35, rtol=1e-9)


def test_line_minimises_mcleans_eq_23_with_the_errors_of_eq_21():
    data = blocks(run(1, 1000, 0.9998))
    found = fr.trend(data, at=1.00016, widen=False)
    weights = np.linalg.inv(data.covs)

    def chi2(p):
        r, v = data.points - [*p[:2], np.log(1.00016)], np.array([*p[2:], 1])
        along = np.einsum("i,nij,nj->n", v, weights, r) ** 2 / (weights @ v @ v)
        return (np.einsum("ni,nij,nj->n", r, weights, r) - along).sum()

    p, steps = found.line.params, np.diag(found.line.stderr) / 20
    assert chi2(p) == pytest.approx(found.chi2, rel=1e-9)
    assert found.dof == 2 * (40 - 2)
    assert max(abs(chi2(p + h) - chi2(p - h)) for h in steps) < 1e-5
    hessian = [
        [chi2(p + h + g) - chi2(p + h - g) - chi2(p - h + g) + chi2(p - h - g) for h in steps]
        for g in steps
    ]
    assert_allclose(steps @ np.linalg.inv(np.divide(hessian, 8)) @ steps, found.line.cov, rtol=1e-3)


def test_a_known_gamma_is_recovered_from_a_run_of_mcleans_size():
    found = fr.trend(blocks(run(2, 51_000, 0.999828)), at=1.00016)
    assert (len(found.blocks), found.dof) == (2040, 4076)
    assert found.gamma.names == ("204Pb", "207Pb")
    assert (abs(found.gamma.values - [1, 0.999828]) < 3 * found.gamma.stderr).all()
    assert found.gamma.stderr[1] < 2e-5
    assert (abs(found.ratios.values - TRUE[[0, 2]]) < 3 * found.ratios.stderr).all()
    assert all(test.p_value < 1e-10 for test in found.tests.values())


@pytest.mark.parametrize("law", ["exponential", "rayleigh"])
def test_a_precise_run_tells_the_laws_apart(law):
    x = run(3, 10_000, noise=1e-5, sweep=1, rayleigh=law == "rayleigh")
    for name, test in fr.trend(blocks(x)).tests.items():
        assert test.p_value > 0.01 if name == law else test.p_value < 1e-10


def test_intervals_and_tests_hold_their_level_only_when_widened():
    runs = [fr.trend(blocks(run(seed, 2000))) for seed in range(800)]
    z = np.array([(found.gamma.values - 1) / found.gamma.stderr for found in runs])
    assert np.mean([bool(found.cautions) for found in runs[:300]]) <= 0.05
    assert z.std() == pytest.approx(1, abs=0.05)
    assert z.std() * runs[0].widening > 1.1
    assert np.mean([found.mswd for found in runs]) == pytest.approx(runs[0].expected_mswd, abs=0.02)
    assert runs[0].expected_mswd == pytest.approx(24 / 21)
    for p in ([f.p_value for f in runs], [f.tests["exponential"].p_value for f in runs]):
        assert np.mean(np.less(p, 0.05)) == pytest.approx(0.05, abs=0.022)


@given(st.integers(0, 1000), st.permutations(range(4)))
def test_gamma_depends_on_neither_column_order_nor_which_even_isotope_is_below(seed, order):
    x = run(seed, 500, 0.9998)
    one = fr.trend(blocks(x), against="208Pb")
    names = [LEAD[k] for k in order]
    other = fr.trend(fr.blocks(x[:, order], isotopes=names, reference="Pb208"))
    assert other.against == "206Pb/208Pb"
    assert other.chi2 == pytest.approx(one.chi2, rel=1e-8)
    assert_allclose(other.gamma[one.gamma.names].values, one.gamma.values, rtol=1e-9)
    assert_allclose(other.gamma[one.gamma.names].stderr, one.gamma.stderr, rtol=1e-5)


def test_the_error_of_the_baseline_reaches_the_results():
    x = run(4, 2000) * np.linspace(1, 0.5, 2000)[:, None]
    offset = np.array([3e-3, -1e-3, 2e-3, 1e-3])
    off_peak = 2e-4 * np.random.default_rng(5).standard_normal((200, 4))
    off_peak += offset - off_peak.mean(axis=0)
    found = blocks(x + offset, baseline=off_peak)
    assert_allclose(found.points, blocks(x).points, atol=1e-12)
    jacobian = np.column_stack(
        [(blocks(x - h).points - blocks(x + h).points).ravel("F") / 2e-7 for h in 1e-7 * np.eye(4)]
    )
    shared = jacobian @ np.cov(off_peak.T) @ jacobian.T / 200
    assert_allclose(found.data.cov - blocks(x).data.cov, shared, rtol=1e-5, atol=1e-18)
    assert (fr.trend(found).gamma.stderr > fr.trend(blocks(x)).gamma.stderr).all()


def test_excess_scatter_is_reported_and_scaled_only_on_request():
    x = run(6, 2000)
    x[:, 2] *= np.repeat(1 + 2e-4 * np.random.default_rng(7).standard_normal(80), 25)
    plain, scaled = fr.trend(blocks(x)), fr.trend(blocks(x), scale="overdispersed")
    (caution,) = plain.cautions
    assert "scale=True" in caution
    assert repr(plain).endswith(f"Caution: {caution}")
    assert "Overdispersed" not in repr(plain)
    assert plain.to_dict()["cautions"] == [caution]
    assert not scaled.cautions
    assert "scaled by" in repr(scaled)
    assert_allclose(scaled.slopes.stderr, plain.slopes.stderr * np.sqrt(plain.mswd * 21 / 24))
    assert fr.trend(blocks(run(6, 2000)), scale="overdispersed").scale == 1


def test_omitting_blocks_equals_leaving_out_their_integrations():
    x = run(8, 1000)
    found = fr.trend(blocks(x), omit=["1", 1])
    assert_allclose(found.ratios.cov, fr.trend(blocks(x[50:])).ratios.cov)
    assert "38 blocks (2 omitted)" in repr(found)


def test_known_covariances_are_not_widened():
    data = blocks(run(9, 500))
    found = fr.trend(fr.Blocks(data.points, data.covs, isotopes=data.isotopes, reference="206Pb"))
    assert (found.widening, found.expected_mswd) == (1, 1)
    assert found.p_value == pytest.approx(found.line.p_value)


def test_three_isotopes_and_two_blocks_are_enough():
    found = fr.trend(fr.blocks(run(10, 50)[:, 1:], isotopes=LEAD[1:], reference="206Pb"))
    assert found.gamma.names == ("207Pb",)
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["mswd"] is None


def test_a_run_that_hardly_fractionates_gives_a_warning():
    with pytest.warns(FitWarning, match="less certain"):
        fr.trend(blocks(run(11, 2000, sweep=0.015)))


def test_a_run_that_moves_by_one_block_error_gets_a_caution_that_the_sandwich_clears():
    data = blocks(run(11, 2000, sweep=0.01))
    with pytest.warns(FitWarning, match="less certain"):
        plain = fr.trend(data)
    assert any('information="sandwich"' in caution for caution in plain.cautions)
    sandwich = fr.trend(data, information="sandwich")
    assert not any("sandwich" in caution for caution in sandwich.cautions)
    assert (sandwich.slopes.stderr > plain.slopes.stderr).all()


def test_errors_that_are_not_widened_get_a_caution_unless_the_blocks_are_large():
    x = run(12, 2000)
    (caution,) = fr.trend(blocks(x), widen=False).cautions
    assert f"{np.sqrt(24 * 23 / (22 * 19)):.2f} times too small" in caution
    assert not fr.trend(blocks(x, size=200), widen=False).cautions
    assert "any number" in fr.trend(blocks(x, size=6), widen=False).cautions[0]


def test_scaling_on_a_test_of_few_blocks_gets_a_caution():
    assert "so few blocks" in fr.trend(blocks(run(12, 100)), scale="overdispersed").cautions[0]


def test_scaling_leaves_shared_errors_alone():
    data = blocks(run(6, 2000))
    shift = np.tile([0, 1e-2, 0], (80, 1))[:, :, None]
    given = {"isotopes": data.isotopes, "reference": "206Pb", "shared": shift}
    found = fr.trend(fr.Blocks(data.points, data.covs / 25, **given), scale=True)
    assert found.scale > 4
    assert found.ratios.stderr[1] / found.ratios.values[1] == pytest.approx(1e-2, rel=1e-4)


def test_relative_errors_of_log_ratios_are_refused():
    data = blocks(run(6, 100))
    with pytest.raises(InputError, match="cannot be Relative"):
        fr.Blocks(data.points, Relative(data.covs), isotopes=data.isotopes, reference="206Pb")


def test_results_survive_pickling():
    found = fr.trend(blocks(run(12, 500)))
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: fr.blocks(x), "Name the 4 columns"),
        (lambda x: fr.blocks(x[:, :2], isotopes=LEAD[:2]), "three or more"),
        (lambda x: blocks(x - 0.03), "Integration 0, 204Pb: .* no logarithm"),
        (lambda x: blocks(x * [1, 1, np.nan, 1]), "207Pb: nan"),
        (lambda x: blocks(x, size=3), "at least 4"),
        (lambda x: blocks(x, size=500), "200 integrations"),
        (lambda x: blocks(x, reference="205Pb"), "choose from"),
        (lambda x: blocks(x[:, [0, 1, 1, 3]]), "207Pb/206Pb is the same throughout"),
        (lambda x: fr.trend(blocks(x, size=6)), "at least 7"),
        (lambda x: fr.trend(blocks(x, size=150)), "two or more blocks"),
        (lambda x: fr.trend(blocks(x), against="206Pb"), "choose from"),
        (lambda x: fr.trend(blocks(x), at=0), "above zero"),
        (lambda x: fr.trend(x), "Expected Blocks"),
    ],
)
def test_bad_runs_are_explained(call, message):
    with pytest.raises(InputError, match=message):
        call(run(13, 200))


def test_signals_in_different_units_are_refused():

    signals = {"204Pb (mV)": [1.0] * 50, "206Pb (V)": [2.0] * 50, "207Pb (V)": [3.0] * 50}
    with pytest.raises(InputError, match="in V and mV"):
        fr.blocks(signals)


def test_the_ratios_are_read_at_the_weighted_mean_of_the_run():
    data = blocks(run(12, 500))
    expected = np.average(data.points[:, 2], weights=1 / data.covs[:, 2, 2])
    assert fr.trend(data).at == pytest.approx(np.exp(expected), rel=1e-12)


def test_the_plane_of_a_plot_shows_what_the_exponential_law_leaves_in_ppm():
    found = fr.trend(blocks(run(13, 500, 0.9998)), at=1.001)
    plane = fr.plane_of(found, "207Pb", True, 0.95)
    law = np.log(MASS[2] / MASS[1]) / np.log(MASS[3] / MASS[1])
    left = 1e6 * (found.slopes.values[1] - law) * (plane.grid - np.log(1.001))
    assert_allclose(plane.line, left, atol=1e-4)
    assert_allclose(plane.laws["exponential"], 0, atol=1e-6)
