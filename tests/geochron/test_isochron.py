import json
import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize

import omnigls as og
from omnigls.geochron import CONSTANTS, convert, isochron

J = (0.005, 1e-5)
# The age, the inherited ratio, and the range of the conventional x.
CASES = {
    "Ar-Ar": (120.0, 298.56, 10, 200),
    "Pb-Pb": (4500.0, 10.294, 20, 150),
    "Rb-Sr": (1000.0, 0.704, 0.1, 5),
    "Sm-Nd": (2700.0, 0.509, 0.08, 0.3),
    "Re-Os": (150.0, 0.53, 100, 900),
    "Lu-Hf": (580.0, 0.2827, 0.02, 2),
    "K-Ca": (800.0, 47.2, 10, 200),
}
LEAD_206 = 9.307
every_system = pytest.mark.parametrize("system", CASES)
both_forms = pytest.mark.parametrize("inverse", [False, True])


def radiogenic(system, age, exp=np.exp):
    """Table 4 of Daëron & Vermeesch, with its misprint mended."""
    if system == "Pb-Pb":
        return (exp(9.8485e-4 * age) - 1) / (exp(1.55125e-4 * age) - 1) / 137.818
    rate = {"Rb-Sr": 1.3972e-5, "Sm-Nd": 6.524e-6, "Re-Os": 1.666e-5, "Lu-Hf": 1.867e-5}
    factor = {"Ar-Ar": 1 / J[0], "K-Ca": 0.895}
    return factor.get(system, 1) * (exp(rate.get(system, 5.5305e-4) * age) - 1)


def extras(system):
    return {"Ar-Ar": {"J": J}, "Pb-Pb": {"inherited_206_204": LEAD_206}}.get(system, {})


def aliquots(system, inverse=False, *, n=12, noise=1.0, ages=0, inherited=0, seed=1):
    """Conventional data with a dense covariance, perhaps converted; ages and ratios may vary."""
    rng = np.random.default_rng(seed)
    age, y0, low, high = CASES[system]
    x = np.linspace(low, high, n)
    slopes = radiogenic(system, age + ages * rng.normal(size=n))
    y = y0 + inherited * rng.normal(size=n) + slopes * (x - LEAD_206 * (system == "Pb-Pb"))
    sigma = np.r_[1e-4 * x, 1e-5 * y]
    mixing = np.eye(2 * n) + 0.5 * rng.normal(size=(2 * n, 2 * n)) / np.sqrt(n)
    root = sigma[:, None] * mixing
    values = np.r_[x, y] + noise * root @ rng.normal(size=2 * n)
    data = og.Data(values[:n], values[n:], cov=root @ root.T)
    return convert(data, system, inverse=True) if inverse else data


@every_system
@both_forms
def test_exact_data_give_back_the_age_and_the_inherited_ratio(system, inverse):
    data = aliquots(system, inverse, noise=0)
    result = isochron(data, system, inverse, **extras(system))
    assert_allclose([result.age, result.inherited], CASES[system][:2], rtol=1e-9)
    assert_allclose(result.predict(data.x).values, data.y, rtol=1e-9)


@every_system
@pytest.mark.parametrize("anchored", [None, "age", "inherited"])
@pytest.mark.parametrize("dispersion", [None, "age", "inherited"])
def test_the_two_forms_agree_on_precise_data(system, anchored, dispersion):
    age, y0, *_ = CASES[system]
    spread = {"age": {"ages": age * 1e-3}, "inherited": {"inherited": y0 * 1e-3}}.get(
        dispersion, {}
    )
    anchor = {"age": {"anchor_age": (age, age * 1e-4)}, "inherited": {"anchor_inherited": y0}}
    options = extras(system) | anchor.get(anchored, {}) | {"dispersion": dispersion}
    one, other = (
        isochron(aliquots(system, form, **spread), system, form, external=True, **options)
        for form in (False, True)
    )
    errors = np.sqrt(one._internal.diagonal())
    assert (abs(one.estimate.values - other.estimate.values) <= 0.03 * errors + 1e-12).all()
    assert_allclose(other.estimate.stderr, one.estimate.stderr, rtol=0.01, atol=1e-12)
    if dispersion:
        assert other.dispersion == pytest.approx(one.dispersion, rel=0.01)


