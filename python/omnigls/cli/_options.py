"""The options that several commands have."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from ._parsing import file_names

File = Annotated[
    str, typer.Argument(metavar="FILE", help="A table or a workbook; - for standard input.")
]
Files = Annotated[
    list[str],
    typer.Argument(
        metavar="FILE...",
        help="Tables, workbooks or .npz; - for standard input.",
        callback=file_names,
    ),
]
Errors = Annotated[
    str | None,
    typer.Option(
        metavar="1s|2s|1s%|2s%", help="How errors are stated. Default: by the header, else 1s."
    ),
]
Sheet = Annotated[
    str | None, typer.Option(metavar="NAME", help="A workbook's sheet, by name or number.")
]
Omit = Annotated[
    list[str] | None,
    typer.Option(metavar="POINTS", help="Leave out points, by label or index from 0: 0,3 or A7."),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, at full precision.")]
Csv = Annotated[bool, typer.Option("--csv", help="Print CSV, at full precision.")]
Output = Annotated[
    Path | None,
    typer.Option(
        "--output", "-o", metavar="FILE", help="Also write the result: .csv, .json or .parquet."
    ),
]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write a plot: .png, .pdf or .svg.")
]
Force = Annotated[
    bool, typer.Option("--force", help="Replace files that exist, but never an input.")
]
Sigma = Annotated[
    str | None,
    typer.Option(
        metavar="1|2|95%",
        help="The errors that are printed and drawn. Default: 1, and 95% in plots.",
    ),
]
Information = Annotated[
    str,
    typer.Option(
        metavar="observed|expected|sandwich",
        help="The errors' convention: York's is expected; sandwich is for large x errors.",
    ),
]
Scale = Annotated[bool, typer.Option("--scale", help="Multiply all errors by sqrt(MSWD).")]
ScaleOwn = Annotated[
    bool,
    typer.Option("--scale-own", help="Scale the points' own errors, not shared ones or priors."),
]
Relative = Annotated[
    bool,
    typer.Option("--relative", help="Take percent errors as shares of the true values."),
]
Shared = Annotated[
    list[str] | None,
    typer.Option(
        metavar="WHAT=SIZE[,COLUMN]",
        help="A 1 sigma error of all rows, or of each group in a column: U/Pb=1%,session. "
        "Repeatable.",
    ),
]
Robust = Annotated[
    bool, typer.Option("--robust", help="Fit the spine of the data, and list what counts for less.")
]
SpreadOfAges = Annotated[
    bool, typer.Option("--dispersion", help="Also fit the excess scatter, as a spread of ages.")
]
ScaleOfAges = Annotated[
    bool, typer.Option("--scale", help="Scale the rows' own errors to an MSWD of 1.")
]
Flux = Annotated[
    str | None,
    typer.Option("--J", "--j", metavar="VALUE[,SIGMA]", help="For Ar-Ar. Default: the file's."),
]
AnchorAge = Annotated[str | None, typer.Option(metavar="MA[,SIGMA]", help="Anchor to a known age.")]
Space = Annotated[
    str | None,
    typer.Option(
        metavar="wetherill|tera-wasserburg",
        help="The U-Pb ratios to fit and draw. Default: wetherill.",
    ),
]
CommonLead = Annotated[
    list[str] | None,
    typer.Option(
        metavar="[RATIO=]VALUE[,SIGMA]",
        help="The common 207Pb/206Pb, or a ratio such as 206Pb/204Pb=18.7; or stacey-kramers. "
        "Repeatable.",
    ),
]
Initial = Annotated[
    list[str] | None,
    typer.Option(
        metavar="RATIO=VALUE[,SIGMA]",
        help="An initial activity ratio: 230Th/238U=0.2,0.05. Repeatable.",
    ),
]
Steps = Annotated[
    str | None, typer.Option(metavar="FIRST-LAST", help="The steps of the plateau, counted from 1.")
]
Constants = Annotated[
    list[str] | None,
    typer.Option(
        "--constant", metavar="NAME=VALUE[,SIGMA]", help="Replace a constant; decay is per Myr."
    ),
]
External = Annotated[
    bool, typer.Option("--external", help="Include the errors of the constants in the ages.")
]


def _column(flag: str, what: str) -> Any:
    return typer.Option(flag, metavar="COLUMN", help=what)


X = Annotated[
    list[str] | None, _column("--x", "x, by header or number from 1. Repeat for a plane.")
]
Y = Annotated[list[str] | None, _column("--y", "y. Repeat for several responses.")]
Sx = Annotated[list[str] | None, _column("--sx", "The errors of x.")]
Sy = Annotated[list[str] | None, _column("--sy", "The errors of y.")]
Rho = Annotated[
    list[str] | None, _column("--rho", "The correlation of x and y; or one for each pair.")
]
Label = Annotated[str | None, _column("--label", "The points' names.")]
Ignore = Annotated[
    list[str] | None,
    _column(
        "--ignore", "Not an error or a correlation to use, whatever it looks like. Repeatable."
    ),
]
Rename = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="NAME=COLUMN",
        help="Read a column, by header or number from 1, as if it were headed NAME. Repeatable.",
    ),
]
SkipMissing = Annotated[
    bool, typer.Option("--skip-missing", help="Leave out rows with missing values, and list them.")
]
GroupBy = Annotated[str | None, _column("--group-by", "One result for each value of this column.")]
Inverse = Annotated[
    bool, typer.Option("--inverse-temperature", help="Powers of 1 / (x + 273.15), not of x.")
]
Method = Annotated[
    str | None,
    typer.Option(metavar="reml|profile", help="For --dispersion; profile is IsoplotR's."),
]
Start = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=VALUE,...", help="Start values for a formula: a=1,k=2."),
]
