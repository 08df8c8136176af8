"""The analyses on their own, as a front end other than the command line uses them."""

import importlib
import io
import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import omnigls as og
from omnigls import cli, clumped
from omnigls._analyses import ANALYSES, Reading, fit, standardize, temperature

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
CASES = {
    "fit": ("pearson_york.csv", {"omit": ["2"], "profile": True}, "--omit 2 --profile"),
    "compare": ("pearson_york.csv", {"degrees": [[0, 1], [0, 2]]}, "--degrees 0,1 --degrees 0,2"),
    "mean": ("ages.csv", {"dispersion": True}, "--dispersion"),
    "line_nd": ("line_3d.csv", {"hold": 1}, "--hold 1"),
    "isochron": ("geochron/rb_sr.csv", {"inverse": True}, "--inverse"),
    "upb": ("geochron/u_pb.csv", {"age": "total", "omit": ["2"]}, "--age total --omit 2"),
    "plateau": ("geochron/steps.csv", {"steps": (5, 8)}, "--steps 5-8"),
    "drift": (
        "drift/run.csv",
        {"reference": "91500", "age": (1062, 1)},
        "--reference 91500 --age 1062,1",
    ),
    "fractionation": ("fractionation/lead.csv", {"block": 50}, "--block 50"),
    "standardize": ("clumped/raw.csv", {"drift": {"*": "c"}}, "--drift c"),
    "calibrate": ("clumped/calibration_lab1.csv", {"scale": True}, "--scale"),
    "temperature": (
        "clumped/temperature_samples.csv",
        {"sources": "measurement"},
        "--sources measurement",
    ),
}


def test_each_has_a_case_here_or_needs_more_than_a_table():
    assert set(ANALYSES) == {*CASES, "convert", "crosscheck"}


@pytest.mark.parametrize("name", CASES)
def test_an_analysis_prints_nothing_and_holds_all_that_its_command_shows(name, capsys):
    file, settings, flags = CASES[name]
    analysis, path, notes = (
        importlib.import_module(f"omnigls._analyses.{name}"),
        EXAMPLES / file,
        [],
    )
    findings = analysis.run([str(path)], analysis.Settings(**settings), notes.append)
    content, figure = findings.content(), findings.figure()
    assert findings.summary() and findings.table().csv().count("\n") > 1
    assert list(findings.cautions()) == content["cautions"]
    assert all(ax.has_data() for ax in figure.axes)
    assert capsys.readouterr() == ("", "")

    with pytest.raises(SystemExit):
        cli.main([name.replace("_", "-"), str(path), *flags.split(), "--json"])
    printed = capsys.readouterr()
    assert json.loads(printed.out) == content
    assert printed.err == "".join(f"{text}\n" for text in notes)

    pasted = analysis.run([io.StringIO(path.read_text())], analysis.Settings(**settings), print)
    assert pasted.summary() == findings.summary()


def test_notes_arrive_although_the_fit_then_fails():
    notes, frame = [], pd.DataFrame({"x": [1, 1, 1], "y": [1, 2, 3], "sy": [2, 2, 2]})
    with pytest.raises(og.FitError):
        fit.run([frame], fit.Settings(reading=Reading(errors="2s")), notes.append)
    assert "3  sy   error of y  2 sigma, absolute" in notes[0]


def test_one_result_goes_on_to_the_next_with_its_covariance():
    raw = EXAMPLES / "clumped" / "raw.csv"
    samples = standardize.run([raw], standardize.Settings(), print).result.samples
    found = temperature.run([samples], temperature.Settings(), print).result
    assert_allclose(found.cov, clumped.calibration().temperature(samples).cov)


def test_settings_that_contradict_each_other_are_refused_without_a_command_line():
    with pytest.raises(og.InputError, match="choose one"):
        fit.Settings(total=True, orthogonal=True)


def test_no_analysis_needs_the_command_line():
    imports = "; ".join(f"import omnigls._analyses.{name}" for name in ANALYSES)
    unwanted = {"typer", "omnigls.cli", "matplotlib"}
    code = f"import sys; {imports}; print(*{unwanted} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "\n"
