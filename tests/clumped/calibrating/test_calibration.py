import json
import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from omnigls import Data, FitWarning, InputError
from omnigls.clumped import Calibration, calibrate, calibration, combine

STUDIES = [
    *("breitenbach_2018", "peral_2018", "jautzy_2020", "anderson_2021_mit"),
    *("anderson_2021_lsce", "fiebig_2021", "huyghe_2022"),
]
# Daëron & Vermeesch (2024), eqs. 28 to 36, with a2 in thousands.
PRINTED = {
    "OGLS23": ("0.1744", "-18.14", "42.66"),
    "breitenbach_2018": ("0.123", "41.81"),
    "peral_2018": ("0.169", "37.79"),
    "jautzy_2020": ("0.175", "-25.78", "45.44"),
    "anderson_2021_mit": ("0.163", "38.35"),
    "anderson_2021_lsce": ("0.158", "38.72"),
    "fiebig_2021": ("0.180", "-26.08", "44.43"),
    "huyghe_2022": ("0.185", "36.76"),
    "devils_laghetto_2023": ("0.154", "39.04"),
}


@pytest.fixture(scope="module")
def sets(shared):
    return json.loads((shared / "clumped" / "calibrations.json").read_text())


def as_data(entry):
    return Data(
        entry["T_celsius"],
        entry["D47"],
        cov_x=entry["cov_T"],
        cov_y=entry["cov_D47"],
        labels=entry["samples"],
    )


def study(samples, seed=0, correlation=0.0, sx=1.0):
    """Synthetic samples, by name and temperature."""
    celsius = np.array(list(samples.values()), float)
    noise = 0.004 * np.random.default_rng(seed).standard_normal(len(celsius))
    cov_x = sx**2 * (correlation + (1 - correlation) * np.eye(len(celsius)))
    D47 = 0.154 + 39040 / (celsius + 273.15) ** 2 + noise
    return Data(celsius, D47, cov_x=cov_x, sy=0.004, labels=samples)


def test_published_calibrations_are_the_papers_equations():
    assert Calibration.published() == tuple(PRINTED)
    for equation, (name, printed) in enumerate(PRINTED.items(), 28):
        found = calibration(name.upper())
        params = [*found.params[:-1], found.params[-1] / 1000]
        for value, text in zip(params, printed, strict=True):
            assert f"{value:.{len(text.partition('.')[2])}f}" == text
        assert f"eq. {equation}." in found.citation


@pytest.mark.parametrize("name", PRINTED)
def test_published_calibrations_are_refitted_from_their_data(name, sets, expected):
    built_in, answer = calibration(name), expected["d47_calibrations"][name]
    refit = calibrate(as_data(sets[name]), degrees=sets[name]["degrees"])
    assert (built_in.degrees, built_in.span) == (refit.degrees, refit.span)
    assert_allclose(built_in.cov, refit.cov, rtol=1e-8)
    for found in (built_in, refit):
        assert (abs(found.params - answer["params"]) < 1e-6 * found.stderr).all()
        assert_allclose(found.stderr, answer["stderr_observed"], rtol=1e-6)
        assert_allclose(found.stderr, np.sqrt(np.diag(answer["d47calib"]["cov"])), rtol=0.01)


def test_seven_studies_rebuild_ogls23(sets, expected):
    answer = expected["d47_calibrations"]["OGLS23"]
    parts = [calibrate(as_data(sets[name])) for name in STUDIES]
    found = combine(parts, degrees=[0, 1, 2], same_temperature=answer["same_temperature"])
    assert_allclose(found.data.cov, as_data(sets["OGLS23"]).cov, rtol=1e-12, atol=1e-18)
    assert (abs(found.params - answer["params"]) < 1e-6 * found.stderr).all()
    assert found.fit.chi2 == pytest.approx(answer["chi2"], rel=1e-9)


def test_a_tie_within_one_study_extends_to_the_other(sets):
    parts = [as_data(sets[name]) for name in ("anderson_2021_lsce", "fiebig_2021")]
    found = combine(parts, omit=[n for n in parts[1].labels if n[:2] in ("CA", "CM", "ET")])
    assert_allclose(found.cov, calibration("devils_laghetto_2023").cov, rtol=1e-8)


