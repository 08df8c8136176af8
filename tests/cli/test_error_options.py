"""Relative errors, own scaling, dispersions and cautions, from the shell."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import omnigls as og
from omnigls import cli
from omnigls.geochron import isochron

X = np.linspace(1, 10, 400)
Y = (1 + 0.02 * X) * np.random.default_rng(0).normal(1, 0.05, 400)
RELATIVE = og.Data(X, Y, sx=0.01, sy=og.Relative(0.05))


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{'AB'[i % 2]},{X[i]:.17g},0.01,{Y[i]:.17g},5\n" for i in range(400))
    (tmp_path / "a.csv").write_text("run,x,sx,y,sy %\n" + rows)
    (tmp_path / "rb.csv").write_text("run,87Rb/86Sr,1s,87Sr/86Sr,1s%\n" + rows)

    def call(line, status=0):
        with pytest.raises(SystemExit) as stop:
            cli.main(line.split())
        out, err = capsys.readouterr()
        assert stop.value.code == status, err
        return (json.loads(out) if "--json" in line else out), err

    return call


def test_relative_in_each_command(run):
    line = og.fit(RELATIVE)
    assert_allclose(run("fit a.csv --relative --json")[0]["params"], line.params)
    assert_allclose(run("line-nd a.csv --relative --json")[0]["params"], line.params)
    assert_allclose(run("compare a.csv --relative --degrees 0,1 --json")[0]["chi2"], [line.chi2])
    assert_allclose(run("mean a.csv --y y --relative --json")[0]["params"], [Y.mean()])
    age = isochron(RELATIVE, "Rb-Sr").age
    assert run("isochron rb.csv --relative --json")[0]["age"] == pytest.approx(age)
    groups, _ = run("fit a.csv --group-by run --relative --json")
    assert_allclose(groups[1]["params"], og.fit(RELATIVE.take(range(1, 400, 2))).params)
    assert groups[1]["cautions"] == []


@pytest.mark.parametrize(
    "command", ["fit a.csv", "fit a.csv a.csv", "fit a.csv --predict 3", "isochron rb.csv"]
)
def test_cautions_reach_the_user_in_every_form_of_output(run, command):
    out, err = run(command)
    assert out.splitlines()[-1].startswith("Caution: ") and "--relative" in err
    content, _ = run(f"{command} --json")
    assert "noisy values" in (content[0] if isinstance(content, list) else content)["cautions"][0]
    if "--predict" not in command:
        out, err = run(f"{command} --csv")
        assert "Caution: " in err and "Caution" not in out


def test_own_scaling_the_sandwich_and_a_dispersed_line(run):
    data, priors = og.read("a.csv"), {"a": (1, 0.001)}
    content, _ = run("fit a.csv --prior a=1,0.001 --scale-own --information sandwich --json")
    assert_allclose(
        content["cov"], og.fit(data, priors=priors, scale="own", information="sandwich").cov
    )
    assert "choose one" in run("fit a.csv --scale --scale-own", 2)[1]
    content, _ = run("line-nd a.csv --dispersion intercept --json")
    assert content["dispersion"] == pytest.approx(og.fit_dispersion(data).dispersion)
