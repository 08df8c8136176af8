"""Lines that graze or miss the concordia, ages that cannot be, and options that contradict."""

import json
import math
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats

import omnigls as og
from omnigls import geochron as gc
from omnigls import plot
from simulations.minerals import TERA_WASSERBURG, WETHERILL, Chord, Counted

L8, L5 = (gc.CONSTANTS[name].value for name in ("238U", "235U"))
SPOTS = Counted(9, with_204=True)(np.random.default_rng(0))


def along_a_tangent(above):
    """Exact points, this many of their errors above the tangent to the concordia at 1,000 Ma."""
    x0, y0 = np.expm1([L5 * 1000, L8 * 1000])
    x = x0 + np.linspace(-0.4, 0.4, 7)
    y = y0 + (x - x0) * L8 * (1 + y0) / (L5 * (1 + x0)) + above * 2e-4
    return og.Data(x, y, sy=2e-4, names=WETHERILL)


def chi2_through(data, age):
    """Of the best line through the concordia at this age."""
    x, y = data.x - np.expm1(L5 * age), data.y - np.expm1(L8 * age)
    return (y @ y - (x @ y) ** 2 / (x @ x)) / 2e-4**2


@pytest.mark.parametrize(("above", "meets"), [(-0.5, "grazes"), (0.4, "misses")])
def test_a_line_near_the_tangent_gets_the_interval_of_its_profile(above, meets):
    data = along_a_tangent(above)
    found = gc.discordia(data)
    assert found.meets == meets
    assert any("Quote its interval" in text for text in found.cautions)
    limit = chi2_through(data, found.age) + stats.chi2.ppf(0.95, 1)
    wanted = [
        optimize.brentq(lambda age: chi2_through(data, age) - limit, found.age, end)
        for end in (500, 1500)
    ]
    assert found.interval() == pytest.approx(wanted, abs=0.01)
    assert meets in plot.concordia(found, Figure().subplots()).get_title()


def test_a_line_that_misses_has_no_error_anywhere():
    found = pickle.loads(pickle.dumps(gc.discordia(along_a_tangent(0.4))))
    assert found.age == pytest.approx(1000, abs=1)
    assert math.isnan(found.age_stderr) and np.isnan(found.estimate.stderr).all()
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["age_stderr"] is None
    for sigma in (1, 2, "95%"):
        assert "Ma at the nearest (95%: " in found.summary(sigma=sigma)
        assert "nan" not in found.summary(sigma=sigma)
        ax = plot.concordia(found, Figure().subplots(), level=plot.sigma(sigma))
        assert "nan" not in ax.get_title()


def test_a_clear_miss_is_refused():
    with pytest.raises(og.FitError, match=r"misses the concordia, by 13 standard errors"):
        gc.discordia(along_a_tangent(5))


def test_a_line_that_crosses_plainly_has_no_caution():
    found = gc.discordia(Chord(300, 1800)(np.random.default_rng(1)))
    assert (found.meets, found.cautions) == ("crosses", ())


def test_an_age_beyond_the_earths_names_common_lead():
    data = og.Data([2.0, 2.1], [0.83, 0.83], sx=0.01, sy=0.001, names=TERA_WASSERBURG)
    with pytest.raises(og.FitError, match="the mark of common lead"):
        gc.aliquot_ages(data, ratio="207Pb/206Pb")
    assert "There is no mean 207Pb/206Pb age" in gc.aliquot_ages(data).summary()


def test_a_negative_intercept_is_cautioned():
    found = gc.discordia(Chord(-40, 1800)(np.random.default_rng(1)))
    assert found.age == pytest.approx(-40, abs=3 * found.age_stderr)
    assert any("The age is negative" in text for text in found.cautions)


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (gc.discordia, {"anchor_age": 300, "common_lead": 0.85}, "not both"),
        (gc.discordia, {"anchor_age": 3e8}, "in Ma"),
        (gc.discordia, {"common_lead": 15.6}, "near 0.84"),
        (gc.discordia, {"common_lead": {"206Pb/204Pb": 18.7}}, "no use for a common 206Pb/204Pb"),
        (gc.discordia, {"space": "tw"}, "tera-wasserburg"),
        (gc.discordia, {"initial": {"232Th/238U": 1}}, "choose from 234U/238U"),
        (gc.discordia, {"initial": {"234U/238U": 1}, "measured_234": 1}, "not both"),
        (gc.discordia, {"measured_234": 5.5e-5}, "activity ratio"),
        (gc.discordia, {"initial": {"234U/238U": 5.5e-5}}, "not one of atoms"),
        (gc.discordia, {"robust": True, "dispersion": True}, "dispersion"),
        (gc.discordia, {"omit": range(8)}, "needs two"),
        (gc.total_isochron, {"index": "208Pb"}, "cannot be found"),
        (gc.aliquot_ages, {"index": "204Pb"}, "needs common_lead"),
        (gc.aliquot_ages, {"common_lead": 0.85, "index": "204Pb"}, "needs the common 206Pb/204Pb"),
    ],
)
def test_options_that_cannot_hold(function, options, message):
    with pytest.raises(og.InputError, match=message):
        function(SPOTS, **options)


def test_data_must_name_their_ratios():
    with pytest.raises(og.InputError, match="names"):
        gc.discordia(og.Data(SPOTS.x, SPOTS.y[:, 0], sy=0.001))


def test_a_spread_of_ages_is_fitted_beside_errors_of_sessions():
    data = Counted(300, spread=10, sessions=0.01)(np.random.default_rng(2))
    found = gc.discordia(data, dispersion=True)
    assert found.dispersion == pytest.approx(10, abs=3 * found.dispersion_stderr)
    assert found.age_stderr > 0.01 * 290 / np.sqrt(3)


@pytest.mark.parametrize("ratio_86", [3.2, 3.5, 4.3])
def test_the_concordia_age_of_a_discordant_aliquot_is_not_the_false_minimum(ratio_86):
    """Its Wetherill ratios are so correlated that its ellipse points at the origin."""
    data = og.Data([ratio_86], [0.1132], sx=0.02 * ratio_86, sy=3.4e-4, names=TERA_WASSERBURG)
    alone, ages = gc.concordia_age(data), np.linspace(1, 2500, 25_000)
    gaps = alone.data.y - np.expm1(np.outer(ages, [L5, L8]))
    best = ages[np.einsum("ti,ij,tj->t", gaps, np.linalg.inv(alone.data.cov), gaps).argmin()]
    found = gc.aliquot_ages(data).ages["concordia"].values[0]
    assert [found, alone.age] == pytest.approx([best, best], abs=0.1)


def test_a_line_through_a_cluster_points_to_the_concordia_age():
    for seed in range(20):
        cluster = Counted(7, most_common=0)(np.random.default_rng(seed))
        try:
            said = " ".join(gc.discordia(cluster).cautions)
        except og.FitError as fault:
            said = str(fault)
        assert "concordia age" in said
