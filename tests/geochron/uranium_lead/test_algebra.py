"""U-Pb ages against dense least squares in NumPy, matrix exponentials and finite differences."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, optimize

import omnigls as og
from omnigls import geochron as gc
from simulations.minerals import TERA_WASSERBURG, WETHERILL, Chord, Counted

L8, L5, L2, U = (gc.CONSTANTS[name].value for name in ("238U", "235U", "232Th", "238U/235U"))
COMMON = "common 207Pb/206Pb"


def counted(n=9, seed=0, **design):
    return Counted(n, **design)(np.random.default_rng(seed))


def with_sessions(data, size=0.01):
    """Absolute shared errors, so that the covariance is one fixed matrix."""
    members = size * np.eye(3)[np.arange(len(data)) % 3]
    y = data.y.reshape(len(data), -1)
    shared_y = (y[:, :, None] * members[:, None]).reshape(*data.y.shape, 3)
    errors = {"cov": data.point_covs, "shared_x": data.x[:, None] * members, "shared_y": shared_y}
    return og.Data(data.x, data.y, **errors, names=data.names)


def dense_fit(data, model, start, priors=()):
    """Least squares in the parameters and the true x. ``model(x, *p)`` gives x and y in turn."""
    count, observed = len(start), np.column_stack([data.x, data.y]).ravel("F")
    whiten = linalg.inv(linalg.cholesky(data.cov, lower=True))
    true_x = [] if model.__code__.co_varnames[0] != "x" else data.x

    def misfits(z):
        fitted = np.concatenate(model(*[z[count:]] * bool(len(true_x)), *z[:count]))
        return [*whiten @ (observed - fitted), *((z[k] - mean) / s for k, mean, s in priors)]

    first = np.concatenate([start, true_x])
    tight = dict.fromkeys(("xtol", "ftol", "gtol"), 1e-15)
    found = optimize.least_squares(misfits, first, "3-point", x_scale=np.abs(first), **tight)
    cov = np.linalg.inv((scaled := found.jac * first).T @ scaled) * np.outer(first, first)
    return found.x[:count], np.sqrt(cov.diagonal()[:count]), 2 * found.cost


def assert_same(result, names, dense):
    values, errors, chi2 = dense
    found = result.estimate[names]
    assert np.abs((found.values - values[: len(names)]) / found.stderr).max() < 1e-5
    assert_allclose(found.stderr, errors[: len(names)], rtol=1e-4)
    assert result.fit.chi2 == pytest.approx(chi2, rel=1e-8)


def line(x, age, common):
    return x, np.expm1(L8 * age) + (x - np.expm1(L5 * age)) / (U * common)


def test_a_discordia_with_shared_errors():
    data = with_sessions(counted())
    found = gc.discordia(data, information="expected")
    assert_same(found, ["age", COMMON], dense_fit(data, line, [290, 0.8]))


def test_two_intercepts_and_an_anchor_on_either():
    def chord(x, lower, upper):
        (x0, x1), (y0, y1) = np.expm1(np.outer([L5, L8], [lower, upper]))
        return x, y0 + (x - x0) * (y1 - y0) / (x1 - x0)

    data = Chord(300, 1800)(np.random.default_rng(1))
    both = ["age", "upper intercept"]
    assert_same(
        gc.discordia(data, information="expected"), both, dense_fit(data, chord, [290, 1790])
    )
    dense = dense_fit(data, chord, [290, 1790], [(0, 301, 0.2)])
    assert_same(gc.discordia(data, anchor_age=(301, 0.2), information="expected"), both, dense)
    upper = gc.discordia(data, anchor_age=(301, 0.2), intercept="upper", information="expected")
    assert_same(upper, ["lower intercept", "age"], dense)


def test_an_anchor_on_the_common_lead():
    data = with_sessions(counted())
    found = gc.discordia(data, common_lead=(0.85, 0.002), information="expected")
    assert_same(found, ["age", COMMON], dense_fit(data, line, [290, 0.8], [(1, 0.85, 0.002)]))


def test_stacey_and_kramers_lead_is_that_of_their_paper():
    """Today it has 206Pb/204Pb 18.700 and 207Pb/204Pb 15.628, with their 238U/235U of 137.88."""
    data = counted(age=0.5, lead=1e7, with_204=True)
    found = gc.total_isochron(data, common_lead="stacey-kramers")
    assert_allclose(found.estimate.values[1:], [18.700, 15.628], atol=0.003)


def test_a_concordia_age_with_shared_errors_and_its_two_tests():
    def point(age):
        return np.full(9, np.expm1(L5 * age)), np.full(9, np.expm1(L8 * age))

    data = with_sessions(counted(most_common=0))
    found = gc.concordia_age(data, information="expected")
    assert_same(found, ["age"], dense := dense_fit(data, point, [290]))
    mean = dense_fit(data, lambda a, b: (np.full(9, a), np.full(9, b)), [0.3, 0.05])
    assert found.mswd_equivalence == pytest.approx(mean[2] / 16)
    assert found.mswd_concordance == pytest.approx(dense[2] - mean[2], rel=1e-6)


def test_a_total_isochron_with_shared_errors():
    def mixture(x, age, of_206, of_207):
        index = (x - np.expm1(L5 * age)) / (U * of_207)
        return x, np.expm1(L8 * age) + of_206 * index, index

    data = with_sessions(counted(with_204=True))
    found = gc.total_isochron(data, information="expected")
    names = ["age", "common 206Pb/204Pb", "common 207Pb/204Pb"]
    assert_same(found, names, dense_fit(data, mixture, [290, 18, 15]))


def mixtures(age, lead_206=None, lead_207=None):
    """Exact aliquots, with 204Pb, 208Pb and thorium, over 238U."""
    common, thorium = np.linspace(0.1, 3, 6) * np.expm1(L8 * age) / 18, np.array([1, 5, 2, 6, 3, 4])
    return {
        "207Pb/235U": (lead_207 or np.expm1(L5 * age)) + U * 15.6 * common,
        "206Pb/238U": (lead_206 or np.expm1(L8 * age)) + 18.2 * common,
        "204Pb/238U": common,
        "208Pb/238U": thorium * np.expm1(L2 * age) + 38.1 * common,
        "232Th/238U": thorium,
    }


def as_data(ratios, names, error=1e-3):
    values = np.column_stack([ratios[name] for name in names])
    x, y = values[:, 0], values[:, 1:]
    return og.Data(x, y, sx=error * x, sy=error * y, names=names)


@pytest.mark.parametrize("space", ["wetherill", "tera-wasserburg"])
@pytest.mark.parametrize(
    ("index", "below"), [(["204Pb/238U"], 1), (["208Pb/238U", "232Th/238U"], 38.1)]
)
@given(st.floats(0.5, 4400))
def test_exact_mixtures_give_back_their_age_and_their_lead(space, index, below, age):
    data = as_data(mixtures(age), [*WETHERILL, *index])
    found = gc.total_isochron(data, space=space)
    assert_allclose(found.estimate.values, [age, 18.2 / below, 15.6 / below], rtol=1e-7)
    # Beyond 3,523 Ma, the line to this lead leaves the concordia at its upper intercept.
    line = gc.discordia(data, space=space, intercept="upper" if age > 3523 else None)
    assert line.age == pytest.approx(age, rel=1e-6)


@pytest.mark.parametrize(
    ("more", "options"),
    [
        ([], {"common_lead": 15.6 / 18.2}),
        (["204Pb/238U"], {"common_lead": {"206Pb/204Pb": 18.2, "207Pb/204Pb": 15.6}}),
        (
            ["208Pb/238U", "232Th/238U"],
            {"common_lead": {"206Pb/208Pb": 18.2 / 38.1, "207Pb/206Pb": 15.6 / 18.2}},
        ),
    ],
    ids=["207Pb", "204Pb", "208Pb"],
)
def test_corrected_aliquots_have_the_true_age_and_the_errors_of_finite_differences(more, options):
    names, ratios = [*WETHERILL, *more], mixtures(700)
    found = gc.aliquot_ages(as_data(ratios, names), **options).ages
    assert len(found) == (4 if more else 1)
    for kind, each in found.items():
        assert_allclose(each.values, 700, rtol=1e-9)
        moved = [as_data(ratios | {name: ratios[name] * (1 + 1e-8)}, names) for name in names]
        shifts = [gc.aliquot_ages(one, **options).ages[kind].values - each.values for one in moved]
        assert_allclose(each.stderr, 1e5 * np.linalg.norm(shifts, axis=0), rtol=1e-3)


def test_the_error_of_a_common_lead_is_shared_by_the_ages_that_it_corrects():
    data = as_data(mixtures(700), WETHERILL)

    def ages(lead):
        return gc.aliquot_ages(data, common_lead=lead).ages["206Pb/238U"]

    shift = (ages(0.85 + 1e-7).values - ages(0.85).values) * 1e5
    assert_allclose(ages((0.85, 0.01)).cov - ages(0.85).cov, np.outer(shift, shift), rtol=1e-4)


def decayed(age, chain, initial):
    """Lead over the parent, and the second member's activity ratio."""
    rates = np.array([gc.CONSTANTS[name].value for name in chain] + [0])
    start = [1, *np.multiply(initial, rates[0] / rates[1:-1]), 0]
    atoms = linalg.expm(age * (np.diag(rates[:-1], -1) - np.diag(rates))) @ start
    return atoms[-1] / atoms[0], atoms[1] * rates[1] / atoms[0] / rates[0]


