"""What the plots draw, and what they leave alone."""

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import omnigls as og
import twin
from omnigls import plot

X, Y, COV = twin.dense_problem(21, 10, 0.3)
AWKWARD = ["$\\bad{$", "<b>[i]_x$"]
DATA = og.Data(X, Y, cov=COV, names=AWKWARD)
FIT = og.fit(DATA, omit=[3])
POINTS = np.column_stack([X, Y, X[::-1]])
DRAWINGS = {
    "data": lambda ax: plot.data(DATA, ax, bars=True),
    "fit": lambda ax: plot.fit(FIT, ax),
    "no errors": lambda ax: plot.fit(og.fit(og.Data(X, Y)), ax),
    "plane": lambda ax: plot.fit(og.fit(og.Data(POINTS[:, ::2], Y, sy=0.3), omit=1), ax),
    "line in 3-D": lambda ax: plot.fit(
        og.fit_line_nd(POINTS, np.tile(np.eye(3) / 9, (10, 1, 1))), ax, axes=(1, 2)
    ),
    "means": lambda ax: plot.fit(og.weighted_mean(Y, stderr=1, groups=AWKWARD * 5, omit=0), ax),
    "mean of points": lambda ax: plot.fit(og.weighted_mean(DATA), ax),
    "residuals": lambda ax: plot.residuals(FIT, ax),
    "cholesky": lambda ax: plot.residuals(FIT, ax, cholesky=True),
    "distribution": lambda ax: plot.distribution(FIT, ax),
    "correlation of data": lambda ax: plot.correlation(DATA, ax),
    "correlation of a fit": lambda ax: plot.correlation(FIT, ax),
    "parameters": lambda ax: plot.parameters(FIT, ax),
    "monte carlo": lambda ax: plot.monte_carlo(og.monte_carlo(FIT, 3000, seed=0), ax),
    "monte carlo of one": lambda ax: plot.monte_carlo(
        og.monte_carlo(FIT, 3000, seed=0), ax, names=["b"]
    ),
    "influence": lambda ax: plot.influence(
        og.fit(og.Data(X, Y + 3 * (X > 9.5), sy=0.4, labels=AWKWARD * 5)).influence(), ax
    ),
    "comparison": lambda ax: plot.comparison(og.compare(DATA, [og.Polynomial([1]), og.Line()]), ax),
}


@pytest.mark.parametrize("name", DRAWINGS)
def test_plot_uses_the_given_axes_renders_any_label_and_changes_no_setting(name, tmp_path):
    before, ax = dict(mpl.rcParams), Figure().subplots()
    assert DRAWINGS[name](ax) is ax and ax.has_data()
    ax.figure.savefig(tmp_path / "plot.png", dpi=30)
    assert dict(mpl.rcParams) == before


def test_ellipses_and_band_are_at_the_stated_level_and_omitted_points_are_hollow():
    ax = plot.fit(FIT, Figure().subplots(), level=0.9)
    gaps = ax.collections[0].get_paths()[0].vertices - [X[0], Y[0]]
    distances = np.einsum("ni,ij,nj->n", gaps, np.linalg.inv(DATA.point_covs[0]), gaps)
    assert_allclose(distances, stats.chi2.ppf(0.9, 2))
    x, y = ax.collections[-1].get_paths()[0].vertices.T
    assert_allclose(np.abs(y - FIT.predict(x).values), stats.norm.ppf(0.95) * FIT.predict(x).stderr)
    assert ax.lines[1].get_markerfacecolor() == "white" and ax.lines[1].get_xdata() == [X[3]]


def test_very_many_points_are_dots_in_one_rasterised_artist():
    x = np.linspace(0, 1, 100_000)
    ax = plot.fit(og.fit(og.Data(x, x + np.sin(1e5 * x) / 9, sx=0.1, sy=0.1)), Figure().subplots())
    assert len(ax.collections) == 1 and ax.lines[0].get_rasterized()
