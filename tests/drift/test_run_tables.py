import csv
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import omnigls as og
from omnigls import plot
from omnigls.cli import main
from omnigls.drift import calibrate, read_run, reduce_signal

EXAMPLES = Path(__file__).parents[2] / "examples" / "drift"
SWEEPS = "analysis,sample,time,Pb206,U238\n"


def read(text, **options):
    return read_run(io.StringIO(text), **options)


def command(capsys, name, options=""):
    with pytest.raises(SystemExit) as stop:
        main(["drift", str(EXAMPLES / name), "--reference", "91500", *options.split()])
    return stop.value.code, *capsys.readouterr()


@pytest.mark.parametrize("method", ["ratio_of_means", "intercept"])
def test_sweeps_are_reduced_analysis_by_analysis(method):
    run = read_run(EXAMPLES / "sweeps.csv", method=method)
    rows = pd.read_csv(EXAMPLES / "sweeps.csv", comment="#").query("analysis == 'a2'")
    on, off = (rows[rows.phase == phase] for phase in ("signal", "background"))
    nuclides = ["Pb206", "Pb207", "U238"]
    wanted = reduce_signal(
        on[nuclides], run.names, method=method, times=on.time, background=off[nuclides]
    )
    assert (run.labels[1], run.samples[1], run.times[1]) == ("a2", "zircon", on.time.mean())
    assert_allclose(run.values[1], wanted.values)
    assert_allclose(run.point_covs[1], wanted.cov)


def test_dates_and_times_may_have_a_column_each():
    text = "Sample;Date;Time;206Pb/238U;2s\nA;01/03/2024;23:59;0,1;0,002\n"
    text += "B;02/03/2024;00:01;0,2;0,004\n"
    run = read(text, time_format="%d/%m/%Y %H:%M")
    assert_allclose([run.times, run.values[:, 0]], [[0, 120], [0.1, 0.2]])


def test_a_workbook_keeps_its_timestamps(tmp_path):
    frame = pd.read_csv(EXAMPLES / "run.csv", comment="#", parse_dates=["time"])
    frame.columns = [*frame.columns[:-1], "2s%"]
    frame.to_excel(tmp_path / "run.xlsx", index=False)
    assert_allclose(read_run(tmp_path / "run.xlsx").times, 180 * np.arange(24))


def test_tera_wasserburg_ratios_are_turned_over_with_their_correlation():
    run = read("sample,time,238U/206Pb,1s%,207Pb/206Pb,1s%,rho\nA,1,20,1,0.05,2,0.3\n")
    assert run.names == ("206Pb/238U", "207Pb/206Pb")
    assert_allclose(run.point_covs[0] / 0.05**2, [[1e-4, -0.6e-4], [-0.6e-4, 4e-4]])


@pytest.mark.parametrize(
    "text",
    [
        "207Pb/235U,1s,206Pb/238U,1s,rho,207Pb/206Pb,1s\nA,1,1,1,1,1,0.5,1,1",
        "207Pb/235U,1s,206Pb/238U,1s,207Pb/206Pb,1s,rho 206Pb/238U 207Pb/235U\nA,1,1,1,1,1,1,1,0.5",
    ],
)
def test_a_correlation_is_of_the_ratios_it_names_or_follows(text):
    assert_allclose(
        read(f"sample,time,{text}\n").point_covs[0], [[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]]
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sample,206Pb/238U,1s\nA,1,1\n", "no column 'time'"),
        ("time,206Pb/238U,1s\n1,1,1\n", "no column 'sample'"),
        ("sample,time,206Pb/238U\nA,1,1\n", "no column of errors"),
        ("sample,time,206Pb/238U,1s\nA,1,1,1\n,2,1,1\n", "row 3.*empty"),
        ("sample,time,206Pb/238U,1s\nA,1/2/24 9:00,1,1\n", "row 2.*never guessed"),
        (
            "sample,time,207Pb/235U,1s,206Pb/238U,1s,207Pb/206Pb,1s,rho\nA,1,1,1,1,1,1,1,0\n",
            "not clear whether this is the correlation",
        ),
        (SWEEPS + "a,A,0,1,9\na,A,1,2,9\nb,A,0,1,9\nb,A,1,2,9\n", "row 4.*overlap"),
        (SWEEPS + "a,A,0,1,9\na,A,1,2,9\nb,A,2,1,9\n", "row 4.*needs 2 sweeps"),
        (SWEEPS + "a,A,0,1,9\nb,A,1,2,9\na,A,2,1,9\n", "row 4.*earlier rows"),
    ],
)
def test_bad_tables_say_where_and_what(text, message):
    with pytest.raises(og.InputError, match=message):
        read(text)


