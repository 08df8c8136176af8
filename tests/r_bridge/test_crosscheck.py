"""Cross-checks against the real IsoplotR."""

import json
import pickle
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import omnigls as og
from omnigls.geochron import convert, isochron
from omnigls.r_bridge import crosscheck, to_isoplotr

POINTS = og.Data([1, 2, 3, 4, 5], [2.1, 3.9, 6.2, 7.8, 10.3], sx=0.05, sy=0.1, rho=0.3)
SYSTEMS = ("Ar-Ar", "Pb-Pb", "Rb-Sr", "Sm-Nd", "Re-Os", "Lu-Hf", "K-Ca")


@pytest.fixture
def table(isoplotr, shared):
    return lambda name, **options: og.read(shared / "isoplotr" / name, **options)


def aliquots(system):
    """A synthetic conventional isochron, and its J."""
    rng, x = np.random.default_rng(7), np.linspace(10, 40, 8)
    y = 3 + (0.1 if system == "Pb-Pb" else 0.01) * x + rng.normal(0, 0.002, 8)
    return og.Data(x, y, sx=0.01, sy=0.002, rho=0.4), (0.9, 0.003) if system == "Ar-Ar" else None


@pytest.mark.parametrize(
    "case",
    ["ogls", "york", "model2", "titterington", "weightedmean", "weightedmean, random effects"],
)
def test_random_problems_agree(isoplotr, problems, case):
    make, options = problems.CASES[case]
    checks = crosscheck([make(seed) for seed in range(8)], **options)
    assert checks.agrees, checks


@pytest.mark.parametrize("seed", [5, 62])
def test_a_second_and_better_dispersion_beyond_zero_is_found_by_both(isoplotr, problems, seed):
    make, options = problems.CASES["ogls, random effects"]
    check = crosscheck(make(seed), **options)
    assert check.agrees and check.rows["w"].omnigls > 0, check


def test_the_dispersion_is_isoplotrs_model_3(table, expected):
    check = crosscheck(table("UW137.csv"), random_effects=True)
    recorded = expected["dispersion"]["isoplotr/UW137.csv"]
    assert check.agrees, check
    assert check.rows["w"].isoplotr == approx(recorded["isoplotr_model3"]["w"][0], rel=1e-6)
    assert check.rows["w"].omnigls == approx(recorded["intercept_profile"], rel=1e-4)


def test_the_slope_error_of_re_os_is_shown_as_seen_and_judged_in_good_units(table):
    check = crosscheck(table("ReOs1.csv"))
    row = check.rows["s[b]"]
    assert check.agrees
    assert row.isoplotr / row.omnigls == approx(0.56, abs=0.01)
    assert row.repeated == approx(row.omnigls, rel=1e-6)
    assert "s[b] is 43.6% below" in " ".join(check.notes) and "fixed step" in " ".join(check.notes)


def test_titterington_returns_two_york_fits_and_agrees_once_finished(table):
    data = table("ThU1.csv", columns={"x": 1, "y": [3, 5]})
    check = crosscheck(data)
    assert check.agrees and check.worst < 1e-5
    for k, slope in enumerate("bB"):
        cov = data.point_covs[:, [0, k + 1]][:, :, [0, k + 1]]
        alone = og.fit(og.Data(data.x, data.y[:, k], cov=cov))
        assert check.rows[slope].isoplotr == approx(alone.params[1], rel=1e-8)
    assert check.rows["s[A]"].difference == approx(-0.16, abs=0.01)


@pytest.mark.parametrize("inverse", [False, True])
@pytest.mark.parametrize("system", SYSTEMS)
def test_isochrons_agree_with_the_default_constants(isoplotr, system, inverse):
    data, flux = aliquots(system)
    data = convert(data, system, inverse=True) if inverse else data
    check = crosscheck(data, system=system, inverse=inverse, J=flux)
    assert check.agrees and check.worst < 1e-4, check
    assert check.rows["age"].omnigls == approx(isochron(data, system, inverse, flux).age, rel=1e-12)


def test_an_isochron_takes_the_constants_that_isoplotr_is_set_to(isoplotr):
    data, _ = aliquots("Rb-Sr")
    usual = isochron(data, "Rb-Sr", information="expected")
    before = isoplotr["settings"]("lambda", "Rb87")
    isoplotr["settings"]("lambda", "Rb87", 1.42e-5, 1e-7)
    try:
        check, stale = (crosscheck(data, system="Rb-Sr", fit=fit) for fit in (None, usual))
    finally:
        isoplotr["settings"]("lambda", "Rb87", *before)
    assert check.agrees and "IsoplotR's 87Rb of 1.42e-05" in " ".join(check.notes)
    assert stale.verdict == "disagree"


def test_a_fit_that_ignores_correlations_disagrees(table):
    data = table("UW137.csv")
    check = crosscheck(data, fit=og.york(data.x, data.sx, data.y, data.sy, data.rho))
    assert (check.verdict, check.agrees) == ("disagree", False)
    assert "IsoplotR has the better line" in " ".join(check.notes)


