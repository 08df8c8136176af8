"""Against D47crunch's answers and the figures of Daëron (2021)."""

import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose

from omnigls import clumped

ETH = {"ETH-1": 0.2052, "ETH-2": 0.2085, "ETH-3": 0.6132}
HALVES = [["Session01", "Session02"], ["Session03", "Session04"]]


@pytest.fixture(scope="module")
def answers(expected):
    return expected["standardization_d47crunch"]


@pytest.fixture(scope="module")
def lab12(shared):
    with (shared / "clumped/intercarb.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["Lab"] == "Lab12"]
    return {name: [row[name] for row in rows] for name in rows[0]}


def assert_agrees(result, answer):
    samples = result.samples[answer["samples"]]
    assert len(result.samples) == len(samples)
    assert_allclose(samples.values, answer["D47"], rtol=0, atol=1e-6)
    if "cov" in answer:
        assert_allclose(samples.cov, answer["cov"], rtol=1e-3)
        assert result.dof == result.samples.dof == answer["dof"]
    else:
        assert_allclose(samples.stderr, answer["stderr"], rtol=1e-3)


@pytest.mark.parametrize(
    ("case", "options"),
    [
        ("pooled", {}),
        ("independent", {"method": "independent"}),
        ("pooled, c drifts with the analysis index", {"drift": "c"}),
    ],
)
def test_one_laboratory_matches_d47crunch(lab12, answers, case, options):
    result = clumped.standardize(lab12, anchors=ETH, **options)
    assert_agrees(result, answers[f"intercarb Lab12, {case}"])


def test_all_of_intercarb_matches_d47crunch_with_sessions_kept_apart_by_laboratory(shared, answers):
    result = clumped.standardize(shared / "clumped/intercarb.csv", anchors=ETH)
    assert len(result.sessions) == 77
    assert_agrees(result, answers["intercarb, all 77 sessions, pooled"])


def test_raw_deltas_match_d47crunch(shared, answers):
    path, answer = (
        shared / "clumped/d47crunch_rawdata.csv",
        answers["d47crunch_rawdata.csv, pooled"],
    )
    table = clumped.crunch(path)
    for name, value in answer["first_analysis"].items():
        assert table[name][0] == pytest.approx(value, abs=1e-9), name
    assert_agrees(clumped.standardize(path, anchors=ETH), answer)
    assert_agrees(clumped.standardize(table, anchors=ETH), answer)
    anchors = shared / "clumped/d47crunch_anchors.csv"
    assert_agrees(clumped.standardize(path, anchors=anchors), answer)


@pytest.mark.parametrize(
    ("bulk", "d13C", "d18O"),
    [("1pt", 1.9605086961782177, 36.94845968085065), ("none", 1.941195624515668, 36.837920234626)],
)
def test_other_bulk_standardizations_match_d47crunch(shared, bulk, d13C, d18O):
    table = clumped.crunch(shared / "clumped/d47crunch_rawdata.csv", bulk=bulk)
    assert_allclose(
        [table["d13C_VPDB"][0], table["d18O_VSMOW"][0]], [d13C, d18O], atol=1e-9, rtol=0
    )


def test_degrees_of_freedom_are_those_of_figure_5(lab12):
    assert clumped.standardize(lab12, anchors=ETH).dof == 153
    table = clumped.standardize(lab12, anchors=ETH, method="independent").session_table()
    assert table["dof"].tolist() == [20, 16, 24, 16]


def test_pooling_shrinks_the_error_field_at_merck_to_the_6_ppm_of_section_3_6_2(lab12):
    pooled, alone = (
        clumped.standardize(lab12, anchors=ETH, method=method)
        for method in ("pooled", "independent")
    )
    rows = pooled.analysis_table()
    for session in pooled.sessions:
        delta = rows["d47"][(rows["Session"] == session) & (rows["Sample"] == "MERCK")].mean()
        field = pooled.error_field(session, delta, 0.51)
        assert round(1000 * field) == 6
        assert alone.error_field(session, delta, 0.51) > 1.5 * field


def test_repeatabilities_and_levenes_test_match_d47crunch(lab12, answers):
    result = clumped.standardize(lab12, anchors=ETH)
    assert result.repeatability == pytest.approx(
        answers["intercarb Lab12, pooled"]["repeatability"]
    )
    assert result.repeatabilities["D47_anchors"] == pytest.approx(0.00970769535, rel=1e-5)
    assert result.repeatabilities["D47_unknowns"] == pytest.approx(0.00932756004, rel=1e-5)
    assert result.levene()["IAEA-C2"] == pytest.approx(0.0936324782, rel=1e-5)
    assert result.parameters("Session01").stderr[0] == pytest.approx(0.00814018494, rel=1e-5)


def test_groups_of_sessions_match_d47crunch(lab12):
    samples = clumped.standardize(lab12, anchors=ETH, groups=HALVES).samples[["ETH-4", "MERCK"]]
    assert_allclose(samples.values, [0.4521247823, 0.5070878390], rtol=0, atol=1e-6)
    assert_allclose(samples.stderr, [0.00317430715, 0.00539157399], rtol=1e-5)
    assert samples.cov[0, 1] == pytest.approx(1.14698847e-05, rel=1e-5)


def test_default_constants_and_anchors_are_the_published_ones(expected):
    published, ours = expected["co2_constants"], clumped.Constants()
    assert (ours.R13_VPDB, ours.R17_VSMOW, ours.R18_VSMOW, ours.lambda17, ours.acid_alpha) == tuple(
        published[name]
        for name in ("R13_VPDB", "R17_VSMOW", "R18_VSMOW", "LAMBDA_17", "ALPHA_18O_ACID_REACTION")
    )
    for mass, key in [(47, "D47_ICDES"), (48, "D48")]:
        samples = {
            name: {"N": 2, "d13C_VPDB": -5.0 * i, "d18O_VPDB": -2.0 * i**2}
            for i, name in enumerate(published[key])
        }
        assert clumped.plan(samples, mass=mass).anchors == published[key]


def test_intercarb_has_226_session_means_with_gaussian_autogenic_errors(shared):
    result = clumped.standardize(
        shared / "clumped/intercarb.csv", anchors=ETH, method="independent"
    )
    test = result.normality(300, errors="autogenic", seed=1)
    assert len(test.p_values) == 226
    assert test.p_value > 0.01
    assert np.all(test.p_values > 1e-5)
