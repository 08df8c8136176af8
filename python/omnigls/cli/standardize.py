"""omnigls standardize."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from .._analyses import standardize as analysis
from .._support import InputError, listed_items
from . import _options as options
from . import _parsing as parse
from ._output import Outputs, Request


def command(
    file: options.File,
    anchors: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="Sample, D47, d13C_VPDB, d18O_VPDB ... Default: I-CDES and ETH."
        ),
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="pooled|independent", help="All sessions at once, or each alone.")
    ] = "pooled",
    mass: Annotated[int, typer.Option(metavar="47|48|49", help="Which Δ to standardize.")] = 47,
    exclude: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="A table of UID, Sample or Session to leave out."),
    ] = None,
    omit: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help="UIDs, samples or sessions to leave out: A4,A17."),
    ] = None,
    drift: Annotated[
        list[str] | None,
        typer.Option(metavar="[SESSION=]a,b,c", help="Parameters that drift in time. Repeatable."),
    ] = None,
    group: Annotated[
        list[str] | None,
        typer.Option(metavar="SESSIONS", help="Sessions with their own repeatability. Repeatable."),
    ] = None,
    group_by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The column that labels such groups.")
    ] = None,
    split: Annotated[
        list[str] | None,
        typer.Option(metavar="SAMPLE[=session]", help="Split a sample by analysis, or by session."),
    ] = None,
    constraint: Annotated[
        list[str] | None,
        typer.Option(metavar="EQUATION", help="Such as 'b[May] = b[June]'. Repeatable."),
    ] = None,
    borrow: Annotated[
        bool, typer.Option("--borrow", help="Let shared unknowns make up for missing anchors.")
    ] = False,
    repeatability: Annotated[
        float | None, typer.Option(metavar="SD", help="Take this, in ‰, as known.")
    ] = None,
    working_gas: Annotated[
        str | None,
        typer.Option(metavar="session|common|d13C,d18O", help="How it is found, or VPDB,VSMOW."),
    ] = None,
    bulk: Annotated[
        str | None,
        typer.Option(metavar="2pt|1pt|none", help="For δ13C and δ18O, or one each. Default: 2pt."),
    ] = None,
    constant: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Such as acid_alpha=1.00871. Repeatable."),
    ] = None,
    table: Annotated[
        str | None,
        typer.Option(
            metavar="samples|sessions|analyses|normality", help="Give this table instead."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="For --table normality.")] = 0,
    column: options.Rename = None,
    ignore: options.Ignore = None,
    skip_missing: options.SkipMissing = False,
    sheet: options.Sheet = None,
    text: Annotated[
        bool, typer.Option("--text", help="Print for reading, even in a pipe.")
    ] = False,
    json: options.Json = False,
    csv: options.Csv = False,
    output: options.Output = None,
    plot: options.Plot = None,
    session: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Plot only this session. Repeatable.")
    ] = None,
    force: options.Force = False,
) -> Request:
    """Standardize clumped-isotope analyses.

    FILE has a row for each analysis: UID, Session, Sample, and either d45, d46 and d47, or d47 and
    D47raw. A terminal gets a summary. A pipe or a file gets the unknowns with their correlations,
    as CSV that omnigls temperature reads.

    Example: omnigls standardize raw.csv --drift c | omnigls temperature -
    """
    if text and (json or csv):
        raise InputError("--text, --json and --csv are forms of the same output; choose one.")
    if session and not plot:
        raise InputError("--session chooses what --plot draws; add --plot FILE.")
    inputs = [file, anchors, exclude]
    if inputs.count("-") > 1:
        raise InputError("Only one of the files can be standard input.")
    csv = csv or not (json or text or sys.stdout.isatty())
    out = Outputs(inputs, json=json, csv=csv, output=output, plot=plot, force=force)
    settings = analysis.Settings(
        anchors=anchors,
        method=method,
        mass=mass,
        exclude=exclude,
        omit=parse.quoted_names(omit),
        drift=_drifts(drift or ()),
        groups=[parse.quoted_names([names]) for names in group or ()],
        group_by=group_by,
        split=dict(map(_split, split or ())),
        constraints=constraint or (),
        borrow=borrow,
        repeatability=repeatability,
        working_gas=_working_gas(working_gas),
        bulk=listed_items([bulk]) if bulk and "," in bulk else bulk,
        constants=parse.assignments(constant, "--constant", "acid_alpha=1.00871", _number_or_word),
        sheet=sheet,
        columns=parse.renamed(column, ignore),
        skip_missing=skip_missing,
        table=table,
        seed=seed,
        sessions=session or (),
    )
    return Request(analysis.run, [file], settings, out)


def _working_gas(text: str | None) -> str | list[float] | None:
    if text is None or text in ("session", "common"):
        return text
    return parse.numbers([text], "--working-gas is session or common, or else it")


def _drifts(texts: Sequence[str]) -> dict[str, str]:
    drifts: dict[str, str] = {}
    for text in texts:
        session, terms = parse.assignment(text, "--drift", "May=a,c", name="*")
        drifts[session] = drifts.get(session, "") + terms
    return drifts


def _split(text: str) -> tuple[str, str]:
    sample, way = parse.assignment(text, "--split", "A7=session", value="analysis")
    return (sample, way) if way in ("analysis", "session") else (text, "analysis")


def _number_or_word(text: str) -> float | str:
    return text if text.isalpha() else float(text)
