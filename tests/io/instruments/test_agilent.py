import datetime as dt
import json
import pickle
import shutil

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import omnigls as og
from drift.laser_files import (
    LASER_OFF,
    LASER_ON,
    R68,
    R76,
    SPOTS,
    agilent_folder,
    command,
    laser,
    read,
)
from omnigls import plot
from omnigls.drift import calibrate, read_run

REFERENCE = ("--reference", "91500", "--age", "1062.4")
BEFORE_MIDNIGHT = dt.datetime(2024, 3, 1, 23, 57)


def rewrite(path, change):
    path.write_bytes(change(path.read_bytes()))


@pytest.mark.filterwarnings("ignore:The line is extrapolated")
def test_a_real_run_gives_the_ages_of_an_independent_reduction(shared, capsys):
    code, out, _ = command(capsys, shared / "instruments" / "agilent", *REFERENCE, "--json")
    ages = {
        mean["sample"]: mean["age"] for mean in json.loads(out)["means"] if mean["ratio"] == R68
    }
    assert (code, len(json.loads(out)["windows"])) == (0, 68)
    assert_allclose([ages["STDCZ"], ages["GJ1"]], [340.5, 604.9], rtol=0.005)


def test_a_folder_gives_the_true_age_from_windows_within_the_true_ones(tmp_path):
    agilent_folder(tmp_path)
    run = read_run(tmp_path)
    assert (run.labels, run.names, run.samples[:2]) == (SPOTS, (R68, R76), ("91500", "Ples"))
    for background, signal in (both.values() for both in run.windows.values()):
        assert background[0] < 1 < LASER_ON - 2 < background[1] < LASER_ON
        assert LASER_ON + 1 < signal[0] < LASER_ON + 3 < LASER_OFF - 2 < signal[1] <= LASER_OFF
    mean = calibrate(run, "91500", age=1062.4).mean_age()
    assert mean.age == pytest.approx(337, abs=3 * mean.age_stderr)
    assert pickle.loads(pickle.dumps(run)).windows == run.windows


def test_given_windows_give_the_ratio_of_the_means_within_them(tmp_path, capsys):
    rows = agilent_folder(tmp_path)["Ples #2"]
    run = read_run(tmp_path, background=(1, 8), signal={"*": (12, 28), "Ples #2": (15, 20)})
    off, on = (rows[(rows[:, 0] >= a) & (rows[:, 0] <= b), 1:] for a, b in ((1, 8), (15, 20)))
    net = on.mean(axis=0) - off.mean(axis=0)
    slopes = np.array([[1, 0, -net[0] / net[2]] / net[2], [-net[1] / net[0], 1, 0] / net[0]])
    cov = slopes @ (np.cov(on.T) / len(on) + np.cov(off.T) / len(off)) @ slopes.T
    assert_allclose(run.values[3], [net[0] / net[2], net[1] / net[0]])
    assert_allclose(run.point_covs[3], cov)
    assert run.times[3] == 180 + 17.5
    options = ("--background", "1,8", "--signal", "Ples #2=15,20", "--signal", "12,28", "--json")
    content = json.loads(command(capsys, tmp_path, *REFERENCE, *options)[1])
    assert content == calibrate(run, "91500", age=1062.4).to_dict()
    assert content["windows"]["Ples #1"] == {"background": [1, 8], "signal": [12, 28]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"signal": (5, 25)}, "overlap"),
        ({"signal": (50, 60)}, "no signal: from 50 to 60"),
        ({"signal": (5, 9), "background": (0, 4)}, "not clearly above"),
        ({"signal": (25, 15)}, "a start and a later end"),
        ({"signal": {"Ples #9": (15, 25)}}, "neither a spot nor a sample"),
        ({"ratios": ["208Pb/232Th"]}, "no signal of 208Pb"),
        ({"errors": "2s"}, "leave out --errors"),
        ({"omit": ["Ples", "91500"]}, "left out"),
    ],
)
def test_options_that_cannot_hold_are_refused(tmp_path, options, message):
    agilent_folder(tmp_path)
    with pytest.raises(og.InputError, match=message):
        read_run(tmp_path, **options)


