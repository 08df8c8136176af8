"""Each analysis: paste, omit by a click, export; and the same numbers by every other way."""

import json
import re
import subprocess
import sys

import pytest

from app.exports import assert_same_numbers, of_command, of_script, printed
from app.screen import EXAMPLES, as_copied

pytestmark = pytest.mark.filterwarnings("ignore::omnigls.FitWarning")

CURVE = {"Its start values": "a=4, k=1, c=0", "Formula, if not a line": "a * exp(-k * x) + c"}
# The table, what to type, the point to click, and the command that is to agree.
CASES = {
    "Line or curve": (
        "decay.csv",
        CURVE,
        "5",
        ["fit", "--model=a*exp(-k*x)+c", "--start=a=4,k=1,c=0", "--omit=3"],
    ),
    "Weighted mean": ("ages.csv", {}, "4", ["mean", "--omit=z3"]),
    "Line in more dimensions": ("line_3d.csv", {}, "4", ["line-nd", "--omit=2"]),
    "Isochron": ("geochron/ar_ar.csv", {}, "6", ["isochron", "--omit=S5"]),
    "U-Pb age": ("geochron/u_pb.csv", {}, "3", ["upb", "--omit=t2"]),
    "Ar-Ar plateau": ("geochron/steps.csv", {}, "7", ["plateau", "--omit=6"]),
    "Drift calibration": (
        "drift/run.csv",
        {"Its age (Ma)": "1062.4"},
        "91500-3",
        ["drift", "--reference=91500", "--age=1062.4", "--omit=91500-3"],
    ),
    "Fractionation": ("fractionation/lead.csv", {}, "7", ["fractionation", "--omit=7"]),
    "Standardize Δ47": ("clumped/raw.csv", {}, "A13", ["standardize", "--omit=A13"]),
    "Calibrate Δ47": ("clumped/calibration_lab1.csv", {}, "4", ["calibrate", "--omit=2"]),
    "Temperature from Δ47": (
        "clumped/temperature_samples.csv",
        {},
        "2",
        ["temperature", "--omit=winter"],
    ),
}


@pytest.mark.parametrize("title", CASES)
def test_paste_click_and_export(title, screen, monkeypatch):
    table, typed, point, (command, *options) = CASES[title]
    screen.paste(as_copied(table))
    assert title in screen.field("Analysis").inner_text()
    if command == "drift":
        screen.choose("Reference", "91500")
    for label, text in typed.items():
        screen.type(label, text)
    before = screen.result
    screen.click_point(point)
    assert screen.result != before

    words = [command, str(EXAMPLES / table), *options]
    summary = printed([*words, "--text"] if command == "standardize" else words)
    values = re.findall(r"-?\d+\.\d+", summary)
    assert values and [value for value in values if value not in screen.result] == []

    monkeypatch.chdir(folder := screen.export())
    results, wanted = folder / "omnigls results", json.loads(printed([*words, "--json"]))
    assert_same_numbers(json.loads((results / "result.json").read_text()), wanted)
    assert_same_numbers(of_command((results / "command.txt").read_text()), wanted)
    assert_same_numbers(of_script((results / "analysis.py").read_text()), wanted)
    starts = {kind: (results / f"figure.{kind}").read_bytes()[:4] for kind in ("svg", "pdf", "png")}
    assert starts == {"svg": b"<?xm", "pdf": b"%PDF", "png": b"\x89PNG"}
    assert "We left out 1 point" in (results / "methods.txt").read_text()


def test_a_folder_of_signals_goes_on_to_an_age_with_its_covariance(screen, monkeypatch):
    with screen.refit():
        screen.open(EXAMPLES / "geochron" / "agilent", item="A folder of Agilent files")
    screen.choose("Reference", "91500")
    screen.type("Its age (Ma)", "1062.4,0.4")
    screen.click_point("91500_04")
    screen.press("Go on: U-Pb age")
    screen.click_point("titanite_04")
    assert "drift curve" in screen.result and "11 aliquots (1 omitted)" in screen.result

    monkeypatch.chdir(folder := screen.export())
    signals = EXAMPLES / "geochron" / "agilent"
    wanted = of_command(
        f"omnigls drift {signals} --reference 91500 --age 1062.4,0.4 --omit 91500_04 --csv "
        "| omnigls upb - --omit titanite_04"
    )
    line = (folder / "omnigls results" / "command.txt").read_text().strip()
    in_a_shell = line.replace("omnigls ", f"{sys.executable} -m omnigls ") + " --json"
    assert_same_numbers(json.loads(subprocess.check_output(in_a_shell, shell=True)), wanted)
    script = subprocess.check_output([sys.executable, "omnigls results/analysis.py"], text=True)
    assert f"{wanted['age']:.2f}"[:-1] in script and f"{wanted['age']:.2f}"[:-1] in screen.result


def test_raw_deltas_go_on_to_temperatures_and_follow_an_earlier_edit(screen):
    def expected(*options):
        samples = printed(["standardize", str(EXAMPLES / "clumped" / "raw.csv"), *options])
        return re.search(r"coral .*", printed(["temperature", "-"], samples))[0].split()

    screen.example("Raw Δ47 to temperatures")
    screen.press("Go on: Temperature from Δ47")
    assert " ".join(expected()) in screen.result
    with screen.refit():
        screen.page.locator(".step .name").first.click()
    with screen.refit():
        screen.cell(7, 0).locator("input").click()
    with screen.refit():
        screen.page.locator(".step .name").last.click()
    assert expected("--omit=A05") != expected()
    assert " ".join(expected("--omit=A05")) in screen.result
