"""omnigls drift."""

from __future__ import annotations

from collections import Counter
from functools import partial
from typing import Annotated, Any

import typer

from .._text import Report
from ..drift import Calibration, calibrate, read_run
from ..io._write import csv_text
from . import _shared as shared
from .isochron import Constants, External, named, uncertain

_MOST_PANELS = 4  # of ages, under that of the drift


def command(
    file: shared.File,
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
    external: External = False,
    constant: Constants = None,
    time_format: Annotated[
        str | None, typer.Option(metavar="FORMAT", help="Such as '%d/%m/%Y %H:%M:%S'.")
    ] = None,
    errors: shared.Errors = None,
    relative: Annotated[
        bool, typer.Option("--relative", help="Take the errors as shares of the true ratios.")
    ] = False,
    omit: shared.Omit = None,
    sheet: shared.Sheet = None,
    json: shared.Json = False,
    csv: shared.Csv = False,
    output: shared.Output = None,
    plot: shared.Plot = None,
    force: shared.Force = False,
) -> None:
    """Calibrate unknowns against a drifting reference, and find their U-Pb ages.

    FILE has the columns sample and time, and either a row for each analysis (ratios such as
    206Pb/238U with their errors) or a row for each sweep (analysis, and signals such as 206Pb).
    CSV lists each unknown; JSON has their covariance too. Errors given as options are 1 sigma.

    Example: omnigls drift run.csv --reference 91500 --age 1062.4 --plot drift.png
    """
    out = shared.Outputs([file], json=json, csv=csv, output=output, plot=plot, force=force)
    reading: dict[str, Any] = {"method": method and method.replace("-", "_"), "errors": errors}
    run = read_run(
        file,
        ratios=shared.items(ratio),
        time_format=time_format,
        sheet=sheet,
        relative=relative,
        **reading,
    )
    shared.show_notes(file, run.notes)
    chosen: Any = model.replace("-", "_")
    result = calibrate(
        run,
        reference,
        age=uncertain(age, "--age"),
        accepted=named(accepted, "--accepted", "206Pb/238U=0.17917,4e-5"),
        model=chosen,
        excess_scatter=excess_scatter,
        omit=shared.omitted(omit, run.labels, len(run)),
        constants=named(constant, "--constant", "238U/235U=137.88"),
    )
    samples = sample or [name for name, count in Counter(result.samples).items() if count > 1]
    if not samples:
        shared.note("No two unknowns are of one sample. For a mean, give --sample 'NAME*'.")
    table = result.table(external=external)

    def summary() -> str:
        if csv:  # only the cautions are shown, and the table must not fail for want of a mean
            return Report("", []).cautioned(result._cautions_with(samples, external)).text()
        return result.summary(samples=samples, external=external)

    out.result(
        summary,
        lambda: result.to_dict(samples=samples, external=external),
        lambda: csv_text(list(table), zip(*table.values(), strict=True)),
    )
    if plot:
        _draw(out, result, samples, external)


def _draw(out: shared.Outputs, result: Calibration, samples: list[str], external: bool) -> None:
    from .. import plot

    dated = result._dated[:1]
    if dated and len(samples) > _MOST_PANELS:
        shared.note(f"The plot has the first {_MOST_PANELS} samples; choose others with --sample.")
    first = dated[0] if dated and dated[0] in result.run.names else None
    panels = [partial(plot.drift, result, ratio=first)] + [
        partial(plot.drift_ages, result, ratio=name, sample=sample, external=external)
        for name in dated
        for sample in samples[:_MOST_PANELS]
    ]
    out.figure(*panels, heights=[2.9] * len(panels))
