import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from omnigls import Data, Estimate, FitWarning, InputError
from omnigls.clumped import Calibration, calibrate, calibration

OGLS23 = calibration("OGLS23")
D47 = np.array([0.6324, 0.55, 0.41])
COV = 1e-5 * (0.25 + 0.75 * np.eye(3))


def test_temperatures_follow_eq_38():
    printed = 1000 / (0.21265 + np.sqrt(23.4427 * D47 - 4.0427)) - 273.15
    assert_allclose(OGLS23.temperature(D47).values, printed, atol=0.005)


def test_temperatures_agree_with_d47calib(shared, expected):
    ((name, answer),) = expected["d47_temperatures_d47calib"].items()
    found = OGLS23.temperature(shared / name)
    assert_allclose(found.values, answer["T_celsius"], atol=1e-4)
    assert_allclose(found.cov, answer["cov_with_calibration"], rtol=1e-3)


def test_covariance_matches_a_simulation():
    rng = np.random.default_rng(0)
    a0, a1, a2 = rng.multivariate_normal(OGLS23.params, OGLS23.cov, 200_000, method="cholesky").T
    for sources, measured in (("both", COV), ("calibration", 0 * COV)):
        draws = rng.multivariate_normal(D47, measured, len(a0)).T
        kelvin = 2 * a2 / (np.sqrt(a1**2 - 4 * a2 * (a0 - draws)) - a1)
        found = OGLS23.temperature(D47, cov=COV, sources=sources)
        assert_allclose(found.stderr, kelvin.std(axis=1), rtol=0.005)
        assert_allclose(found.correlation, np.corrcoef(kelvin), atol=0.007)


@pytest.mark.parametrize("way", ["temperature", "D47"])
def test_the_two_sources_of_error_add_up(way):
    convert, values = getattr(OGLS23, way), D47 if way == "temperature" else [5, 20, 90]
    covs = [convert(values, COV, sources=s).cov for s in ("measurement", "calibration", "both")]
    assert_allclose(covs[0] + covs[1], covs[2])


def test_d47_errors_follow_eq_39():
    kelvin = np.array([278.15, 400.0])
    jacobian = np.column_stack([kelvin**0, 1 / kelvin, 1 / kelvin**2])
    slope = -OGLS23.params[1] / kelvin**2 - 2 * OGLS23.params[2] / kelvin**3
    found = OGLS23.D47(kelvin - 273.15, stderr=[1, 3])
    assert_allclose(found.values, jacobian @ OGLS23.params)
    assert_allclose(found.cov, jacobian @ OGLS23.cov @ jacobian.T + np.diag(slope * [1, 3]) ** 2)


@given(
    st.sampled_from(
        [
            ([0, 1], [-0.2, 240]),
            ([0, 2], [0.154, 39040]),
            ([0, 2], [0.9, -39040]),
            ([0, 1, 2], [0.17, -18, 42700]),
            ([0, 1, 2], [0.1, 18, 38000]),
            ([0, 1, 2], [-0.3, 300, -9000]),
            ([0, 1, 2], [0.1, 200, 0]),
            ([0, 2, 3], [0.17, 3e4, 2e6]),
            ([0, 1, 2, 3, 4], [0.18, -5.9, -3521, 2.39e7, -3.54e9]),
        ]
    ),
    st.lists(st.floats(-5, 900), min_size=1, max_size=4),
)
def test_there_and_back_restores_values_and_errors(curve, celsius):
    found = Calibration(*curve, np.zeros((len(curve[0]),) * 2))
    start = Estimate(celsius, stderr=0.5, shared=np.ones(len(celsius)))
    back = found.temperature(found.D47(start))
    assert_allclose(back.values, celsius, atol=1e-9)
    assert_allclose(back.cov, start.cov, rtol=1e-9)


def test_names_and_degrees_of_freedom_are_kept():
    samples = Estimate(D47, COV, names=["a", "b", "c"], dof=12)
    found = OGLS23.temperature(samples)
    assert (found.names, found.dof) == (("a", "b", "c"), 12)
    assert OGLS23.temperature(samples, sources="calibration").dof is None


def test_numbers_of_the_uncertainties_package_bring_their_covariance():
    numbers = pytest.importorskip("uncertainties").correlated_values(D47, COV)
    assert_allclose(OGLS23.temperature(numbers).cov, OGLS23.temperature(D47, COV).cov)


def test_many_independent_values_need_no_dense_matrix():
    found = OGLS23.temperature(np.full(300_000, 0.6), stderr=0.01)
    assert_allclose(found[:2].cov, OGLS23.temperature([0.6, 0.6], stderr=0.01).cov)


def test_a_value_below_the_curve_has_no_temperature():
    samples = Estimate([0.6, 0.17, -1], stderr=0.01, names=["a", "b", "c"])
    with pytest.raises(InputError, match=r"0.17 ‰ \(sample 'b', and 1 more\).*below 0.1724"):
        OGLS23.temperature(samples)


def test_of_two_roots_the_one_on_the_calibrated_branch_is_taken():
    with pytest.warns(FitWarning) as caught:
        assert 1100 < OGLS23.temperature(0.174).values[0] < 4400
    assert ["outside the range" in str(w.message) for w in caught] == [True, False]
    assert "95% limit with no temperature" in str(caught[1].message)


def test_extrapolation_gives_a_warning_either_way():
    bivalves = calibration("huyghe_2022")
    with pytest.warns(FitWarning, match=r"value 2 of 2.*-1.8 to 26.8 °C"):
        bivalves.temperature([0.62, 0.5])
    with pytest.warns(FitWarning, match="-5.0 °C is outside"):
        bivalves.D47(-5)


def test_a_curve_that_turns_within_its_range_refuses_ambiguous_values():
    data = Data([0, 20, 40, 60, 80], [0.68, 0.60, 0.56, 0.55, 0.57], sy=0.002)
    with pytest.warns(FitWarning, match="turns back") as warned:
        bent = calibrate(data, degrees=[0, 1, 2])
    lowest = -2 * bent.params[2] / bent.params[1] - 273.15
    assert f"{lowest:.4g} °C" in str(warned[0].message)
    assert 0 < bent.temperature(0.64).values[0] < 20
    with pytest.raises(InputError, match="no single temperature"):
        bent.temperature(0.56)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: OGLS23.temperature([0.6, np.nan]), "nan|finite"),
        (lambda: OGLS23.temperature([]), "no D47 values"),
        (lambda: OGLS23.temperature(0.6, stderr=-1), "zero or more"),
        (lambda: OGLS23.temperature(D47, COV, stderr=1), "only one"),
        (lambda: OGLS23.temperature(Estimate(D47, COV), COV), "own errors"),
        (lambda: OGLS23.temperature(0.6, sources="all"), "choose from"),
        (lambda: OGLS23.D47(-300), "absolute zero"),
    ],
)
def test_bad_values_are_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()
