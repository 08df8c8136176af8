"""From working-gas deltas to bulk composition and raw Δ, and the simulation that inverts it."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from omnigls import InputError, clumped

SHELL = {"N": 4, "d13C_VPDB": -3.0, "d18O_VPDB": 1.5, "D47": 0.64, "D48": 0.28, "D49": 1.5}
SAMPLES = {"ETH-1": 3, "ETH-2": 3, "ETH-3": 3, "shell": SHELL}


def counted(d13C, d18O, D17O=0.0):
    """Mass ratios, by listing every molecule."""
    carbon = {12: 1, 13: 0.01118 * (1 + d13C / 1000)}
    r17 = 0.00038475 * (1 + d18O / 1000) ** 0.528 * np.exp(D17O / 1000)
    oxygen = {16: 1, 17: r17, 18: 0.0020052 * (1 + d18O / 1000)}
    ratios = dict.fromkeys(range(44, 50), 0.0)
    for c, first, second in itertools.product(carbon, oxygen, oxygen):
        ratios[c + first + second] += carbon[c] * oxygen[first] * oxygen[second]
    return ratios


@given(st.floats(-100, 100), st.floats(-50, 150), st.floats(-1, 1), st.floats(-1, 3))
def test_exact_correction_recovers_any_gas(d13C, d18O, D17O, excess):
    gas, sample = counted(-4, 25), counted(d13C, d18O, D17O)
    table = {"Sample": ["X"], "D17O": [D17O]}
    for mass in range(45, 50):
        table[f"d{mass}"] = [
            1000 * (sample[mass] * (1 + (mass > 46) * excess / 1000) / gas[mass] - 1)
        ]
    constants = clumped.Constants(correction="exact")
    out = clumped.crunch(table, working_gas=(-4, 25), bulk="none", constants=constants)
    found = [out[name][0] for name in ("d13C_VPDB", "d18O_VSMOW", "D47raw", "D48raw", "D49raw")]
    assert_allclose(found, [d13C, d18O, excess, excess, excess], rtol=0, atol=1e-10)


def test_quadratic_correction_is_within_its_stated_error():
    gas, sample = counted(0, 0), counted(0, 50)
    table = {"Sample": ["X"], **{f"d{m}": [1000 * (sample[m] / gas[m] - 1)] for m in (45, 46)}}
    out = clumped.crunch(table, working_gas=(0, 0), bulk="none")
    assert 1e-5 < abs(out["d18O_VSMOW"][0] - 50) < 2e-5


@pytest.mark.parametrize("gas", [(-4, 26), (-45, -10)])
@pytest.mark.parametrize("how", ["session", "common"])
def test_working_gas_is_found_inside_or_far_outside_the_anchors(gas, how):
    table = clumped.simulate(SAMPLES, sessions=2, working_gas=gas, seed=1)
    out = clumped.crunch(table, working_gas=how, constants=clumped.Constants(correction="exact"))
    assert_allclose(out["d13Cwg_VPDB"], gas[0], rtol=0, atol=1e-9)
    assert_allclose(out["d18Owg_VSMOW"], gas[1], rtol=0, atol=1e-9)
    assert_allclose(out["d18O_VPDB"][out["Sample"] == "shell"], 1.5, rtol=0, atol=1e-9)


def test_two_point_standardization_undoes_a_compressed_scale_and_one_point_does_not():
    table = clumped.simulate(SAMPLES, seed=1)
    table["d45"] *= 0.98
    table["d46"] *= 0.98
    light = table["Sample"] == "ETH-2"
    assert_allclose(clumped.crunch(table)["d13C_VPDB"][light], -10.17, atol=2e-3)
    mixed = clumped.crunch(table, bulk=("1pt", "2pt"))
    assert np.all(mixed["d13C_VPDB"][light] > -10.1)
    assert_allclose(mixed["d18O_VPDB"][light], -18.69, atol=2e-3)


@pytest.mark.parametrize("mass", [47, 48])
@pytest.mark.parametrize("method", ["pooled", "independent"])
def test_analyses_free_of_noise_give_back_the_truth(mass, method):
    table = clumped.simulate(
        SAMPLES, sessions=2, repeatability=0, mass=mass, a=[0.9, 0.8], b=-2e-3, c=-0.7, seed=2
    )
    result = clumped.standardize(table, mass=mass, method=method, working_gas=(-4, 26))
    assert_allclose(result.samples.values, SHELL[f"D{mass}"], rtol=0, atol=1e-10)
    assert_allclose(result.parameters("Session2").values, [0.8, -2e-3, -0.7], rtol=0, atol=1e-10)


def test_gases_of_one_name_and_many_compositions_anchor_mass_49():
    delta = np.array([-40, 0, 40, -30, 30, 5, 5.0])
    true = np.array([0, 0, 0, 2.228, 2.228, 1.5, 1.5])
    table = {
        "Sample": ["1000C"] * 3 + ["25C"] * 2 + ["X"] * 2,
        "d49": delta,
        "D49raw": 0.8 * true + 0.01 * delta - 2,
    }
    assert_allclose(clumped.standardize(table, mass=49).samples.values, 1.5)


def test_constants_are_arguments_and_leave_nothing_behind():
    table = clumped.simulate(SAMPLES, seed=3)
    before = clumped.crunch(table)
    other = clumped.crunch(table, constants=clumped.Constants(lambda17=0.5164, acid_alpha=1.00871))
    assert np.abs(other["D47raw"] - before["D47raw"]).max() > 1e-4
    assert other["d18Owg_VSMOW"][0] - before["d18Owg_VSMOW"][0] == pytest.approx(0.59, abs=0.01)
    assert np.array_equal(clumped.crunch(table)["D47raw"], before["D47raw"])


def test_a_plan_predicts_the_scatter_of_simulated_sessions():
    planned = clumped.plan(SAMPLES, repeatability=0.02)
    draws = [
        clumped.standardize(clumped.simulate(SAMPLES, repeatability=0.02, seed=seed)).samples.values
        for seed in range(300)
    ]
    assert planned.autogenic == pytest.approx(0.02 / 2)
    assert np.std(draws) == pytest.approx(planned.samples.stderr[0], rel=0.1)


def test_more_anchors_do_not_sharpen_a_difference_between_like_samples():
    few, many = (
        clumped.plan({"ETH-1": n, "ETH-2": n, "ETH-3": n, "A": SHELL, "B": SHELL}) for n in (2, 16)
    )
    assert many.samples.stderr[0] < 0.7 * few.samples.stderr[0]
    for result in (few, many):
        assert result.difference("A", "B").stderr == pytest.approx(0.01 * np.sqrt(2 / 4))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: clumped.simulate({"X": 3}), 'needs "d13C_VPDB", "d18O_VPDB", "D47"'),
        (lambda: clumped.simulate({"ETH-1": 2.5}), "whole number"),
        (lambda: clumped.simulate({"ETH-1": {"N": 2, "d47": 1}}), 'has "d47"'),
        (lambda: clumped.simulate(SAMPLES, sessions=2, a=[1, 1, 1]), "2 of them"),
        (lambda: clumped.Constants(acid_alpha=8.129), "not ‰"),
        (lambda: clumped.Constants(R13_VPDB=-1), "positive"),
        (lambda: clumped.crunch(clumped.simulate({"shell": SHELL})), '"Session1".*working gas'),
        (lambda: clumped.crunch(clumped.simulate({"ETH-1": 3})), "two anchors of different known"),
        (lambda: clumped.crunch(clumped.simulate(SAMPLES), working_gas=(1, 2, 3)), "two numbers"),
    ],
)
def test_what_cannot_be_computed_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()