@pytest.mark.parametrize(("shift", "factor"), [(0.002, 1), (0, 1.02)])
@pytest.mark.parametrize("method", ["ogls", "york", "titterington"])
def test_a_slightly_wrong_fit_disagrees(isoplotr, method, shift, factor):
    """Far from the origin, so that the shift is lost in the error of the intercept."""
    y = POINTS.y if method != "titterington" else np.column_stack([POINTS.y, -POINTS.y[::-1]])
    solve = og.fit_line_nd if method == "titterington" else og.fit
    information = "observed" if method == "ogls" else "expected"
    data = og.Data(POINTS.x + 1000, y, sx=0.05, sy=0.1)
    other = og.Data(data.x, y + shift, sx=0.05 * factor, sy=0.1 * factor)
    assert crosscheck(data, method, fit=solve(data, information=information)).agrees
    assert crosscheck(data, method, fit=solve(other, information=information)).verdict == "disagree"


def test_a_wrong_mean_or_dispersion_disagrees(table, problems):
    values = problems.values(0)
    assert crosscheck(values, fit=og.weighted_mean(values, omit=[0])).verdict == "disagree"
    data = table("UW137.csv")
    check = crosscheck(data, random_effects=True, fit=og.fit_dispersion(data))
    assert check.verdict == "disagree" and "method='reml'" in " ".join(check.notes)


@pytest.mark.parametrize(
    ("errors", "method", "words"),
    [
        ({"sy": 0.1}, "ogls", "R says"),
        ({"sy": 0.1}, "york", "R says"),
        ({"sx": [0, 1, 1, 1, 1], "sy": 0.1}, "york", "no number for MSWD"),
        ({"sy": 0.1, "shared_x": np.arange(1, 6)[:, None] / 64}, "ogls", "singular"),
        ({"sx": 0.1, "sy": 0.1, "shared_y": np.ones((5, 1))}, "york", "between points"),
        ({}, "ogls", "no errors"),
    ],
)
def test_what_isoplotr_cannot_fit_is_unchecked(isoplotr, capfd, errors, method, words):
    check = crosscheck(og.Data(POINTS.x, POINTS.y, **errors), method)
    assert (check.verdict, check.agrees) == ("unchecked", False)
    assert words in check.reason and "Verdict: unchecked" in str(check)
    assert capfd.readouterr() == ("", "")


def test_model_2_of_points_with_no_scatter_is_unchecked(isoplotr):
    assert crosscheck(og.Data([1, 2, 3, 4], [2, 4, 6, 8]), "model2").verdict == "unchecked"


def test_the_code_in_the_guide_runs(isoplotr, monkeypatch):
    """Its blocks are marked py, so that the test of the whole manual does not need IsoplotR."""
    root = Path(__file__).resolve().parents[2]
    monkeypatch.chdir(root)
    names = {}
    for block in re.findall(r"```py\n(.*?)```", (root / "docs/isoplotr.md").read_text(), re.S):
        exec(block, names)
    assert names["check"].agrees and names["checks"].agrees
    assert names["wrong"].verdict == "disagree"
    assert names["back"].x == approx(names["data"].x)


def test_many_sets_go_on_past_one_that_omnigls_cannot_fit(isoplotr):
    singular = og.Data(POINTS.x, POINTS.y, cov_y=np.ones((5, 5)))
    checks = crosscheck({"bad": singular, "<b>good": POINTS})
    assert [check.verdict for check in checks] == ["unchecked", "agree"]
    assert "omnigls cannot fit" in checks["bad"].reason and not checks.agrees
    assert "<b>good" not in checks._repr_html_()


def test_a_result_is_immutable_and_survives_pickle_and_json(isoplotr):
    check = crosscheck(POINTS)
    content = json.loads(json.dumps(check.to_dict(), allow_nan=False))
    assert pickle.loads(pickle.dumps(check)).to_dict() == content
    assert {"a", "s[a]", "b", "s[b]", "cov(a,b)", "MSWD", "p"} <= content["rows"].keys()
    assert content["versions"]["omnigls"] == og.__version__
    with pytest.raises(AttributeError):
        check.verdict = "agree"


def test_the_cautions_of_our_fit_end_the_report_and_outlive_it(isoplotr):
    scattered = og.Data(POINTS.x, POINTS.y, sx=0.005, sy=0.01)
    cautions = og.fit(scattered).cautions
    check = crosscheck(scattered)
    assert check.agrees and cautions and check.cautions == cautions
    assert " ".join(check.summary().split()).endswith(f"Caution: {cautions[-1]}")
    assert "Caution: " in check._repr_html_()
    assert pickle.loads(pickle.dumps(check)).to_dict()["cautions"] == list(cautions)
    both = crosscheck(
        {"sound": og.Data(POINTS.x, POINTS.y, sx=0.1, sy=0.2), "scattered": scattered}
    )
    assert both.to_dict()["cautions"] == [f"scattered: {text}" for text in cautions]
    assert "Caution: scattered: " in str(both)


