import csv
import json
from pathlib import Path

import pytest

from omnigls.cli import main
from omnigls.geochron import read_isochron

EXAMPLES = Path(__file__).parents[2] / "examples" / "geochron"


def run(capsys, name, options):
    with pytest.raises(SystemExit) as stop:
        main(["isochron", str(EXAMPLES / name), *options.split()])
    return stop.value.code, *capsys.readouterr()


def test_json_is_the_result_of_the_same_call_in_python(capsys):
    options = "--json --conventional --external --omit S2 --anchor-inherited 298.56,0.31"
    code, out, err = run(capsys, "ar_ar.csv", f"{options} --constant K40=5.543e-4,1e-6")
    wanted = read_isochron(EXAMPLES / "ar_ar.csv", inverse=False).isochron(
        external=True,
        omit="S2",
        anchor_inherited=(298.56, 0.31),
        constants={"40K": (5.543e-4, 1e-6)},
    )
    assert (code, json.loads(out)) == (0, wanted.to_dict())
    assert "Converted to 40Ar/36Ar against 39Ar/36Ar" in err


def test_csv_and_plot_are_written_but_not_over_existing_files(capsys, tmp_path):
    options = f"--dispersion age -o {tmp_path / 'age.csv'} --plot {tmp_path / 'age.png'}"
    assert run(capsys, "rb_sr.csv", options)[0] == 0
    (row,) = csv.DictReader((tmp_path / "age.csv").read_text().splitlines())
    assert float(row["age"]) == pytest.approx(420, abs=2 * float(row["age_stderr"]))
    assert (tmp_path / "age.png").read_bytes().startswith(b"\x89PNG")
    assert "exists already" in run(capsys, "rb_sr.csv", options)[2]


def test_a_slope_with_no_age_ends_with_status_1(capsys, tmp_path):
    (tmp_path / "xy.csv").write_text("X,sX,Y,sY\n1,.01,.9,.001\n2,.01,.81,.001\n3,.01,.7,.001\n")
    code, out, err = run(capsys, tmp_path / "xy.csv", "--system Rb-Sr")
    assert (code, out) == (1, "")
    assert "The slope gives no age" in err


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("ar_ar.csv", "--J 0.004", "leave --J out"),
        ("rb_sr.csv", "--J 0.004", "belong to Ar-Ar"),
        ("rb_sr.csv", "--anchor-age 1,2,3", "VALUE,SIGMA"),
        ("rb_sr.csv", "--constant 1.42e-5", "write it as"),
        ("rb_sr.csv", "--constant 85Rb/87Rb=2.6", "only to tables of concentrations"),
        ("rb_sr.csv", "--method profile", "belongs to --dispersion"),
        ("rb_sr.csv", "--errors 1s", "contradicts"),
    ],
)
def test_bad_options_end_with_status_2(capsys, name, options, message):
    code, out, err = run(capsys, name, options)
    assert (code, out) == (2, "")
    assert message in err
