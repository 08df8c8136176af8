import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import omnigls as og
from drift.laser_files import R68, R75, R76, command, read
from omnigls.drift import calibrate

GAPS = """sample,time,206Pb/238U,1s
ref,10:00,0.170,0.001
z,10:01,0.051,0.001
z,10:02,,0.001
ref,10:03,0.171,0.001
bad,,0.06,0.001
z,10:05,0.052,0.001
bad,10:06,NA,0.001
z,10:07,0.053,0.001
ref,10:08,0.173,0.001
"""
SWEEPS = "analysis,sample,time,Pb206,Pb207,U238\n"


def spots(names, header="spot"):
    rows = (f"{name},{0.17 + k / 1000},0.001\n" for k, name in enumerate(names.split()))
    return f"{header},206Pb/238U,1s\n{''.join(rows)}"


def run_command(capsys, tmp_path, text, options):
    (tmp_path / "run.csv").write_text(text)
    return command(capsys, tmp_path / "run.csv", "--age", "1062.4", "--json", *options.split())


@pytest.mark.parametrize(
    "options", [{"skip_missing": True}, {"omit": [2, 4, 6]}, {"omit": ["z-2", "bad"]}]
)
def test_rows_with_gaps_are_left_out_and_the_others_keep_their_labels(options):
    run = read(GAPS, **options)
    assert run.labels == ("ref-1", "z-1", "ref-2", "z-3", "z-4", "ref-3")
    assert_allclose(run.values[:, 0], [0.170, 0.051, 0.171, 0.052, 0.053, 0.173])
    assert_allclose(run.times, 60 * np.array([0, 1, 3, 5, 7, 8]))
    assert all(label in " ".join(run.notes) for label in ("z-2", "bad-1", "bad-2"))


def test_a_gap_that_is_not_omitted_is_refused():
    with pytest.raises(og.InputError, match=r"row 4.*--skip-missing"):
        read(GAPS, omit="bad")


@pytest.mark.parametrize("options", ["--omit 2,bad,5", "--skip-missing --omit 5"])
def test_indices_on_the_command_line_count_the_rows_with_gaps_too(capsys, tmp_path, options):
    content = json.loads(run_command(capsys, tmp_path, GAPS, f"--reference ref {options}")[1])
    assert content["unknowns"]["analysis"] == ["z-1", "z-4"]
    assert sorted(content["omitted"]) == ["bad-1", "bad-2", "z-2", "z-3"]


@pytest.mark.parametrize(
    ("names", "samples"),
    [
        ("91500_1 GJ1_1 91500_2 GJ1-02 S#3", "91500 GJ1 91500 GJ1 S"),
        ("PRB01 NIST610 PRB02 NIST612 PRB03 117", "PRB NIST610 PRB NIST612 PRB 117"),
        ("GJ-1 S-1 GJ-1 S-2", "GJ-1 S GJ-1 S"),
    ],
)
def test_samples_are_the_names_of_spots_less_their_numbers_only_in_exports(names, samples):
    assert read(spots(names), row_order=True).samples == tuple(names.split())
    run = read(as_export(names), row_order=True)
    assert run.samples == tuple(samples.split())
    assert ("less its number" in " ".join(run.notes)) == (names != samples)


@pytest.mark.parametrize("name", ["Z_91500", "Z_91500*", "Z_91500_*", "*00"])
def test_a_reference_is_found_by_its_sample_or_by_its_spots(name):
    run = read(as_export("Z_91500_1 P_1 Z_91500_2 P_2 Z_91500_3"))
    assert calibrate(run, name, age=1062.4).references.tolist() == [0, 2, 4]


def as_export(names):
    header, _, rows = spots(names).partition("\n")
    return f"{header.partition(',')[0]},Final206_238,Final206_238_Int2SE\n{rows}"


def test_rows_that_are_grouped_serve_as_time_only_when_the_user_says_so(capsys, tmp_path):
    text = spots("r_1 r_2 r_3 z_1 z_2")
    with pytest.raises(og.InputError, match=r"grouped by sample.*--row-order"):
        read(text)
    options = "--reference r* --row-order --model mean"
    assert json.loads(run_command(capsys, tmp_path, text, options)[1])["unknowns"]["time"] == [4, 5]
    with pytest.raises(og.InputError, match="references stand together"):
        calibrate(read(spots("z_1 r_1 r_2 r_3 z_2")), "r*", age=1062.4)


