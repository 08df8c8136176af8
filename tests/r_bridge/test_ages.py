"""U-Pb, Th-U and plateau ages against a running IsoplotR."""

import pytest

from omnigls import geochron as gc
from omnigls.r_bridge import crosscheck


@pytest.fixture
def path(shared, isoplotr):
    return lambda name: shared / "isoplotr" / f"{name}.csv"


@pytest.mark.parametrize(
    ("function", "name", "options"),
    [
        (gc.concordia_age, "UPb1", {"omit": 9}),
        (gc.concordia_age, "UPb2", {"omit": 9, "external": True}),
        (gc.discordia, "UPb5", {}),
        (gc.discordia, "UPb8", {"common_lead": 0.836}),
        (gc.discordia, "UPb8", {"anchor_age": 20}),
        (gc.discordia, "UPb8", {"common_lead": "stacey-kramers"}),
        *((gc.total_isochron, f"UPb{k}", {}) for k in (4, 7, 9, 10, 11, 12)),
        (gc.aliquot_ages, "UPb1", {"omit": 9}),
        (gc.aliquot_ages, "UPb8", {"common_lead": 0.85}),
    ],
)
def test_uranium_lead(function, name, options, path):
    check = crosscheck(function(gc.read_upb(path(name)), **options))
    assert check.agrees, check


@pytest.mark.parametrize("name", ["ThU2", "ThU4"])
def test_thorium(name, path):
    check = crosscheck(gc.thorium_isochron(gc.read_thorium(path(name))))
    assert check.agrees, check


@pytest.mark.parametrize(("name", "options"), [("ArAr3", {"air": 298.56}), ("LudwigSpectrum", {})])
def test_plateaus(name, options, path):
    check = crosscheck(gc.read_steps(path(name)).plateau(**options))
    assert check.agrees, check


def test_where_isoplotr_stops_early_the_check_says_that_ours_fits_better(path):
    check = crosscheck(gc.discordia(gc.read_upb(path("UPb2"))))
    assert not check.agrees
    assert "omnigls has the better line" in " ".join(check.summary().split())


def test_what_isoplotr_cannot_do_is_no_agreement(path):
    check = crosscheck(gc.discordia(gc.read_upb(path("UPb5"), shared="U/Pb=1%")))
    assert not check.agrees
    assert "no errors that aliquots share" in " ".join(check.summary().split())
