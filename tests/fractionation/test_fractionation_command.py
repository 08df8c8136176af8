import csv
import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from omnigls import InputError, plot
from omnigls import fractionation as fr
from omnigls.cli import main

FILE = Path(__file__).parents[2] / "examples" / "fractionation" / "lead.csv"
LEAD = ["204Pb", "206Pb", "207Pb", "208Pb"]
VOLTS = np.loadtxt(FILE, delimiter=",", skiprows=2)
RUN = fr.blocks(VOLTS, isotopes=LEAD, reference="206Pb")


def command(*words, status=0):
    with pytest.raises(SystemExit, match=f"^{status}$"):
        main(["fractionation", *map(str, words)])


@pytest.mark.parametrize(
    "table",
    [
        FILE,
        dict(zip(LEAD[::-1], VOLTS.T[::-1], strict=True)),
        dict(zip(["Pb204 (V)", "pb-206", "²⁰⁷Pb", "208Pb_V"], VOLTS.T, strict=True)),
        {f"{LEAD[k][:3]}/206Pb": VOLTS[:, k] / VOLTS[:, 1] for k in (0, 2, 3)},
        {"Time": VOLTS[:, 0], "207Pb/206Pb": VOLTS[:, 0]} | dict(zip(LEAD, VOLTS.T, strict=True)),
    ],
)
def test_layouts_give_the_same_blocks(table):
    found = fr.blocks(table, reference="206Pb")
    assert found.names == RUN.names
    assert_allclose(found.covs, RUN.covs, rtol=1e-8)


def test_a_column_can_mark_the_blocks():
    table = dict(zip(LEAD, VOLTS.T, strict=True)) | {"Block": ["a"] * 400 + ["b"] * 600}
    found = fr.blocks(table, size="block")
    assert (found.labels, found.counts.tolist()) == (("a", "b"), [400, 600])


@pytest.mark.parametrize(
    ("header", "options", "message"),
    [
        (["202Hg", *LEAD[1:]], {}, "several elements"),
        (["Pb206", *LEAD[1:]], {}, "both hold 206Pb"),
        (list("abcd"), {}, "no column is named after an isotope"),
        (LEAD, {"isotopes": ["205Pb", *LEAD]}, "no column for 205Pb"),
    ],
)
def test_unclear_columns_are_refused(header, options, message):
    with pytest.raises(InputError, match=message):
        fr.blocks(dict(zip(header, VOLTS.T, strict=True)), **options)


def test_the_command_gives_the_librarys_result_in_every_form(capsys, tmp_path):
    options = ["--reference", "206Pb", "--at", 1.00016, "--omit", 2, "--json"]
    command(FILE, *options, "-o", tmp_path / "out.csv", "--plot", tmp_path / "out.svg")
    direct = fr.trend(RUN, at=1.00016, omit=["2"])
    assert json.loads(capsys.readouterr().out) == direct.to_dict()
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [float(row["gamma_stderr"]) for row in rows] == direct.gamma.stderr.tolist()
    assert "omitted" in (tmp_path / "out.svg").read_text(encoding="utf-8")


def test_molecular_ions_with_a_baseline(capsys, tmp_path):
    names, noise = ["A", "B", "C"], 1e-5 * np.array([[1, 2, -1], [-1, -2, 1]])
    for file, values in (("on", VOLTS[:, 1:] + 0.1), ("off", 0.1 + noise)):
        np.savetxt(tmp_path / file, values, header=" ".join(names), comments="")
    masses = ["--mass", "A=205.9744652", "--mass", "B=206.9758968", "--mass", "C=207.976652"]
    options = ["--isotopes", "A,B,C", "--reference", "A", "--baseline", tmp_path / "off"]
    command(tmp_path / "on", *options, *masses, "--json")
    direct = fr.trend(fr.blocks(VOLTS[:, 1:], isotopes=LEAD[1:], reference="206Pb")).gamma
    found = json.loads(capsys.readouterr().out)["gamma"]
    assert found["values"] == pytest.approx(direct.values, abs=0.05 * direct.stderr[0])


def test_an_intensity_with_no_logarithm_is_located(capsys, tmp_path):
    lines = FILE.read_text().splitlines()
    lines[9] = "-0.0001,2,1,2"
    (tmp_path / "bad.csv").write_text("\n".join(lines))
    command(tmp_path / "bad.csv", status=2)
    assert 'row 10, column "204Pb": -0.0001 has no logarithm' in capsys.readouterr().err


@pytest.mark.parametrize("relative", [False, True])
def test_the_plot_draws_the_fit_and_the_laws_at_their_slopes(relative):
    found = fr.trend(RUN)
    ax = plot.fractionation(found, Figure().subplots(), relative=relative)
    assert "207Pb" in ax.get_ylabel()
    drawn = [np.polyfit(*line.get_data(), 1)[0] for line in ax.lines[-3:]]
    slopes = np.array([found.slopes.values[1], *(t.predicted[1] for t in found.tests.values())])
    assert_allclose(drawn, 1e6 * (slopes - slopes[1]) if relative else slopes, atol=1e-6)
