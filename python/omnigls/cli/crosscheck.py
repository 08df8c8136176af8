"""omnigls crosscheck."""

from __future__ import annotations

from typing import Annotated

import typer

from .._analyses import crosscheck as analysis
from . import _options as options
from . import _parsing as parse
from ._output import Outputs, note

TOLERANCE = analysis.DEFAULT_TOLERANCE
_STATUS = {"agree": 0, "disagree": 1, "unchecked": 3}


def command(
    files: options.Files,
    method: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"One of {', '.join(analysis.METHODS)}. Default: ogls."),
    ] = None,
    random_effects: Annotated[
        bool, typer.Option("--random-effects", help="With ogls or weightedmean: fit a dispersion.")
    ] = False,
    system: Annotated[
        str | None, typer.Option(metavar="NAME", help="For isochron. Default: by the header.")
    ] = None,
    inverse: Annotated[
        bool | None,
        typer.Option("--inverse/--conventional", help="The isochron's form.", show_default=False),
    ] = None,
    j: options.Flux = None,
    dispersion: Annotated[
        str | None,
        typer.Option(
            metavar="WHAT", help="Of a line: intercept or slope. Of an isochron: age or inherited."
        ),
    ] = None,
    anchor_age: options.AnchorAge = None,
    anchor_inherited: Annotated[
        str | None, typer.Option(metavar="RATIO[,SIGMA]", help="Anchor it to an inherited ratio.")
    ] = None,
    inherited_206_204: Annotated[
        float | None, typer.Option(metavar="RATIO", help="For Pb-Pb: the rest of that anchor.")
    ] = None,
    common_lead: options.CommonLead = None,
    initial: options.Initial = None,
    steps: options.Steps = None,
    tolerance: Annotated[
        float, typer.Option(help="The largest difference that agrees, in standard errors.")
    ] = TOLERANCE,
    full: Annotated[
        bool, typer.Option("--full", help="With several files, print each report too.")
    ] = False,
    errors: options.Errors = None,
    relative: options.Relative = False,
    x: options.X = None,
    sx: options.Sx = None,
    y: options.Y = None,
    sy: options.Sy = None,
    rho: options.Rho = None,
    ignore: options.Ignore = None,
    skip_missing: options.SkipMissing = False,
    sheet: options.Sheet = None,
    json: options.Json = False,
    csv: options.Csv = False,
    output: options.Output = None,
    force: options.Force = False,
) -> None:
    """Fit with omnigls and with IsoplotR, and compare.

    Needs R, rpy2 and IsoplotR. The exit status is 0 if all agree, 1 if any disagree, 2 for bad
    input or a missing program, and 3 if IsoplotR could not fit some of the data.

    Example: omnigls crosscheck run1.csv run2.csv --method york
    """
    out = Outputs(files, json=json, csv=csv, output=output, force=force)
    settings = analysis.Settings(
        reading=parse.reading(
            errors, sheet, relative, skip_missing, ignore=ignore, x=x, sx=sx, y=y, sy=sy, rho=rho
        ),
        method=method,
        random_effects=random_effects,
        dispersion=dispersion,
        tolerance=tolerance,
        full=full,
        system=system,
        inverse=inverse,
        J=parse.maybe_uncertain(j, "--J"),
        anchor_age=parse.maybe_uncertain(anchor_age, "--anchor-age"),
        anchor_inherited=parse.maybe_uncertain(anchor_inherited, "--anchor-inherited"),
        inherited_206_204=inherited_206_204,
        common_lead=parse.common_lead(common_lead),
        initial=parse.uncertain_by_name(initial, "--initial", "230Th/238U=0.2"),
        steps=parse.step_range(steps),
    )
    findings = analysis.run(files, settings, note)
    out.show(findings)
    raise typer.Exit(_STATUS[findings.result.verdict])
