"""omnigls fit."""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated, Any

import typer

from .._data import Data
from .._dispersion import fit_dispersion
from .._errors import InputError
from .._fit import fit, fit_total
from .._orthogonal import fit_orthogonal
from .._result import Fit
from .._text import Report
from . import _regression as reg
from . import _shared as shared
from ._extras import Extras


def _with_extras(result: Fit, texts: list[str]) -> str:
    """The cautions stay last."""
    if not texts:
        return result.summary()
    cautions = Report("", []).cautioned(result.cautions).text()
    return "\n\n".join(filter(None, [result._report().text(), *texts, cautions]))


def command(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help="Tables, workbooks or .npz; - for standard input."),
    ],
    degrees: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Every power of a polynomial: 0,1,2. Default: a line."),
    ] = None,
    inverse_temperature: reg.Inverse = False,
    errors: shared.Errors = None,
    relative: shared.Relative = False,
    omit: shared.Omit = None,
    fix: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="Fix a parameter.")
    ] = None,
    prior: Annotated[
        list[str] | None, typer.Option(metavar="NAME=MEAN,SIGMA", help="A Gaussian prior.")
    ] = None,
    bound: Annotated[
        list[str] | None, typer.Option(metavar="NAME=LOW,HIGH", help="Bounds; either may be empty.")
    ] = None,
    information: shared.Information = "observed",
    scale: shared.Scale = False,
    scale_own: shared.ScaleOwn = False,
    dispersion: Annotated[
        str | None, typer.Option(metavar="intercept|slope", help="Also fit the excess scatter.")
    ] = None,
    method: reg.Method = None,
    total: Annotated[bool, typer.Option("--total", help="Exact total least squares.")] = False,
    orthogonal: Annotated[
        bool, typer.Option("--orthogonal", help="Ignore the errors: IsoplotR's model 2.")
    ] = False,
    predict: Annotated[
        list[str] | None, typer.Option(metavar="X,...", help="The fitted y at these x.")
    ] = None,
    invert: Annotated[
        list[str] | None, typer.Option(metavar="Y,SIGMA", help="The x of a measured y. Repeatable.")
    ] = None,
    profile: Annotated[
        bool, typer.Option("--profile", help="Add 95% profile-likelihood intervals.")
    ] = False,
    check: Annotated[
        bool, typer.Option("--check", help="Add residual tests and leave-one-out outliers.")
    ] = False,
    monte_carlo: Annotated[
        int, typer.Option(metavar="N", min=0, help="Add N Monte Carlo refits.")
    ] = 0,
    seed: Annotated[int, typer.Option(min=0, help="For --monte-carlo.")] = 0,
    group_by: reg.GroupBy = None,
    threads: Annotated[
        int | None, typer.Option(min=1, help="For many fits. Default: all cores.")
    ] = None,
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
    """Fit a line, a polynomial or a plane.

    FILE has the columns X, sX, Y, sY and perhaps rho, or is in IsoplotR's format 6. Several files,
    or --group-by, give one row for each fit.

    Example: omnigls fit points.csv --errors 2s% --omit 3 --plot fit.png
    """
    out = shared.Outputs(files, json=json, csv=csv, output=output, plot=plot, force=force)
    model = reg.series(degrees, inverse_temperature)
    columns = reg.named_columns(x=x, sx=sx, y=y, sy=sy, rho=rho, label=label)
    options: Any = {
        "fixed": reg.assignments(fix, "--fix", "a=0.5"),
        "priors": reg.assignments(prior, "--prior", "a=0.5,0.01"),
        "bounds": reg.assignments(bound, "--bound", "b=0,10"),
        "information": information,
        "scale": shared.scaling(scale, scale_own),
    }
    extras = Extras(predict, invert, profile, check, monte_carlo, seed, threads)
    if sum(map(bool, (dispersion, total, orthogonal))) > 1:
        raise InputError(
            "--dispersion, --total and --orthogonal are different methods; choose one."
        )
    how: Any = {"on": dispersion, "method": reg.dispersion_method(dispersion, method)}
    if orthogonal and (model or fix or prior or bound or scale or scale_own):
        raise InputError(
            "--orthogonal fits a free line, so degrees, constraints and --scale do not apply."
        )
    if extras.wanted and (csv or (output and output.suffix.lower() == ".csv")):
        raise InputError("CSV holds the fit alone; use JSON for predictions, intervals and checks.")

    def run(data: Data, left_out: list[int] | None = None) -> Fit:
        if orthogonal:
            return fit_orthogonal(data, omit=left_out)
        if dispersion:
            return fit_dispersion(data, model, omit=left_out, **how, **options)
        return (fit_total if total else fit)(data, model, omit=left_out, **options)

    if len(files) > 1 or group_by:
        from ._many import fit_each

        if plot or omit or extras.wanted:
            raise InputError("--plot, --omit, predictions and checks are for a single fit.")
        one_by_one: Callable[[Data], Fit] | None = (
            run if dispersion or total or orthogonal else None
        )
        reading = errors, sheet, columns, relative
        return fit_each(files, group_by, reading, model, options, one_by_one, threads, out)

    data = reg.load(files[0], errors, sheet, columns, relative)
    result = run(data, shared.omitted(omit, data.labels, len(data)))
    texts, content = extras.compute(result)
    out.result(
        lambda: _with_extras(result, texts),
        lambda: result.to_dict() | content,
        lambda: reg.fit_table(result),
    )
    if plot:
        from .. import plot as draw

        out.figure(
            lambda ax: draw.fit(result, ax), lambda ax: draw.residuals(result, ax), heights=[4, 1.7]
        )
