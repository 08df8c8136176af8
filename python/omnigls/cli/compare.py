"""omnigls compare."""

from __future__ import annotations

from typing import Annotated

import typer

from .._compare import compare
from .._fit import fit
from .._result import plain
from ..io._write import csv_text
from . import _regression as reg
from . import _shared as shared


def command(
    file: shared.File,
    degrees: Annotated[
        list[str],
        typer.Option(metavar="LIST", help="The powers of one model, such as 0,1,2. Repeat it."),
    ],
    inverse_temperature: reg.Inverse = False,
    errors: shared.Errors = None,
    relative: shared.Relative = False,
    omit: shared.Omit = None,
    x: reg.X = None,
    sx: reg.Sx = None,
    y: reg.Y = None,
    sy: reg.Sy = None,
    rho: reg.Rho = None,
    label: reg.Label = None,
    sheet: shared.Sheet = None,
    json: shared.Json = False,
    csv: shared.Csv = False,
    output: shared.Output = None,
    plot: shared.Plot = None,
    force: shared.Force = False,
) -> None:
    """Compare polynomials by RMSWD, AIC and BIC.

    Example: omnigls compare points.csv --degrees 0,1 --degrees 0,1,2
    """
    out = shared.Outputs([file], json=json, csv=csv, output=output, plot=plot, force=force)
    models = [reg.series(one, inverse_temperature) for one in degrees]
    columns = reg.named_columns(x=x, sx=sx, y=y, sy=sy, rho=rho, label=label)
    data = reg.load(file, errors, sheet, columns, relative)
    left_out = shared.omitted(omit, data.labels, len(data))
    result = compare([fit(data, model, omit=left_out) for model in models])
    table = {name: plain(column) for name, column in result.to_table().items()}
    out.result(
        result.__repr__,
        result.to_dict,
        lambda: csv_text(list(table), zip(*table.values(), strict=True)),
    )
    if plot:
        from .. import plot as draw

        out.figure(lambda ax: draw.comparison(result, ax), heights=[1.2 + 0.5 * len(models)])