def test_a_time_under_another_name_is_not_passed_over(capsys, tmp_path):
    text = "what,Uhrzeit,206Pb/238U,1s\nr,1,.17,.001\nz,5,.05,.001\nr,6,.171,.001\nr,9,.173,.001\n"
    code, _, err = run_command(capsys, tmp_path, text, "--reference r --label what")
    assert (code, "--column time=2" in err) == (2, True)
    out = run_command(capsys, tmp_path, text, "--reference r --column sample=1 --column time=2")[1]
    assert json.loads(out)["unknowns"]["time"] == [5]


def test_the_options_that_a_refusal_names_settle_it(capsys, tmp_path):
    text = "sample,time,206Pb/238U,1s,2s,207Pb/235U,1s,q\n" + "".join(
        f"{name},{k},0.17{k},0.001,0.008,1.8{k * k},0.02,0.5\n" for k, name in enumerate("rzrr")
    )

    def attempt(options):
        return run_command(capsys, tmp_path, text, f"--reference r {options}")

    def cov_of(options):
        cov = np.array(json.loads(attempt(options)[1])["own_cov"][0])
        return cov[0, 0], cov[0, 1] / np.sqrt(cov[0, 0] * cov[1, 1])

    assert "--sy 4" in attempt("")[2]
    assert "--rho 8" in attempt("--sy 4")[2]
    variance, rho = cov_of("--sy 4 --rho 8")
    assert rho == pytest.approx(0.5)
    assert cov_of("--sy 5 --sy 7 --ignore 8") == pytest.approx((16 * variance, 0))
    assert cov_of("--ignore 5,8") == pytest.approx((variance, 0))
    assert json.loads(attempt("--y 6 --ignore 8")[1])["names"] == [R75]


def test_columns_with_any_headers_can_be_named():
    text = "n,when,a,b,c,d,e\nA,1,20,0.2,0.05,0.001,0.3\n"
    errors = {"label": "n", "time": 2, "sy": ["b", "d"], "rho": "e"}
    wanted = read("sample,time,238U/206Pb,1s,207Pb/206Pb,1s,rho\nA,1,20,0.2,0.05,0.001,0.3\n")
    by_header = read(text, columns=errors | {"238U/206Pb": "a", R76: 5})
    by_place = read(text, columns=errors | {"y": [3, 5]}, ratios=["238U/206Pb", R76])
    for run in (by_header, by_place):
        assert run.names == (R68, R76)
        assert_allclose(run.point_covs, wanted.point_covs)


@pytest.mark.parametrize(
    ("columns", "message"),
    [({"y": 5}, "holds ages"), ({"y": 2}, "names no ratio"), ({"sy": [4, 6]}, "for each ratio")],
)
def test_columns_that_cannot_be_what_they_are_named_are_refused(columns, message):
    with pytest.raises(og.InputError, match=message):
        read("sample,time,206Pb/238U,1s,206Pb/238U age,1s\nA,1,0.1,0.01,600,6\n", columns=columns)


def test_sweeps_with_gaps_are_skipped_or_go_with_their_analysis():
    text = SWEEPS + "a,A,0,1,1,9\na,A,1,,1,9\na,A,2,3,1,9\nb,B,3,4,1,8\nb,B,4,2,2,8\n"
    assert_allclose(read(text, skip_missing=True).values[:, 0], [2 / 9, 3 / 8])
    for omit in ("a", "A", 0):
        assert read(text, omit=omit).labels == ("b",)
    with pytest.raises(og.InputError, match="row 3"):
        read(text, omit="b")


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ("12:50 12:57 01:00", "12 hours"),
        ("095700 100000 100300", "readings of a clock"),
        ("09.57 10.00 10.03", "readings of a clock"),
        ("20240301235700 20240302000000 20240302000300", "readings of a clock"),
    ],
)
def test_clocks_that_would_give_wrong_spacings_are_refused(times, message):
    rows = "".join(f"r,{time},0.18,0.001\n" for time in times.split())
    with pytest.raises(og.InputError, match=message):
        read(f"sample,time,206Pb/238U,1s\n{rows}")
