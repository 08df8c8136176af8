"""omnigls fit."""

from __future__ import annotations

from typing import Annotated

import typer

from .._analyses import fit as analysis
from .._support import InputError
from . import _options as options
from . import _parsing as parse
from ._output import Outputs, Request


def command(
    files: options.Files,
    degrees: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Every power of a polynomial: 0,1,2. Default: a line."),
    ] = None,
    model: Annotated[
        str | None, typer.Option(metavar="FORMULA", help='Any formula of x: "a*exp(-k*x)".')
    ] = None,
    start: options.Start = None,
    inverse_temperature: options.Inverse = False,
    errors: options.Errors = None,
    relative: options.Relative = False,
    shared: options.Shared = None,
    omit: options.Omit = None,
    fix: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="Fix a parameter.")
    ] = None,
    prior: Annotated[
        list[str] | None, typer.Option(metavar="NAME=MEAN,SIGMA", help="A Gaussian prior.")
    ] = None,
    bound: Annotated[
        list[str] | None, typer.Option(metavar="NAME=LOW,HIGH", help="Bounds; either may be empty.")
    ] = None,
    information: options.Information = "observed",
    scale: options.Scale = False,
    scale_own: options.ScaleOwn = False,
    dispersion: Annotated[
        str | None, typer.Option(metavar="intercept|slope", help="Also fit the excess scatter.")
    ] = None,
    method: options.Method = None,
    robust: options.Robust = False,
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
    group_by: options.GroupBy = None,
    threads: Annotated[
        int | None, typer.Option(min=1, help="The most to use. Default: all cores.")
    ] = None,
    x: options.X = None,
    sx: options.Sx = None,
    y: options.Y = None,
    sy: options.Sy = None,
    rho: options.Rho = None,
    label: options.Label = None,
    ignore: options.Ignore = None,
    skip_missing: options.SkipMissing = False,
    sheet: options.Sheet = None,
    sigma: options.Sigma = None,
    json: options.Json = False,
    csv: options.Csv = False,
    output: options.Output = None,
    plot: options.Plot = None,
    force: options.Force = False,
) -> Request:
    """Fit a line, a polynomial, a plane or a formula.

    FILE has the columns X, sX, Y, sY and perhaps rho, or is in IsoplotR's format 6. Several files,
    or --group-by, give one row for each fit.

    Example: omnigls fit points.csv --errors 2s% --omit 3 --plot fit.png
    """
    out = Outputs(
        files, json=json, csv=csv, output=output, plot=plot, force=force, sigma=parse.sigma(sigma)
    )
    settings = analysis.Settings(
        reading=parse.reading(
            errors,
            sheet,
            relative,
            skip_missing,
            shared,
            ignore=ignore,
            x=x,
            sx=sx,
            y=y,
            sy=sy,
            rho=rho,
            label=label,
        ),
        degrees=None if degrees is None else parse.degree_list(degrees),
        inverse_temperature=inverse_temperature,
        formula=model,
        start=parse.start_values(start),
        omit=omit or (),
        fix=parse.assignments(fix, "--fix", "a=0.5", float),
        prior=parse.assignments(prior, "--prior", "a=0.5,0.01", parse.pair),
        bound=parse.assignments(bound, "--bound", "b=0,10", parse.limits),
        information=parse.word(information),
        scale=parse.scaling(scale, scale_own),
        dispersion=parse.word(dispersion),
        total=total,
        robust=robust,
        orthogonal=orthogonal,
        method=method,
        predict=parse.numbers(predict, "--predict"),
        invert=[_measured_y(text) for text in invert or ()],
        profile=profile,
        check=check,
        monte_carlo=monte_carlo,
        seed=seed,
        group_by=group_by,
        threads=threads,
    )
    if settings.has_extras and out.has_table:
        raise InputError("CSV holds the fit alone; use JSON for predictions, intervals and checks.")
    if plot and analysis.is_many(files, settings):
        raise InputError("--plot, --omit, predictions and checks are for a single fit.")
    return Request(analysis.run, files, settings, out)


def _measured_y(text: str) -> tuple[float, float]:
    found = parse.numbers([text], "--invert")
    if len(found) != 2:
        raise InputError("--invert takes a y and its 1 sigma error, such as 3.2,0.1.")
    return found[0], found[1]
