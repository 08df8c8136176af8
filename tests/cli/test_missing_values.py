"""Leaving out a row with a missing value gives the answer of the file without that row."""

import io
from pathlib import Path

import numpy as np
import pytest

import omnigls as og
from omnigls import geochron

POINTS = (
    "name,87Rb/86Sr,1s,87Sr/86Sr,1s,rho\na,1,.01,.710,.001,.5\nb,2,.02,@,.001,-.3\n"
    "c,3,.01,.731,.003,.8\nd,4,.03,.739,.001,0\ne,5,.02,.752,.002,.1\n"
)
SAMPLES = (
    "Sample,T,T_SE,D47,D47_SE,D47_correl,,,\na,5,1,.66,.004,1,.1,.2,.3\nb,25,2,@,.005,.1,1,.1,0\n"
    "c,60,1,.51,.003,.2,.1,1,.4\nd,90,3,.45,.01,.3,0,.4,1\n"
)
FIGURES = ("params", "stderr", "values", "age", "age_stderr", "chi2", "cov")


def figures(content):
    found = {name: content[name] for name in FIGURES if name in content}
    assert found
    return found


@pytest.mark.parametrize(
    ("line", "text"),
    [
        ("fit", POINTS),
        ("fit --dispersion intercept", POINTS),
        ("mean --y 4", POINTS),
        ("line-nd", POINTS),
        ("isochron", POINTS),
        ("isochron --inverse", POINTS),
        ("calibrate", SAMPLES),
        ("temperature", SAMPLES),
    ],
    ids=lambda value: value[:20],
)
@pytest.mark.parametrize("mark", ["", "NaN", "#DIV/0!"])
def test_omit_and_skip_missing_give_the_fit_of_the_other_rows(command, line, text, mark):
    Path("whole.csv").write_text(text.replace("@", "0.6"))
    Path("gap.csv").write_text(text.replace("@", mark))
    wanted = figures(command(f"{line} whole.csv --omit b --json"))
    command(f"{line} gap.csv", 2)
    command(f"{line} gap.csv --omit a", 2)
    for option in ("--omit b", "--omit 1", "--skip-missing"):
        assert figures(command(f"{line} gap.csv {option} --json")) == wanted


def test_a_wrong_value_is_not_a_missing_one_and_indices_count_every_row(command):
    Path("wrong.csv").write_text(POINTS.replace("@", "0.72x"))
    Path("gap.csv").write_text(POINTS.replace("@", ""))
    command("fit wrong.csv --skip-missing", 2)
    wanted = figures(command("fit wrong.csv --omit b,d --json"))
    assert figures(command("fit gap.csv --skip-missing --omit 3 --json")) == wanted
    assert [row[0] for row in command("convert gap.csv - --omit b,3").splitlines()[2:]] == [*"ace"]


@pytest.mark.parametrize("read", [og.read, lambda *a, **k: geochron.read_isochron(*a, **k).data])
def test_in_python_the_rows_are_dropped(read):
    text = POINTS.replace("@", "n.d.")
    assert read(io.StringIO(text), omit="b").labels == tuple("acde")
    assert read(io.StringIO(text), omit=np.array([0, 1, 0, 0, 1], bool)).labels == tuple("acd")
    assert read(io.StringIO(text), omit=[0], skip_missing=True).labels == tuple("cde")
    with pytest.raises(og.InputError, match=r"row 3.*--omit, or --skip-missing"):
        read(io.StringIO(text), omit="c")


def test_skipped_rows_are_listed_and_some_row_must_remain():
    text = POINTS.replace("@", "").replace("a,1,", "a,bdl,")
    assert "rows 2 (a), 3 (b)." in og.read(io.StringIO(text), skip_missing=True).notes[-1]
    with pytest.raises(og.InputError, match="row 2"):
        og.read(io.StringIO("x,y,sy\n1,,1\n2,3,\n,4,1\n"), skip_missing=True)


def test_standardize_leaves_out_sessions_and_incomplete_rows(command):
    header, *rows = (r for r in Path("raw.csv").read_text().splitlines() if r[0] != "#")
    place = header.split(",").index("Session")
    session = rows[0].split(",")[place]
    others = [row for row in rows if row.split(",")[place] != session]
    Path("others.csv").write_text("\n".join([header, *others]))
    wanted = command("standardize others.csv")
    assert command(f"standardize raw.csv --omit '{session}'") == wanted

    broken = others[0].split(",")
    broken[header.split(",").index("d46")] = "NA"
    renamed = header.replace("Sample", "Probe")
    Path("gap.csv").write_text("\n".join([renamed, ",".join(broken), *others]))
    command("standardize gap.csv --column Sample=Probe", 2)
    assert command("standardize gap.csv --column Sample=Probe --skip-missing") == wanted