@every_system
@both_forms
@pytest.mark.parametrize("anchored", [None, "age", "inherited"])
def test_matches_a_dense_fit_in_terms_of_age_and_inherited_ratio(system, inverse, anchored):
    data = aliquots(system, inverse)
    truth, n, cov = np.array(CASES[system][:2]), len(data), data.cov
    free = isochron(data, system, inverse, **extras(system)).estimate.stderr
    k = {"age": 0, "inherited": 1}.get(anchored)
    anchor = {f"anchor_{anchored}": (truth[k], free[k])} if anchored else {}
    result = isochron(data, system, inverse, **extras(system), **anchor)

    def line(z):
        age, y0 = truth + z * free
        slope = radiogenic(system, age)
        if system == "Pb-Pb":
            return (y0 - slope * LEAD_206, slope)[:: -1 if inverse else 1]
        return (1 / y0, -slope / y0) if inverse else (y0, slope)

    def whitened(z):
        a, b = line(z)
        project = np.c_[-b * np.eye(n), np.eye(n)]
        r = np.linalg.solve(np.linalg.cholesky(project @ cov @ project.T), data.y - a - b * data.x)
        return np.r_[r, z[k]] if anchored else r

    def jacobian(z):
        return np.column_stack([(whitened(z + h) - whitened(z - h)) / 0.2 for h in 0.1 * np.eye(2)])

    best = optimize.least_squares(whitened, [0, 0], jacobian, xtol=1e-12, ftol=1e-14)
    assert_allclose((result.estimate.values - truth) / free, best.x, atol=1e-3)
    wanted = np.linalg.inv(best.jac.T @ best.jac)
    assert_allclose(result.estimate.cov / free / free[:, None], wanted, rtol=2e-3, atol=1e-4)
    assert_allclose(result.line.values, line((result.estimate.values - truth) / free), rtol=1e-9)
    if not anchored:
        assert_allclose(result.line.cov, og.fit(data).cov, rtol=1e-7)


@every_system
@both_forms
@pytest.mark.parametrize("anchor", [None, 0.0, 1e-4])
def test_external_errors_are_the_effect_of_changing_each_constant(system, inverse, anchor):
    data, options = aliquots(system, inverse), extras(system)
    if anchor is not None:
        options |= {"anchor_age": (CASES[system][0], CASES[system][0] * anchor)}
    if system == "K-Ca":
        options |= {"constants": {"branching": (0.895, 0.002)}}
    result = isochron(data, system, inverse, external=True, **options)
    wanted = isochron(data, system, inverse, **options).estimate.cov.copy()
    for name, (value, sigma, _) in result.constants.items():
        ends = []
        for sign in (-1, 1):
            moved = value + sign * sigma / 100
            change = {"J": moved} if name == "J" else {"constants": {name: moved}}
            ends.append(isochron(data, system, inverse, **options | change).estimate.values)
        shift = (ends[1] - ends[0]) * 50
        wanted += np.outer(shift, shift)
        assert result.budget[name] == pytest.approx(abs(shift[0]), rel=1e-3, abs=1e-9)
    assert_allclose(result.estimate.stderr, np.sqrt(wanted.diagonal()), rtol=1e-3, atol=1e-9)
    assert result.age_stderr == pytest.approx(result.age_stderr_external)


