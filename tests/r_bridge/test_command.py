"""omnigls crosscheck, against the real IsoplotR."""

import csv
import json

import pytest

import omnigls as og
from omnigls.cli import main

ISOCHRONS = [
    *(f"{system}{k}.csv" for system in ("ArAr", "PbPb") for k in (1, 2, 3)),
    *("RbSr1.csv", "RbSr2.csv", "ReOs1.csv"),
]


@pytest.fixture
def run(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(["crosscheck", *map(str, arguments)])
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def points(tmp_path):
    path = tmp_path / "points.csv"
    path.write_text("X,sX,Y,sY\n1,.1,2,.1\n2,.1,4.2,.2\n3,.1,5.9,.1\n4,.2,8.3,.1\n")
    return path


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ("", [*ISOCHRONS, "regression.csv", "UW137.csv"]),
        ("--method york", [*ISOCHRONS, "regression.csv"]),
        ("--method model2", [*ISOCHRONS, "regression.csv", "UW137.csv"]),
        ("--method isochron", ISOCHRONS),
        ("--random-effects", ["regression.csv", "UW137.csv"]),
        ("--dispersion intercept", ["regression.csv"]),
        ("--dispersion inherited", ["ArAr2.csv", "RbSr2.csv"]),
        ("--dispersion age --conventional", ["ArAr3.csv", "PbPb3.csv"]),
        ("--anchor-inherited 298.56,0.31", ["ArAr1.csv", "ArAr2.csv"]),
        ("--anchor-inherited 10.294 --inherited-206-204 9.307", ["PbPb2.csv"]),
        ("--anchor-age 62,0.5", ["ArAr2.csv"]),
        ("--method titterington", ["ThU1.csv"]),
        ("--method weightedmean", ["LudwigMean.csv"]),
        ("--method weightedmean --random-effects", ["LudwigMean.csv"]),
    ],
)
def test_isoplotrs_own_tables_agree(isoplotr, shared, run, options, names):
    status, out, _ = run(*(shared / "isoplotr" / name for name in names), *options.split())
    assert status == 0 and "Verdict: agree" in out, out


def test_isochrons_are_those_that_isoplotr_gets_from_the_files(isoplotr, shared, expected, run):
    for name, recorded in expected["isochrons_isoplotr"].items():
        form = "--inverse" if recorded["inverse"] else "--conventional"
        rows = json.loads(run(shared / name, "--method", "isochron", form, "--json")[1])["rows"]
        found = [rows[key]["isoplotr"] for key in ("age", "s[age]", "s[age ext]")]
        wanted = [recorded[key] for key in ("age_Ma", "stderr_internal", "stderr_with_external")]
        assert found == pytest.approx(wanted, rel=1e-7)


def test_the_status_tells_disagreement_from_data_that_isoplotr_cannot_fit(isoplotr, run, points):
    exact = points.with_name("exact.csv")
    exact.write_text("X,Y,sY\n1,2,.1\n2,4.2,.2\n3,5.9,.1\n")
    status, out, _ = run(points, exact, "--json")
    assert status == 3
    assert [check["verdict"] for check in json.loads(out)["checks"]] == ["agree", "unchecked"]
    status, out, _ = run(points, exact, "--tolerance", "1e-15", "--full")
    assert status == 1 and "Verdict: disagree" in out and "R says" in out


def test_percent_errors_can_be_relative_and_cautions_are_in_the_json(isoplotr, run, points):
    points.write_text("X,sX,Y,sY (%)\n1,.01,2.6,5\n2,.01,3.5,5\n3,.01,7.4,5\n4,.01,7.1,5\n")
    for options, relative in ((), False), (("--relative",), True):
        status, out, _ = run(points, "--json", *options)
        content, fit = json.loads(out), og.fit(og.read(points, relative=relative))
        assert status == 0 and content["rows"]["b"]["omnigls"] == fit.params[1]
        assert len(content["cautions"]) == len(fit.cautions) > 0


def test_csv_holds_the_numbers_of_json(isoplotr, run, points):
    content = json.loads(run(points, "--json")[1])["rows"]
    rows = csv.DictReader(run(points, "--csv")[1].splitlines())
    assert {row["quantity"]: float(row["isoplotr"]) for row in rows} == {
        name: row["isoplotr"] for name, row in content.items()
    }


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--method ols", "choose from"),
        ("--inverse", "belong to --method isochron"),
        ("--method weightedmean", "needs 1 column"),
        ("--system Ar-Ar", "has no J"),
        ("--dispersion wide", "choose from"),
        ("--method york --anchor-age 5", "belongs to isochron"),
        ("--method weightedmean --relative", "absolute errors"),
        ("--tolerance 0", "positive"),
    ],
)
def test_bad_options_are_refused(run, points, options, words):
    status, out, err = run(points, *options.split())
    assert (status, out) == (2, "") and words in err


def test_named_columns_are_the_ones_checked(isoplotr, run, tmp_path):
    rows = "1,.1,2,.1,.5\n2,.1,4.2,.2,.3\n3,.1,5.9,.1,-.4\n4,.2,8.3,.1,.8\n".splitlines()
    plain, odd = tmp_path / "plain.csv", tmp_path / "odd.csv"
    plain.write_text("\n".join(["X,sX,Y,sY,rho", *rows]))
    odd.write_text("\n".join(["n,a,b,c,d,e", *(f"{i},{row}" for i, row in enumerate(rows))]))
    named = ("--x", "a", "--sx", "b", "--y", "c", "--sy", "d", "--rho", "e")
    found, expected = run(odd, *named, "--csv")[1], run(plain, "--csv")[1]
    assert found.replace("odd.csv", "plain.csv") == expected != ""


@pytest.mark.parametrize(
    ("names", "base", "option"),
    [
        (["regression.csv"], "", "--random-effects"),
        (["regression.csv", "UW137.csv"], "", "--full"),
        (["ArAr1.csv"], "--method isochron", "--J 0.01,0.0001"),
        (["RbSr1.csv"], "--method isochron", "--errors 2s"),
        (["RbSr1.csv"], "--method isochron --errors 2s%", "--relative"),
    ],
)
def test_an_option_changes_what_is_checked(isoplotr, run, shared, names, base, option):
    arguments = [*(shared / "isoplotr" / name for name in names), *base.split()]
    before, after = run(*arguments)[1], run(*arguments, *option.split())[1]
    assert "" != before != after != ""
