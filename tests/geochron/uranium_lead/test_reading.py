"""U-Pb tables as laboratories publish them, and as they go wrong."""

import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import omnigls as og
from omnigls import geochron as gc
from simulations.minerals import URANIUM, Counted

TRUE = Counted(6, lead=1e9)(np.random.default_rng(0))
# Of 206Pb/238U, 207Pb/235U and their quotient, which has this covariance of logarithms.
POWERS = {"6/8": [0, 1], "7/5": [1, 0], "7/6": [1, -1], "8/6": [0, -1]}
VALUES = {"7/5": TRUE.x, "6/8": TRUE.y, "7/6": TRUE.x / TRUE.y / URANIUM, "8/6": 1 / TRUE.y}
LOGS = TRUE.point_covs / np.einsum("in,jn->nij", *[[TRUE.x, TRUE.y]] * 2)


def of_logs(a, b):
    return np.einsum("i,nij,j->n", POWERS[a], LOGS, POWERS[b])


def column(what):
    """A ratio; its error, as "2s 6/8" or "2s% 6/8"; or a correlation, as "rho 7/5 6/8"."""
    kind, *ratios = what.split()
    if not ratios:
        return VALUES[kind]
    if kind == "rho":
        return of_logs(*ratios) / np.sqrt(np.prod([of_logs(one, one) for one in ratios], axis=0))
    (one,) = ratios
    return int(kind[0]) * np.sqrt(of_logs(one, one)) * (100 if "%" in kind else VALUES[one])


def table(header, columns):
    rows = np.column_stack([column(what) for what in columns.split(",")])
    return io.StringIO("\n".join([header, *(",".join(map(repr, row)) for row in rows.tolist())]))


LAYOUTS = {
    "207Pb/235U,2σ,206Pb/238U,2σ,Rho": "7/5,2s 7/5,6/8,2s 6/8,rho 7/5 6/8",
    "²⁰⁶Pb/²³⁸U,±2σ (%),²⁰⁷Pb/²³⁵U,±2σ (%),corr. coef.": "6/8,2s% 6/8,7/5,2s% 7/5,rho 7/5 6/8",
    "238U/206Pb,1s%,207Pb/206Pb,1s%,rho": "8/6,1s% 8/6,7/6,1s% 7/6,rho 8/6 7/6",
    "207Pb*/206Pb*,1σ,207Pb*/235U,1σ,206Pb*/238U,1σ": "7/6,1s 7/6,7/5,1s 7/5,6/8,1s 6/8",
    "207Pb/206Pb,2s%,207Pb/235U,2s%,206Pb/238U,2s%,rho": (
        "7/6,2s% 7/6,7/5,2s% 7/5,6/8,2s% 6/8,rho 7/5 6/8"
    ),
    "Pb207U235,errPb207U235,Pb206U238,errPb206U238,rXY": "7/5,1s 7/5,6/8,1s 6/8,rho 7/5 6/8",
    "Final207_235,Final207_235_Int2SE,Final206_238,Final206_238_Int2SE,"
    "ErrorCorrelation_6_38vs7_35": "7/5,2s 7/5,6/8,2s 6/8,rho 7/5 6/8",
}


@pytest.mark.parametrize("header", LAYOUTS)
def test_every_layout_gives_the_same_age(header):
    found, wanted = gc.discordia(gc.read_upb(table(header, LAYOUTS[header]))), gc.discordia(TRUE)
    assert_allclose(found.estimate.values, wanted.estimate.values, rtol=1e-9)
    assert_allclose(found.estimate.cov, wanted.estimate.cov, rtol=1e-6)


def test_ages_beside_the_ratios_are_not_taken_for_them():
    header = "207Pb/235U,1s,206Pb/238U,1s,rho,206Pb/238U age (Ma),1s"
    data = gc.read_upb(table(header, "7/5,1s 7/5,6/8,1s 6/8,rho 7/5 6/8,8/6,1s 8/6"))
    assert_allclose(data.point_covs, TRUE.point_covs)


def test_a_lone_correlation_that_is_another_pairs_is_not_guessed_at():
    header = "207Pb/206Pb,2s%,207Pb/235U,2s%,206Pb/238U,2s%,rho"
    with pytest.raises(og.InputError, match="not clear whether this is the correlation"):
        gc.read_upb(table(header, "7/6,2s% 7/6,7/5,2s% 7/5,6/8,2s% 6/8,rho 8/6 7/6"))


def test_a_wetherill_table_without_correlations_is_warned_of():
    with pytest.warns(og.FitWarning, match="no correlation of 207Pb/235U and 206Pb/238U"):
        gc.read_upb(table("207Pb/235U,1s,206Pb/238U,1s", "7/5,1s 7/5,6/8,1s 6/8"))