def test_json_holds_the_means_and_the_whole_covariance(capsys):
    options = "--age 1062.4,0.4 --model quadratic --omit zircon-3 --json"
    code, out, _ = command(capsys, "run.csv", options)
    run, content = read_run(EXAMPLES / "run.csv"), json.loads(out)
    wanted = calibrate(run, "91500", age=(1062.4, 0.4), model="quadratic", omit="zircon-3")
    assert (code, content) == (0, wanted.to_dict())
    own, shared = np.array(content["own_cov"])[:, 0, 0], np.array(content["shared"])[:, 0]
    assert_allclose(np.diag(own) + shared @ shared.T, wanted.cov[:15, :15])


def test_csv_lists_each_unknown_and_the_plot_is_written(capsys, tmp_path):
    options = f"--age 1062.4 --method intercept --csv --plot {tmp_path / 'drift.png'}"
    rows = list(csv.DictReader(command(capsys, "sweeps.csv", options)[1].splitlines()))
    assert [row["analysis"] for row in rows] == ["a2", "a4", "a5", "a7"]
    for row in rows:
        assert float(row["206Pb/238U age"]) == pytest.approx(
            337, abs=3 * float(row["206Pb/238U age 1s"])
        )
    assert (tmp_path / "drift.png").read_bytes().startswith(b"\x89PNG")


def test_a_reference_with_no_true_value_ends_with_status_2(capsys):
    code, out, err = command(capsys, "run.csv")
    assert (code, out) == (2, "")
    assert "give its age" in err


def test_unknowns_with_no_sample_in_common_are_listed_one_by_one():
    text = "name,time,206Pb/238U,1s\nr1,0,.17,.001\nr2,2,.171,.001\nz1,1,.05,.001\nz2,3,.06,.001\n"
    summary = calibrate(read(text), "r*", age=1062.4, model="mean").summary()
    assert [line.split()[0] for line in summary.splitlines()[1:4]] == ["analysis", "z1", "z2"]


def test_plots_show_the_references_and_omitted_ages_hollow():
    run = read_run(EXAMPLES / "run.csv")
    whole, result = (calibrate(run, "91500", age=1062.4, omit=o) for o in (None, "zircon-3"))
    top, bottom = Figure().subplots(2)
    references = plot.drift(result, top).lines[0]
    assert_allclose(references.get_xdata(), [0, 3, 24, 27, 48, 51, 66, 69])
    _, omitted, mean = plot.drift_ages(result, bottom, ratio="207Pb/235U").lines
    assert omitted.get_markerfacecolor() == "white"
    assert omitted.get_ydata() == pytest.approx([whole.ages("207Pb/235U").values[2]])
    assert mean.get_ydata()[0] == result.mean_age("207Pb/235U").age


@pytest.mark.parametrize("slip", ["Zircon", "zircon."])
def test_a_slip_in_a_name_does_not_leave_the_mean_in_silence(slip):
    text = (EXAMPLES / "run.csv").read_text().replace("\nzircon,", f"\n{slip},", 1)
    with pytest.warns(og.FitWarning, match="are taken as two"):
        run = read(text)
    assert f"In none of these means: {slip}-1." in calibrate(run, "91500", age=1062.4).summary()


def test_accents_may_be_composed_or_not():
    text = "sample,time,206Pb/238U,1s\nPle\u0161ovice,0,1,1\nPles\u030covice,1,1,1\n"
    assert len(set(read(text).samples)) == 1


def test_relative_errors_keep_their_size_from_the_table_to_the_pair_of_ratios():
    text = "sample,time,206Pb/238U,1s%,207Pb/206Pb,1s%\n" + "".join(
        f"{name},{k},{r68},1,{r76},2\n"
        for k, (name, r68, r76) in enumerate(
            [("ref", 0.179, 0.075), ("z", 0.054, 0.053), ("ref", 0.180, 0.074), ("z", 0.05, 0.05)]
        )
    )
    plain, relative = read(text), read(text, relative=True)
    assert_allclose(relative.point_covs, plain.point_covs)
    pairs = [
        calibrate(run, "ref", age=1062.4, model="mean").data("206Pb/238U", "207Pb/206Pb")
        for run in (plain, relative)
    ]
    assert_allclose(pairs[1].cov, pairs[0].cov, rtol=1e-9)
