"""omnigls upb."""

from __future__ import annotations

from typing import Annotated

import typer

from .._analyses import Reading
from .._analyses import upb as analysis
from . import _options as options
from . import _parsing as parse
from ._output import Outputs, Request


def command(
    file: options.File,
    age: Annotated[
        str | None,
        typer.Option(
            metavar="|".join(analysis.AGES), help="Default: the first that the ratios allow."
        ),
    ] = None,
    space: options.Space = None,
    sample: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The rows to use, by the column sample; * is any text."),
    ] = None,
    intercept: Annotated[
        str | None, typer.Option(metavar="lower|upper", help="Which of a discordia's is the age.")
    ] = None,
    anchor_age: options.AnchorAge = None,
    common_lead: options.CommonLead = None,
    index: Annotated[
        str | None,
        typer.Option(
            metavar="204Pb|207Pb|208Pb", help="The isotope that measures the common lead."
        ),
    ] = None,
    ratio: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="For aliquots: whose mean is the age. Default: 206Pb/238U."
        ),
    ] = None,
    initial: options.Initial = None,
    measured_234: Annotated[
        str | None,
        typer.Option(metavar="VALUE[,SIGMA]", help="Today's activity ratio of 234U/238U."),
    ] = None,
    shared: options.Shared = None,
    external: options.External = False,
    constant: options.Constants = None,
    dispersion: options.SpreadOfAges = False,
    robust: options.Robust = False,
    scale: options.ScaleOfAges = False,
    information: options.Information = "observed",
    errors: options.Errors = None,
    relative: Annotated[
        bool, typer.Option("--relative", help="Take the errors as shares of the true ratios.")
    ] = False,
    omit: options.Omit = None,
    y: Annotated[
        list[str] | None,
        typer.Option(
            "--y", metavar="COLUMN", help="A ratio to use, by header or number from 1. Repeatable."
        ),
    ] = None,
    sy: Annotated[
        list[str] | None,
        typer.Option("--sy", metavar="COLUMN", help="The errors of each ratio in use."),
    ] = None,
    rho: options.Rho = None,
    label: options.Label = None,
    column: options.Rename = None,
    ignore: options.Ignore = None,
    skip_missing: options.SkipMissing = False,
    colour: Annotated[
        str | None,
        typer.Option(
            "--colour", "--color", metavar="COLUMN", help="Colour the ellipses by a column."
        ),
    ] = None,
    sheet: options.Sheet = None,
    sigma: options.Sigma = None,
    json: options.Json = False,
    csv: options.Csv = False,
    output: options.Output = None,
    plot: options.Plot = None,
    force: options.Force = False,
) -> Request:
    """Find a U-Pb age, with the errors that the aliquots share.

    FILE has ratios such as 238U/206Pb and 207Pb/206Pb, with their errors and correlations, as in
    IsoplotR's twelve formats; or it is the --csv or --json of omnigls drift. Errors given as
    options are 1 sigma.

    Example: omnigls upb spots.csv --shared U/Pb=1%,session --sigma 2 --plot concordia.png
    """
    out = Outputs(
        [file], json=json, csv=csv, output=output, plot=plot, force=force, sigma=parse.sigma(sigma)
    )
    settings = analysis.Settings(
        reading=Reading(
            errors=errors,
            sheet=sheet,
            columns=parse.renamed(column, ignore) | parse.columns(y=y, sy=sy, rho=rho, label=label),
            relative=relative,
            skip_missing=skip_missing,
            shared=shared or (),
        ),
        sample=sample,
        age=age,
        space=space,
        intercept=intercept,
        anchor_age=parse.maybe_uncertain(anchor_age, "--anchor-age"),
        common_lead=parse.common_lead(common_lead),
        index=f"{index}Pb" if index and index.isdecimal() else index,
        ratio=ratio,
        initial=parse.uncertain_by_name(initial, "--initial", "230Th/238U=0.2,0.05"),
        measured_234=parse.maybe_uncertain(measured_234, "--measured-234"),
        external=external,
        constants=parse.uncertain_by_name(constant, "--constant", "238U/235U=137.88"),
        dispersion=dispersion,
        robust=robust,
        scale=scale,
        information=parse.word(information),
        omit=omit or (),
        colour=colour,
    )
    return Request(analysis.run, [file], settings, out)
