"""omnigls drift."""

from __future__ import annotations

from typing import Annotated

import typer

from .._analyses import drift as analysis
from .._support import listed_items
from . import _options as options
from . import _parsing as parse
from ._output import Outputs, note


def command(
    file: options.File,
    reference: Annotated[
        str, typer.Option(metavar="SAMPLE", help="The reference; * stands for any text.")
    ],
    age: Annotated[
        str | None, typer.Option(metavar="MA[,SIGMA]", help="The reference's concordant U-Pb age.")
    ] = None,
    accepted: Annotated[
        list[str] | None,
        typer.Option(metavar="RATIO=VALUE[,SIGMA]", help="A true ratio of the reference."),
    ] = None,
    model: Annotated[
        str, typer.Option(metavar="mean|mean_sd|line|quadratic", help="The drift in time.")
    ] = "line",
    excess_scatter: Annotated[
        bool,
        typer.Option(
            "--excess-scatter",
            help="Give each unknown the references' scatter beyond their errors.",
        ),
    ] = False,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="For sweeps: mean_of_ratios (default), ratio_of_means or intercept.",
        ),
    ] = None,
    ratio: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="The ratios to use. Default: those of U-Pb."),
    ] = None,
    sample: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Whose mean to take; * is any text. Default: each."),
    ] = None,
    external: options.External = False,
    constant: options.Constants = None,
    time_format: Annotated[
        str | None, typer.Option(metavar="FORMAT", help="Such as '%d/%m/%Y %H:%M:%S'.")
    ] = None,
    errors: options.Errors = None,
    relative: Annotated[
        bool, typer.Option("--relative", help="Take the errors as shares of the true ratios.")
    ] = False,
    omit: options.Omit = None,
    sheet: options.Sheet = None,
    json: options.Json = False,
    csv: options.Csv = False,
    output: options.Output = None,
    plot: options.Plot = None,
    force: options.Force = False,
) -> None:
    """Calibrate unknowns against a drifting reference, and find their U-Pb ages.

    FILE has the columns sample and time, and either a row for each analysis (ratios such as
    206Pb/238U with their errors) or a row for each sweep (analysis, and signals such as 206Pb).
    CSV lists each unknown; JSON has their covariance too. Errors given as options are 1 sigma.

    Example: omnigls drift run.csv --reference 91500 --age 1062.4 --plot drift.png
    """
    out = Outputs([file], json=json, csv=csv, output=output, plot=plot, force=force)
    settings = analysis.Settings(
        reference=reference,
        age=parse.maybe_uncertain(age, "--age"),
        accepted=parse.uncertain_by_name(accepted, "--accepted", "206Pb/238U=0.17917,4e-5"),
        model=parse.word(model.replace("-", "_")),
        excess_scatter=excess_scatter,
        method=parse.word(method and method.replace("-", "_")),
        ratios=listed_items(ratio),
        samples=sample or (),
        external=external,
        constants=parse.uncertain_by_name(constant, "--constant", "238U/235U=137.88"),
        time_format=time_format,
        errors=errors,
        sheet=sheet,
        relative=relative,
        omit=omit or (),
    )
    out.show(analysis.run([file], settings, note))