@given(st.floats(0.05, 2), st.floats(0.5, 4), *[st.just(0) | st.floats(0.001, 3)] * 3)
def test_disequilibrium_is_that_of_the_matrix_exponential(age, u234, th230, ra226, pa231):
    lead_206, today = decayed(age, ["238U", "234U", "230Th", "226Ra"], [u234, th230, ra226])
    lead_207 = decayed(age, ["235U", "231Pa"], [pa231])[0]
    data = as_data(mixtures(age, lead_206, lead_207), WETHERILL)
    others = {"230Th/238U": th230, "226Ra/238U": ra226, "231Pa/235U": pa231}
    stated = gc.discordia(data, initial=others | {"234U/238U": u234})
    measured = gc.discordia(data, initial=others, measured_234=today)
    assert_allclose([stated.age, measured.age], age, rtol=1e-6)
    assert measured.estimate["initial 234U/238U"].values == pytest.approx(u234, rel=1e-5)


def test_the_errors_of_activity_ratios_reach_the_age():
    lead_206, today = decayed(0.6, ["238U", "234U", "230Th", "226Ra"], [1.5, 0.2, 1])
    data = as_data(mixtures(0.6, lead_206), WETHERILL)

    def fitted(thorium=0.2, uranium=today):
        return gc.discordia(data, initial={"230Th/238U": thorium}, measured_234=uranium)

    exact, found = fitted(), fitted((0.2, 0.05), (today, 0.002))
    of_thorium = abs(fitted(thorium=0.2 + 5e-6).age - exact.age) * 1e4
    of_uranium = abs(fitted(uranium=today + 2e-7).age - exact.age) * 1e4
    assert found.budget["initial 230Th/238U"] == pytest.approx(of_thorium, rel=1e-3)
    assert found.budget["measured 234U/238U"] == pytest.approx(of_uranium, rel=1e-3)
    whole = np.linalg.norm([exact.age_stderr, of_thorium, of_uranium])
    assert found.age_stderr == pytest.approx(whole, rel=1e-3)