@both_forms
def test_exact_anchors_are_met_exactly(inverse):
    data = aliquots("Ar-Ar", inverse)
    air = isochron(data, "Ar-Ar", inverse, J, anchor_inherited=298.56)
    assert (air.inherited, air.inherited_stderr) == (pytest.approx(298.56, rel=1e-14), 0)
    dated = isochron(data, "Ar-Ar", inverse, J, True, anchor_age=120)
    assert (dated.age, dated.age_stderr, dated.fit.dof) == (120, 0, 11)


@pytest.mark.parametrize("system", ["Ar-Ar", "Pb-Pb", "Rb-Sr"])
@both_forms
@pytest.mark.parametrize("term", ["age", "inherited"])
def test_dispersion_recovers_a_known_spread(system, inverse, term):
    spread = CASES[system][term == "inherited"] * 2e-3
    data = aliquots(system, inverse, n=150, **{"ages" if term == "age" else term: spread})
    result = isochron(data, system, inverse, dispersion=term, **extras(system))
    low, high = result.dispersion_interval(0.99)
    assert low < spread < high < 1.5 * low
    assert result.dispersion_stderr == pytest.approx(spread / np.sqrt(300), rel=0.25)
    assert ("spread of ages" in result.summary()) == (term == "age")


@given(st.floats(-5, 3.66).map(lambda power: 10**power))
def test_lead_ages_match_exact_arithmetic_down_to_the_youngest(age):
    with mpmath.workdps(50):
        slope = float(radiogenic("Pb-Pb", mpmath.mpf(age), mpmath.exp))
        rate = float(mpmath.diff(lambda t: radiogenic("Pb-Pb", t, mpmath.exp), age))
    x = np.array([20.0, 50, 90])
    result = isochron(og.Data(x, 14 + slope * x, sy=0.01), "Pb-Pb")
    assert result.age == pytest.approx(age, abs=1e-8)
    assert result.age_stderr == pytest.approx(result.fit.stderr[1] / rate, rel=1e-10)


@given(st.sampled_from(list(CASES)), st.integers(0, 1000))
def test_converting_twice_gives_back_the_whole_covariance(system, seed):
    data = aliquots(system, seed=seed, n=4)
    back = convert(convert(data, system, inverse=True), system, inverse=False)
    scale = np.outer(np.r_[data.sx, data.sy], np.r_[data.sx, data.sy])
    assert_allclose(np.r_[back.x, back.y], np.r_[data.x, data.y], rtol=1e-14)
    assert_allclose(back.cov / scale, data.cov / scale, atol=1e-11)


@pytest.mark.parametrize("system", ["Ar-Ar", "Pb-Pb"])
def test_converted_covariance_matches_monte_carlo(system):
    data = aliquots(system, n=3)
    draws = np.random.default_rng(0).multivariate_normal(np.r_[data.x, data.y], data.cov, 100_000)
    x, y = np.split(draws, 2, axis=1)
    seen = np.cov((np.c_[1 / x, y / x] if system == "Pb-Pb" else np.c_[x / y, 1 / y]).T)
    scale = np.sqrt(np.outer(seen.diagonal(), seen.diagonal()))
    assert_allclose(convert(data, system, inverse=True).cov / scale, seen / scale, atol=0.02)


@every_system
@both_forms
def test_a_slope_that_gives_no_age_is_an_error(system, inverse):
    data = og.Data([1.0, 2, 3], [0.9, 0.6, 0.3], sx=1e-3, sy=1e-3)
    data = convert(data, system, inverse=True) if inverse else data
    with pytest.raises(og.FitError, match=r"The slope gives no age.*Check that x is"):
        isochron(data, system, inverse, **extras(system))


def test_an_age_within_error_of_zero_may_be_negative():
    data = og.Data([1, 2, 3], [0.70002, 0.70001, 0.7], sy=1e-4)
    with pytest.warns(og.FitWarning, match="negative"):
        assert isochron(data, "Rb-Sr").age == pytest.approx(-1e-5 / 1.3972e-5, rel=1e-4)


