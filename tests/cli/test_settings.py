"""Each option changes the answer, and changes it as the library's argument of that meaning does."""

from functools import partial, partialmethod
from pathlib import Path

import numpy as np
import pytest

import omnigls as og
from omnigls import clumped, drift, fractionation, geochron

pytestmark = pytest.mark.filterwarnings("ignore::omnigls.FitWarning")

LABS = ["calibration_lab1.csv", "calibration_lab2.csv"]
LEAD_LEAD = """206Pb/204Pb,1s,207Pb/204Pb,1s
18.0,0.1,15.5,0.1
30.0,0.2,17.4,0.1
52.0,0.3,20.5,0.2
81.0,0.4,25.1,0.2
"""
CONCENTRATIONS = """Rb,1s,Sr,1s,87Sr/86Sr,1s
10,0.1,300,3,0.7051,0.0001
100,1,100,1,0.7220,0.0001
200,2,20,0.2,0.8801,0.0002
300,3,10,0.1,1.2502,0.0003
"""


def points(fitter=og.fit, *model, **options):
    return fitter(og.read("pearson_york.csv"), *model, **options)


def ages(**options):
    values, two_sigma = np.loadtxt("ages.csv", delimiter=",", skiprows=2, usecols=(2, 3)).T
    return og.weighted_mean(values, stderr=two_sigma / 2, **options)


def line(**options):
    rows = [row.split(",") for row in Path("line_3d.csv").read_text().splitlines()[2:]]
    values, covs = [], []
    for x, sx, y, sy, z, sz, xy, xz, yz in (map(float, row) for row in rows):
        values.append([x, y, z])
        xy, xz, yz = xy * sx * sy, xz * sx * sz, yz * sy * sz
        covs.append([[sx**2, xy, xz], [xy, sy**2, yz], [xz, yz, sz**2]])
    return og.fit_line_nd(values, covs, **options)


def models(family=og.Polynomial, **options):
    data = og.read("pearson_york.csv")
    return og.compare([og.fit(data, family(d), **options) for d in ([0, 1], [0, 2])])


def isochron(file="rb_sr.csv", reading=None, **options):
    return geochron.read_isochron(file, **reading or {}).isochron(**options)


def laser(file="run.csv", reading=None, age=1062.4, samples=None, external=False, **options):
    run = drift.read_run(file, **reading or {})
    result = drift.calibrate(run, "91500", age=age, **options)
    return result.to_dict(samples=samples, external=external)


def trend(**options):
    return fractionation.trend(fractionation.blocks("lead.csv"), **options)


def standardized(**options):
    return clumped.standardize("raw.csv", **options)


def calibration(**options):
    return clumped.combine(LABS, **{"name": "calibration"} | options)


LASER = "--reference 91500 --age 1062.4"
CASES = {
    "fit pearson_york.csv --degrees 0,2": {
        "--inverse-temperature": partial(points, og.fit, og.InverseTemperature([0, 2])),
    },
    "fit pearson_york.csv --dispersion slope": {
        "--method profile": partial(points, og.fit_dispersion, on="slope", method="profile"),
    },
    "compare pearson_york.csv --degrees 0,1 --degrees 0,2": {
        "--inverse-temperature": partial(models, og.InverseTemperature),
        "--omit 3": partial(models, omit=[3]),
    },
    "mean ages.csv": {
        "--omit z2": partial(ages, omit=[1]),
        "--scale": partial(ages, scale=True),
        "--scale-own": partial(ages, scale="own"),
    },
    "mean ages.csv --dispersion": {"--method profile": partial(ages, dispersion="profile")},
    "line-nd line_3d.csv": {
        "--information expected": partial(line, information="expected"),
        "--omit 2": partial(line, omit=[2]),
        "--scale": partial(line, scale=True),
        "--step 2": partial(line, step=2),
    },
    "isochron rb_sr.csv": {
        "--anchor-age 430,2": partial(isochron, anchor_age=(430, 2)),
        "--dispersion age": partial(isochron, dispersion="age"),
        "--information expected": partial(isochron, information="expected"),
        "--scale": partial(isochron, scale=True),
    },
    "isochron rb_sr.csv --dispersion age": {
        "--method profile": partial(isochron, dispersion="age", method="profile"),
    },
    "isochron concentrations.csv": {
        "--atomic-weight standard": partial(
            isochron, "concentrations.csv", {"atomic_weight": "standard"}
        ),
    },
    "isochron lead_lead.csv --anchor-inherited 15.5 --inherited-206-204 18": {
        "--inherited-206-204 17": partial(
            isochron, "lead_lead.csv", anchor_inherited=15.5, inherited_206_204=17
        ),
    },
    f"drift run.csv {LASER}": {
        "--ratio 206Pb/238U": partial(laser, reading={"ratios": ["206Pb/238U"]}),
        "--relative": partial(laser, reading={"relative": True}),
        "--accepted 207Pb/206Pb=0.07": partial(laser, accepted={"207Pb/206Pb": 0.07}),
        "--constant 238U=1.6e-4": partial(laser, constants={"238U": 1.6e-4}),
        "--external": partial(laser, external=True),
        "--sample zir*": partial(laser, samples=["zir*"]),
    },
    f"drift unstated.csv {LASER}": {
        "--errors 2s%": partial(laser, "unstated.csv", {"errors": "2s%"}),
    },
    "fractionation lead.csv": {
        "--against 204Pb": partial(trend, against="204Pb"),
        "--information expected": partial(trend, information="expected"),
        "--scale": partial(trend, scale=True),
        "--no-widen": partial(trend, widen=False),
    },
    "standardize raw.csv": {
        "--anchors other_anchors.csv": partial(standardized, anchors="other_anchors.csv"),
        "--exclude excluded.csv": partial(standardized, exclude="excluded.csv"),
    },
    f"calibrate {' '.join(LABS)}": {
        "--degrees 0,1,2": partial(calibration, degrees=[0, 1, 2]),
        "--information expected": partial(calibration, information="expected"),
        "--name mine": partial(calibration, name="mine"),
    },
}


