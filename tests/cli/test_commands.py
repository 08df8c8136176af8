"""The regression commands."""

import csv
import io
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import omnigls as og
from omnigls import cli

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
DATA = og.read(EXAMPLES / "pearson_york.csv")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for path in EXAMPLES.glob("*.csv"):
        shutil.copy(path, path.name.replace("pearson_york", "a"))

    def call(line, status=0):
        with pytest.raises(SystemExit) as stop:
            cli.main(line.split())
        out, err = capsys.readouterr()
        assert stop.value.code == status, err
        return (json.loads(out) if "--json" in line and out else out), err

    return call


def test_uw137_through_a_pipe(shared):
    command = [sys.executable, "-m", "omnigls", "fit", "-", "--json"]
    done = subprocess.run(
        command, input=(shared / "isoplotr/UW137.csv").read_bytes(), capture_output=True
    )
    result = json.loads(done.stdout)
    assert {"names", "params", "stderr", "cov", "chi2", "dof", "mswd", "p_value"} <= set(result)
    assert [f"{p:.6g}" for p in result["params"]] == ["0.00299814", "-0.00437619"]
    assert [f"{s:.3g}" for s in result["stderr"]] == ["0.000123", "0.000259"]
    assert round(result["mswd"], 3) == 1.488 and b"format 6" in done.stderr


@pytest.mark.filterwarnings("ignore::omnigls.FitWarning")
@pytest.mark.parametrize(
    ("flags", "same"),
    [
        ("--degrees 0,1,2 --omit 0,9", lambda: og.fit(DATA, og.Polynomial([0, 1, 2]), omit=[0, 9])),
        ("--errors 2s --scale", lambda: og.fit(DATA, scale=True)),
        ("--errors 2s", lambda: og.fit(og.Data(DATA.x, DATA.y, sx=DATA.sx / 2, sy=DATA.sy / 2))),
        (
            "--errors 1s%",
            lambda: og.fit(
                og.Data(DATA.x, DATA.y, sx=DATA.sx * DATA.x / 100, sy=DATA.sy * DATA.y / 100)
            ),
        ),
        (
            "--fix a=5 --information expected",
            lambda: og.fit(DATA, fixed={"a": 5}, information="expected"),
        ),
        (
            "--prior a=5,0.1 --bound b=,-0.45",
            lambda: og.fit(DATA, priors={"a": (5, 0.1)}, bounds={"b": (None, -0.45)}),
        ),
        ("--dispersion slope", lambda: og.fit_dispersion(DATA, on="slope")),
        ("--total --degrees 0,1,2", lambda: og.fit_total(DATA, og.Polynomial([0, 1, 2]))),
        ("--orthogonal", lambda: og.fit_orthogonal(DATA)),
        ("--x Y --y X", lambda: og.fit(og.Data(DATA.y, DATA.x, sx=DATA.sy, sy=DATA.sx))),
    ],
)
def test_flags_are_the_python_options(run, flags, same):
    result, _ = run(f"fit a.csv {flags} --json --plot fit.png")
    assert_allclose([result["params"], result["stderr"]], [same().params, same().stderr], rtol=1e-9)
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")


def test_predictions_and_checks(run):
    flags = "--predict 1,2 --invert 3,0.1 --profile --check --monte-carlo 200"
    fit, result = og.fit(DATA), run(f"fit a.csv {flags} --json")[0]
    assert_allclose(result["predictions"]["cov"], fit.predict([1, 2]).cov)
    assert_allclose(result["inverse"]["stderr"], fit.inverse_predict(3, stderr=0.1).stderr)
    assert_allclose(result["profile_intervals"]["b"], fit.profile_interval("b"))
    assert_allclose(result["monte_carlo"]["mean"], og.monte_carlo(fit, 200, seed=0).mean)
    assert result["influence"]["outliers"] == [] and "Kolmogorov" in run(f"fit a.csv {flags}")[0]


def test_csv_output_is_at_full_precision(run):
    run("fit a.csv -o out.csv")
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert [float(row["value"]) for row in rows] == list(og.fit(DATA).params)


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("fit absent.csv", 2, "absent.csv cannot be read"),
        ("fit a.csv --omit 10", 2, "index from 0 to 9"),
        ("fit a.csv --degrees two", 2, "list every power"),
        ("fit a.csv --fix a", 2, "write it as a=0.5"),
        ("fit a.csv --errors 3s", 2, "choose from"),
        ("fit a.csv -o a.csv --force", 2, "is an input"),
        ("convert a.csv a.csv --force", 2, "is an input"),
        ("fit a.csv -o ages.csv", 2, "exists already"),
        ("fit a.csv --plot no/fit.png", 2, "no folder"),
        ("fit a.csv --total --orthogonal", 2, "choose one"),
        ("fit vertical.csv", 1, "vertical"),
    ],
)
def test_errors_have_a_status_and_no_traceback(run, line, status, message):
    Path("vertical.csv").write_text("x,y\n1,1\n1,2\n1,3\n")
    out, err = run(line, status)
    assert out == "" and message in err and "Traceback" not in err


def test_many_files_give_one_row_each(run):
    rows = list(csv.DictReader(io.StringIO(run("fit a.csv absent.csv a.csv --csv", 2)[0])))
    assert [row["ok"] for row in rows] == ["True", "False", "True"]
    assert float(rows[2]["b"]) == og.fit(DATA).params[1] and "cannot be read" in rows[1]["message"]


