"""omnigls convert."""

from __future__ import annotations

import sys
from typing import Annotated

import typer

from .._analyses import convert as analysis
from .._tables import check_target
from . import _options as options
from . import _parsing as parse
from ._output import note


def command(
    file: options.File,
    target: Annotated[
        str,
        typer.Argument(
            metavar="TARGET", help="A .csv, .parquet or .npz file; - for standard output."
        ),
    ],
    layout: Annotated[
        str | None,
        typer.Option(metavar="table|isoplotr|npz", help="Default: by the name, and what fits."),
    ] = None,
    errors: options.Errors = None,
    x: options.X = None,
    sx: options.Sx = None,
    y: options.Y = None,
    sy: options.Sy = None,
    rho: options.Rho = None,
    label: options.Label = None,
    omit: options.Omit = None,
    ignore: options.Ignore = None,
    skip_missing: options.SkipMissing = False,
    sheet: options.Sheet = None,
    force: options.Force = False,
) -> None:
    """Write data in another layout, with errors as 1 sigma, absolute.

    A layout that cannot hold the whole covariance is refused.

    Example: omnigls convert points.xlsx format6.csv --layout isoplotr
    """
    if target != "-":
        check_target(target, inputs=[file], overwrite=force)
    settings = analysis.Settings(
        reading=parse.reading(
            errors,
            sheet,
            False,
            skip_missing,
            ignore=ignore,
            x=x,
            sx=sx,
            y=y,
            sy=sy,
            rho=rho,
            label=label,
        ),
        layout=parse.word(layout),
        omit=omit or (),
    )
    findings = analysis.run([file], settings, note)
    if target == "-":
        sys.stdout.write(findings.table().csv())
    else:
        analysis.save(findings, target, settings, overwrite=force)
        note(f"Wrote {target}.")