def test_a_table_has_no_windows():
    with pytest.raises(og.InputError, match="windows are for time-resolved files"):
        read("sample,time,206Pb/238U,1s\nA,1,1,1\n", signal=(1, 2))


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        (np.zeros_like, "no signal"),
        (np.ones_like, "no signal"),
        (lambda t: laser(t, on=-1), "no background"),
        (lambda t: laser(t, 5, 14) + laser(t, 22, 32), "no one signal"),
        (lambda t: 0.005 * laser(t, 8) + laser(t, 18), "background is not steady"),
    ],
)
def test_a_spot_with_no_clear_windows_is_refused_unless_omitted(tmp_path, shape, message):
    agilent_folder(tmp_path, changes={"Ples #2": {"shape": shape}})
    with pytest.raises(og.InputError, match=f"Ples #2.csv: .*{message}.*--omit 'Ples #2'"):
        read_run(tmp_path)
    for omit in ("Ples #2", 3):
        assert read_run(tmp_path, omit=omit).labels == SPOTS[:3] + SPOTS[4:]


@pytest.mark.parametrize(
    "shape",
    [
        lambda t: laser(t, 14) + laser(t, 1, 2),  # a cleaning shot
        lambda t: laser(t, 14) + 0.3 * np.exp(-t / 0.5),  # the tail of the spot before
        lambda t: laser(t, 14) * (1 + 100 * (t == 20)),  # an inclusion
        lambda t: laser(t, 14) * np.where(t > 24, 1, 0.3),  # a bright core
    ],
)
def test_windows_are_not_misled(tmp_path, shape):
    rows = agilent_folder(tmp_path, changes={"Ples #2": {"shape": shape}})["Ples #2"]
    background, signal = read_run(tmp_path).windows["Ples #2"].values()
    assert rows[(rows[:, 0] >= background[0]) & (rows[:, 0] <= background[1]), 3].mean() < 1e3
    assert 15 < signal[0] < 17 < 28 < signal[1] <= LASER_OFF


def test_a_long_pause_is_named(tmp_path):
    agilent_folder(tmp_path)
    rewrite(tmp_path / "91500 #4.csv", lambda content: content.replace(b"03-01", b"03-02"))
    assert "24 hours pass between Ples #3 and 91500 #4" in " ".join(read_run(tmp_path).notes)


def test_a_short_signal_is_named(tmp_path):
    agilent_folder(tmp_path, changes={"Ples #2": {"shape": lambda t: laser(t, off=20)}})
    assert "but not those of Ples #2" in " ".join(read_run(tmp_path).notes)


@pytest.mark.parametrize(
    ("dates", "start"),
    [
        ("%Y/%m/%d %H:%M:%S", BEFORE_MIDNIGHT),
        ("%b %d %Y  %I:%M:%S %p", BEFORE_MIDNIGHT),
        ("%d/%m/%Y %I:%M:%S %p", BEFORE_MIDNIGHT.replace(day=12)),
        ("%m/%d/%Y %I:%M:%S %p", BEFORE_MIDNIGHT.replace(day=12)),
        ("%d/%m/%y %H:%M:%S", BEFORE_MIDNIGHT.replace(hour=11)),
        ("%m/%d/%Y %I:%M:%S %p", BEFORE_MIDNIGHT.replace(hour=11)),
    ],
)
def test_dates_are_read_where_their_order_leaves_no_doubt(tmp_path, dates, start):
    agilent_folder(tmp_path, dates, start)
    assert_allclose(np.diff(read_run(tmp_path, signal=(12, 28)).times), 60)


