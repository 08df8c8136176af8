"""Isochrons at the edges: anchors, ages near zero, noisy denominators and dispersions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import omnigls as og
from omnigls.geochron import convert, isochron, read_isochron
from simulations import synthetic

X = np.linspace(0.3, 8, 8)
SCATTERED = og.Data(
    X,
    0.705 + X * np.expm1(1.3972e-5 * (400 + np.array([6, -9, 4, 11, -7, -3, 8, -6]))),
    sx=0.01,
    sy=5e-5,
)
both_forms = pytest.mark.parametrize("inverse", [False, True])


def in_form(data, inverse):
    return convert(data, "Rb-Sr", inverse=True) if inverse else data


@both_forms
@pytest.mark.parametrize(
    "options",
    [{}, {"scale": True}, {"scale": "overdispersed"}, {"scale": "own"}, {"dispersion": "age"}],
)
@pytest.mark.parametrize("sigma", [0.1, 3])
def test_an_anchored_age_is_never_less_well_known_than_its_anchor(inverse, options, sigma):
    data = in_form(SCATTERED, inverse)
    result = isochron(data, "Rb-Sr", inverse, anchor_age=(400, sigma), **options)
    assert result.age_stderr <= sigma * (1 + 1e-4)
    assert result.estimate.interval()[1][0] - result.age <= 2.1 * sigma


def test_constants_that_outweigh_an_anchor_are_cautioned():
    result = isochron(SCATTERED, "Rb-Sr", external=True, anchor_age=(400, 0.3))
    assert result.age_stderr > 0.3 and "error of its anchor" in result.cautions[-1]


@both_forms
def test_an_age_of_zero_can_be_the_anchor(inverse):
    y = 0.705 + 1e-5 * np.array([3, -6, 5, 1, -4, 4, 0, 2])
    result = isochron(
        in_form(og.Data(X, y, sx=0.01, sy=5e-5), inverse), "Rb-Sr", inverse, anchor_age=0
    )
    assert (result.age, result.cautions) == (0, ())
    assert_allclose([result.inherited, result.inherited_stderr], [y.mean(), 5e-5 / 8**0.5], 1e-4)


def test_no_inherited_daughter_can_be_the_anchor():
    data = og.Data(100 * X, 100 * X * np.expm1(1.666e-5 * 500), sx=0.5, sy=0.01)
    assert isochron(data, "Re-Os", anchor_inherited=0).age == pytest.approx(500)
    with pytest.raises(og.InputError, match="vertical"):
        isochron(convert(data, "Re-Os", inverse=True), "Re-Os", True, anchor_inherited=0)
    with pytest.raises(og.InputError, match="zero or a positive"):
        isochron(data, "Re-Os", anchor_age=-1)


def test_a_young_sample_below_zero_keeps_its_age_with_a_caution():
    x = np.linspace(0.05, 0.6, 8)
    y = (1 + 0.03 * x) / 298.56 + 1e-5 * np.array([1, -2, 1, 2, -1, -1, 2, -1])
    a, b = og.york(x, 0.002, y, 2e-5).params
    with pytest.warns(og.FitWarning, match="negative"):
        result = isochron(og.Data(x, y, sx=0.002, sy=2e-5), "Ar-Ar", True, 1e-3)
    assert result.age == pytest.approx(np.log1p(-b / a * 1e-3) / 5.5305e-4)
    assert "by 2.4 standard errors" in result.to_dict()["cautions"][0]
    assert result.summary().endswith(result.cautions[-1])


@both_forms
def test_profile_dispersion_of_real_argon_data_is_that_of_the_conventional_form(shared, inverse):
    table = read_isochron(shared / "isoplotr/ArAr2.csv", inverse=inverse)
    result = table.isochron(dispersion="inherited", method="profile")
    assert (round(result.dispersion, 1), round(result.dispersion_stderr, 1)) == (4.2, 1.0)


def test_a_poorly_measured_denominator_is_cautioned_in_the_conventional_form_alone():
    data = synthetic.Aliquots(1500, 0.05)(np.random.default_rng(0))
    conventional, inverse = (isochron(in_form(data, form), "Rb-Sr", form) for form in (False, True))
    assert abs(conventional.inherited - 0.705) > 2 * conventional.inherited_stderr
    assert "inverse=True" in conventional.cautions[0] and inverse.cautions == ()