@pytest.mark.parametrize("flags", ["", "--dispersion intercept"])
def test_groups_give_one_row_each_and_a_bad_row_spoils_only_its_own(run, flags):
    lines = Path("a.csv").read_text().splitlines()[2:]
    text = "run,X,sX,Y,sY\n" + "".join(
        f"{'=BA'[k % 2 * 2]},{line}\n" for k, line in enumerate(lines)
    )
    Path("g.csv").write_text(text)
    rows = run(f"fit g.csv --group-by run {flags} --json")[0]
    wanted = (og.fit_dispersion if flags else og.fit)(DATA.take(np.arange(1, 10, 2)))
    assert [row["label"] for row in rows] == ["=", "A"]
    assert_allclose(rows[1]["params"], wanted.params)
    Path("g.csv").write_text(text.replace("5.9", ""))
    out = run(f"fit g.csv --group-by run {flags}", 2)[0]
    assert 'row 2, column "Y"' in out and "±" in out.splitlines()[2]


def test_means(run):
    age, error = np.loadtxt("ages.csv", delimiter=",", skiprows=2, usecols=[2, 3]).T
    result = run("mean ages.csv --group-by sample --dispersion --json --plot m.svg")[0]
    wanted = og.weighted_mean(age, stderr=error / 2, groups="A" * 6 + "B" * 6, dispersion=True)
    assert_allclose([result["params"], result["stderr"]], [wanted.params, wanted.stderr])
    Path("c.csv").write_text("v,cov\n1,1,0.5\n2,0.5,4\n")
    assert run("mean c.csv --json")[0]["params"] == pytest.approx([1.125])
    Path("c.csv").write_text("id,v,SE,correl\na,1,1,1,0.25\nb,2,2,0.25,1\n")
    assert run("mean c.csv --json")[0]["params"] == pytest.approx([1.125])
    assert run("mean line_3d.csv --json --plot m.pdf")[0]["names"] == ["X", "Y", "Z"]


def test_line_in_three_dimensions_and_a_plane(run):
    table = np.loadtxt("line_3d.csv", delimiter=",", skiprows=2)
    covs = table[:, 1, None, None] ** 2 * np.array([[1, 0.6, 0.4], [0.6, 1, 0.4], [0.4, 0.4, 1]])
    result = run("line-nd line_3d.csv --hold 1 --at 2 --json --plot l.png")[0]
    assert_allclose(result["cov"], og.fit_line_nd(table[:, 0:6:2], covs, hold=1, at=2).cov)
    result = run("fit line_3d.csv --x X --y Y --y Z --json")[0]
    assert_allclose(
        result["params"], og.fit(og.Data(table[:, 0], table[:, 2:6:2], cov=covs)).params
    )


def test_compare_and_convert(run):
    result = run("compare a.csv --degrees 0 --degrees 0,1 --json --plot c.png")[0]
    assert result["aic"][1] == pytest.approx(10 * np.log(og.fit(DATA).chi2 / 10) + 4)
    run("convert a.csv six.csv --layout isoplotr")
    run("convert six.csv a.npz")
    assert_allclose(og.read(io.StringIO(run("convert a.npz -")[0])).cov, DATA.cov)


@pytest.mark.parametrize("command", ["", *cli._COMMANDS])
def test_every_help_has_an_example(run, command):
    assert f"omnigls {command}" in " ".join(
        run(f"{command} --help")[0].partition("Example")[2].split()
    )


@pytest.mark.parametrize("flags", ["", "--scale", "--total", "--dispersion intercept"])
def test_json_of_one_file_is_that_of_each_of_many(run, flags):
    one, many = run(f"fit a.csv --json {flags}")[0], run(f"fit a.csv a.csv --json {flags}")[0]
    assert list(one) == list(many[1])
    for key, value in one.items():
        if np.asarray(value).dtype.kind == "f":
            assert_allclose(many[1][key], value, rtol=1e-9)
        else:
            assert many[1][key] == value


@pytest.mark.parametrize(
    "line",
    [
        "fit a.csv --fix =3",
        "fit a.csv --prior a=3",
        "fit a.csv --bound b=1,2,3",
        "isochron a.csv --constant 3",
        "drift a.csv --reference A --accepted 3",
        "fractionation a.csv --mass 3",
        "fractionation a.csv --mass UO2=heavy",
        "standardize a.csv --constant 3",
    ],
)
def test_every_name_and_value_is_refused_in_the_same_words(run, line):
    *_, option, text = line.split()
    assert f"{option} is {text!r}; write it as " in run(line, 2)[1]


def test_a_formula_fits_one_file_or_many(command):
    options = '--model "y = a*exp(-k*x) + c" --start a=4,k=1 --start c=0 --json'
    wanted = og.fit(
        og.read("decay.csv"), lambda x, a, k, c: a * np.exp(-k * x) + c, start=[4, 1, 0]
    )
    one = command(f"fit decay.csv {options}")
    shutil.copy("decay.csv", "again.csv")
    for found in (one, *command(f"fit decay.csv again.csv {options}")):
        assert found["params"] == pytest.approx(wanted.params)
        assert (found["model"], found["derivatives"]) == ("y = a*exp(-k*x) + c", "exact")
    assert command(f"fit decay.csv {options} --total")["chi2"] == pytest.approx(
        wanted.chi2, rel=0.1
    )


@pytest.mark.parametrize(
    "options",
    [
        "--model a*exp(-k*x)",
        "--model a*x+",
        "--model a*x --degrees 1",
        "--start a=1",
        "--model a*x --start b=1",
    ],
)
def test_a_formula_that_cannot_be_used_is_bad_input(command, options):
    assert command(f"fit decay.csv {options}", status=2) == ""
