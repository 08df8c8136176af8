import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import omnigls as og
from drift.laser_files import (
    R68,
    R75,
    R76,
    RHO_68_75,
    RHO_68_76,
    SHARES,
    as_csv,
    command,
    glitter_text,
    iolite3_text,
    iolite4_rows,
    read,
    spot_ratios,
)
from omnigls.drift import calibrate, read_run


def assert_is_the_truth(run, widened=1.0):
    """Gives the correlations, in the order of `SHARES`."""
    order = [run.names.index(name) for name in (R68, R75, R76)]
    truth = {name: ratios for name, *ratios in spot_ratios()}
    values = np.array([truth[label] for label in run.labels])
    covs = run.point_covs[:, order][:, :, order]
    sigmas = np.sqrt(np.diagonal(covs, axis1=1, axis2=2))
    assert_allclose(run.values[:, order], values)
    assert_allclose(sigmas, widened * SHARES * values)
    assert [run.labels[i] for i in np.argsort(run.times)] == list(truth)
    assert set(run.samples) == {"91500", "Ples"}
    return covs[0] / np.outer(sigmas[0], sigmas[0])


def workbook(path, sheets):
    with pd.ExcelWriter(path) as book:
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(book, sheet_name=name, header=False, index=False)
    return path


@pytest.mark.parametrize("text", [iolite3_text(), as_csv(iolite4_rows())], ids=["3", "4"])
def test_iolite_gives_its_ratios_its_internal_errors_and_each_pairs_correlation(text):
    run = read(text)
    rho = assert_is_the_truth(run)
    assert_allclose(rho[0, 1:], [RHO_68_75, RHO_68_76])
    # 206Pb/238U is the quotient of the other two, which fixes their correlation.
    assert rho[1, 2] == pytest.approx((0.02**2 + 0.018**2 - 0.01**2) / (2 * 0.02 * 0.018), abs=0.01)
    assert np.linalg.eigvalsh(rho).min() > -1e-12
    assert "Used iolite's internal errors" in " ".join(run.notes)
    pair = read(text, ratios=[R68, R76]).point_covs[0]
    assert pair[0, 1] / np.sqrt(pair[0, 0] * pair[1, 1]) == pytest.approx(RHO_68_76)


def test_a_workbook_of_iolite_4_is_read_from_its_data_and_says_if_its_errors_are_propagated(
    tmp_path,
):
    sheets = {"Metadata": [["File", "Points"], ["a.csv", 5]], "Data": iolite4_rows(["prop"])}
    run = read_run(workbook(tmp_path / "run.xlsx", sheets))
    assert_is_the_truth(run, widened=2.5)
    assert "Used iolite's propagated errors" in " ".join(run.notes)


def test_final_ratios_go_before_raw_ones():
    header, *rows = iolite4_rows()
    raw = [[*header, "Pb206/U238_mean", "Pb206/U238_2SE(int)"], *([*r, 0.5, 0.1] for r in rows)]
    assert_is_the_truth(read(as_csv(raw)))


def test_the_day_of_the_week_settles_the_date_of_iolite_3():
    text = iolite3_text(dt.datetime(2012, 8, 3, 23, 57))
    for options in ({}, {"time_format": "%d/%m/%Y %H:%M:%S"}):
        run = read(text, **options)
        assert_allclose(np.sort(run.times), 60 * np.arange(7))
        assert run.start == dt.datetime(2012, 8, 3, 23, 57, 0, 250000)


def test_a_spot_with_no_value_at_all_is_listed_but_one_gap_is_refused():
    header, first, *rest = (line.split("\t") for line in iolite3_text().split("\r"))

    def with_gaps(columns):
        row = ["no value" if j in columns else cell for j, cell in enumerate(first)]
        return "\r".join(map("\t".join, [header, row, *rest]))

    run = read(with_gaps([6, 9, 12]))
    assert (len(run), "no value of any ratio: 91500_1." in " ".join(run.notes)) == (6, True)
    with pytest.raises(og.InputError, match=r"row 2.*--skip-missing"):
        read(with_gaps([9]))


@pytest.mark.parametrize("delimiter", [",", ";", "\t", "   "])
@pytest.mark.parametrize("errors_as", [list, reversed])
def test_glitters_sections_are_joined_by_name(delimiter, errors_as):
    run = read(glitter_text(delimiter, errors_as))
    rho = assert_is_the_truth(run)
    # 207Pb/235U over the product of the other two is a constant, so it has no variance.
    shifts = SHARES * [1, -1, 1]
    assert shifts @ rho @ shifts == pytest.approx(0, abs=1e-15)
    assert "order of the rows" in " ".join(run.notes)


def test_glitter_may_be_in_a_workbook(tmp_path):
    rows = [[*line.split(","), "", "", ""][:4] for line in glitter_text().splitlines()]
    assert_is_the_truth(read_run(workbook(tmp_path / "run.xlsx", {"Sheet": rows})))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (glitter_text(errors_as=lambda rows: rows[1:]), "row 8: '91500_1' is not once"),
        (glitter_text().replace("Ples-2", "GJ-2"), "'Ples_2' is not once"),
        (glitter_text().replace("Ples-2", "Ples-1"), "'Ples_1' is not once"),
        (glitter_text().replace("ratios: 1 sigma", "ratios: 1 sigma %"), "has no section"),
        (glitter_text() * 2, "one run"),
        (glitter_text().replace("Ples_2,", "Ples_2,1,"), "5 cells under a header of 4"),
    ],
    ids=range(6),
)
def test_sections_that_do_not_match_are_refused(text, message):
    with pytest.raises(og.InputError, match=message):
        read(text)


@pytest.mark.filterwarnings("ignore:The line is extrapolated")
def test_a_real_export_of_iolite_3_needs_no_option(shared, capsys):
    path = shared / "instruments" / "iolite3.txt"
    rows = pd.read_csv(path, sep="\t", index_col=0, na_values=["no value", "NAN"])
    rows = rows.dropna(subset="Final206_238")
    run = read_run(path, ratios=[R68, R75])
    assert run.labels == tuple(rows.index)
    assert_allclose(run.values, rows[["Final206_238", "Final207_235"]])
    product = rows.Final206_238_Int2SE * rows.Final207_235_Int2SE / 4
    assert_allclose(run.point_covs[:, 0, 1], product * rows.ErrorCorrelation_6_38vs7_35)
    code, out, _ = command(capsys, path, "--reference", "Z_Temora2", "--age", "416.8", "--json")
    unknowns = json.loads(out)["unknowns"]
    # iolite calibrated against the same reference, which scatters by 1.2%.
    assert code == 0
    assert_allclose(unknowns[R68], rows.Final206_238[unknowns["analysis"]], rtol=0.012)


def test_a_real_report_of_glitter_shows_its_mislabelled_reference_and_dates_gj_1(shared):
    run = read_run(shared / "instruments" / "glitter.txt")
    assert (len(run), run.values[3, 1], run.point_covs[3, 1, 1]) == (199, 0.02523, 0.00029**2)
    assert "91500_24" in calibrate(run, "91500", age=1062.4).cautions[0]
    mean = calibrate(run, "91500", age=1062.4, omit="91500_24").mean_age(sample="GJ")
    assert mean.age == pytest.approx(602, abs=2 * mean.age_stderr)
