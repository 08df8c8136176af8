"""Concordia diagrams, spectra and isochrons: what is drawn is what the title says."""

import io
import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import omnigls as og
from omnigls import geochron as gc
from omnigls import plot

EXAMPLES = Path(__file__).resolve().parents[2] / "examples" / "geochron"
SPOTS = gc.read_upb(EXAMPLES / "u_pb.csv", shared="U/Pb=1%,session")
LINE = gc.discordia(SPOTS)


def drawn(function, result, **options):
    return function(result, Figure().subplots(), **options)


@pytest.mark.parametrize(
    ("level", "name", "factor", "radius"),
    [
        (0.95, "95%", stats.norm.ppf(0.975), stats.chi.ppf(0.95, 2)),
        (plot.sigma(2), "2σ", 2, 2),
        (plot.sigma(1), "1σ", 1, 1),
    ],
)
def test_the_title_and_the_ellipses_are_at_one_level(level, name, factor, radius):
    ax = drawn(plot.concordia, LINE, level=level)
    error = float(re.search(r"± ([\d.]+) Ma", ax.get_title())[1])
    assert name in ax.get_title()
    assert error == pytest.approx(factor * LINE.age_stderr, rel=0.04)
    height = np.ptp(ax.collections[0].get_paths()[0].vertices[:, 1])
    assert height / 2 == pytest.approx(radius * LINE.data.point_covs[0, 1, 1] ** 0.5, rel=0.01)


@pytest.mark.parametrize("space", ["wetherill", "tera-wasserburg"])
def test_each_tick_is_at_its_age(space):
    ax = drawn(plot.concordia, LINE, space=space)
    ages = np.array([float(tick.get_text()) for tick in ax.texts])
    x, y = (np.expm1(gc.CONSTANTS[parent].value * ages) for parent in ("235U", "238U"))
    wanted = (x, y) if space == "wetherill" else (1 / y, x / y / gc.CONSTANTS["238U/235U"].value)
    assert len(ages) >= 3
    assert_allclose([tick.xy for tick in ax.texts], np.transpose(wanted))


def test_a_title_flags_overdispersion():
    alone = gc.discordia(gc.read_upb(EXAMPLES / "u_pb.csv"))
    assert "overdispersed" in drawn(plot.concordia, alone).get_title()
    assert "overdispersed" not in drawn(plot.concordia, LINE).get_title()
    x = np.arange(1.0, 7)
    loose = gc.isochron(og.Data(x, 0.7 + 0.01 * x + 1e-3 * (-1) ** x, sy=1e-4), "Rb-Sr")
    assert "overdispersed" in drawn(plot.isochron, loose).get_title()


def test_colours_of_numbers_get_a_bar_and_those_of_text_stay_text():
    ax = drawn(plot.concordia, LINE, colours=np.arange(12), colour_label="U ppm")
    assert ax.figure.axes[1].get_ylabel() == "U ppm"
    ax = drawn(plot.concordia, LINE, colours=["_rim", r"$\core$"] * 6)
    ax.figure.savefig(io.BytesIO(), format="png")  # which a formula that is no formula stops
    assert sum(bool(re.search("rim|core", t.get_text())) for t in ax.get_legend().texts) == 2
    with pytest.raises(og.InputError, match="12 aliquots"):
        drawn(plot.concordia, LINE, colours=[1, 2])


def test_residuals_are_in_standard_errors():
    x = np.arange(1.0, 7)
    y = 0.7 + 0.01 * x + 1e-4 * np.array([1, -2, 0.5, 1.5, -1, 0])
    ax = drawn(plot.isochron_residuals, gc.isochron(og.Data(x, y, sy=1e-4), "Rb-Sr"))
    (points,) = [line for line in ax.lines if len(line.get_xdata()) == 6]
    assert_allclose(points.get_ydata(), (y - np.polyval(np.polyfit(x, y, 1), x)) / 1e-4, atol=1e-6)


def test_a_spectrums_boxes_are_its_steps():
    found = gc.read_steps(EXAMPLES / "steps.csv").plateau()
    ax = drawn(plot.age_spectrum, found, level=plot.sigma(2))
    boxes = np.array(sorted(box.get_bbox().bounds for box in ax.patches))
    assert_allclose(boxes[:, 2], 100 * found.fractions)
    assert_allclose(boxes[:, 1], found.ages.values - 2 * found.ages.stderr)
    assert_allclose(boxes[:, 3], 4 * found.ages.stderr)
    assert "steps 4 to 9" in ax.get_title()
