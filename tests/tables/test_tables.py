"""Files as people save them give the clean file's data, or an error that says where."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import omnigls as og

ROWS = ["1.5,0.05,-2.25,0.125,0.3", "2.5,0.06,3.95,0.11,0", "3125.5,0.05,6212.25,0.13,-0.2"]
HEADER = "X,sX,Y,sY,rho"
VALUES = np.loadtxt(ROWS, delimiter=",")
WANTED = og.Data(VALUES[:, 0], VALUES[:, 2], sx=VALUES[:, 1], sy=VALUES[:, 3], rho=VALUES[:, 4])


def table(header=HEADER, rows=ROWS):
    return "\n".join([*filter(None, [header]), *rows]) + "\n"


def rewritten(header, values):
    return table(header, [",".join(map(repr, row)) for row in values.tolist()])


CLEAN = table()


def read(content, *arguments, **options):
    stream = io.BytesIO(content if isinstance(content, bytes) else content.encode())
    return og.read(stream, *arguments, **options)


def assert_clean(data):
    assert_allclose([data.x, data.y], [WANTED.x, WANTED.y], rtol=0)
    assert_allclose(data.cov, WANTED.cov, rtol=1e-14)


VARIANTS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no bom": CLEAN.encode("utf-16-be"),
    "code page": table("Température (°C),±1s,Y,±1s,rho").encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "grouped thousands": CLEAN.replace(",", ";").replace(".", ",").replace("3125", "3.125"),
    "quoted thousands": CLEAN.replace("3125.5", '"3,125.5"'),
    "stated separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", "   "),
    "spaces and a blank correlation": CLEAN.replace("0.11,0", "0.11").replace(",", " "),
    "tabs and labels with numbers": table(
        "run," + HEADER, [f"run {k},{r}" for k, r in enumerate(ROWS)]
    )
    .replace("0.11,0", "0.11,")
    .replace(",", "\t"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "title": "Run 12, March\noperator,7\n\n" + CLEAN,
    "comments": "# made today\n" + table(rows=[ROWS[0], "# rerun", "#9,9,9,9,0", *ROWS[1:]]),
    "commented header": "# " + CLEAN.replace(",", " "),
    "units row": table(rows=["Ma,Ma,ppm,ppm,-", *ROWS]),
    "sparse units row": table(rows=["(Ma),,,,", *ROWS]),
    "empty rows and separators": table(
        HEADER + ",,", [",,,,,,", *(r + ",," for r in ROWS), "", ",,"]
    ),
    "empty first column": table("," + HEADER, ["," + r for r in ROWS]),
    "blank correlation": CLEAN.replace("0.11,0", "0.11,"),
    "case and spaces": table(" x , SX ,y,  Sy , RHO"),
    "unicode minus": CLEAN.replace("-", "−"),
    "write.csv": table('"",' + HEADER, [f'"{k + 1}",{r}' for k, r in enumerate(ROWS)]),
    "write.table": table(HEADER, [f'"{k + 1}",{r}' for k, r in enumerate(ROWS)]).replace(",", " "),
    "no header": table(None),
    "title and no header": "My points\n" + table(None),
    "extra columns": table(
        "depth," + HEADER + ",note", [f'{k},{r},"a, ""b""\nc"' for k, r in enumerate(ROWS)]
    ),
    "other order": rewritten("rho,sY,X,Y,sX", VALUES[:, [4, 3, 0, 2, 1]]),
    "other names": table("87Rb/86Sr,err,87Sr/86Sr,err,r"),
    "suffixes": table("x,x_err,y,y_err,corr"),
    "differentials": table("x,dx,y,dy,rxy"),
    "repeated header": table(rows=[ROWS[0], HEADER, *ROWS[1:]]),
    "remark and total": table(
        "id," + HEADER, [*(f"a,{r}" for r in ROWS), "Total,1,1,1,1,0", "Measured on line two"]
    ),
    "signs in the cells": table(
        HEADER, [f"{x},±{sx},{y},{100 * sy / abs(y)}%,{r}" for x, sx, y, sy, r in VALUES]
    ),
    "a corrected column": table(HEADER + ",blank corr", [r + ",0.9" for r in ROWS]),
    "closing statistics": table(
        "id," + HEADER, [*(f"a,{r}" for r in ROWS), "Wtd. mean (n=3),1,1,1,1,0", "2SD,1,1,1,1,0"]
    ),
    "made-up names": table('"",V1,V2,V3,V4,V5', [f"{k + 1},{r}" for k, r in enumerate(ROWS)]),
    "R's names": rewritten("X87Rb.86Sr,X2SE,Age,Age.2s,rho", VALUES * [1, 2, 1, 2, 1]),
    "iolite": rewritten("Final A_mean,Final A_2SE(int),B,2σm prop,rho", VALUES * [1, 2, 1, 2, 1]),
    "2 sigma": rewritten("X,2σ,Y,2SE,rho", VALUES * [1, 2, 1, 2, 1]),
    "2 sigma in a greek code page": rewritten("X,2σ,Y,2σ,rho", VALUES * [1, 2, 1, 2, 1]).encode(
        "cp1253"
    ),
    "2 sigma in the units": rewritten(HEADER + "\nMa,2s,ppm,2s,-", VALUES * [1, 2, 1, 2, 1]),
    "percent": table(
        "X,±1s %,Y,sY (2s%),rho",
        [f"{x},{100 * sx / x},{y},{200 * sy / abs(y)},{r}" for x, sx, y, sy, r in VALUES],
    ),
    "variances": rewritten(
        "X,var_X,Y,var_Y,cov",
        np.column_stack([VALUES[:, :4] ** [1, 2, 1, 2], WANTED.point_covs[:, 0, 1]]),
    ),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_variant_gives_the_clean_data(name):
    assert_clean(read(VARIANTS[name]))


def test_notes_say_how_errors_were_read_and_what_was_left():
    assert read(VARIANTS["2 sigma"]).notes[0].splitlines() == [
        "Read as",
        "  column  meaning                  convention",
        "  1  X    x",
        "  2  2σ   error of x               2 sigma, absolute",
        "  3  Y    y",
        "  4  2SE  error of y               2 sigma, absolute",
        "  5  rho  correlations of x and y",
    ]
    assert 'Did not use column "note".' in " ".join(read(VARIANTS["extra columns"]).notes).replace(
        'column "depth", ', ""
    )
    assert "rows 4, 5" in " ".join(read(VARIANTS["comments"]).notes)


def test_errors_option_and_named_columns():
    assert_clean(read(rewritten(HEADER, VALUES * [1, 2, 1, 2, 1]), "2s"))
    columns = {"x": "c", "sx": "e", "y": 4, "sy": "b", "rho": "a"}
    assert_clean(read(rewritten("a,b,c,d,e", VALUES[:, [4, 3, 0, 2, 1]]), columns=columns))


@pytest.mark.parametrize(
    ("content", "errors", "message"),
    [
        (CLEAN.replace("3.95", ""), None, 'row 3, column "Y": the cell is empty'),
        (CLEAN.replace("0.06", "n.d."), None, 'row 3, column "sX": .* missing value'),
        (table(rows=[*ROWS, "NA,NA,NA,NA,NA"]), None, "row 5.*missing value"),
        (table(rows=["NA,NA,NA,NA,NA", *ROWS]), None, "row 2.*missing value"),
        (table("id," + HEADER, [*(f"a,{r}" for r in ROWS), "z9,,,,,"]), None, "row 5.*empty"),
        (CLEAN.replace("3.95", "3.9x"), None, "row 3.*'3.9x' is not a finite number"),
        (CLEAN.replace("3.95", "3_95"), None, "row 3.*not a finite number"),
        (CLEAN.replace("3.95", "1e999"), None, "row 3.*not a finite number"),
        (CLEAN.replace("0.06", "-0.06"), None, "row 3.*negative"),
        (CLEAN.replace("0.06", "6%"), None, "some cells are in %"),
        (CLEAN.replace("0.3", "1.7"), None, 'row 2, column "rho": 1.7 is not a correlation'),
        (CLEAN.replace("rho", "cov"), None, 'row 2.*name it "rho"'),
        (CLEAN.replace("3.95", "3,95"), None, "row 3.*stray separator"),
        (CLEAN.replace("0.06", "").replace(",", "   "), None, "row 3: it has fewer cells"),
        ("x\ty\n1,234\t2\n2,345\t3\n", None, "decimal comma or grouped thousands"),
        *(
            (
                table("id," + HEADER, [f"z,{m},{m},{m},{m},{m}"] * 2 + [f"a,{r}" for r in ROWS]),
                None,
                "row 2",
            )
            for m in ("n.d.", "bdl", "#DIV/0!")
        ),
        (CLEAN + "All errors are 2 sigma\n", None, "speaks of 2 sigma"),
        ("Errors in %\n" + CLEAN, None, "speaks of relative errors"),
        (table("X,2σ (×10-6),Y,sY,rho"), None, "other units"),
        (table("X,CL95,Y,sY,rho"), None, "may or may not be 2 sigma"),
        (table("X,X2σ..,Y,sY,rho"), None, "into dots"),
        ("x,y,my error bar\n1,2,1\n2,3,1\n", None, "may hold the errors"),
        (VARIANTS["2 sigma"], "1s", "contradicts the errors option"),
        (VARIANTS["percent"], "1s", "contradicts the errors option"),
        ("All errors are 2 sigma\n" + CLEAN, None, "speaks of 2 sigma"),
        (table("X,95% CI,Y,95% CI,rho"), None, "may or may not be 2 sigma"),
        (table("X,sX,Y,sY,errY").replace("-0.2", "0.2"), None, "both look like the error"),
        (table("a,b,c,f,g"), None, "not clear which columns"),
        ("1,2,3\n4,5,6\n7,8,9\n", None, "not clear which columns"),
        ("x,y\n1,2\n3,4\n", "2s", "no column of errors"),
        (HEADER, None, "no rows of numbers"),
        ("", None, "no rows of numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" * 9, None, "is not a table"),
        (b"PK\x03\x04junk", None, "cannot be opened as a workbook"),
        ("# omnigls points, format 2\n" + CLEAN, None, "upgrade omnigls"),
        (",".join(["1"] * 30_000), None, "more than 20001 columns"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_broken_or_ambiguous_file_says_where_and_why(content, errors, message):
    with pytest.raises(og.InputError, match=message):
        read(content, errors)


def test_missing_and_oversized_files_are_refused_unread(tmp_path):
    with pytest.raises(og.InputError, match=r"absent\.csv cannot be read"):
        og.read(tmp_path / "absent.csv")
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(3 * 10**9)
    with pytest.raises(og.InputError, match="limit of 2 GB"):
        og.read(tmp_path / "huge.csv")


def test_workbook_with_a_choice_of_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    page = book.create_sheet("Points")
    for row in (["My run"], [], [None, *HEADER.split(",")], *([None, *r] for r in VALUES.tolist())):
        page.append(row)
    book.save(path := tmp_path / "book.xlsx")
    assert_clean(og.read(path, sheet="points"))
    assert_clean(og.read(path, sheet=2))
    with pytest.raises(og.InputError, match="'Sheet', 'Points'"):
        og.read(path, sheet="other")
    page["D5"] = None
    book.save(path)
    with pytest.raises(og.InputError, match='row 5, column "Y"'):
        og.read(path, sheet=2)


@pytest.mark.parametrize(
    ("style", "stored"), [("0.00%", 0.02), ("0.000%", 0.02), ('0.0"%"', 2), ("0", 2)]
)
def test_cells_formatted_as_percent_are_read_as_they_show(tmp_path, style, stored):
    book = openpyxl.Workbook()
    for row in (["X", "Y", "2σ %"], [1, 10, stored], [2, 20, stored]):
        book.active.append(row)
    book.active["C2"].number_format = book.active["C3"].number_format = style
    book.save(tmp_path / "book.xlsx")
    assert_allclose(og.read(tmp_path / "book.xlsx").sy, [0.1, 0.2])


def test_sulfur_is_not_an_error_and_distinct_names_are_the_labels():
    data = read("grain,sample,Fe,S\nz1,A,1,2\nz2,A,2,5\n")
    assert not data.has_errors and data.labels == ("z1", "z2")


def test_xls_workbook(tmp_path):
    import xlwt

    book = xlwt.Workbook()
    page = book.add_sheet("Points")
    for (i, j), cell in np.ndenumerate(np.array([HEADER.split(","), *VALUES.tolist()], object)):
        page.write(int(i), int(j), cell)
    book.save(str(tmp_path / "book.xls"))
    assert_clean(og.read(tmp_path / "book.xls"))


def test_ods_workbook(tmp_path):
    rows = [
        "".join(
            f'<table:table-cell office:value-type="string"><text:p>{h}</text:p></table:table-cell>'
            for h in HEADER.split(",")
        )
    ]
    rows += [
        "".join(f'<table:table-cell office:value-type="float" office:value="{v}"/>' for v in row)
        for row in VALUES
    ]
    rows[1] = rows[1].replace(
        '"float" office:value="0.05"', f'"percentage" office:value="{0.05 / 1.5}"'
    )
    rows[2] = rows[2].replace('"float" office:value="0.06"', '"percentage" office:value="0.024"')
    rows[3] = rows[3].replace(
        '"float" office:value="0.05"', f'"percentage" office:value="{0.05 / 3125.5}"'
    )
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(tmp_path / "book.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr(
            "content.xml",
            f'<office:body><table:table table:name="a">{body}</table:table></office:body>',
        )
    assert_clean(og.read(tmp_path / "book.ods"))


@pytest.mark.parametrize("kind", [dict, pd.DataFrame, pl.DataFrame])
def test_frames_and_dicts(kind):
    columns = dict(zip(HEADER.split(","), VALUES.T, strict=True)) | {"name": list("abc")}
    data = og.read(kind(columns))
    assert_clean(data)
    assert data.labels == ("a", "b", "c")
    with pytest.raises(og.InputError, match='row 2, column "Y"'):
        og.read(kind(columns | {"Y": [1.0, None, 2.0]}))


@pytest.mark.parametrize("labelled", [False, True])
def test_large_file_takes_the_fast_path_and_still_finds_a_bad_row(labelled):
    rows = ["a," * labelled + row for row in ROWS * 500]
    header = "id," * labelled + HEADER
    assert_allclose(read(table(header, rows)).sy, np.tile(WANTED.sy, 500))
    rows[700] = rows[700].replace("3.95", "nan")
    with pytest.raises(og.InputError, match="row 702"):
        read(table(header, rows))