@pytest.mark.parametrize(
    ("header", "columns", "message"),
    [
        ("207Pb/206Pb,1s,238U/206Pb,1s", "8/6,1s 8/6,7/6,1s 7/6", "may be swapped"),
        ("206Pb/238U,1s,207Pb/235U,1s,rho", "7/5,1s 7/5,6/8,1s 6/8,rho 7/5 6/8", "may be swapped"),
        ("206Pb/238U,1s,207Pb/206Pb,1s", "8/6,1s 8/6,7/6,1s 7/6", "age of the Earth"),
        ("x,sx,y,sy", "8/6,1s 8/6,7/6,1s 7/6", "no header names a ratio"),
    ],
)
def test_columns_under_the_wrong_headers(header, columns, message):
    with pytest.raises(og.InputError, match=message):
        gc.discordia(gc.read_upb(table(header, columns)))


def test_a_negative_ratio_is_refused_by_its_place_unless_it_is_within_its_error():
    text = "238U/206Pb,1s,207Pb/206Pb,1s,204Pb/206Pb,1s\n20,0.1,0.06,0.001,{},1e-5\n"
    assert gc.read_upb(io.StringIO(text.format(-1e-5))).y[0, 1] == -1e-5
    with pytest.raises(og.InputError, match=r"row 2.*204Pb/206Pb.*negative"):
        gc.read_upb(io.StringIO(text.format(-1e-3)))


def test_errors_of_three_ratios_that_no_correlation_gives():
    text = "207Pb/235U,1s%,206Pb/238U,1s%,207Pb/206Pb,1s%\n0.35,1,0.048,1,0.0529,5\n"
    with pytest.raises(og.InputError, match=r"row 2.*imply a correlation of -11.5"):
        gc.read_upb(io.StringIO(text))


def test_a_table_of_several_samples_needs_a_choice():
    ratios = {"238U/206Pb": VALUES["8/6"], "1s%": [1] * 6, "207Pb/206Pb": VALUES["7/6"]}
    frame = {"sample": list("AABBAB"), **ratios, "1s %": [1] * 6}
    with pytest.raises(og.InputError, match=r"several samples: 'A' \(3\), 'B' \(3\)"):
        gc.read_upb(frame)
    assert_allclose(gc.read_upb(frame, sample="B").x, VALUES["8/6"][[2, 3, 5]])
    assert len(gc.read_upb(frame, sample="*")) == 6


@given(st.sampled_from(list(LAYOUTS)), st.lists(st.sampled_from("AB"), min_size=6, max_size=6))
def test_an_error_of_u_over_pb_is_the_same_in_every_layout(header, sessions):
    first, *rows = table(header, LAYOUTS[header]).getvalue().split("\n")
    lines = map(",".join, zip([first, *rows], ["session", *sessions], strict=True))
    found = gc.discordia(gc.read_upb(io.StringIO("\n".join(lines)), shared="U/Pb=1%,session"))
    gains = og.Relative(0.01 * np.equal.outer(sessions, ["A", "B"]))
    errors = {"cov": TRUE.point_covs, "shared_x": gains, "shared_y": gains}
    wanted = gc.discordia(og.Data(TRUE.x, TRUE.y, **errors, names=TRUE.names))
    assert_allclose([found.age, found.age_stderr], [wanted.age, wanted.age_stderr], rtol=1e-6)


@pytest.mark.parametrize("formats", [(1, 2, 3), (4, 5, 6), (7, 8)])
def test_isoplotrs_formats_of_the_same_aliquots_agree(formats, shared):
    ages = [
        gc.aliquot_ages(gc.read_upb(shared / "isoplotr" / f"UPb{k}.csv")).ages["206Pb/238U"]
        for k in formats
    ]
    for other in ages[1:]:
        assert np.abs((other.values - ages[0].values) / other.stderr).max() < 0.3


def test_a_sample_is_chosen_by_any_column_or_by_the_labels():
    ratios = {"238U/206Pb": VALUES["8/6"], "1s%": [1] * 6, "207Pb/206Pb": VALUES["7/6"]}
    frame = {"id": ["P_1", "P_2", "S_1", "S_2", "S_3", "P_3"], "rock": list("aaabbb"), **ratios}
    frame["1s %"] = [1] * 6
    assert gc.read_upb(frame, sample="P_*").labels == ("P_1", "P_2", "P_3")
    assert gc.read_upb(frame, sample="b", columns={"sample": "rock"}).x[0] == VALUES["8/6"][3]


def test_the_numbers_of_grains_are_their_labels():
    ratios = {"238U/206Pb": VALUES["8/6"], "1s%": [1] * 6, "207Pb/206Pb": VALUES["7/6"]}
    data = gc.read_upb({"Grain": range(1, 7), **ratios, "1s %": [1] * 6}, omit="3")
    assert data.labels == ("1", "2", "4", "5", "6")
