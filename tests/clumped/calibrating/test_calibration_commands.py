import io
import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from omnigls import Estimate, clumped, plot
from omnigls.cli import main

EXAMPLES = Path(__file__).parents[3] / "examples" / "clumped"
LABS = [EXAMPLES / f"calibration_lab{k}.csv" for k in (1, 2)]
SAMPLES = EXAMPLES / "temperature_samples.csv"


@pytest.fixture
def omnigls(capsys, monkeypatch):
    def call(*words, stdin="", status=0):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        with pytest.raises(SystemExit, match=f"^{status}$"):
            main(list(map(str, words)))
        return capsys.readouterr()

    return call


def test_the_pipe_from_standardize_keeps_the_covariance(omnigls):
    raw = EXAMPLES / "raw.csv"
    piped = omnigls("temperature", "-", "--json", stdin=omnigls("standardize", raw).out)
    found = json.loads(piped.out)
    direct = clumped.calibration().temperature(clumped.standardize(raw).samples)
    assert abs(direct.correlation[0, 1]) > 0.1
    assert (tuple(found["names"]), found["dof"]) == (direct.names, direct.dof)
    assert_allclose(found["cov"], direct.cov, rtol=1e-12)
    assert_allclose(found["interval_95"], np.transpose(direct.interval()), rtol=1e-12)


@pytest.mark.parametrize("suffix", [".json", ".csv"])
def test_what_calibrate_writes_serves_temperature(suffix, omnigls, tmp_path):
    path, options = tmp_path / f"mine{suffix}", ["--same-temperature", "bath-120,B120", "--scale"]
    assert "vein" in omnigls("calibrate", *LABS, *options, "--omit", "furnace", "-o", path).err
    direct = clumped.combine(
        LABS, same_temperature=[["bath-120", "B120"]], omit="furnace", scale=True
    )
    found = json.loads(omnigls("temperature", SAMPLES, "-c", path, "--json").out)
    assert_allclose(found["cov"], direct.temperature(SAMPLES).cov, rtol=1e-9)
    assert found["dof"] == 8
    assert "outside the range" in omnigls("temperature", "-", "-c", path, stdin="D47\n0.25").err


def test_temperatures_convert_back_with_their_labels(omnigls):
    table = "# omnigls samples, format 1, dof 7\n"
    table += "Sample,D47,D47_covar\n=a,0.6,1e-4,5e-5\nb,0.5,5e-5,4e-4"
    options = ["-", "--sources", "measurement"]
    there = omnigls("temperature", *options, "--csv", stdin=table).out
    assert "\n'=a," in there
    back = json.loads(omnigls("temperature", *options, "--json", stdin=there).out)
    assert (back["quantity"], back["names"], back["dof"]) == ("D47", ["=a", "b"], 7)
    assert_allclose(back["cov"], [[1e-4, 5e-5], [5e-5, 4e-4]])


@pytest.mark.parametrize("table", ["D47,SE\n0.6,0.01\n0.4,0.01", "T,SE\n5,1\n90,2"])
def test_the_shares_of_the_error_add_in_quadrature(table, omnigls):
    found = json.loads(omnigls("temperature", "-", "--json", "--no-matrix", stdin=table).out)
    assert "cov" not in found
    assert_allclose(
        np.hypot(found["stderr_measurement"], found["stderr_calibration"]), found["stderr"]
    )


def test_columns_and_their_convention_can_be_named(omnigls):
    options = ["--value", "mean", "--stderr", "3", "--label", "who", "--errors", "2s", "--json"]
    found = omnigls("temperature", "-", *options, stdin="who,mean,spread\na,0.6,0.02").out
    direct = clumped.calibration().temperature(0.6, stderr=0.01)
    assert json.loads(found)["stderr"] == pytest.approx(direct.stderr)


def test_an_impossible_value_is_located_and_can_be_omitted(omnigls):
    table = "Sample,D47\na,0.6\nb,0.5\nc,0.1"
    refused = omnigls("temperature", "-", "--omit", "a", stdin=table, status=2)
    assert "row 4: Δ47 = 0.1 ‰ (sample 'c') has no physical temperature" in refused.err
    assert "Left out" in omnigls("temperature", "-", "--omit", "c", stdin=table).err


def test_a_published_calibration_is_shown_but_not_refitted(omnigls):
    assert "eq. 28" in omnigls("calibrate", "OGLS23").out
    assert "coefficients only" in omnigls("calibrate", "OGLS23", "--degrees", "0,2", status=2).err
    assert "coefficients only" in omnigls("calibrate", "OGLS23", LABS[0], status=2).err


def test_the_calibration_file_is_never_overwritten(omnigls, tmp_path):
    path = tmp_path / "mine.json"
    clumped.calibration().save(path)
    refused = omnigls("temperature", SAMPLES, "-c", path, "-o", path, "--force", status=2)
    assert "is an input" in refused.err


def test_commands_write_their_plots(omnigls, tmp_path):
    omnigls("calibrate", *LABS, "--omit", "bomb", "--name", "$x^$", "--plot", tmp_path / "a.svg")
    omnigls("temperature", SAMPLES, "--plot", tmp_path / "b.svg")
    assert "omitted" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert "measured" in (tmp_path / "b.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["OGLS23", "huyghe_2022"])
def test_the_plot_is_linear_in_inverse_square_temperature_and_labelled_in_celsius(name):
    curve = clumped.calibration(name)
    ax = plot.calibration(curve, Figure().subplots(), samples=Estimate(0.62, stderr=0.01))
    celsius = np.array([float(t.get_text().replace("−", "-")) for t in ax.get_xticklabels()])
    assert len(celsius) >= 5
    assert_allclose(ax.get_xticks(), 1e6 / (celsius + 273.15) ** 2)
    x, y = ax.collections[-1].get_paths()[0].vertices[20:180].T
    band = curve.D47(1e3 / np.sqrt(x) - 273.15)
    assert_allclose(y, band.interval()[0])