def test_an_age_beyond_the_solar_system_is_flagged():
    with pytest.warns(og.FitWarning, match="solar system"):
        isochron(og.Data([1, 2, 3], [0.8, 0.9001, 1.0], sy=1e-4), "Rb-Sr")


def test_a_constant_is_overridden_for_one_call_only():
    data = aliquots("Rb-Sr")
    old = isochron(data, "Rb-Sr", external=True, constants={"Rb87": 1.42e-5})
    assert old.age * 1.42 == pytest.approx(isochron(data, "Rb-Sr").age * 1.3972)
    assert old.age_stderr == old.age_stderr_internal


def test_constants_are_those_of_isoplotr(expected):
    theirs = expected["isoplotr_constants"]
    for name, pair in theirs["decay_per_Myr"].items():
        if name != "Th232":
            element = name.rstrip("0123456789")
            assert list(CONSTANTS[name.removeprefix(element) + element][:2]) == pair
    assert list(CONSTANTS["238U/235U"][:2]) == theirs["U238/U235"]


def test_omitted_aliquots_play_no_part():
    data = aliquots("Ar-Ar", True)
    result = isochron(data, "Ar-Ar", True, J, omit=[0, 3], anchor_age=(120, 1))
    rest = isochron(data.take([1, 2, *range(4, 12)]), "Ar-Ar", True, J, anchor_age=(120, 1))
    assert result.age == rest.age
    assert_allclose(result.omitted.x, data.x[[0, 3]])


def test_scaled_errors_give_students_interval():
    data = aliquots("Rb-Sr", noise=3)
    plain, scaled = isochron(data, "Rb-Sr"), isochron(data, "Rb-Sr", scale=True)
    assert scaled.age_stderr == pytest.approx(plain.age_stderr * np.sqrt(plain.mswd))
    half = scaled.estimate.interval()[1][0] - scaled.age
    assert half == pytest.approx(2.228139 * scaled.age_stderr, rel=1e-6)


def test_results_are_frozen_and_survive_pickle_and_json():
    result = isochron(aliquots("Ar-Ar", ages=1), "Ar-Ar", J=J, dispersion="age")
    copy = pickle.loads(pickle.dumps(result))
    assert json.dumps(copy.to_dict(), allow_nan=False) == json.dumps(result.to_dict())
    with pytest.raises(AttributeError):
        result.age = 1


@pytest.mark.parametrize(
    ("system", "options", "message"),
    [
        ("U-He", {}, "choose from Ar-Ar"),
        ("Ar-Ar", {}, "needs the irradiation parameter"),
        ("Ar-Ar", {"J": -1}, "positive"),
        ("Ar-Ar", {"J": (0.01, -1)}, "zero or more"),
        ("Ar-Ar", {"J": {"A": 0.01}}, "irradiations="),
        ("Ar-Ar", {"J": {"A": 0.01}, "irradiations": ["B"] * 12}, "a J only for 'A'"),
        ("Rb-Sr", {"J": 0.01}, "belong to Ar-Ar"),
        ("Rb-Sr", {"constants": {"40K": 5e-4}}, "not among those used: 87Rb"),
        ("Rb-Sr", {"constants": {"87Rb": 1.42e-11}}, "per million years"),
        ("Rb-Sr", {"anchor_age": 1e9}, "millions of years"),
        ("Rb-Sr", {"anchor_age": 1, "anchor_inherited": 0.7}, "not both"),
        ("Rb-Sr", {"dispersion": "slope"}, "choose from"),
        ("Pb-Pb", {"anchor_inherited": 10.294}, "inherited_206_204"),
    ],
)
def test_bad_options_say_what_to_mend(system, options, message):
    with pytest.raises(og.InputError, match=message):
        isochron(aliquots("Rb-Sr"), system, **options)


def test_data_that_name_the_other_form_are_refused():
    with pytest.raises(og.InputError, match="Rb-Sr with inverse=True"):
        isochron(aliquots("Rb-Sr", inverse=True), "Rb-Sr")
