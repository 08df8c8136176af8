"""omnigls drift."""

from __future__ import annotations

from typing import Annotated

import typer

from .._analyses import Uncertain
from .._analyses import drift as analysis
from .._support import InputError, listed_items
from . import _options as options
from . import _parsing as parse
from ._output import Outputs, Request

_WINDOW = "[SPOT=]START,END"


def command(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE", help="A table, a workbook or a folder; - for standard input."
        ),
    ],
    reference: Annotated[
        list[str],
        typer.Option(metavar="SAMPLE", help="The reference; * stands for any text. Repeatable."),
    ],
    age: Annotated[
        list[str] | None,
        typer.Option(
            metavar="MA[,SIGMA]",
            help="Each reference's concordant U-Pb age, in their order or after SAMPLE=.",
        ),
    ] = None,
    accepted: Annotated[
        list[str] | None,
        typer.Option(
            metavar="RATIO=VALUE[,SIGMA]",
            help="A true ratio of each reference, in their order or after SAMPLE:.",
        ),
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
            help="For sweeps: mean_of_ratios, ratio_of_means or intercept.",
        ),
    ] = None,
    background: Annotated[
        list[str] | None,
        typer.Option(
            metavar=_WINDOW, help="Seconds of gas blank in time-resolved files. Default: found."
        ),
    ] = None,
    signal: Annotated[
        list[str] | None,
        typer.Option(
            metavar=_WINDOW, help="Seconds of ablation in time-resolved files. Default: found."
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
    row_order: Annotated[
        bool, typer.Option("--row-order", help="Take the order of the rows as the time.")
    ] = False,
    errors: options.Errors = None,
    relative: Annotated[
        bool, typer.Option("--relative", help="Take the errors as shares of the true ratios.")
    ] = False,
    omit: Annotated[
        list[str] | None,
        typer.Option(
            metavar="POINTS", help="Leave out analyses, by label, index from 0 or sample."
        ),
    ] = None,
    y: Annotated[
        list[str] | None,
        typer.Option("--y", metavar="COLUMN", help="A ratio to use, by header or number from 1."),
    ] = None,
    sy: Annotated[
        list[str] | None,
        typer.Option("--sy", metavar="COLUMN", help="The errors of each ratio in use."),
    ] = None,
    rho: Annotated[
        list[str] | None,
        typer.Option("--rho", metavar="COLUMN", help="The correlation of each pair of ratios."),
    ] = None,
    label: options.Label = None,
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
    """Calibrate unknowns against a drifting reference, and find their U-Pb ages.

    FILE is a folder of Agilent's time-resolved files, or an export of iolite or GLITTER. Or it has
    the columns sample and time, and either a row for each analysis (ratios such as 206Pb/238U with
    their errors) or a row for each sweep (analysis, and signals such as 206Pb).
    CSV lists each unknown; JSON has their covariance too. Errors given as options are 1 sigma.

    Example: omnigls drift run.csv --reference 91500 --age 1062.4 --plot drift.png
    """
    out = Outputs(
        analysis.inputs(file),
        json=json,
        csv=csv,
        output=output,
        plot=plot,
        force=force,
        sigma=parse.sigma(sigma),
    )
    settings = analysis.Settings(
        reference=reference,
        age=_ages(age or [], reference),
        accepted=_accepted(accepted or [], reference),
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
        columns=parse.renamed(column, ignore) | parse.columns(y=y, sy=sy, rho=rho, label=label),
        skip_missing=skip_missing,
        row_order=row_order,
        background=_windows(background, "--background"),
        signal=_windows(signal, "--signal"),
    )
    return Request(analysis.run, [file], settings, out)


def _ages(texts: list[str], references: list[str]) -> list[Uncertain | None]:
    stated = [text.rpartition("=") for text in texts]
    found = _of_each(
        [(name.strip(), age) for name, _, age in stated], references, "--age", "GJ1=601.9"
    )
    return [parse.maybe_uncertain(text, "--age") for text in found]


def _accepted(texts: list[str], references: list[str]) -> list[dict[str, Uncertain]]:
    by_ratio: dict[str, list[tuple[str, str]]] = {}
    for text in texts:
        name, value = parse.assignment(text, "--accepted", "206Pb/238U=0.17917,4e-5")
        whose, _, ratio = name.rpartition(":")
        by_ratio.setdefault(ratio.strip(), []).append((whose.strip(), value))
    found: list[dict[str, Uncertain]] = [{} for _ in references]
    for ratio, stated in by_ratio.items():
        values = _of_each(stated, references, f"--accepted {ratio}", f"GJ1:{ratio}=VALUE")
        for ratios, given in zip(found, values, strict=True):
            if given is not None:
                ratios[ratio] = parse.uncertain(given, "--accepted")
    return found


def _of_each(
    stated: list[tuple[str, str]], references: list[str], option: str, example: str
) -> list[str | None]:
    """From values that all name their reference, or that stand in the order of the references."""
    names = [name for name, _ in stated]
    if not any(names) and len(stated) == len(references):
        return [value for _, value in stated]
    if not set(names) <= set(references) or len(set(names)) < len(names):
        raise InputError(
            f"Give {option} once for each --reference ({', '.join(references)}) in their order, "
            f"or each time with the name of one of them, as in {example}."
        )
    return [dict(stated).get(name) for name in references]


def _windows(texts: list[str] | None, option: str) -> dict[str, tuple[float, float]] | None:
    named = (text if "=" in text else f"*={text}" for text in texts or ())
    return parse.assignments(named, option, "8,28 or SPOT=8,28", parse.pair) or None
