"""omnigls isochron."""

from __future__ import annotations

from typing import Annotated

import typer

from .._analyses import isochron as analysis
from . import _options as options
from . import _parsing as parse
from ._output import Outputs, Request


def command(
    file: options.File,
    system: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help=f"{', '.join(analysis.SYSTEM_NAMES)}. Default: by the header."
        ),
    ] = None,
    inverse: Annotated[
        bool | None,
        typer.Option(
            "--inverse/--conventional",
            help="The form to fit; the file is converted if its header shows the other.",
            show_default=False,
        ),
    ] = None,
    layout: Annotated[
        int | None,
        typer.Option("--format", metavar="1|2|3", help="IsoplotR's, if the header does not tell."),
    ] = None,
    j: options.Flux = None,
    external: options.External = False,
    anchor_age: options.AnchorAge = None,
    anchor_inherited: Annotated[
        str | None,
        typer.Option(metavar="RATIO[,SIGMA]", help="Anchor to an inherited ratio, such as 298.56."),
    ] = None,
    inherited_206_204: Annotated[
        float | None,
        typer.Option(metavar="RATIO", help="For Pb-Pb: where the inherited 207Pb/204Pb is read."),
    ] = None,
    dispersion: Annotated[
        str | None, typer.Option(metavar="age|inherited", help="Also fit the excess scatter.")
    ] = None,
    method: Annotated[
        str | None, typer.Option(metavar="reml|profile", help="For --dispersion. Default: reml.")
    ] = None,
    constant: options.Constants = None,
    atomic_weight: Annotated[
        str,
        typer.Option(metavar="sample|standard", help="For concentrations; IsoplotR's is standard."),
    ] = "sample",
    information: options.Information = "observed",
    robust: options.Robust = False,
    scale: options.Scale = False,
    scale_own: options.ScaleOwn = False,
    errors: options.Errors = None,
    relative: options.Relative = False,
    shared: options.Shared = None,
    omit: options.Omit = None,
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
    """Find an isochron age and the inherited ratio.

    FILE has two ratios with their errors and correlation, headed as 87Rb/86Sr or Rb87Sr86; or is
    in IsoplotR's format 1, 2 or 3; or, with --system, is anything that `omnigls fit` reads. A
    Th-U table has two or three activity ratios, and its age is in ka. Errors given as options are
    1 sigma.

    Example: omnigls isochron argon.csv --anchor-inherited 298.56,0.31 --external --plot age.png
    """
    out = Outputs(
        [file], json=json, csv=csv, output=output, plot=plot, force=force, sigma=parse.sigma(sigma)
    )
    settings = analysis.Settings(
        system=system,
        inverse=inverse,
        format=layout,
        errors=errors,
        sheet=sheet,
        relative=relative,
        columns=parse.columns(x=x, sx=sx, y=y, sy=sy, rho=rho, label=label, ignore=ignore),
        skip_missing=skip_missing,
        atomic_weight=parse.word(atomic_weight),
        J=parse.maybe_uncertain(j, "--J"),
        external=external,
        anchor_age=parse.maybe_uncertain(anchor_age, "--anchor-age"),
        anchor_inherited=parse.maybe_uncertain(anchor_inherited, "--anchor-inherited"),
        inherited_206_204=inherited_206_204,
        dispersion=dispersion,
        method=method,
        robust=robust,
        shared=shared or (),
        constants=parse.uncertain_by_name(constant, "--constant", "87Rb=1.42e-5,1e-7"),
        omit=omit or (),
        information=parse.word(information),
        scale=parse.scaling(scale, scale_own),
    )
    return Request(analysis.run, [file], settings, out)
