"""omnigls standardize, and its plots."""

import csv
import io
import json
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from omnigls import clumped, plot
from omnigls.cli import main

RAW = Path(__file__).resolve().parents[3] / "examples/clumped/raw.csv"


@pytest.fixture
def run(capsys):
    def call(*arguments, status=0):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        output = capsys.readouterr()
        assert (stop.value.code or 0) == status, output.err
        return output

    return call


def test_a_pipe_gets_the_unknowns_and_their_correlations_in_full(run):
    stamp, header, *lines = run("standardize", RAW).out.splitlines()
    assert stamp == "# omnigls samples, format 1, dof 47"
    assert header == "Sample,D47,D47_SE,D47_correl,,"
    rows, samples = list(csv.reader(lines)), clumped.standardize(RAW).samples
    numbers = np.array([row[1:] for row in rows], dtype=float)
    assert tuple(row[0] for row in rows) == samples.names
    assert np.array_equal(numbers[:, 0], samples.values)
    assert_allclose(
        numbers[:, 2:] * np.outer(numbers[:, 1], numbers[:, 1]), samples.cov, rtol=1e-14
    )


def test_the_covariance_reaches_the_temperatures(run, monkeypatch):
    piped = run("standardize", RAW).out
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(piped.encode())))
    printed = json.loads(run("temperature", "-", "--json").out)
    samples = clumped.standardize(RAW).samples
    wanted = clumped.calibration("OGLS23").temperature(samples.values, cov=samples.cov)
    assert_allclose(printed["cov"], wanted.cov, rtol=1e-10)


def test_a_terminal_gets_a_summary(run, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert run("standardize", RAW).out.startswith("Δ47, pooled standardization: 56 analyses")


@pytest.mark.parametrize(
    ("arguments", "options"),
    [
        ("--method independent --group May", {"method": "independent", "groups": [["May"]]}),
        ("--drift c --drift May=a,b", {"drift": {"*": "c", "May": "ab"}}),
        ("--group-by Session --omit A04,seep", {"groups": "Session", "exclude": ["A04", "seep"]}),
        ("--split coral --split seep=session", {"split": {"coral": "analysis", "seep": "session"}}),
        ("--constraint a[May]=a[June]", {"constraints": "a[May] = a[June]"}),
        ("--working-gas -4,26 --bulk 1pt,none", {"working_gas": (-4, 26), "bulk": ("1pt", "none")}),
        ("--constant acid_alpha=1.01", {"constants": clumped.Constants(acid_alpha=1.01)}),
        ("--repeatability 0.02", {"repeatability": 0.02}),
    ],
)
def test_options_are_those_of_the_library(run, arguments, options):
    printed = json.loads(run("standardize", RAW, "--json", *arguments.split()).out)
    assert printed == clumped.standardize(RAW, **options).to_dict()


def test_the_table_of_analyses_reads_back_with_its_labels_as_text(run, tmp_path):
    source, target = tmp_path / "raw.csv", tmp_path / "analyses.csv"
    source.write_text(RAW.read_text().replace(",coral,", ",=1+$x$,"))
    run("standardize", source, "--table", "analyses", "-o", target, "--plot", tmp_path / "a.png")
    assert ",'=1+$x$," in target.read_text()
    assert run("standardize", target).out == run("standardize", source).out
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--output", RAW, "--force"], "is an input"),
        (["--mass", "48"], "no column 'd48'"),
        (["--omit", "ETH-3"], 'Session "May" cannot be standardized'),
        (["--constant", "alpha=1"], "choose from"),
        (["--working-gas", "best"], "session or common"),
        (["--table", "all"], "choose from"),
        (["--session", "May"], "add --plot"),
    ],
)
def test_bad_input_exits_with_2_and_prints_no_result(run, arguments, message):
    output = run("standardize", RAW, *arguments, status=2)
    assert message in output.err
    assert not output.out


def test_plots_show_every_analysis():
    result = clumped.standardize(RAW)
    table = result.analysis_table()
    first, second = Figure().subplots(2)
    assert plot.session(result, first, name="June") is first
    drawn = np.concatenate([line.get_ydata() for line in first.lines[:2]])
    assert_allclose(np.sort(drawn), np.sort(table["D47"][table["Session"] == "June"]))
    assert plot.session_residuals(result, second) is second
    x, y = np.concatenate([line.get_xydata() for line in second.lines[:2]]).T
    assert_allclose(y[np.argsort(x)], 1000 * table["residual"])
