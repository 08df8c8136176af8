"""Every field of use reads the same spellings of a nuclide."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from omnigls import drift, fractionation, geochron
from omnigls._isotopes import find_nuclide, find_ratio, standard

RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
SPELLINGS = ["{m}{e}", "{e}{m}", "{l}-{m}", "{e}_{m}", "{m}-{e}", "{m} {e}", "^{m}{e}", "{r}{e}"]


def spelt(form, mass, element="Pb"):
    return form.format(m=mass, e=element, l=element.lower(), r=str(mass).translate(RAISED))


@pytest.mark.parametrize("form", SPELLINGS)
def test_all_fields_agree(form):
    rng = np.random.default_rng(1)
    signals = {
        mass: size * rng.normal(1, 0.01, 6) for mass, size in ((204, 1), (206, 18), (207, 15))
    }
    usual = {f"{mass}Pb": values for mass, values in signals.items()}
    other = {spelt(form, mass): values for mass, values in signals.items()}
    ratio = f"{spelt(form, 207)}/{spelt(form, 206)}"

    reduced = drift.reduce_signal(other, ratio)
    assert reduced.names == ("207Pb/206Pb",)
    assert reduced.values == pytest.approx(np.mean(signals[207] / signals[206]))
    assert fractionation.blocks(other, size=6).names == fractionation.blocks(usual, size=6).names
    data = geochron.from_signals(other, "Pb-Pb", stderr=dict.fromkeys(other, 0.01))
    assert_allclose(data.y, signals[207] / signals[204])
    table = {
        f"{spelt(form, 206)}/{spelt(form, 204)}": data.x,
        "1s": data.sx,
        f"{spelt(form, 207)}/{spelt(form, 204)}": data.y,
        "2s": data.sy,
    }
    assert geochron.read_isochron(table).system == "Pb-Pb"


@pytest.mark.parametrize("name", ["207/206Pb", "Pb207/206", "Pb207Pb206", "207Pb:206Pb"])
def test_short_forms_of_a_ratio(name):
    assert standard(name) == "207Pb/206Pb"
    signals = {"206Pb": [10, 11, 12], "207Pb": [5, 5.5, 6]}
    assert drift.reduce_signal(signals, name).values == pytest.approx(0.5)
    assert fractionation.correct({name: 0.9}, beta=0.0).names == ("207Pb/206Pb",)


@pytest.mark.parametrize("name", ["Pb20", "Xx206", "270UO2", "Pb206/238", "Run 1400"])
def test_what_is_no_nuclide_stays_as_it_is(name):
    assert standard(name) == name


def test_a_header_is_searched_from_its_start_and_for_the_decay_systems_alone():
    assert find_ratio("87Rb_86Sr_95%") == ("87Rb/86Sr", "_95%")
    assert find_nuclide("Run 14") is None


def test_other_elements_keep_their_spelling_in_a_run_and_are_found_under_any():
    run = drift.Run(
        range(4),
        {"Mg26/Mg24": [0.15, 0.14, 0.151, 0.152]},
        stderr={"26Mg/24Mg": 1e-4},
        samples="RURR",
    )
    result = drift.calibrate(run, "R", accepted={"26/24Mg": 0.151}, model="mean")
    assert result.names == ("Mg26/Mg24",)
    assert result.ratio("²⁶Mg/²⁴Mg").values == pytest.approx(0.14)
