"""omnigls upb and plateau, and the options that came with them: --shared, --robust, --sigma."""

import csv
import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import omnigls as og
from omnigls import geochron as gc

SESSIONS = "--shared U/Pb=1%,session"
LEAD = {"206Pb/204Pb": 18.2, "207Pb/204Pb": (15.6, 0.1)}


@pytest.mark.parametrize(
    ("flags", "function", "options"),
    [
        ("", gc.discordia, {}),
        ("--space tera-wasserburg", gc.discordia, {"space": "tera-wasserburg"}),
        ("--common-lead 0.85,0.01", gc.discordia, {"common_lead": (0.85, 0.01)}),
        ("--common-lead stacey-kramers", gc.discordia, {"common_lead": "stacey-kramers"}),
        ("--anchor-age 301,1 --omit t3", gc.discordia, {"anchor_age": (301, 1), "omit": 2}),
        ("--initial 230Th/238U=0.2,0.1", gc.discordia, {"initial": {"230Th/238U": (0.2, 0.1)}}),
        ("--robust --external", gc.discordia, {"robust": True, "external": True}),
        ("--dispersion", gc.discordia, {"dispersion": True}),
        ("--age total", gc.total_isochron, {}),
        (
            "--age aliquots --common-lead 206Pb/204Pb=18.2 --common-lead 207Pb/204Pb=15.6,0.1",
            gc.aliquot_ages,
            {"common_lead": LEAD},
        ),
    ],
)
def test_upb_gives_what_python_does_and_draws_it(flags, function, options, command):
    found = command(f"upb u_pb.csv {SESSIONS} {flags} --json --plot age.png")
    wanted = function(gc.read_upb("u_pb.csv", shared="U/Pb=1%,session"), **options)
    assert_allclose([found["age"], found["age_stderr"]], [wanted.age, wanted.age_stderr], rtol=1e-6)
    assert found["age"] == pytest.approx(300, abs=3 * found["age_stderr"])
    assert Path("age.png").stat().st_size > 10_000


def test_lead_that_is_stated_over_208_chooses_that_isotope(command):
    frame = pd.read_csv("u_pb.csv", comment="#")
    frame["208Pb/206Pb"], frame["1s%"] = 38 * frame["204Pb/206Pb"], 1
    frame.to_csv("both.csv", index=False)
    found = command("upb both.csv --age total --common-lead 206Pb/208Pb=0.48,0.05 --json")
    assert "common 207Pb/208Pb" in found["names"]


def test_an_option_of_another_kind_of_age_is_refused(command):
    command("upb u_pb.csv --age concordia --anchor-age 300", status=2)


def test_aliquots_as_csv_have_a_row_each(command):
    text = command("upb u_pb.csv --age aliquots --common-lead 0.855 --omit t2 --csv")
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [row["aliquot"] for row in rows if row["in_mean"].lower() == "false"] == ["t2"]
    assert_allclose([float(row["206Pb/238U age"]) for row in rows], [300] * 12, rtol=0.05)


def test_plateau(command):
    found = command("plateau steps.csv --external --json --plot spectrum.svg")
    assert found["steps"] == [4, 9]
    assert found["age"] == pytest.approx(28.2, abs=2 * found["age_stderr"])
    assert max(found["budget"], key=found["budget"].get) in ("J", "40K")
    assert command("plateau steps.csv --steps 5-7 --json")["steps"] == [5, 7]
    assert "no plateau" in command("plateau steps.csv --min-steps 8 --plot none.png").lower()


def test_isochron_knows_thorium_by_the_header(command):
    found = command("isochron th_u.csv --json --plot leaches.png")
    assert (found["age"], found["unit"]) == (pytest.approx(120, abs=2 * found["age_stderr"]), "ka")