@pytest.mark.parametrize("function", [gc.discordia, gc.total_isochron])
def test_each_source_of_the_budget_is_how_far_it_moves_the_age(function):
    own = counted(with_204=True)
    data = with_sessions(own)
    found = function(data, external=True, information="expected")
    budget = found.budget
    assert np.linalg.norm(list(budget.values())) == pytest.approx(found.age_stderr)
    values, members = np.column_stack([own.x, own.y]), np.eye(3)[np.arange(9) % 3]
    for k in range(3):
        moved = values * (1 + 1e-5 * members[:, k, None])
        same_errors = og.Data(moved[:, 0], moved[:, 1:], cov=data.cov, names=data.names)
        shift = 1e3 * (function(same_errors, external=True).age - found.age)
        assert budget[f"shared error {k + 1}"] == pytest.approx(abs(shift), rel=0.01)
    for name in ("238U", "235U"):
        value, sigma, _ = gc.CONSTANTS[name]
        other = function(data, external=True, constants={name: (value + sigma, sigma)})
        assert budget[name] == pytest.approx(
            abs(other.age - found.age), rel=0.02, abs=1e-3 * found.age_stderr
        )


def test_a_budget_keeps_two_declared_errors_apart():
    ratios = {
        "238U/206Pb": [5, 9, 13, 17],
        "1s%": [0.2] * 4,
        "207Pb/206Pb": [0.66, 0.51, 0.355, 0.2],
    }
    table = ratios | {"1s %": [0.5] * 4, "session": list("ABAB")}
    both = gc.discordia(gc.read_upb(table, shared=["U/Pb=2%", "207Pb/206Pb=0.1%,session"]))
    assert both.budget["U/Pb"] == pytest.approx(0.02 * -np.expm1(-L8 * both.age) / L8, rel=0.01)
    assert 0 < both.budget["207Pb/206Pb by session"] < 0.1
    assert both.budget["analytical"] == pytest.approx(
        gc.discordia(gc.read_upb(table)).age_stderr, rel=0.02
    )


