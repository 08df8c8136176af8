"""Age spectra and plateaus, against finite differences and a search by brute force."""

import io
import itertools
import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import omnigls as og
from omnigls import geochron as gc
from simulations.minerals import AIR, FLUX, heating_steps

RATE = gc.CONSTANTS["40K"].value
STEPS, AMOUNTS = heating_steps(np.random.default_rng(3)), np.linspace(1, 6, 12)


def ages_from(blank_36=0.0, blank_39=0.0, blank_40=0.0, air=AIR.value, flux=FLUX):
    argon_40 = AMOUNTS / STEPS.x
    radiogenic = argon_40 - blank_40 - air * (argon_40 * STEPS.y - blank_36)
    return np.log1p(flux * radiogenic / (AMOUNTS - blank_39)) / RATE


def shift_by(sigma, name, value=0.0):
    return (ages_from(**{name: value + 1e-4 * sigma}) - ages_from()) * 1e4


def test_air_and_blanks_are_shared_by_the_steps_and_each_is_in_the_budget():
    blanks = {"36Ar": 2e-6, "39Ar": 1e-3, "40Ar": 2e-3}
    exact = gc.plateau(STEPS, AMOUNTS, FLUX, air=AIR.value, steps=(1, 12))
    found = gc.plateau(STEPS, AMOUNTS, FLUX, blank_stderr=blanks, steps=(1, 12))
    assert_allclose(found.ages.values, ages_from())
    shifts = {f"blank of {name}": shift_by(s, f"blank_{name[:2]}") for name, s in blanks.items()}
    shifts["air"] = shift_by(AIR.stderr, "air", AIR.value)
    cov = exact.ages.cov + sum(np.outer(shift, shift) for shift in shifts.values())
    assert_allclose(found.ages.cov, cov, rtol=1e-4)

    weights = np.linalg.solve(cov, np.ones(12))
    assert found.age == pytest.approx(weights @ ages_from() / weights.sum(), rel=1e-7)
    assert found.age_stderr == pytest.approx(weights.sum() ** -0.5, rel=1e-4)
    for name, shift in shifts.items():
        wanted = abs(weights @ shift) / weights.sum()
        assert found.mean.budget[name] == pytest.approx(wanted, rel=1e-3)


def test_the_error_of_j_is_added_once():
    internal = gc.plateau(STEPS, AMOUNTS, (FLUX, 0.01 * FLUX), constants={"40K": RATE})
    found = gc.plateau(STEPS, AMOUNTS, (FLUX, 0.01 * FLUX), constants={"40K": RATE}, external=True)
    of_j = 0.01 * -np.expm1(-RATE * found.age) / RATE
    assert found.age_stderr == pytest.approx(np.hypot(internal.age_stderr, of_j), rel=1e-5)
    assert (found.steps, found.mswd) == (internal.steps, pytest.approx(internal.mswd))


def test_the_total_gas_age_is_that_of_all_the_argon():
    radiogenic = (AMOUNTS / STEPS.x * (1 - AIR.value * STEPS.y)).sum()
    wanted = np.log1p(FLUX * radiogenic / AMOUNTS.sum()) / RATE
    assert gc.plateau(STEPS, AMOUNTS, FLUX).total_gas.values == pytest.approx(wanted)


@given(st.integers(0, 10_000), st.floats(0.5, 3))
def test_the_search_finds_the_run_with_the_most_gas(seed, scatter):
    rng = np.random.default_rng(seed)
    ages, amounts = rng.normal(100, scatter, 9), rng.uniform(1, 5, 9)
    shift = rng.uniform(0, 1, 9)
    cov, allowed = np.eye(9) + np.outer(shift, shift), []
    for first, end in itertools.combinations(range(10), 2):
        part, weights = ages[first:end], np.linalg.inv(cov[first:end, first:end])
        left = part - (weights @ part).sum() / weights.sum()
        share = amounts[first:end].sum() / amounts.sum()
        p_value = stats.chi2.sf(left @ weights @ left, len(part) - 1)
        if len(part) > 2 and share >= 0.5 and p_value >= 0.05:
            allowed.append((share, (first + 1, end)))
    found = gc.plateau(og.Estimate(ages, stderr=1.0, shared=shift), amounts)
    assert found.steps == (max(allowed)[1] if allowed else None)


