"""omnigls fractionation."""

from __future__ import annotations

from typing import Annotated

import typer

from .._analyses import fractionation as analysis
from .._support import listed_items
from . import _options as options
from . import _parsing as parse
from ._output import Outputs, note


def command(
    file: options.File,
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
        bool, typer.Option("--scale", help="Multiply the errors by sqrt(MSWD / expected).")
    ] = False,
    information: options.Information = "observed",
    sheet: options.Sheet = None,
    json: options.Json = False,
    csv: options.Csv = False,
    output: options.Output = None,
    plot: options.Plot = None,
    force: options.Force = False,
) -> None:
    """Test a run against the laws of isotope fractionation.

    FILE has a row for each integration, and a column for each of three or more isotopes (204Pb,
    206Pb ...) or for their ratios (207Pb/206Pb). The result is the line in log-ratio space, its
    tests against the exponential and Rayleigh laws, and the mass-independent factors γ.

    Example: omnigls fractionation lead.csv --reference 206Pb --at 1.00016 --plot lead.png
    """
    out = Outputs([file, baseline], json=json, csv=csv, output=output, plot=plot, force=force)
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
    )
    out.show(analysis.run([file], settings, note))
