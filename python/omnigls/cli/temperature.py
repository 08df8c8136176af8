"""omnigls temperature."""

from __future__ import annotations

import warnings
from typing import Annotated, Any

import numpy as np
import typer

from .. import clumped
from .._base import choice
from .._errors import FitWarning, InputError
from .._estimate import Estimate
from .._result import plain
from .._text import Report, plus_minus
from ..clumped._calibration import SOURCES
from ..clumped._calibration_tables import direction, read_values
from ..io._reader import read_table
from ..io._write import csv_text
from . import _shared as shared

_LARGEST_MATRIX = 5000


def command(
    file: shared.File,
    calibration: Annotated[
        str,
        typer.Option(
            "--calibration",
            "-c",
            metavar="NAME|FILE",
            help="Published, saved by omnigls calibrate, or D47calib's coefficients.",
        ),
    ] = "OGLS23",
    to: Annotated[
        str | None,
        typer.Option(metavar="T|D47", help="What to find. Default: T, if FILE has D47."),
    ] = None,
    sources: Annotated[
        str, typer.Option(metavar="both|measurement|calibration", help="Which errors to carry.")
    ] = "both",
    errors: shared.Errors = None,
    omit: shared.Omit = None,
    value: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="The column of values, by header or number."),
    ] = None,
    stderr: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The column of their errors.")
    ] = None,
    label: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The column of sample names.")
    ] = None,
    matrix: Annotated[
        bool, typer.Option(help="Whether CSV and JSON have the matrix between samples.")
    ] = True,
    sheet: shared.Sheet = None,
    json: shared.Json = False,
    csv: shared.Csv = False,
    output: shared.Output = None,
    plot: shared.Plot = None,
    force: shared.Force = False,
) -> None:
    """Convert Δ47 to temperature, or back.

    FILE has the column D47 (‰), with D47_SE, D47_SE and D47_correl, or D47_covar, and perhaps
    Sample; or the same for T (°C). A matrix fills its column and the unnamed ones after it.

    Example: omnigls standardize raw.csv | omnigls temperature - --csv
    """
    inputs = [file, calibration]
    out = shared.Outputs(inputs, json=json, csv=csv, output=output, plot=plot, force=force)
    choice(to, "--to", (None, "T", "D47"))
    choice(sources, "--sources", SOURCES)
    curve, table = clumped.calibration(calibration), read_table(file, sheet)
    known = direction(table) if to is None else "D47" if to == "T" else "T"
    wanted = "T" if known == "D47" else "D47"
    given = read_values(
        table, known, errors, {known: value, f"{known}_SE": stderr, "Sample": label}
    )
    shared.show_notes(file, table.notes)
    if curve.span is None:
        shared.note(f"{calibration} states no calibrated range, so extrapolation goes unnoticed.")
    rows = np.delete(np.arange(len(given)), shared.omitted(omit, given.names, len(given)))
    if len(rows) == 0:
        raise InputError("--omit leaves no values to convert.")
    if matrix and len(rows) > _LARGEST_MATRIX and (json or csv or output):
        raise InputError(
            f"The matrix of {len(rows)} values is too large to write. Add --no-matrix."
        )
    given = given[rows.tolist()]
    convert: Any = curve.temperature if wanted == "T" else curve.D47
    try:
        with warnings.catch_warnings(record=True) as warned:
            result: Estimate = convert(given, sources=sources)
    except InputError as fault:
        if fault.point is None:
            raise
        raise table.error(str(fault), rows[fault.point]) from None
    for warning in warned:
        shared.note(f"warning: {warning.message}")
    cautions = [
        f"In {curve.name} (see omnigls calibrate): {text}"
        for text in (() if sources == "measurement" else curve.cautions)
    ]

    # The calibration's share is that of exact values; the measurement's follows from the slope.
    celsius = (result if wanted == "T" else given).values
    slopes = np.abs(curve._curve.slopes(celsius))
    band = curve._predict(Estimate._trusted(celsius), "calibration").stderr
    parts = {
        "measurement": given.stderr / slopes if wanted == "T" else given.stderr * slopes,
        "calibration": band / slopes if wanted == "T" else band,
    }
    names = result.names or [str(row + 1) for row in rows]

    def content() -> dict[str, Any]:
        fields = ("names", "values", "stderr", *["cov"] * matrix, "dof")
        return (
            {"format": 1, "quantity": wanted, "calibration": curve.name, "sources": sources}
            | {name: plain(getattr(result, name)) for name in fields}
            | {f"stderr_{name}": plain(part) for name, part in parts.items()}
            | {"interval_95": plain(np.column_stack(result.interval()))}
            | {"cautions": cautions + _as_cautions(warned)}
        )

    def as_csv() -> str:
        header = [
            "Sample",
            wanted,
            *(f"{wanted}_SE{end}" for end in ("", "_from_input", "_from_calib")),
        ]
        columns = [names, result.values, result.stderr, *parts.values()]
        if matrix:
            header += [f"{wanted}_correl", *[""] * (len(result) - 1)]
            columns += list(result.correlation)
        kind = "temperatures" if wanted == "T" else "samples"
        return csv_text(header, zip(*columns, strict=True), kind, dof=result.dof)

    def summary() -> str:
        report = _report(curve.name, wanted, names, given, result, parts, sources)
        return report.cautioned(cautions).text()

    out.result(summary, content, as_csv)
    if plot:
        from .. import plot as draw

        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FitWarning)  # they were all given above
            samples = given if known == "D47" else None
            out.figure(lambda ax: draw.calibration(curve, ax, samples=samples))


def _as_cautions(warned: list[warnings.WarningMessage]) -> list[str]:
    """The warnings on single values, which a program that reads only the JSON would miss."""
    extrapolation = (
        "extrapolation, which may be off by any number of standard errors. Choose a --calibration "
        "that spans it."
    )
    return [
        str(warning.message).replace("extrapolation.", extrapolation)
        for warning in warned
        if issubclass(warning.category, FitWarning)
    ]


def _report(
    calibration: str,
    wanted: str,
    names: Any,
    given: Estimate,
    result: Estimate,
    parts: dict[str, Any],
    sources: str,
) -> Report:
    titles, form = (
        (("Δ47 (‰)", "T (°C)"), ".2f") if wanted == "T" else (("T (°C)", "Δ47 (‰)"), ".4f")
    )
    low, high = result.interval()
    rows = [("Sample", *titles, "95% limits", *(f"± {name}" for name in parts))]
    for i, name in enumerate(names):
        known, found = (
            plus_minus(side.values[i], side.stderr[i]) if side.stderr[i] else f"{side.values[i]:g}"
            for side in (given, result)
        )
        limits = f"{low[i]:z{form}} to {high[i]:z{form}}"
        rows.append((name, known, found, limits, *(f"{p[i]:{form}}" for p in parts.values())))
    origin = "measurement and calibration" if sources == "both" else f"the {sources} alone"
    notes = [f"Errors are 1 sigma, from {origin}."]
    if result.dof is not None:
        notes.append(f"Limits are from Student's t, on {result.dof:g} degrees of freedom.")
    if len(result) > 1:
        notes.append("The errors are correlated: --csv and --json give the matrix.")
    return Report(f"Calibration: {calibration}", rows, notes)
