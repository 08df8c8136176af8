"""omnigls mean."""

from __future__ import annotations

from typing import Annotated, Any

import typer

from .._means import weighted_mean
from . import _regression as reg
from . import _shared as shared


def command(
    file: shared.File,
    errors: shared.Errors = None,
    relative: shared.Relative = False,
    omit: shared.Omit = None,
    group_by: reg.GroupBy = None,
    dispersion: Annotated[
        bool, typer.Option("--dispersion", help="Also fit the excess scatter.")
    ] = False,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="reml|profile|correlated",
            help="For --dispersion; profile is IsoplotR's, and correlated is for points.",
        ),
    ] = None,
    scale: shared.Scale = False,
    scale_own: shared.ScaleOwn = False,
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
    columns = reg.named_columns(y=y, sy=sy, label=label)
    data, groups = reg.load_variables(file, errors, sheet, columns, relative, group_by)
    how: Any = reg.dispersion_method(dispersion, method)
    left_out = shared.omitted(omit, data.labels, len(data))
    scaling = shared.scaling(scale, scale_own)
    result = weighted_mean(data, groups=groups, dispersion=how, omit=left_out, scale=scaling)
    out.result(result.summary, result.to_dict, lambda: reg.fit_table(result))
    if plot:
        from .. import plot as draw

        out.figure(lambda ax: draw.fit(result, ax))
