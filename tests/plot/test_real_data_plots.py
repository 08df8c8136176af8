"""Figures that real data once made unreadable."""

import itertools

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import omnigls as og
from omnigls import clumped, plot
from omnigls._analyses import standardize

pytestmark = pytest.mark.filterwarnings("ignore::omnigls.FitWarning")


def drawn(function, subject, **options):
    ax = function(subject, Figure(layout="constrained").subplots(), **options)
    FigureCanvasAgg(ax.figure).draw()
    return ax


def overprinted(texts):
    boxes = [text.get_window_extent().padded(-1.5) for text in texts]
    return [pair for pair in itertools.combinations(boxes, 2) if pair[0].overlaps(pair[1])]


def test_many_sessions_stand_in_a_grid_and_no_name_overprints(shared):
    source = shared / "clumped" / "intercarb.csv"
    figure = standardize.run([source], standardize.Settings(), print).figure()
    FigureCanvasAgg(figure).draw()
    assert len(figure.axes) == 13 and 0.7 < figure.get_figheight() / figure.get_figwidth() < 1.3
    for ax in figure.axes[1:]:
        names = [text for text in ax.texts if not text.get_text().replace(".", "").isdigit()]
        assert len(names) >= 3 and overprinted(names) == []


def test_the_temperature_plot_spans_the_samples():
    samples = og.Estimate([0.66, 0.62, 0.6], stderr=0.005, names=["deep", "mixed", "surface"])
    curve = clumped.calibration("OGLS23")
    ax, celsius = drawn(plot.calibration, curve, samples=samples), curve.temperature(samples).values
    hottest, coldest = 1e3 / np.sqrt(ax.get_xlim()) - 273.15
    assert (
        celsius.min() - 10 < coldest < celsius.min()
        and celsius.max() < hottest < celsius.max() + 10
    )
    assert [text.get_text() for text in ax.texts] == list(samples.names)


@pytest.mark.parametrize(
    ("header", "label"),
    [
        ("Re187Os188", "$^{187}$Re/$^{188}$Os"),
        ("206Pb*/238U", "$^{206}$Pb*/$^{238}$U"),
        ("D47 (‰)", "Δ$_{47}$ (‰)"),
        ("cost in $", r"cost in \$"),
    ],
)
def test_axes_name_what_headers_abbreviate(header, label):
    data = og.Data([1, 2, 3], [2, 4, 7], sy=0.5, names=[header, "y"])
    assert drawn(plot.fit, og.fit(data)).get_xlabel() == label


@pytest.mark.parametrize("origin", [1e6, 1.7e9, 0.7104])
def test_ticks_say_their_whole_values(origin):
    values = origin * (1 + 1e-5 * np.arange(5))
    fit = og.fit(og.Data(values, values[::-1], sy=1e-6 * origin))
    for ax in (drawn(plot.fit, fit), drawn(plot.residuals, fit)):
        assert [axis.get_offset_text().get_text() for axis in (ax.xaxis, ax.yaxis)] == ["", ""]
        assert overprinted(ax.get_xticklabels()) == []


def test_a_mean_shows_its_count_and_its_mswd():
    ax = drawn(plot.fit, og.weighted_mean([9, 10, 11, 10], stderr=1.0, labels=list("abcd")))
    assert ax.get_title() == "mean 10.00 ± 0.98 (95%)\nMSWD 0.667, n = 4"
    assert [text.get_text() for text in ax.get_xticklabels()] == list("abcd")