def test_the_order_of_day_and_month_is_not_guessed_across_midnight(tmp_path):
    agilent_folder(tmp_path, "%d/%m/%Y %H:%M:%S", BEFORE_MIDNIGHT)
    with pytest.raises(og.InputError, match=r"never guessed.*'%d/%m/%Y %H:%M:%S'"):
        read_run(tmp_path)
    run = read_run(tmp_path, time_format="%d/%m/%Y %H:%M:%S", signal=(12, 28))
    assert_allclose(np.diff(run.times), 60)


def test_subfolders_are_read_and_other_files_listed(tmp_path):
    flat, nested = tmp_path / "flat", tmp_path / "batch.b"
    for name in agilent_folder(flat):
        (nested / f"{name}.d").mkdir(parents=True)
        shutil.copy(flat / f"{name}.csv", nested / f"{name}.d" / "export.csv")
    shutil.copy(flat / "Ples #1.csv", nested)
    (nested / "BatchLog.csv").write_text("Sample,Result\n91500,Pass\n")
    run = read_run(nested)
    assert run.labels == SPOTS
    assert_allclose(run.values, read_run(flat).values)
    assert "not read: BatchLog.csv" in " ".join(run.notes)
    assert "is a copy of" in " ".join(run.notes)


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[:20],
        lambda content: content[:-300],
        lambda content: content[: content.index(b"25.00,")],
        lambda content: content.replace(b"Intensity Vs", b"Intensity"),
        lambda content: content.replace(b"2024-03", b"2024-33"),
        lambda content: content.replace(b"\n20.00,", b"\n20.00,1,"),
        lambda content: content.replace(b"\n20.00,", b"\n2.00,"),
        lambda content: content.replace(b"\n20.00,", b"\n20.00,x"),
        lambda content: content.replace(b"Pb207", b"Pb208"),
    ],
)
def test_a_damaged_file_is_refused_by_name_unless_omitted(tmp_path, damage):
    agilent_folder(tmp_path)
    rewrite(tmp_path / "Ples #2.csv", damage)
    with pytest.raises(og.InputError, match=r"Ples #2\.csv"):
        read_run(tmp_path)
    assert len(read_run(tmp_path, omit="Ples #2")) == 6


def test_counts_and_counts_per_second_are_not_mixed(tmp_path):
    agilent_folder(tmp_path)
    rewrite(tmp_path / "Ples #2.csv", lambda content: content.replace(b"CPS", b"Counts"))
    with pytest.raises(og.InputError, match="one unit"):
        read_run(tmp_path)


def test_the_marks_of_a_spreadsheet_and_of_a_triple_quadrupole_change_nothing(tmp_path):
    agilent_folder(tmp_path)
    plain = read_run(tmp_path)
    for path in tmp_path.iterdir():
        rewrite(path, lambda c: c.replace(b"\r\n", b",,\n").replace(b"U238", b"U238 -> 270"))
    assert_allclose(read_run(tmp_path).values, plain.values)


def test_no_output_replaces_the_file_of_a_spot(tmp_path, capsys):
    agilent_folder(tmp_path)
    code, _, err = command(capsys, tmp_path, *REFERENCE, "-o", tmp_path / "Ples #1.csv", "--force")
    assert (code, "is an input" in err) == (2, True)


def test_the_plot_shows_the_windows_and_keeps_names_as_text(tmp_path, capsys):
    folder = tmp_path / "run"
    agilent_folder(folder, spots=(*SPOTS[:3], r"Ples $\bad$ #2", *SPOTS[4:]))
    run = read_run(folder, background=(1, 8), signal=(12, 28))
    ax = plot.drift_windows(run, Figure().subplots(), spot=r"Ples $\bad$ #2")
    ends = [lines.get_segments()[0][[0, -1], 0].tolist() for lines in ax.collections]
    assert ends == [[0.5, 36], [1, 8], [12, 28]]
    ax.figure.savefig(tmp_path / "spot.png")
    assert command(capsys, folder, *REFERENCE, "--plot", tmp_path / "all.png")[0] == 0