def test_a_check_stored_before_there_were_cautions_opens(isoplotr):
    version, fields = crosscheck(POINTS).__getstate__()
    del fields["_cautions"]
    old = object.__new__(og.r_bridge.CrossCheck)
    old.__setstate__((version, fields))
    assert old.cautions == () and "Verdict: agree" in str(old)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "york"},
        {"method": "model3"},
        {"random_effects": True},
        {"system": "Rb-Sr"},
        {"system": "Rb-Sr", "anchor_inherited": (0.01, 0.002)},
        {"system": "Rb-Sr", "dispersion": "age"},
    ],
)
def test_relative_errors_are_checked_as_evaluated_at_the_fit(isoplotr, options):
    y = [0.036, 0.045, 0.084, 0.081, 0.129]
    data = og.Data(POINTS.x, y, sx=og.Relative(0.01), sy=og.Relative(0.05))
    check = crosscheck(data, **options)
    assert check.agrees and "evaluated at the fit" in " ".join(check.notes), check
    as_absolute = crosscheck(og.Data(data.x, y, sx=data.sx, sy=data.sy), **options)
    assert check.rows["b"].repeated != approx(as_absolute.rows["b"].repeated, rel=1e-3)


def test_relative_errors_in_three_dimensions_are_checked(isoplotr):
    yz = np.column_stack([POINTS.y, POINTS.y[::-1]])
    check = crosscheck(og.Data(POINTS.x, yz, sx=0.05, sy=og.Relative(0.03)))
    assert check.agrees, check


def test_relative_errors_that_cannot_be_evaluated_are_never_sent_in_silence(isoplotr):
    data = og.Data([1, 2, 3], [0.99, 0.98, 0.97], sx=0.01, sy=og.Relative(0.01))
    with pytest.warns(og.FitWarning, match="only absolute"):
        to_isoplotr(data)
    with pytest.raises(og.InputError, match="only absolute"):
        crosscheck(data, system="Rb-Sr", inverse=True, anchor_inherited=1)


def test_checks_do_not_use_up_the_references_to_none(isoplotr):
    """rpy2's memoryview does, and Python 3.11 aborts when there are none left."""
    crosscheck(POINTS, "york")
    before = sys.getrefcount(None)
    for _ in range(50):
        crosscheck(POINTS, "york")
    assert sys.getrefcount(None) > before - 200


def test_threads_get_the_answers_of_one_thread(isoplotr, problems):
    sets = [problems.line(seed, most=10) for seed in range(8)]
    with ThreadPoolExecutor(4) as pool:
        threaded = [check.rows["b"].repeated for check in pool.map(crosscheck, sets)]
    assert threaded == [check.rows["b"].repeated for check in crosscheck(sets)]


def test_a_first_call_from_a_thread_leaves_the_users_r_as_it_would_be(isoplotr, python, tmp_path):
    code = """
import os, sys, concurrent.futures, omnigls as og, omnigls.r_bridge as bridge
os.chdir(sys.argv[1])
data = og.Data([1, 2, 3, 4], [2, 4, 7, 8], sx=0.1, sy=0.1)
pool = concurrent.futures.ThreadPoolExecutor()
pool.submit(bridge.to_isoplotr, data).result()
print(pool.submit(bridge.crosscheck, data, "model2").result().agrees)
from rpy2.robjects import r
print(r("length(ls(all.names=TRUE)) + length(dev.list()) + 'package:IsoplotR' %in% search()")[0])
"""
    assert python(code, tmp_path).stdout.split() == ["True", "0"]
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        ("points.csv", {}, "omnigls.read"),
        (og.fit(POINTS), {}, "fit=fit"),
        ([], {}, "no data sets"),
        (POINTS, {"method": "York"}, "choose from"),
        (POINTS, {"method": "titterington"}, "three dimensions"),
        (POINTS, {"method": "york", "random_effects": True}, "not york"),
        (POINTS, {"method": "isochron"}, "needs its system"),
        (POINTS, {"J": 0.01}, "belong to isochron"),
        (POINTS, {"dispersion": "age"}, "'intercept', 'slope'"),
        (POINTS, {"system": "Rb-Sr", "dispersion": "slope"}, "'age', 'inherited'"),
        (POINTS, {"method": "york", "dispersion": "slope"}, "not to york"),
        (POINTS, {"anchor_age": 0}, "Name the system"),
        (POINTS, {"system": "Rb-Sr", "anchor_age": 1, "dispersion": "age"}, "each on its own"),
        (POINTS, {"system": "Pb-Pb", "inherited_206_204": 9.3}, "part of anchor_inherited"),
        (POINTS, {"tolerance": float("nan")}, "positive"),
        (POINTS, {"tolerence": 1}, "tolerance"),
    ],
)
def test_misuse_is_refused_before_r_is_needed(data, options, words):
    with pytest.raises(og.InputError, match=words):
        crosscheck(data, **options)