def test_a_staircase_has_no_plateau_and_says_so():
    found = gc.plateau(og.Estimate(np.arange(100.0, 108), stderr=0.1), np.ones(8))
    assert found.mean is None and math.isnan(found.age) and not found.in_plateau.any()
    assert "no plateau" in found.summary().lower()
    content = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert (content["has_plateau"], content["age"]) == (False, None)


def test_chosen_steps_that_disagree_are_cautioned():
    found = gc.plateau(og.Estimate(np.arange(100.0, 108), stderr=0.1), np.ones(8), steps=(2, 5))
    assert found.age == pytest.approx(102.5)
    assert any("scatter" in text for text in found.cautions)


def test_an_omitted_step_does_not_break_a_run_and_adds_no_gas():
    found = gc.plateau(og.Estimate([50, 50, 70, 50, 50], stderr=1.0), np.ones(5), omit=2)
    assert (found.steps, found.fraction, found.age) == ((1, 5), pytest.approx(0.8), 50)


@pytest.mark.parametrize(
    "text",
    [
        "step,Cum. 39Ar,Age (Ma),2s\nA,10,20,2\nB,40,30.2,1\nC,75,29.9,1\nD,100,29.9,1",
        "step,39Ar (%),Age (Ma),2s\nA,10,20,2\nB,40,30.2,1\nC,75,29.9,1\nD,100,29.9,1",
        "f,Age (ka),2s\n.1,20000,2000\n.3,30200,1000\n.35,29900,1000\n.25,29900,1000",
        "ID,39ArK,39Ar (%),K/Ca,2s,Age,2s\nA,2,10,9,1,20,2\nB,6,40,9,1,30.2,1\nC,7,75,9,1,29.9,1\n"
        "D,5,100,9,1,29.9,1\nIntegrated age ± 2s,20,,9,1,29,1\nPlateau ± 2s,18,90,9,1,30,1",
    ],
    ids=["sum so far", "shares that rise to 100", "in ka", "with summaries"],
)
def test_tables_of_ages(text):
    found = gc.read_steps(io.StringIO(text)).plateau()
    assert_allclose(found.fractions, [0.1, 0.3, 0.35, 0.25])
    assert_allclose([found.age, found.age_stderr], [30, 0.5 / np.sqrt(3)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"steps": (0, 5)}, "from 1 to 12"),
        ({"min_fraction": 50}, "not a percentage"),
        ({"air": 0.0033}, "such as 298.56"),
        ({"amounts": AMOUNTS[1:]}, "11 values"),
        ({"amounts": -AMOUNTS}, "Step 1 has -1"),
        ({"J": None}, "J"),
        ({"blank_stderr": {"37Ar": 1}}, "choose from"),
        ({"data": og.Estimate(np.ones(12), stderr=1.0)}, "ages already"),
    ],
)
def test_what_cannot_hold(options, message):
    with pytest.raises(og.InputError, match=message):
        gc.plateau(**{"data": STEPS, "amounts": AMOUNTS, "J": FLUX} | options)


def test_ratios_that_are_not_understood_do_not_pass_for_ages():
    frame = {
        "39Ar": AMOUNTS,
        "39(k)/40(a+r)": STEPS.x,
        "1s": STEPS.sx,
        "b": STEPS.y,
        "1se": STEPS.sy,
    }
    with pytest.raises(og.InputError, match="say which is which"):
        gc.read_steps(frame)
    named = gc.read_steps(frame, columns={"39Ar/40Ar": 2, "36Ar/40Ar": "b"})
    assert named.plateau(J=FLUX).age == pytest.approx(gc.plateau(STEPS, AMOUNTS, FLUX).age)


def test_the_numbers_of_steps_are_their_labels_and_a_gap_is_not_to_be_skipped():
    frame = {"step": [1, 2, 3, 4], "f": [0.25] * 4, "age": [50, 70, 50, 50], "1s": [1] * 4}
    found = gc.read_steps(frame).plateau(omit="2")
    assert found.age == 50 and "70.0 ± 1.0  omitted" in found.summary()
    with pytest.raises(og.InputError, match="or delete the row"):
        gc.read_steps(frame | {"age": [50, None, 50, 50]})
