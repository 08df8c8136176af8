"""The options that say how to read a table and where to write, on each command that has them."""

import csv
from pathlib import Path

import openpyxl
import pytest

import omnigls as og

LINES = [
    "fit pearson_york.csv --csv",
    "compare pearson_york.csv --degrees 0,1 --degrees 0,2 --csv",
    "convert pearson_york.csv -",
    "mean ages.csv --csv",
    "line-nd line_3d.csv --csv",
    "isochron rb_sr.csv --csv",
    "drift run.csv --reference 91500 --age 1062.4 --csv",
    "fractionation lead.csv --csv",
    "standardize raw.csv --csv",
    "calibrate calibration_lab2.csv --name mine --csv",
    "temperature temperature_samples.csv --csv",
]
POINTS = (
    "name,X,sX,Y,sY,rho\na,1,.1,2,.2,.5\nb,2,.2,4.3,.1,-.3\nc,3,.1,5.9,.3,.8\nd,4,.3,8.3,.1,0\n"
)
SAMPLES = (
    "Sample,T,T_SE,D47,D47_SE\na,5,1,.66,.004\nb,25,2,.59,.005\nc,60,1,.51,.003\nd,90,3,.45,.01\n"
)
VALUES = "name,Y,sY\na,.60,.01\nb,.62,.02\nc,.65,.03\n"


def rows_of(text):
    return list(csv.reader(row for row in text.splitlines() if not row.startswith("#")))


def disguised(text):
    """Each column under a name that says nothing, after a decoy that holds other numbers."""
    header, *rows = rows_of(text)
    lines = [[name for k in range(len(header)) for name in (f"decoy{k}", f"col{k}")]]
    for i, row in enumerate(rows):
        lines.append([cell for k, kept in enumerate(row) for cell in (f"0.{i + 1}{k}", kept)])
    return "\n".join(map(",".join, lines))


@pytest.mark.parametrize("line", LINES)
def test_the_named_sheet_is_read(command, line):
    file = line.split()[1]
    book = openpyxl.Workbook()
    book.active.append(["nothing", "here"])
    book.active.append([1, 2])
    sheet = book.create_sheet("wanted")
    for row in rows_of(Path(file).read_text()):
        sheet.append(row)
    book.save("book.xlsx")
    assert command(line.replace(file, "book.xlsx --sheet wanted")) == command(line)


@pytest.mark.parametrize(
    ("line", "text", "options"),
    [
        ("fit FILE --omit b --csv", POINTS, "label x sx y sy rho"),
        ("compare FILE --degrees 0,1 --degrees 1 --omit b --csv", POINTS, "label x sx y sy rho"),
        ("convert FILE -", POINTS, "label x sx y sy rho"),
        ("mean FILE --omit b --csv", VALUES, "label y sy"),
        ("line-nd FILE --omit b --csv", POINTS, "label y sy y sy rho"),
        ("calibrate FILE --name mine --omit b --csv", SAMPLES, "label x sx y sy"),
        ("temperature FILE --to T --csv", VALUES.replace("Y,sY", "D47,SE"), "label value stderr"),
    ],
)
def test_the_named_columns_are_read(command, line, text, options):
    Path("plain.csv").write_text(text)
    Path("disguised.csv").write_text(disguised(text))
    named = " ".join(f"--{option} col{k}" for k, option in enumerate(options.split()))
    found = command(line.replace("FILE", f"disguised.csv {named}"))
    assert found == command(line.replace("FILE", "plain.csv"))


@pytest.mark.parametrize("line", [line for line in LINES if line.startswith(("fit", "calibrate"))])
def test_two_sigma_errors_give_four_times_the_chi_square(command, line):
    line = line.replace("--csv", "--json")
    assert command(f"{line} --errors 2s")["chi2"] == pytest.approx(4 * command(line)["chi2"])


def test_a_format_of_times_reads_dates_that_are_otherwise_refused(command):
    line = "drift FILE --reference 91500 --age 1062.4 --json"
    Path("dated.csv").write_text(Path("run.csv").read_text().replace("2024-03-01", "01/03/2024"))
    command(line.replace("FILE", "dated.csv"), status=2)
    found = command(line.replace("FILE", "dated.csv --time-format '%d/%m/%Y %H:%M:%S'"))
    assert found == command(line.replace("FILE", "run.csv"))


def test_a_format_number_reads_an_isochron_without_headers(command):
    line = "isochron FILE --system Rb-Sr --json"
    body = "0.14,0.001,1.418,2e-4,0\n1.41,0.01,1.407,2e-4,0\n4.15,0.03,1.383,2e-4,0\n"
    Path("bare.csv").write_text(body)
    Path("headed.csv").write_text("87Rb/87Sr,1s,86Sr/87Sr,1s,rho\n" + body)
    found = command(line.replace("FILE", "bare.csv --format 2"))
    assert found == command(line.replace("FILE", "headed.csv"))


def test_convert_writes_the_layout_asked_for(command):
    rows = rows_of(command("convert pearson_york.csv - --layout isoplotr"))
    points = len(og.read("pearson_york.csv"))
    assert {len(row) for row in rows} == {2 * points + 1}


@pytest.mark.parametrize(
    "line",
    [
        "fit pearson_york.csv --output old.json",
        "fit pearson_york.csv --plot old.svg",
        "convert pearson_york.csv old.csv",
    ],
)
def test_only_force_replaces_a_file(command, line):
    target = Path(line.split()[-1])
    target.write_text("precious")
    command(line, status=2)
    assert target.read_text() == "precious"
    command(f"{line} --force")
    assert len(target.read_text()) > 100


def test_not_even_force_replaces_the_input(command):
    before = Path("pearson_york.csv").read_text()
    command("fit pearson_york.csv --output pearson_york.csv --force", status=2)
    assert Path("pearson_york.csv").read_text() == before
