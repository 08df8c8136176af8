"""The calibration's covariance, from `omnigls drift` to an age, by every way there is."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import omnigls as og
from omnigls import cli, drift
from omnigls import geochron as gc

SIGNALS = Path(__file__).resolve().parents[3] / "examples" / "geochron" / "agilent"
DRIFT = ["drift", str(SIGNALS), "--reference", "91500", "--age", "1062.4,0.4"]


@pytest.fixture
def command(capsys, monkeypatch):
    def run(*words, given="", status=0):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(given.encode())))
        with pytest.raises(SystemExit) as stop:
            cli.main(list(words))
        out, err = capsys.readouterr()
        assert stop.value.code == status, err
        return err if status else out

    return run


@pytest.fixture
def frame(command):
    return pd.read_csv(io.StringIO(command(*DRIFT, "--csv")))


@pytest.fixture(scope="module")
def data():
    calibration = drift.calibrate(drift.read_run(SIGNALS), "91500", age=(1062.4, 0.4))
    return calibration.data("206Pb/238U", "207Pb/206Pb", sample="titanite")


@pytest.mark.parametrize("form", ["--csv", "--json"])
def test_the_pipe_gives_the_age_that_python_does(form, command, data):
    found = json.loads(command("upb", "-", "--json", given=command(*DRIFT, form)))
    wanted = gc.discordia(data)
    assert_allclose(found["cov"], wanted.estimate.cov, rtol=1e-8)
    assert_allclose(found["interval"], wanted.interval(), rtol=1e-10)
    assert found["budget"] == pytest.approx(wanted.budget, rel=1e-8)
    assert found["age"] == pytest.approx(300, abs=2 * found["age_stderr"])


def test_the_calibration_is_not_averaged_away(data):
    found = gc.discordia(data)
    fewer = gc.discordia(data.take(range(3, 9)))
    assert found.budget["drift curve"] == pytest.approx(fewer.budget["drift curve"], rel=0.2)
    counted = [found.budget[name] for name in ("analytical", "drift curve", "reference")]
    assert np.linalg.norm(counted) == pytest.approx(found.age_stderr)
    assert found.budget["reference"] == pytest.approx(0.4 * 300 / 1062.4, rel=0.1)


def test_students_t_counts_for_the_share_of_the_curve(data, frame):
    found = gc.discordia(data)
    factor = np.ptp(found.interval()) / 2 / found.age_stderr
    assert stats.norm.ppf(0.975) + 0.01 < factor < stats.t.ppf(0.975, frame["calibration_dof"][0])


def test_rows_can_be_sorted_and_left_out(data, frame):
    rows = [7, 2, 11, 0, 5]
    assert_allclose(gc.read_upb(frame.iloc[rows]).cov, data.take(rows).cov, rtol=1e-10)


def test_two_runs_share_their_reference_but_not_their_curve(frame):
    stacked = pd.concat([frame, frame.assign(calibration_run="another")])
    one, both = (gc.discordia(gc.read_upb(each)).budget for each in (frame, stacked))
    assert both["reference"] == pytest.approx(one["reference"], rel=0.01)
    for name in ("drift curve 1", "drift curve 2"):
        assert both[name] == pytest.approx(one["drift curve"] / 2, rel=0.01)


def test_a_table_that_has_lost_its_covariance_is_refused(frame, command):
    with pytest.raises(og.InputError, match="averaged away"):
        gc.read_upb(frame.loc[:, :"calibration_format"].iloc[:, :-1])
    with pytest.raises(og.InputError, match="not the error that the columns"):
        gc.read_upb(frame.drop(columns="curve_1_1"))
    with pytest.raises(og.InputError, match="upgrade omnigls"):
        gc.read_upb(frame.assign(calibration_format=2))
    assert "--csv or --json" in command("upb", "-", given=command(*DRIFT), status=2)


def test_a_reader_that_drops_the_covariance_says_so(frame):
    with pytest.warns(og.FitWarning, match="taken as independent here"):
        og.read(frame, columns={"x": "207Pb/235U", "y": "206Pb/238U"})


def test_a_table_of_format_1_keeps_its_covariance():
    """The fixture is never rewritten."""
    path = Path(__file__).with_name("drift_format1.csv")
    table, data = pd.read_csv(path), gc.read_upb(path)
    ratios = table["206Pb/238U"].to_numpy()
    shifts = ratios[:, None] * table.filter(regex="^(curve|accepted)_1_").to_numpy()
    assert_allclose(data.cov[:4, :4], np.diag(table["own_1_1"]) + shifts @ shifts.T)


def test_a_real_run_gives_the_age_of_its_secondary_reference(shared, command):
    folder = str(shared / "instruments" / "agilent")
    calibrated = command("drift", folder, "--reference", "91500", "--age", "1062.4,0.4", "--csv")
    words = ("upb", "-", "--sample", "STDCZ", "--age", "concordia", "--json")
    found = json.loads(command(*words, given=calibrated))
    assert found["age"] == pytest.approx(
        340.5, abs=found["age_stderr"]
    )  # of an independent reduction
    assert found["budget"]["drift curve"] > found["budget"]["reference"] > 0
