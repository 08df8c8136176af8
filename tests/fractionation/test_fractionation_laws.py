import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from omnigls import Estimate, FitWarning, InputError
from omnigls import fractionation as fr

MASS = {"204Pb": 203.9730435, "206Pb": 205.9744652, "207Pb": 206.9758968, "208Pb": 207.976652}
TOPS = ["204Pb", "207Pb", "208Pb"]
RATIOS = {"204Pb/206Pb": 0.0273, "207Pb/206Pb": 0.4668, "208Pb/206Pb": 0.9989}
parts = st.lists(st.floats(1e-6, 1e6), min_size=4, max_size=4)


@pytest.mark.parametrize(
    ("law", "slopes"), [("exponential", (-1.009, 0.5014)), ("rayleigh", (-1.014, 0.5020))]
)
def test_predictions_are_those_of_mcleans_table_1(law, slopes):
    v = fr.direction(TOPS, reference="206Pb", against="208Pb", law=law)
    assert (round(v[0], 3), round(v[1], 4), v[2]) == (*slopes, 1)


def test_gamma_from_mcleans_slope():
    found = fr.gamma({"207Pb/206Pb": 0.4836}, against="208Pb/206Pb")
    assert found.names == ("207Pb",)
    assert round(found.values[0], 6) == 0.999828
    bent = fr.direction(TOPS, reference="206Pb", against="208Pb", gamma=found)
    assert bent[1] == pytest.approx(0.4836, abs=1e-12)


def test_gamma_carries_the_covariance_of_the_slopes():
    names = ["204Pb/206Pb", "207Pb/206Pb"]
    slopes = Estimate([-0.993, 0.4836], [[4e-4, 1e-5], [1e-5, 2e-6]], names=names)
    mass = np.array([MASS["204Pb"], MASS["207Pb"]]) / MASS["206Pb"]
    direct = slopes.propagate(lambda *s: (MASS["208Pb"] / MASS["206Pb"]) ** np.array(s) / mass)
    assert_allclose(fr.gamma(slopes, against="208Pb/206Pb").cov, direct.cov, rtol=1e-6)


def test_other_elements_spellings_and_molecules():
    # The three-isotope slopes of magnesium and oxygen are well known.
    assert fr.direction(["Mg25"], reference="²⁴Mg", against="mg-26").round(3) == 0.511
    assert fr.direction(["17O"], reference="16O", against="18O").round(3) == 0.516
    masses = {"A": 100, "B": 400, "C": 25}
    assert_allclose(
        fr.direction(["B", "C"], reference="A", law="rayleigh", masses=masses), [-0.5, 1]
    )


def test_exponential_correction_is_eq_28():
    found = fr.correct(RATIOS, beta=1.4, gamma={"207Pb": 0.999828}, masses=MASS)
    for top, gamma, measured, value in zip(
        TOPS, (1, 0.999828, 1), RATIOS.values(), found.values, strict=True
    ):
        exact = measured * (mpmath.mpf(MASS["206Pb"]) / MASS[top] / gamma) ** 1.4
        assert value == pytest.approx(float(exact), rel=1e-14)


def test_rayleigh_correction_undoes_an_integrated_evaporation():
    from scipy.integrate import solve_ivp

    rates = np.array(list(MASS.values())) ** -0.5
    start = np.array([0.0272, 1, 0.4671, 1.00016])
    left = solve_ivp(lambda _, n: -rates * n, (0, 20), start, rtol=1e-12, atol=1e-14).y[:, -1]
    vapour = dict(zip(RATIOS, np.delete(rates * left, 1) / (rates * left)[1], strict=True))
    for how in ({"remaining": left[1]}, {"normalize": {"208Pb/206Pb": 1.00016}}):
        found = fr.correct(vapour, law="rayleigh", masses=MASS, **how)
        assert_allclose(found.values, np.delete(start, 1), rtol=1e-10)


@pytest.mark.parametrize(
    ("law", "how", "amount"),
    [
        ("exponential", "beta", 1.4),
        ("exponential", "normalize", 1.00016),
        ("rayleigh", "remaining", 0.3),
        ("rayleigh", "normalize", 1.00016),
    ],
)
def test_corrected_covariance_matches_finite_differences(law, how, amount):
    def corrected(p, cov=None):
        ratios, size, gamma = (
            Estimate(
                p[part],
                np.zeros((6, 6))[part, part] if cov is None else cov[part, part],
                names=names,
            )
            for part, names in (
                (slice(3), RATIOS),
                (slice(3, 4), ["208Pb/206Pb"]),
                (slice(4, 6), ["207Pb", "206Pb"]),
            )
        )
        return fr.correct(ratios, law=law, gamma=gamma, **{how: size})

    p = np.array([*RATIOS.values(), amount, 0.9998, 1.0001])
    cov = np.diag((p * [1e-4, 1e-5, 2e-5, 1e-4, 1e-4, 2e-4]) ** 2)
    cov[1, 2] = cov[2, 1] = 0.6 * np.sqrt(cov[1, 1] * cov[2, 2])
    steps = np.diag(p * 1e-6)
    jacobian = np.column_stack(
        [(corrected(p + h).values - corrected(p - h).values) / (2 * h.sum()) for h in steps]
    )
    assert_allclose(corrected(p, cov).cov, jacobian @ cov @ jacobian.T, rtol=1e-5)


