"""Both methods against dense algebra, and against simulations whose truth is known."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, optimize, stats

from omnigls import FitError, FitWarning, InputError, clumped

ETH = {"ETH-1": 0.2052, "ETH-2": 0.2085, "ETH-3": 0.6132}
TRUTH = {**ETH, "X": 0.65, "Y": 0.30, "Z": 0.50}
DELTA = {"ETH-1": 17.0, "ETH-2": -11.5, "ETH-3": 17.5, "X": 1.0, "Y": 15.0, "Z": -35.0}
TERMS = ["a", "b", "c", "a2", "b2", "c2"]


def analyses(seed=0, sessions=3, each=3, noise=0.01):
    rng = np.random.default_rng(seed)
    sample = np.concatenate([rng.permutation(list(TRUTH) * each) for _ in range(sessions)])
    index = np.repeat(np.arange(sessions), len(TRUTH) * each)
    delta = np.array([DELTA[name] for name in sample]) + rng.normal(0, 0.1, len(sample))
    true = np.array([TRUTH[name] for name in sample])
    error = np.broadcast_to(noise, sessions)[index] * rng.normal(size=len(sample))
    return {
        "UID": np.array([f"u{i}" for i in range(len(sample))]),
        "Session": np.array([f"S{i}" for i in index]),
        "Sample": sample,
        "TimeTag": np.cumsum(rng.uniform(0.5, 1.5, len(sample))),
        "d47": delta,
        "D47raw": (0.95 - 0.05 * index) * (true + error) + 1e-3 * delta - 0.8 + 0.02 * index,
    }


def rows(table, kept):
    return {name: values[kept] for name, values in table.items()}


def without(table, session, *samples):
    return rows(table, ~((table["Session"] == session) & np.isin(table["Sample"], samples)))


def dense(table, drift=(), equations=()):
    """Every parameter in one dense problem; each equation is ({name: factor}, constant)."""
    sessions = list(dict.fromkeys(table["Session"]))
    terms = [*"abc", *(f"{term}2" for term in drift)]
    names = [name for name in dict.fromkeys(table["Sample"]) if name not in ETH]
    names += [f"{term}[{session}]" for session in sessions for term in terms]
    time = table["TimeTag"].copy()
    for session in sessions:
        time[table["Session"] == session] -= time[table["Session"] == session].mean()
    matrix = np.array(
        [[left.get(name, 0) for name in names] for left, _ in equations] or [[0] * len(names)]
    )
    basis = linalg.null_space(matrix)
    first = np.array([0.9 if name.startswith("a[") else 0.4 * ("[" not in name) for name in names])
    first += np.linalg.pinv(matrix) @ (([right for _, right in equations] or [0]) - matrix @ first)

    def residuals(free):
        p = {**ETH, **dict(zip(names, first + basis @ free, strict=True))}
        a, b, c, a2, b2, c2 = (
            np.array([p.get(f"{k}[{s}]", 0) for s in table["Session"]]) for k in TERMS
        )
        value = np.array([p[name] for name in table["Sample"]])
        return (
            (a + a2 * time) * value
            + (b + b2 * time) * table["d47"]
            + c
            + c2 * time
            - table["D47raw"]
        )

    fit = optimize.least_squares(
        residuals, np.zeros(basis.shape[1]), jac="cs", xtol=1e-15, ftol=None, gtol=None
    )
    dof = len(time) - basis.shape[1]
    root = basis @ np.linalg.pinv(fit.jac)
    return names, first + basis @ fit.x, root @ root.T * 2 * fit.cost / dof, dof


def assert_matches(result, reference):
    names, values, cov, dof = reference
    parts = [(result.samples, "{}")]
    parts += [(result.parameters(session), f"{{}}[{session}]") for session in result.sessions]
    for estimate, form in parts:
        at = [names.index(form.format(name)) for name in estimate.names]
        assert_allclose(estimate.values, values[at], rtol=0, atol=1e-8)
        assert_allclose(estimate.cov, cov[np.ix_(at, at)], rtol=1e-6, atol=1e-15)
    assert result.dof == dof


@pytest.mark.parametrize("drift", ["", "a", "b", "c", "abc"])
def test_pooled_fit_is_the_dense_least_squares_fit(drift):
    table = analyses()
    assert_matches(clumped.standardize(table, drift=drift), dense(table, drift))


@pytest.mark.parametrize(
    ("constraints", "equations"),
    [
        (["a[S0] = a[S1] = a[S2]"], [({"a[S0]": 1, f"a[S{i}]": -1}, 0) for i in (1, 2)]),
        (["b[*] = b[S1]"], [({"b[S1]": 1, f"b[S{i}]": -1}, 0) for i in (0, 2)]),
        (["b[*] = 1e-03"], [({f"b[S{i}]": 1}, 1e-3) for i in range(3)]),
        (["D47[X] = 2 * D47[Y] + 0.05"], [({"X": 1, "Y": -2}, 0.05)]),
        (
            ["c[S0] + 9 c2[S0] = c[S1] - 9*c2[S1] - .02", "c2[S0]=-c2[S2]", "c2[S2] = -c2[S0]"],
            [
                ({"c[S0]": 1, "c2[S0]": 9, "c[S1]": -1, "c2[S1]": 9}, -0.02),
                ({"c2[S0]": 1, "c2[S2]": 1}, 0),
            ],
        ),
        (
            ["a[S0] = 0.95", "c[S0] = -0.8", "D47[Z] = 0.5", "b[S0] = b[S2]"],
            [
                ({"a[S0]": 1}, 0.95),
                ({"c[S0]": 1}, -0.8),
                ({"Z": 1}, 0.5),
                ({"b[S0]": 1, "b[S2]": -1}, 0),
            ],
        ),
    ],
)
def test_constrained_fit_is_the_dense_one(constraints, equations):
    table = analyses(1)
    result = clumped.standardize(table, drift="c", constraints=constraints)
    assert_matches(result, dense(table, "c", equations))


def test_splitting_is_renaming_even_with_more_unknowns_than_session_parameters():
    table = analyses(2, sessions=2)
    result = clumped.standardize(table, split={"X": "analysis", "Y": "session"})
    renamed = [
        {"X": f"X/{uid}", "Y": f"Y/{session}"}.get(name, name)
        for uid, session, name in zip(table["UID"], table["Session"], table["Sample"], strict=True)
    ]
    assert len(result.samples) == 9
    assert_matches(result, dense({**table, "Sample": renamed}))
    parts = result.samples[["Y/S0", "Y/S1"]]
    assert_allclose(result.mean("Y").cov, parts.cov.sum() / 4)


def test_a_session_short_of_anchors_can_borrow_or_be_tied():
    table = without(analyses(3), "S1", "ETH-3")
    assert_matches(clumped.standardize(table, borrow=True), dense(table))
    tied = clumped.standardize(table, constraints="a[S1] = a[S0]")
    assert_matches(tied, dense(table, equations=[({"a[S0]": 1, "a[S1]": -1}, 0)]))
    bare = without(table, "S1", "ETH-1", "ETH-2")
    assert_matches(clumped.standardize(bare, borrow=True), dense(bare))


@pytest.mark.parametrize("drift", ["", "abc"])
def test_independent_covariance_is_that_of_perturbing_each_analysis(drift):
    table = analyses(4, sessions=1, each=4)
    options = {"method": "independent", "drift": drift}
    result = clumped.standardize(table, **options)
    shifts = [
        clumped.standardize({**table, "D47raw": table["D47raw"] + step}, **options).samples.values
        for step in 1e-7 * np.eye(24)
    ]
    jacobian = (np.array(shifts) - result.samples.values) / 1e-7
    sigma = result.session_table()["sigma_raw"][0]
    # The anchors' residuals do not enter: the fit is linear in raw Δ.
    assert_allclose(result.samples.cov, sigma**2 * jacobian.T @ jacobian, rtol=1e-4, atol=1e-10)
    anchor = np.isin(table["Sample"], list(ETH))
    assert_allclose(result.allogenic, sigma * np.linalg.norm(jacobian[anchor], axis=0), rtol=1e-4)
    assert_allclose(result.autogenic, sigma * np.linalg.norm(jacobian[~anchor], axis=0), rtol=1e-4)


def test_independent_sessions_combine_by_equations_14_and_33():
    table, options = analyses(5), {"method": "independent"}
    each = [
        clumped.standardize(rows(table, table["Session"] == f"S{i}"), **options).samples[
            list("XYZ")
        ]
        for i in range(3)
    ]
    weights = np.array([one.stderr**-2 for one in each])
    weights /= weights.sum(axis=0)
    both = clumped.standardize(table, groups="Session", **options).samples[list("XYZ")]
    assert_allclose(both.values, sum(w * one.values for w, one in zip(weights, each, strict=True)))
    assert_allclose(
        both.cov, sum(np.outer(w, w) * one.cov for w, one in zip(weights, each, strict=True))
    )


def test_95_percent_limits_hold_the_truth_95_times_in_100():
    scores = []
    for seed in range(400):
        samples = clumped.standardize(analyses(seed, sessions=2, each=2)).samples["Z"]
        low, high = samples.interval()
        scores.append((low[0] < 0.5 < high[0], (samples.values[0] - 0.5) / samples.stderr[0]))
    inside, t = np.transpose(scores)
    assert 0.92 < inside.mean() < 0.98
    assert stats.kstest(t, stats.t(15).cdf).pvalue > 0.01


@pytest.mark.parametrize("method", ["pooled", "independent"])
def test_groups_find_their_own_repeatability(method):
    table = analyses(6, each=60, noise=[0.005, 0.03, 0.005])
    result = clumped.standardize(table, method=method, groups={"noisy": ["S1"]})
    sessions = result.session_table()
    assert sessions["group"].tolist() == ["the rest", "noisy", "the rest"]
    assert_allclose(sessions["sigma_raw"] / sessions["a"], [0.005, 0.03, 0.005], rtol=0.12)
    assert_allclose(sessions["r_D47"], [0.005, 0.03, 0.005], rtol=0.12)
    assert np.all(result.samples.stderr < 0.5 * clumped.standardize(table).samples.stderr)


@given(st.integers(0, 10**6), st.sampled_from(["pooled", "independent"]), st.floats(-3, 8))
def test_results_depend_on_neither_row_order_nor_the_unit_of_time(seed, method, power):
    table = analyses(seed, each=4)
    mixed = rows(table, np.random.default_rng(seed).permutation(72))
    mixed["TimeTag"] = (mixed["TimeTag"] + 1000) * 10**power
    first, second = (
        clumped.standardize(t, method=method, drift="c").samples for t in (table, mixed)
    )
    assert second.names == tuple(name for name in dict.fromkeys(mixed["Sample"]) if name not in ETH)
    assert_allclose(second[first.names].values, first.values, rtol=0, atol=1e-10)
    assert_allclose(second[first.names].cov, first.cov, rtol=1e-7, atol=1e-14)


@given(st.integers(0, 10**6), st.floats(-50, 50), st.floats(0.5, 2))
def test_results_do_not_depend_on_the_working_gas_or_the_raw_scale(seed, shift, scale):
    table = analyses(seed)
    moved = {**table, "d47": table["d47"] + shift, "D47raw": scale * table["D47raw"] + shift / 50}
    first, second = clumped.standardize(table).samples, clumped.standardize(moved).samples
    assert_allclose(second.values, first.values, rtol=0, atol=1e-10)
    assert_allclose(second.cov, first.cov, rtol=1e-7, atol=1e-14)


def test_drift_can_be_given_to_one_session():
    result = clumped.standardize(analyses(), drift={"S1": "bc"})
    assert result.parameters("S0").names == ("a", "b", "c")
    assert result.parameters("S1").names == ("a", "b", "c", "b2", "c2")
    equations = [({f"{term}[{s}]": 1}, 0) for term in ("b2", "c2") for s in ("S0", "S2")]
    assert_matches(result, dense(analyses(), "bc", equations))


def test_error_field_is_least_at_the_barycentre_of_the_anchors():
    table = analyses(7, sessions=1)
    result = clumped.standardize(table, method="independent", repeatability=0.01)
    anchors = rows(table, np.isin(table["Sample"], list(ETH)))
    delta, value = anchors["d47"].mean(), np.mean(list(ETH.values()))
    field = result.error_field(
        "S0", delta + np.array([[-1], [0], [1]]), value + np.array([-0.1, 0, 0.1])
    )
    assert field.min() == field[1, 1] == pytest.approx(0.01 / 3)


def test_differences_and_means_follow_equations_36_and_39():
    table = analyses(8, sessions=1)
    result = clumped.standardize(table, method="independent", repeatability=0.01)
    x, y = result.samples[["X", "Y"]].values
    dx, dy = (table["d47"][table["Sample"] == name].mean() for name in "XY")
    p = result.parameters("S0")
    gap = np.array([x - y, dx - dy, 0]) / p.values[0]
    assert result.difference("X", "Y").values == pytest.approx(x - y)
    assert result.difference("X", "Y").cov == pytest.approx(1e-4 * 2 / 3 + gap @ p.cov @ gap)
    mean = result.mean(["X", "Y"], weights={"X": 1, "Y": 3})
    field = result.error_field("S0", (dx + 3 * dy) / 4, (x + 3 * y) / 4)
    assert mean.cov == pytest.approx(1e-4 * (1 + 9) / 16 / 3 + field**2)
    assert_allclose(result.mean({"p": ["X"], "q": ["Y"]}).cov, result.samples[["X", "Y"]].cov)
    assert result.difference("X", "ETH-3").stderr == pytest.approx(result.samples["X"].stderr)


def test_levenes_test_is_scipys():
    result = clumped.standardize(without(analyses(9), "S0", "X"))
    table = result.analysis_table()
    for name, p in result.levene("ETH-1").items():
        pair = (table["D47"][table["Sample"] == sample] for sample in (name, "ETH-1"))
        assert p == pytest.approx(stats.levene(*pair, center="median").pvalue)


@pytest.mark.parametrize(
    ("method", "errors"),
    [("pooled", "both"), *(("independent", e) for e in ("both", "autogenic", "allogenic"))],
)
def test_monte_carlo_spread_is_the_propagated_error(method, errors):
    result = clumped.standardize(analyses(10, sessions=2), method=method, drift="c")
    test = result.normality(600, errors=errors, seed=1)
    table = test.table()
    assert_allclose(table["SD"], table["D47_SE"], rtol=0.1)
    assert test.p_values.min() > 1e-3


def test_monte_carlo_sees_that_large_standardization_errors_are_not_gaussian():
    result = clumped.standardize(analyses(10), method="independent")
    assert result.normality(5000, errors="allogenic", repeatability=0.15, seed=1).p_value < 1e-4


def test_a_poorly_fixed_scrambling_factor_is_warned_of():
    with pytest.warns(FitWarning, match='poorly fixed in session "S0"'):
        clumped.standardize(analyses(sessions=1), repeatability=0.3)


def test_results_are_immutable_and_survive_pickling():
    result = clumped.standardize(analyses(), constraints="b[*] = b[S0]")
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    with pytest.raises(AttributeError):
        result.dof = 1
    before = result.to_dict()
    result.analysis_table()["D47raw"][:] = 0
    assert result.to_dict() == before


@pytest.mark.parametrize("method", ["pooled", "independent"])
@pytest.mark.parametrize(
    ("gone", "message"),
    [
        (["ETH-3"], r'ETH-\d \(3\), ETH-\d \(3\); it lacks an anchor of another Δ47.*"ETH-3"'),
        (["ETH-2"], 'lacks an anchor of another δ47, to fix the compositional slope b.*"ETH-2"'),
        (["ETH-1"], "lacks an anchor off their line"),
        (["ETH-1", "ETH-2"], "need two more"),
        (list(ETH), "no analyses of anchors"),
    ],
)
def test_a_session_short_of_anchors_is_named_with_what_it_lacks(method, gone, message):
    with pytest.raises(InputError, match=f'Session "S1".*{message}'):
        clumped.standardize(without(analyses(), "S1", *gone), method=method)


def test_neither_borrowing_nor_an_unrelated_tie_hides_a_lack_of_anchors():
    table = without(analyses(), "S1", "ETH-3")
    with pytest.raises(InputError, match='Session "S1"'):
        clumped.standardize(table, constraints="a[S0] = a[S2]")
    with pytest.raises(InputError, match='Session "S1"'):
        clumped.standardize(table, constraints="a[S1] = a[S1] + b[S0] - b[S2]")
    with pytest.raises(InputError, match=r'Session "S1".*do not make up'):
        clumped.standardize(table, borrow=True, split=dict.fromkeys("XYZ", "session"))


def test_drift_needs_anchors_repeated_in_time():
    with pytest.raises(InputError, match=r'Session "S0".*drift in c needs'):
        clumped.standardize(analyses(each=1), drift="c")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "indep"}, "choose from"),
        ({"mass": 46}, "choose from"),
        ({"drift": "d"}, "choose from"),
        ({"drift": {"S9": "a"}}, 'no session is called "S9"'),
        ({"groups": [["S0", "S1"], ["S1"]]}, "only one"),
        ({"groups": "Session", "repeatability": 0.01}, "cannot also be stated"),
        ({"repeatability": -1}, "positive"),
        ({"split": "ETH-1"}, "is an anchor"),
        ({"split": {"X": "day"}}, "choose from"),
        ({"constraints": "a[S0] * a[S1] = 1"}, "not a linear equation"),
        ({"constraints": "a[S0] / 2 = 1"}, "not a linear equation"),
        ({"constraints": "a[S0]"}, "not a linear equation"),
        ({"constraints": ["a[S0] = 1", "a[*] = 0.9"]}, "contradicts"),
        ({"constraints": "c2[S0] = 0"}, "does not drift"),
        ({"constraints": "D47[ETH-1] = 0.2"}, "no unknown is called"),
        ({"constraints": "b[*] = 0", "method": "independent"}, "pooled"),
    ],
)
def test_bad_options_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        clumped.standardize(analyses(), **options)


@pytest.mark.parametrize("method", ["pooled", "independent"])
def test_no_replicates_give_no_repeatability(method):
    with pytest.raises(InputError, match="cannot be estimated"):
        clumped.standardize(analyses(sessions=1, each=1), method=method)


def test_sessions_that_scatter_unlike_their_weights_get_a_caution():
    table = analyses(6, each=10, noise=[0.005, 0.03, 0.005])
    result = clumped.standardize(table)
    (caution,) = result.cautions
    assert 'session "S1" scatters' in caution
    assert repr(result).endswith(f"Caution: {caution}")
    assert result.to_dict()["cautions"] == [caution]
    assert result.notes == (caution,) and repr(result).count(caution) == 1
    assert not clumped.standardize(table, groups=[["S1"], ["S0", "S2"]]).cautions
    assert not clumped.standardize(analyses(6, each=10)).cautions


def test_short_sessions_get_a_caution_on_the_degrees_of_freedom():
    table = analyses(sessions=4, each=1)
    (caution,) = clumped.standardize(table, method="independent").cautions
    assert "counts 18" in caution
    assert "leave 9" in caution
    assert f"{1.96 * (2**0.5 - 1):.2f} standard errors" in caution
    (caution,) = clumped.standardize(table, groups=[["S0", "S1"], ["S2", "S3"]]).cautions
    assert "fewer than 10 degrees" in caution


def test_a_slight_shortfall_of_degrees_of_freedom_is_only_a_note():
    result = clumped.standardize(analyses(sessions=4, each=3), method="independent")
    assert "counts 66" in result.notes[0]
    assert not result.cautions


@pytest.mark.parametrize("method", ["pooled", "independent"])
def test_raw_values_that_ignore_the_anchors_are_refused(method):
    with pytest.raises(FitError, match="nominal values"):
        clumped.standardize({**analyses(), "D47raw": np.full(54, 0.3)}, method=method)


def test_anchors_alone_still_give_the_sessions():
    table = analyses()
    result = clumped.standardize(rows(table, np.isin(table["Sample"], list(ETH))))
    assert (len(result.samples), result.dof) == (0, 18)
    assert "no unknowns" in result.notes[0]


def test_uneven_scatter_is_called_where_bartletts_test_calls_it():
    called = []
    for seed in range(60):
        table = analyses(seed, each=4, noise=[0.01, 0.021, 0.01])
        table = rows(table, np.isin(table["Sample"], list(ETH)))
        result = clumped.standardize(table)
        sessions = result.session_table()
        raw_scatter = np.multiply(sessions["r_D47"], sessions["a"])
        # Samples with this scatter and the sessions' 9 degrees of freedom.
        p = stats.bartlett(*raw_scatter[:, None] * stats.zscore(np.arange(10), ddof=1)).pvalue
        if not 0.0008 < p < 0.0012:  # the test's chi-square is approximated
            called.append(any("scatters" in text for text in result.cautions))
            assert called[-1] == (p < 0.001)
    assert 5 < sum(called) < 50


def test_a_chain_of_constraints_keeps_its_factors():
    table = analyses(1)
    result = clumped.standardize(table, constraints=["b[S0] = 2 * b[S1]", "b[S1] = 3 * b[S2]"])
    chain = [({"b[S0]": 1, "b[S1]": -2}, 0), ({"b[S1]": 1, "b[S2]": -3}, 0)]
    assert_matches(result, dense(table, (), chain))


def test_the_draws_of_a_drifting_session_spread_as_its_errors_say_at_a_given_repeatability():
    result = clumped.standardize(analyses(3, sessions=1), method="independent", drift="abc")
    own = result.normality(4000, seed=1).table()
    given = result.normality(4000, repeatability=0.002, seed=1).table()
    repeatability = result.session_table()["sigma_raw"][0] / result.session_table()["a"][0]
    assert_allclose(given["D47_SE"], np.multiply(own["D47_SE"], 0.002 / repeatability))
    assert_allclose(given["SD"], given["D47_SE"], rtol=0.04)
    assert_allclose(given["mean"], given["D47"], atol=2e-4)