def test_a_matrix_does_not_pass_for_analytical_error():
    data = with_sessions(counted())
    budget = gc.discordia(og.Data(data.x, data.y, cov=data.cov, names=data.names)).budget
    assert "analytical" not in budget
    assert budget["stated covariance"] == pytest.approx(gc.discordia(data).age_stderr)


@pytest.mark.parametrize("option", [{}, {"robust": True}, {"dispersion": True}, {"scale": True}])
@given(st.permutations(range(9)))
def test_the_order_of_the_aliquots_does_not_matter(option, order):
    data = counted(sessions=0.01, spread=2)
    one, other = (gc.discordia(each, **option) for each in (data, data.take(order)))
    assert other.age == pytest.approx(one.age, abs=1e-4 * one.age_stderr)
    assert other.age_stderr == pytest.approx(one.age_stderr, rel=1e-4)


@given(st.integers(0, 1000))
def test_the_two_spaces_agree_where_errors_are_small(seed):
    data = counted(seed=seed, lead=1e9)
    one, other = (gc.discordia(data, space=space) for space in ("wetherill", "tera-wasserburg"))
    assert other.data.names == tuple(TERA_WASSERBURG)
    assert other.age == pytest.approx(one.age, abs=1e-3 * one.age_stderr)
    assert other.age_stderr == pytest.approx(one.age_stderr, rel=1e-3)


@pytest.mark.parametrize(
    ("function", "design"),
    [
        (gc.discordia, {}),
        (gc.concordia_age, {"most_common": 0}),
        (gc.total_isochron, {"with_204": True}),
    ],
)
def test_a_spread_of_ages_is_the_scatter_of_the_true_ages(function, design):
    found = function(counted(400, spread=10, **design), dispersion=True)
    assert found.dispersion == pytest.approx(10, abs=3 * found.dispersion_stderr)
    assert found.dispersion_stderr == pytest.approx(10 / np.sqrt(800), rel=0.2)
    assert found.age == pytest.approx(300, abs=3 * found.age_stderr)


def test_thousands_of_aliquots_do_not_collapse_under_a_large_shared_error():
    """A gain of -100% takes every point to the origin, for less chi-square than they have."""
    own = counted(2000)
    gain = og.Relative(0.05)
    data = og.Data(own.x, own.y, cov=own.point_covs, shared_x=gain, shared_y=gain, names=own.names)
    found = gc.discordia(data)
    assert found.age == pytest.approx(gc.discordia(own).age, abs=0.5)
    assert found.age_stderr == pytest.approx(0.05 * -np.expm1(-L8 * 300) / L8, rel=0.02)
