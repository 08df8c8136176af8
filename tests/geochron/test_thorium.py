"""Th-U isochrons, against mixtures that the matrix exponential has aged."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg

import omnigls as og
from omnigls import geochron as gc

NAMES = ["232Th/238U", "230Th/238U", "234U/238U"]
DETRITUS = np.linspace(0.1, 0.7, 6)


def aged(age, uranium, inherited):
    """Activity ratios today. The detritus began with no excess of 234U."""
    of_234, of_230 = (gc.CONSTANTS[name].value / 1000 for name in ("234U", "230Th"))
    decay = linalg.expm(age * np.array([[0, 0, 0], [of_234, -of_234, 0], [0, of_230, -of_230]]))
    start = [np.ones(6), uranium + (1 - uranium) * DETRITUS, inherited * DETRITUS]
    return np.column_stack([DETRITUS, *(decay @ start)[:0:-1]])


def as_data(values, names=NAMES):
    x, y = values[:, 0], values[:, 1:]
    return og.Data(x, y, sx=0.002 * x, sy=0.002 * y, names=names[: values.shape[1]])


@given(st.floats(1, 450), st.floats(0.8, 3), st.floats(0.1, 2))
def test_three_dimensions_give_back_the_start(age, uranium, inherited):
    found = gc.thorium_isochron(as_data(aged(age, uranium, inherited))).estimate
    wanted = ["age", "initial 234U/238U", "initial 230Th/232Th"]
    assert_allclose(found[wanted].values, [age, uranium, inherited], rtol=1e-6)


@given(st.floats(1, 450), st.floats(0.1, 2))
def test_two_dimensions_give_back_the_start(age, inherited):
    data = as_data(aged(age, 1, inherited)[:, :2])
    free, anchored = (
        gc.thorium_isochron(data),
        gc.thorium_isochron(data, anchor_inherited=inherited),
    )
    assert_allclose([*free.estimate.values, anchored.age], [age, inherited, age], rtol=1e-6)
    assert anchored.age_stderr < free.age_stderr


def test_rosholts_ratios_give_the_same_age():
    x, daughter, uranium = aged(120, 1.2, 0.8).T
    over_thorium = np.column_stack([1 / x, daughter / x, uranium / x])
    data = as_data(over_thorium, ["238U/232Th", "230Th/232Th", "234U/232Th"])
    assert gc.thorium_isochron(data).age == pytest.approx(120)


def test_an_old_sample_has_a_lopsided_interval():
    found = gc.thorium_isochron(as_data(aged(600, 1, 0.8)[:, :2]))
    low, high = found.interval()
    assert high - found.age > 2 * (found.age - low)
    assert any("lopsided" in text for text in found.cautions)


def test_equilibrium_and_ratios_of_atoms_are_refused():
    with pytest.raises(og.FitError, match="secular equilibrium"):
        gc.thorium_isochron(as_data(np.column_stack([DETRITUS, 1.05 - 0.1 * DETRITUS])))
    with pytest.raises(og.InputError, match="ratios of atoms"):
        gc.thorium_isochron(as_data(aged(120, 1.2, 0.8) * [3, 1.7e-5, 5.5e-5]))
    with pytest.raises(og.InputError, match="ratio of atoms"):
        gc.thorium_isochron(as_data(aged(120, 1.2, 0.8)), anchor_inherited=4.4e-6)


@pytest.mark.parametrize("more", [["δ234U", "1se"], ["234U/238U"]])
def test_234_that_is_not_read_is_not_taken_to_be_in_equilibrium(more):
    x, daughter, uranium = aged(120, 1.4, 0.8).T
    frame = {NAMES[0]: x, "1s": x / 100, NAMES[1]: daughter, "1σ": daughter / 100}
    frame |= dict(zip(more, [uranium, uranium / 100], strict=False))
    with pytest.raises(og.InputError, match="it holds 234U"):
        gc.read_thorium(frame)
    alone = gc.thorium_isochron(gc.read_thorium(frame, columns={"ignore": more}))
    assert "234U/238U was taken as 1" in alone.summary()
