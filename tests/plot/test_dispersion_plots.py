"""A plot shows the errors that were stated, and a dispersion as a band of its own."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import omnigls as og
from omnigls import plot
from omnigls.geochron import convert, isochron

X = np.arange(1.0, 9)
Y = 0.7 + 0.1 * X + 0.02 * np.array([3, -6, 5, 1, -8, 4, 7, -3])
DATA = og.Data(X, Y, sx=0.15, sy=0.01)
Z = stats.norm.ppf(0.975)


def band(ax):
    """Its x, and half of its height there."""
    (shape,) = [one for one in ax.collections if one.get_label().startswith("dispersion")]
    x, y = shape.get_paths()[0].vertices.T
    places = np.unique(x)
    return places, np.array([np.ptp(y[x == place]) / 2 for place in places])


@pytest.mark.parametrize("on", ["intercept", "slope"])
def test_a_line_keeps_its_stated_ellipses(on):
    fit = og.fit_dispersion(DATA, on=on)
    ax = plot.fit(fit, Figure().subplots())
    ellipse = ax.collections[0].get_paths()[0].vertices
    assert np.ptp(ellipse[:, 1]) / 2 == pytest.approx(0.01 * stats.chi.ppf(0.95, 2), rel=1e-2)
    x, half = band(ax)
    assert_allclose(half, Z * fit.dispersion * (x if on == "slope" else 1))
    ax = plot.residuals(fit, Figure().subplots())
    bar = ax.collections[1].get_segments()[-1]
    assert np.ptp(bar[:, 1]) / 2 == pytest.approx(Z * np.hypot(0.01, 0.15 * fit.params[1]))


def test_a_mean_keeps_its_stated_bars():
    fit = og.weighted_mean(Y, stderr=0.01, dispersion=True)
    ax = plot.fit(fit, Figure().subplots())
    assert np.ptp(ax.collections[1].get_segments()[-1][:, 1]) / 2 == pytest.approx(Z * 0.01)
    assert_allclose(band(ax)[1], Z * fit.dispersion)


def test_band_of_an_inverse_isochron_is_where_the_inherited_ratios_put_it():
    inverse = convert(og.Data(50 * X, 5 + Y, sx=1, sy=0.01), "Rb-Sr", inverse=True)
    result = isochron(inverse, "Rb-Sr", True, dispersion="inherited")
    x, half = band(plot.isochron(result, Figure().subplots()))
    share = result.dispersion / result.inherited  # of y, which is (1 - R x) / inherited
    assert_allclose(half, Z * share * np.abs(result.predict(x).values), atol=1e-12)


def test_no_dispersion_draws_no_band():
    ax = plot.fit(og.fit_dispersion(og.Data(X, X, sy=1)), Figure().subplots())
    assert not any("dispersion" in text.get_text() for text in ax.get_legend().get_texts())


def test_band_of_a_spread_of_ages_is_where_those_ages_put_the_daughter():
    result = isochron(og.Data(X, Y, sx=0.001, sy=0.001), "Rb-Sr", dispersion="age")
    x, half = band(plot.isochron(result, Figure().subplots()))
    decay = result.constants["87Rb"].value
    per_year = decay * np.exp(decay * result.age) * np.abs(x)
    assert_allclose(half, Z * result.dispersion * per_year, rtol=1e-9, atol=1e-12)


def test_band_of_a_projected_line_holds_the_scatter_of_both_components():
    rng = np.random.default_rng(0)
    points = np.outer(np.arange(12.0), [1, 2, -6]) + rng.normal(0, 0.3, (12, 3))
    fit = og.fit_line_nd(
        points, covs=np.tile(1e-4 * np.eye(3), (12, 1, 1)), hold=0, dispersion=True
    )
    _, half = band(plot.fit(fit, Figure().subplots(), axes=(1, 2)))
    across = np.array([-fit.direction[2] / fit.direction[1], 1])
    assert_allclose(half, Z * np.sqrt(across @ fit.dispersion_cov @ across))
