"""omnigls standardize."""

from __future__ import annotations

import csv as csv_module
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any

import typer

from .. import clumped
from .._base import choice
from .._errors import InputError
from ..clumped._analyses import Exclusions, read_exclusions
from ..clumped._columns import Columns
from ..io._write import csv_text
from . import _shared as shared

_MOST_PANELS = 12


def command(
    file: shared.File,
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
        str | None, typer.Option(metavar="FILE", help="A table of UID and Sample to leave out.")
    ] = None,
    omit: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help="UIDs or samples to leave out: A4,A17."),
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
    sheet: shared.Sheet = None,
    text: Annotated[
        bool, typer.Option("--text", help="Print for reading, even in a pipe.")
    ] = False,
    json: shared.Json = False,
    csv: shared.Csv = False,
    output: shared.Output = None,
    plot: shared.Plot = None,
    session: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Plot only this session. Repeatable.")
    ] = None,
    force: shared.Force = False,
) -> None:
    """Standardize clumped-isotope analyses.

    FILE has a row for each analysis: UID, Session, Sample, and either d45, d46 and d47, or d47 and
    D47raw. A terminal gets a summary. A pipe or a file gets the unknowns with their correlations,
    as CSV that omnigls temperature reads.

    Example: omnigls standardize raw.csv --drift c | omnigls temperature -
    """
    if text and (json or csv):
        raise InputError("--text, --json and --csv are forms of the same output; choose one.")
    if group and group_by:
        raise InputError("--group and --group-by both say how to group the sessions; choose one.")
    if session and not plot:
        raise InputError("--session chooses what --plot draws; add --plot FILE.")
    if [file, anchors, exclude].count("-") > 1:
        raise InputError("Only one of the files can be standard input.")
    if table is not None:
        choice(table, "--table", ("samples", "sessions", "analyses", "normality"))
    csv = csv or not (json or text or sys.stdout.isatty())
    inputs = [file, anchors, exclude]
    out = shared.Outputs(inputs, json=json, csv=csv, output=output, plot=plot, force=force)
    gas: Any = working_gas
    if working_gas not in (None, "session", "common"):
        gas = shared.numbers([gas], "--working-gas is session or common, or else it")
    # A caution says the same. `main` puts the filters back.
    warnings.filterwarnings("ignore", "The scrambling factor is poorly fixed")
    result = clumped.standardize(
        file,
        anchors=anchors,
        method=method,
        mass=mass,
        exclude=_exclusions(exclude, omit),
        drift=_drifts(drift or ()),
        groups=[_names([names]) for names in group] if group else group_by,
        split=dict(map(_split, split or ())),
        constraints=constraint or (),
        borrow=borrow,
        repeatability=repeatability,
        constants=_constants(constant),
        working_gas=gas,
        bulk=shared.items([bulk]) if bulk and "," in bulk else bulk,
        sheet=sheet,
    )
    shared.show_notes(file, result._other_notes)
    for name in session or ():
        result.parameters(name)  # refuses a wrong name before anything is written

    if table is None:
        report = result._report(None)
        summary = report._replace(notes=report.notes[:1]).cautioned(result.cautions)
        out.result(summary.text, result.to_dict, lambda: _samples_csv(result))
    elif table == "normality":
        test = result.normality(seed=seed)
        cautions = [*result.cautions, *test.cautions]
        out.result(
            test._report(None).cautioned(cautions).text,
            lambda: test.to_dict() | {"cautions": cautions},
            partial(_csv, test.table(), table),
        )
    else:
        columns = {
            "samples": result.sample_table,
            "sessions": result.session_table,
            "analyses": result.analysis_table,
        }[table]()
        out.result(
            lambda: columns._report(None).cautioned(result.cautions).text(),
            lambda: {"format": 1, table: columns._records(), "cautions": list(result.cautions)},
            partial(_csv, columns, table),
        )
    if plot:
        from .. import plot as draw

        names = session or result.sessions[:_MOST_PANELS]
        if not session and len(names) < len(result.sessions):
            shared.note(f"The plot has the first {len(names)} sessions; choose with --session.")
        out.figure(
            partial(draw.session_residuals, result),
            *(partial(draw.session, result, name=name) for name in names),
            heights=[3, *[4] * len(names)],
        )


def _samples_csv(result: clumped.Standardization) -> str:
    """D47calib's layout, with the degrees of freedom in the first line."""
    samples, name = result.samples, f"D{result.mass}"
    header = ["Sample", name, f"{name}_SE", f"{name}_correl", *[""] * (len(samples) - 1)]
    rows = zip(
        samples.names or (), samples.values, samples.stderr, *samples.correlation.T, strict=True
    )
    return csv_text(header, rows, "samples", dof=samples.dof)


def _csv(columns: Columns, kind: str) -> str:
    # "samples" is the layout with the correlations, which this table lacks.
    return csv_text(list(columns), columns._rows(), "summary" if kind == "samples" else kind)


def _names(values: Sequence[str]) -> list[str]:
    """Lists with commas, in which a name that holds a comma is quoted."""
    rows = csv_module.reader((" ".join(v.splitlines()) for v in values), skipinitialspace=True)
    return [name.strip() for row in rows for name in row if name.strip()]


def _exclusions(file: str | None, omit: Sequence[str] | None) -> Any:
    if file is None and not omit:
        return None
    listed = Exclusions() if file is None else read_exclusions(file)
    return listed._replace(names=_names(omit or ()))


def _drifts(values: Sequence[str]) -> dict[str, str]:
    drifts: dict[str, str] = {}
    for value in values:
        session, _, terms = value.rpartition("=")
        name = session.strip() or "*"
        drifts[name] = drifts.get(name, "") + terms
    return drifts


def _split(value: str) -> tuple[str, str]:
    name, _, way = value.rpartition("=")
    return (name, way) if name and way in ("analysis", "session") else (value, "analysis")


def _constants(values: Sequence[str] | None) -> clumped.Constants | None:
    given: dict[str, Any] = {}
    for value in values or ():
        name, _, number = (part.strip() for part in value.partition("="))
        choice(name, "The name in --constant", tuple(vars(clumped.Constants())))
        try:
            given[name] = number if name == "correction" else float(number)
        except ValueError:
            raise InputError(f"--constant {value}: write it like acid_alpha=1.00871.") from None
    return clumped.Constants(**given) if given else None