def test_the_normalizing_ratio_may_be_inverted_and_comes_out_exact():
    measured = Estimate([0.7085, 8.33], stderr=[2e-5, 4e-4], names=["87/86Sr", "Sr88/Sr86"])
    found = fr.correct(measured, normalize={"86Sr/88Sr": 0.1194})
    assert found.names == ("87Sr/86Sr", "88Sr/86Sr")
    assert (found.values[1], found.stderr[1]) == (1 / 0.1194, 0)


def test_rayleigh_warns_when_more_than_the_sample_would_remain():
    with pytest.warns(FitWarning, match="first vapour"):
        fr.correct(RATIOS, law="rayleigh", normalize={"208Pb/206Pb": 1.02})


@given(parts, st.floats(-3, 3))
def test_eq_33_agrees_with_eq_28(x, beta):
    gamma = {"207Pb": 0.999828}
    ratios = dict(zip(RATIOS, np.delete(x, 1) / x[1], strict=True))
    whole = fr.correct_composition(x, MASS, beta=beta, gamma=gamma)
    assert whole.sum() == pytest.approx(1)
    expected = fr.correct(ratios, beta=beta, gamma=gamma).values
    assert_allclose(np.delete(whole, 1) / whole[1], expected, rtol=1e-12)


def test_each_row_can_have_its_own_beta():
    x = [0.011, 0.4011, 0.1872, 0.4007]
    rows = fr.correct_composition([x, x], MASS, beta=[0, 1.4])
    assert_allclose(rows, [x, fr.correct_composition(x, MASS, beta=1.4)])


def test_closure_of_mcleans_composition():
    assert fr.closure([0.0273, 1, 0.4668, 0.9989]).round(4).tolist() == [
        0.011,
        0.4011,
        0.1872,
        0.4007,
    ]


@given(parts, parts, st.floats(-5, 5), st.integers(-4, 3))
def test_log_ratios_turn_the_operations_into_sums_and_products(x, y, beta, k):
    combined = fr.alr(fr.perturb(x, fr.power(beta, y)), reference=k)
    assert_allclose(combined, fr.alr(x, reference=k) + beta * fr.alr(y, reference=k), atol=1e-11)
    assert_allclose(fr.alr_inverse(fr.alr(x, reference=k), reference=k), fr.closure(x), rtol=1e-12)


def test_a_large_power_does_not_overflow():
    assert fr.power(1000, [100, 200, 200]).round(12).tolist() == [0, 0.5, 0.5]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fr.closure([1, 0, 2]), r"x\[1\] is 0"),
        (lambda: fr.closure([1, np.nan]), "finite"),
        (lambda: fr.perturb([1, 2], [1, 2, 3]), "same parts"),
        (lambda: fr.alr([1, 2], reference=2), "numbered 0 to 1"),
        (lambda: fr.direction(["999Pb"], reference="206Pb"), "not a known isotope"),
        (lambda: fr.direction(TOPS, reference="206Pb", law="linear"), "choose from"),
        (lambda: fr.direction(TOPS, reference="206Pb", against="Pb206"), "must differ"),
        (lambda: fr.gamma({"207Pb/204Pb": 0.5}, against="208Pb/206Pb"), "denominator"),
        (lambda: fr.correct(RATIOS), "either normalize or beta"),
        (lambda: fr.correct(RATIOS, law="rayleigh", beta=1), "either normalize or remaining"),
        (lambda: fr.correct(RATIOS, law="rayleigh", remaining=30), "fraction"),
        (lambda: fr.correct(RATIOS, normalize={"205Pb/206Pb": 1}), "none of"),
        (lambda: fr.correct(RATIOS, beta=1, gamma={"207Bi": 0.9}), "none of"),
        (lambda: fr.correct(RATIOS, beta={"a": 1}), "beta must be"),
        (lambda: fr.correct({"207Pb/206Pb": -1}, beta=1), "above zero"),
        (lambda: fr.correct([0.4, 0.9], beta=1), "by name"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()