def test_a_common_sample_brings_its_correlations_with_it():
    one = study({"A": 10, "B": 40}, 1, correlation=0.9)
    other = study({"C": 70, "A": 10}, 2, correlation=0.8, sx=2)
    # Each temperature error as a sum of three independent ones: A's, and B's and C's own.
    loads = np.array([[1, 0, 0], [0.9, 0.19**0.5, 0], [1.6, 0, 1.2], [2, 0, 0]])
    assert_allclose(combine([one, other]).data.cov[:4, :4], loads @ loads.T)


@given(st.permutations(range(3)), st.floats(0, 0.95))
def test_combining_does_not_depend_on_the_order(order, correlation):
    parts = [
        study({"A": 5, "B": 30, "C": 60}, 1, correlation),
        study({"C": 60, "D": 90, "E": 20}, 2, 0.5),
        study({"e": 20, "F": 150}, 3, 0.3),
    ]
    one = combine(parts, same_temperature=[["E", "e"]])
    other = combine([parts[k] for k in order], same_temperature=[("e", "E")])
    assert_allclose(other.params, one.params, rtol=1e-9)
    assert_allclose(other.cov, one.cov, rtol=1e-8)


def test_measuring_a_sample_again_does_not_improve_its_temperature():
    parts = [study({"A": 5, "B": 50}, seed, sx=20) for seed in range(4)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)
        found = combine(parts)
    at_b = found.temperature(found.D47(49.999).values)
    assert at_b.stderr[0] == pytest.approx(20, rel=0.01)


def test_one_name_at_two_temperatures_gives_a_warning():
    with pytest.warns(FitWarning, match="'A' is listed at both 5 and 9"):
        combine([study({"A": 5, "B": 50}), study({"A": 9, "C": 30})])


def test_data_without_errors_give_students_intervals():
    data = study(dict(zip("ABCDE", range(0, 100, 20), strict=True)))
    assert calibrate(Data(data.x, data.y)).temperature(0.6).dof == 3


def test_the_band_keeps_its_digits_over_a_narrow_range():
    celsius = np.linspace(20, 24, 30)
    data = Data(celsius, 0.154 + 39040 / (celsius + 273.15) ** 2, sy=1e-5)
    found = calibrate(data, degrees=[0, 1, 2, 3])
    q = np.linalg.qr(np.vander(1 / (celsius + 273.15) - 1 / 295.15, 4))[0]
    assert_allclose(found.D47(celsius).stderr, 1e-5 * np.linalg.norm(q, axis=1), rtol=1e-6)


def test_coefficients_may_come_in_any_order():
    found = Calibration([2, 0], [39000, 0.15], [[1e6, -10], [-10, 2e-4]])
    assert (found.names, found.params.tolist()) == (("a0", "a2"), [0.15, 39000])
    assert found.cov[0, 0] == 2e-4


def test_calibrations_are_immutable_and_can_be_pickled():
    found = calibrate(study({"A": 5, "B": 30, "C": 60}))
    before = found.temperature(0.6)
    copy = pickle.loads(pickle.dumps(found))
    assert copy.to_dict() == found.to_dict()
    assert copy.temperature(0.6).stderr == before.stderr
    with pytest.raises(AttributeError):
        found.name = "other"


ABC = {"A": 5, "B": 30, "C": 60}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: calibration("OGLS24"), "neither a file nor a published.*OGLS23"),
        (lambda: calibrate(study(ABC), degrees=[0]), "powers of 1/T"),
        (lambda: calibrate(study(ABC), degrees=2), "list every power"),
        (lambda: calibrate(study(ABC), same_temperature=["A", "B"]), "not a group"),
        (lambda: calibrate(study(ABC), same_temperature=[["A", "B1"]]), "mean 'B'"),
        (lambda: combine([]), "no data sets"),
        (lambda: combine("one.csv"), "list of data sets"),
        (lambda: combine([study(ABC), study(ABC)]), "counted twice"),
        (lambda: combine([study(ABC), calibration()]), "coefficients only"),
        (lambda: combine([study(ABC), Data([1, 2], [0.7, 0.6])]), "some have none"),
        (lambda: combine([study(ABC, 1, 0.2), study(ABC, 2, 0.7)]), "0.2 and 0.7"),
        (lambda: Calibration([0, 2], [0.1], [[1]]), "1 coefficients for 2"),
        (lambda: Calibration([0, 2], [0.1, 0], np.eye(2)), "same Δ47"),
        (lambda: Calibration([0, 2], [0.1, 4e4], np.eye(2), span=(9, 1)), "lowest and highest"),
    ],
)
def test_bad_calibrations_are_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()
