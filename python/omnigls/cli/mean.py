"""omnigls mean."""

from __future__ import annotations

from typing import Annotated, Any

import typer

from .._means import weighted_mean
from ..io._variables import read_variables
from . import _regression as reg
from . import _shared as shared


def command(
    file: shared.File,
    errors: shared.Errors = None,
    omit: shared.Omit = None,
    group_by: reg.GroupBy = None,
    dispersion: Annotated[
        bool, typer.Option("--dispersion", help="Also fit the excess scatter.")
    ] = False,
    method: reg.Method = None,
    scale: shared.Scale = False,
    y: Annotated[
        list[str] | None,
        typer.Option("--y", metavar="COLUMN", help="The values. Repeat for points."),
    ] = None,
    sy: reg.Sy = None,
    label: reg.Label = None,
    sheet: shared.Sheet = None,
    json: shared.Json = False,
    csv: shared.Csv = False,
    output: shared.Output = None,
    plot: shared.Plot = None,
    force: shared.Force = False,
) -> None:
    """The weighted mean of values, of groups of them, or of points.

    FILE has a column of values beside their errors or their covariance matrix; or several such
    pairs, with correlations; or is in IsoplotR's format 6.

    Example: omnigls mean ages.csv --dispersion --plot mean.png
    """
    out = shared.Outputs([file], json=json, csv=csv, output=output, plot=plot, force=force)
    data, groups = read_variables(
        file, errors, sheet, reg.named_columns(y=y, sy=sy, label=label), group_by
    )
    shared.show_notes(file, data.notes)
    how: Any = reg.dispersion_method(dispersion, method)
    left_out = shared.omitted(omit, data.labels, len(data))
    result = weighted_mean(data, groups=groups, dispersion=how, omit=left_out, scale=scale)
    out.result(result.summary, result.to_dict, lambda: reg.fit_table(result))
    if plot:
        from .. import plot as draw

        out.figure(lambda ax: draw.fit(result, ax))
