"""omnigls fractionation."""

from __future__ import annotations

from typing import Annotated

import typer

from .._analyses import fractionation as analysis
from .._support import listed_items
from . import _options as options
from . import _parsing as parse
from ._output import Outputs, Request


def command(
    file: options.File,
    normalize: Annotated[
        list[str] | None,
        typer.Option(
            metavar="RATIO=VALUE[,SIGMA]",
            help="Correct by the exponential law, to this true ratio, and fit no line.",
        ),
    ] = None,
    block: Annotated[
        str,
        typer.Option(metavar="N|COLUMN", help="Integrations per block, or a column of blocks."),
    ] = "25",
    reference: Annotated[
        str | None,
        typer.Option(metavar="ISOTOPE", help="The denominator. Default: the strongest even one."),
    ] = None,
    against: Annotated[
        str | None,
        typer.Option(metavar="ISOTOPE", help="Numerator of x. Default: the heaviest even one."),
    ] = None,
    at: Annotated[
        float | None,
        typer.Option(metavar="RATIO", help="Its true ratio, at which to give the others."),
    ] = None,
    isotopes: Annotated[
        list[str] | None, typer.Option(metavar="LIST", help="The columns to use. Default: all.")
    ] = None,
    mass: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=MASS", help="The mass of a molecular ion. Repeatable."),
    ] = None,
    baseline: Annotated[
        str | None, typer.Option(metavar="FILE", help="Off-peak integrations, to subtract.")
    ] = None,
    omit: Annotated[
        list[str] | None, typer.Option(metavar="BLOCKS", help="Leave out blocks, counted from 1.")
    ] = None,
    widen: Annotated[
        bool, typer.Option(help="Allow for each block's covariance being an estimate.")
    ] = True,
    scale: Annotated[
        bool, typer.Option("--scale", help="Take the errors from the blocks' scatter.")
    ] = False,
    information: options.Information = "observed",
    element: Annotated[
        str | None,
        typer.Option(metavar="SYMBOL", help="The one to use of several, or that of 87/86."),
    ] = None,
    keep_rejected: Annotated[
        bool, typer.Option("--keep-rejected", help="Use the cycles that the file rejects too.")
    ] = False,
    restore: Annotated[
        list[str] | None,
        typer.Option(
            metavar="RATIO=VALUE",
            help="What the instrument normalized to, for undoing that. Default: the convention.",
        ),
    ] = None,
    column: options.Rename = None,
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
    """Test a run against the laws of isotope fractionation, or correct it by one.

    FILE has a row for each integration, and a column for each of three or more isotopes (204Pb,
    206Pb ...) or for their ratios (207Pb/206Pb); or is an Isotopx TIMSDP file, a Thermo .exp or a
    report of Tripoli's. The result is the line in log-ratio space, its tests against the
    exponential and Rayleigh laws, and the mass-independent factors γ. With --normalize it is the
    corrected ratios and their covariance.

    Example: omnigls fractionation lead.csv --reference 206Pb --at 1.00016 --plot lead.png

    Example: omnigls fractionation run.exp --normalize 146Nd/144Nd=0.7219
    """
    out = Outputs(
        [file, baseline],
        json=json,
        csv=csv,
        output=output,
        plot=plot,
        force=force,
        sigma=parse.sigma(sigma),
    )
    settings = analysis.Settings(
        block=int(block) if block.isdecimal() else block,
        reference=reference,
        against=against,
        at=at,
        isotopes=listed_items(isotopes),
        masses=parse.assignments(mass, "--mass", "270UO2=270.0406", float),
        baseline=baseline,
        omit=listed_items(omit),
        widen=widen,
        scale=scale,
        information=parse.word(information),
        sheet=sheet,
        normalize=parse.uncertain_by_name(normalize, "--normalize", "146Nd/144Nd=0.7219"),
        element=element,
        columns=parse.renamed(column, ignore),
        skip_missing=skip_missing,
        keep_rejected=keep_rejected,
        restore=parse.assignments(restore, "--restore", "146Nd/144Nd=0.7219", float),
    )
    return Request(analysis.run, [file], settings, out)