@pytest.fixture
def sessions(command):
    """A table of Rb-Sr in two sessions, its points, and which session each is of."""
    x = np.linspace(1, 20, 8)
    y = 0.705 + 0.007 * x + 2e-4 * np.array([1, -1, 0, 2, -2, 1, 0, -1])
    columns = {"87Rb/86Sr": x, "1s": 0.02, "87Sr/86Sr": y, "1se": 2e-4, "day": [1, 2] * 4}
    pd.DataFrame(columns).to_csv("days.csv", index=False)
    return x, y, np.eye(2)[np.arange(8) % 2]


def test_a_shared_error_of_a_fit(sessions, command):
    x, y, members = sessions
    found = command("fit days.csv --shared x=1%,day --shared y=0.001 --json")
    cov_y = 4e-8 * np.eye(8) + 1e-6
    data = og.Data(x, y, sx=0.02, cov_y=cov_y, shared_x=og.Relative(0.01 * members))
    assert_allclose(found["cov"], og.fit(data).cov, rtol=1e-6)


def test_a_shared_error_of_an_isochron(sessions, command):
    x, y, members = sessions
    found = command("isochron days.csv --shared Rb/Sr=1%,day --json")
    data = og.Data(x, y, sx=0.02, sy=2e-4, shared_x=og.Relative(0.01 * members))
    assert found["age_stderr"] == pytest.approx(gc.isochron(data, "Rb-Sr").age_stderr, rel=1e-6)
    assert found["age_stderr"] > 0.01 / np.sqrt(2) * found["age"]


def test_a_shared_error_of_a_mean(command):
    Path("days.csv").write_text("age,1s,day\n100,1,a\n101,1,a\n99,1,b\n100,1,b\n")
    found = command("mean days.csv --shared age=2,day --json")
    assert found["stderr"] == pytest.approx([np.sqrt(1 / 4 + 4 / 2)])


@pytest.mark.parametrize("spec", ["1%", "x=1,5%", "x=-1", "U/Pb=1%", "x=1%,week"])
def test_a_shared_error_that_cannot_be_understood(spec, sessions, command):
    command(f"fit days.csv --shared {spec}", status=2)


@pytest.mark.parametrize("line", ["fit pearson_york.csv", "mean ages.csv", "isochron rb_sr.csv"])
def test_robust_lists_what_it_down_weighted(line, command):
    text = command(f"{line} --robust --plot robust.png")
    assert "spine width" in text and "down-weighted" in text
    assert command(f"{line} --robust --json")["spine_width"] > 0


@pytest.mark.parametrize(
    "line",
    [
        "fit pearson_york.csv",
        "mean ages.csv",
        "line-nd line_3d.csv",
        "isochron rb_sr.csv",
        "isochron th_u.csv",
        "upb u_pb.csv",
        "upb u_pb.csv --age aliquots",
        "plateau steps.csv",
        "drift run.csv --reference 91500 --age 1062,1",
        "fractionation lead.csv",
        "calibrate calibration_lab1.csv",
        "temperature temperature_samples.csv",
    ],
)
def test_sigma_2_doubles_every_printed_error_and_leaves_json_alone(line, command):
    one, two = (command(f"{line} --sigma {k}") for k in (1, 2))
    errors = [np.array(re.findall(r"± +([\d.e-]*\d)", text), float) for text in (one, two)]
    if line.startswith("drift"):  # each has its 95% interval beside it
        errors = [found[::2] for found in errors]
    assert len(errors[0])
    assert_allclose(errors[1], 2 * errors[0], rtol=0.08)
    assert "2 sigma" in two and "Errors are 1 sigma" not in two
    assert command(f"{line} --sigma 2 --json") == command(f"{line} --json")


def test_95_percent_takes_students_t_where_the_errors_are_scaled(command):
    fit = og.fit(og.read("pearson_york.csv"), scale=True)
    half = stats.t.ppf(0.975, 8) * fit.stderr[0]
    assert f"± {half:.3f}" in command("fit pearson_york.csv --scale --sigma 95%")
