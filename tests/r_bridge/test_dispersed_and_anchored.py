"""Isochrons with a dispersion or an anchor, and what IsoplotR computes in their place."""

import numpy as np
import pytest
from pytest import approx

import omnigls as og
from omnigls.geochron import convert, isochron, read_isochron
from omnigls.r_bridge import _model3, crosscheck, to_isoplotr

TERMS = ("inherited", "age")


@pytest.fixture
def table(isoplotr, shared):
    """A table's data, and the options that it needs."""

    def read(name, inverse):
        found = read_isochron(shared / "isoplotr" / f"{name}.csv", inverse=inverse)
        return found.data, {"system": found.system, "inverse": inverse, "J": found.J}

    return read


def over_the_parent(data):
    """Conventional ratios as stable / parent and daughter / parent."""
    x, y, zero = data.x, data.y, np.zeros(len(data))
    jacobians = np.transpose([[-1 / x**2, zero], [-y / x**2, 1 / x]], (2, 0, 1))
    return data.transform(1 / x, y / x, jacobians)


def as_seen(check, *names):
    return [check.rows[name].isoplotr for name in names]


@pytest.mark.parametrize("term", TERMS)
@pytest.mark.parametrize("inverse", [False, True])
@pytest.mark.parametrize("name", ["ArAr2", "PbPb1", "RbSr1", "ReOs1"])
def test_isoplotrs_tables_agree(table, name, inverse, term):
    data, options = table(name, inverse)
    point = {"inherited_206_204": 9.307} if (name, term) == ("PbPb1", "inherited") else {}
    free = isochron(data, **options, **point)
    value, sigma = getattr(free, term), getattr(free, f"{term}_stderr")
    checks = [crosscheck(data, **options, dispersion=term)]
    for anchor in (value + sigma, (value + sigma, sigma)):
        checks.append(crosscheck(data, **options, **point, **{f"anchor_{term}": anchor}))
    for check in checks:
        assert check.agrees and np.isfinite(check.rows["b"].repeated), check


@pytest.mark.parametrize("term", TERMS)
@pytest.mark.parametrize(("kind", "count"), [("anchor", 28), ("dispersion", 7)])
def test_random_isochrons_agree(isoplotr, problems, kind, count, term):
    for seed in range(count):
        data, options = problems.isochron(seed, **{kind: term})
        check = crosscheck(data, **options)
        assert check.agrees, check


@pytest.mark.parametrize("seed", range(4))
def test_random_lines_with_a_dispersed_intercept_agree(isoplotr, problems, seed):
    data, options = problems.problem("model3", seed)
    check = crosscheck(data, **options)
    assert check.agrees, check


@pytest.mark.parametrize("seed", range(8))
def test_random_lines_with_a_dispersed_slope_agree(isoplotr, problems, seed):
    """With the repeat alone, since IsoplotR's own search takes many seconds on each."""
    ours = og.fit_dispersion(problems.scattered_slope(seed), on="slope", method="profile")
    theirs = _model3.finished(ours, [])
    assert (theirs.params - ours.params) / ours.stderr == approx(0, abs=1e-3)
    assert theirs.cov == approx(ours.cov, rel=0.01, abs=0)
    assert theirs.w == approx(ours.dispersion, abs=1e-3 * ours.stderr[1])


@pytest.mark.parametrize("inverse", [False, True])
def test_the_spread_of_trapped_argon_is_isoplotrs_in_both_forms(table, inverse):
    data, options = table("ArAr2", inverse)
    rows = crosscheck(data, **options, dispersion="inherited").rows
    assert (round(rows["w"].omnigls, 1), round(rows["s[w]"].omnigls, 1)) == (4.2, 1.0)
    assert rows["w"].isoplotr == approx(rows["w"].omnigls, abs=0.01)


def test_isoplotrs_search_stops_short_on_the_argon_table(isoplotr, r, table):
    data, options = table("ArAr2", False)
    rows = crosscheck(data, **options, dispersion="inherited").rows
    points = to_isoplotr(data, "york")

    def its_own_misfit(column):
        a, b, w = (getattr(rows[name], column) for name in "abw")
        return isoplotr["LL_MLyork_ablw"](r.FloatVector([a, b, np.log(w)]), points)[0]

    assert its_own_misfit("isoplotr") > its_own_misfit("omnigls") + 0.03


def test_isoplotrs_spread_of_ages_is_that_of_the_intercept_over_the_parent(table):
    data, options = table("ArAr2", False)
    check = crosscheck(data, **options, dispersion="age")
    theirs = og.fit_dispersion(over_the_parent(data), method="profile")
    ours = isochron(data, **options, dispersion="age", method="profile")
    inherited, slope, w = as_seen(check, "a", "b", "w")
    assert ([slope, inherited] - theirs.params) / theirs.stderr == approx(0, abs=2e-3)
    assert w == approx(theirs.dispersion * ours.dispersion / ours.fit.dispersion, rel=1e-3)
    assert check.rows["a"].difference > 0.02 and "dividing by the parent" in " ".join(check.notes)