@pytest.fixture(autouse=True)
def more_tables(command):
    Path("lead_lead.csv").write_text(LEAD_LEAD)
    Path("concentrations.csv").write_text(CONCENTRATIONS)
    Path("excluded.csv").write_text("UID\nA01\n")
    Path("unstated.csv").write_text(Path("run.csv").read_text().replace("2s%", "err%"))
    anchors = Path("raw_anchors.csv").read_text()
    Path("other_anchors.csv").write_text(anchors.replace("0.6132", "0.6232"))


def assert_holds(found, expected):
    """Everything that is expected; a command may print more."""
    if isinstance(expected, dict):
        for name, value in expected.items():
            assert_holds(found[name], value)
    elif isinstance(expected, list):
        for pair in zip(found, expected, strict=True):
            assert_holds(*pair)
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=1e-7, abs=0)
    else:
        assert found == expected


@pytest.mark.parametrize(
    ("base", "option"), [(base, option) for base, options in CASES.items() for option in options]
)
def test_an_option_does_what_the_library_does(command, base, option):
    found, expected = command(f"{base} {option} --json"), CASES[base][option]()
    assert found != command(f"{base} --json")
    assert_holds(found, expected if isinstance(expected, dict) else expected.to_dict())


def test_the_seed_of_a_monte_carlo(command):
    found = command("fit pearson_york.csv --monte-carlo 32 --seed 7 --json")["monte_carlo"]
    assert_holds(found["mean"], og.monte_carlo(points(), 32, seed=7).mean.tolist())


def test_the_seed_of_a_test_of_normality(command, monkeypatch):
    few_draws = partialmethod(clumped.Standardization.normality, 100)
    monkeypatch.setattr(clumped.Standardization, "normality", few_draws)
    found = command("standardize raw.csv --table normality --seed 5 --json")
    assert_holds(found, standardized().normality(seed=5).to_dict())


def test_borrowing_mends_a_session_that_is_short_of_anchors(command):
    rows = Path("raw.csv").read_text().splitlines()
    Path("short.csv").write_text("\n".join(row for row in rows if "June,ETH-3" not in row))
    command("standardize short.csv", status=2)
    expected = clumped.standardize("short.csv", borrow=True).to_dict()
    assert_holds(command("standardize short.csv --borrow --json"), expected)


def test_only_the_named_session_is_drawn(command):
    command("standardize raw.csv --session May --plot one.svg")
    labels = Path("one.svg").read_text()
    assert labels.count("May") == labels.count("June") + 1  # both are in the overview


def test_to_settles_the_direction_where_a_table_has_both(command):
    line = "temperature calibration_lab2.csv --json --to"
    assert [command(f"{line} {to}")["quantity"] for to in ("T", "D47")] == ["T", "D47"]