def test_isoplotrs_spread_of_calcium_ages_misplaces_the_branching_ratio(isoplotr, problems):
    data, options = problems.isochron(6, dispersion="age")
    rows = crosscheck(data, **options).rows
    ratio, branching = rows["b"].omnigls, 0.895
    factor = (branching + ratio) / (1 + branching * ratio)
    assert options["system"] == "K-Ca" and abs(factor - 1) > 0.01
    assert rows["w"].isoplotr == approx(factor * rows["w"].omnigls, rel=2e-3)


def test_isoplotr_anchors_an_age_over_the_parent_with_one_degree_of_freedom_more(table):
    data, options = table("PbPb1", False)
    anchor = {"anchor_age": (4567, 1)}
    check = crosscheck(data, **options, **anchor)
    theirs = isochron(over_the_parent(data), "Pb-Pb", True, information="expected", **anchor)
    wanted = [theirs.age, theirs.age_stderr, theirs.fit.chi2 / len(data)]
    assert as_seen(check, "age", "s[age]", "MSWD") == approx(wanted, rel=1e-6)
    assert theirs.fit.dof == len(data) - 1


def test_isoplotr_anchors_an_inherited_ratio_in_the_conventional_form(table):
    data, options = table("ArAr2", True)
    anchor = {"anchor_inherited": (298.56, 0.31)}
    check = crosscheck(data, **options, **anchor)
    conventional = convert(data, "Ar-Ar", inverse=False)
    theirs = isochron(conventional, "Ar-Ar", J=options["J"], information="expected", **anchor)
    wanted = [theirs.age, theirs.age_stderr, theirs.age_stderr_external]
    assert as_seen(check, "age", "s[age]", "s[age ext]") == approx(wanted, rel=1e-7)


def test_an_anchor_leaves_isoplotrs_settings_as_they_were(isoplotr, table):
    def settings():
        return [list(isoplotr["settings"]("iratio", n)) for n in ("Pb206Pb204", "Pb207Pb204")]

    before, (data, options) = settings(), table("PbPb1", True)
    crosscheck(data, **options, anchor_inherited=(10.5, 0.1), inherited_206_204=9.5)
    assert settings() == before


@pytest.mark.parametrize(
    "anchor", [{"anchor_age": 0}, {"anchor_age": (0, 5)}, {"anchor_inherited": 0}]
)
def test_an_anchor_of_zero_is_checked(isoplotr, anchor):
    y = [0.701, 0.699, 0.7, 0.702] if "anchor_age" in anchor else [0.011, 0.019, 0.03, 0.041]
    check = crosscheck(og.Data([1, 2, 3, 4], y, sx=0.01, sy=0.001), system="Rb-Sr", **anchor)
    assert check.agrees, check


@pytest.mark.parametrize("inverse", [False, True])
@pytest.mark.parametrize(
    ("asked", "wrong"),
    [
        ({"dispersion": "inherited"}, {"method": "reml"}),
        ({"dispersion": "inherited"}, {"dispersion": "age"}),
        ({"dispersion": "age"}, {"omit": [3]}),
        ({"anchor_inherited": 298.56}, {"anchor_inherited": 298.6}),
        ({"anchor_inherited": 298.56}, {"anchor_inherited": (298.56, 0.05)}),
        ({"anchor_inherited": (298.56, 0.31)}, {"anchor_inherited": 298.56}),
        ({"anchor_age": 62}, {"anchor_age": 62.002}),
        ({"anchor_age": (62, 0.05)}, {"anchor_age": (62, 0.052)}),
        ({"anchor_age": (62, 0.05)}, {"anchor_age": None}),
    ],
)
def test_a_wrong_isochron_disagrees(table, inverse, asked, wrong):
    data, options = table("ArAr2", inverse)
    convention = {"method": "profile"} if "dispersion" in asked else {"information": "expected"}
    for change, verdict in ({}, "agree"), (wrong, "disagree"):
        fit = isochron(data, **options, **(asked | convention | change))
        assert crosscheck(data, fit=fit, **options, **asked).verdict == verdict


def test_a_wrong_dispersed_line_disagrees(isoplotr, problems):
    data = problems.scattered_slope(3)
    check = crosscheck(data, "model3", fit=og.fit_dispersion(data, on="slope", method="profile"))
    assert check.verdict == "disagree" and "on='slope'" in " ".join(check.notes)


@pytest.mark.parametrize("more", [{"dispersion": "age"}, {"anchor_inherited": 298.56}])
def test_aliquots_that_share_errors_are_unchecked(isoplotr, shared, more):
    data = og.read(shared / "isoplotr" / "UW137.csv")
    check = crosscheck(data, system="Ar-Ar", inverse=True, J=0.01, **more)
    assert check.verdict == "unchecked" and "between points" in check.reason
