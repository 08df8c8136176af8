"""omnigls fractionation."""

from __future__ import annotations

import warnings
from functools import partial
from typing import Annotated, Any

import typer

from .. import fractionation
from .._errors import InputError
from ..fractionation._cautions import of_short_run
from ..io._reader import read_table
from ..io._write import csv_text
from . import _shared as shared


def command(
    file: shared.File,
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
    information: shared.Information = "observed",
    sheet: shared.Sheet = None,
    json: shared.Json = False,
    csv: shared.Csv = False,
    output: shared.Output = None,
    plot: shared.Plot = None,
    force: shared.Force = False,
) -> None:
    """Test a run against the laws of isotope fractionation.

    FILE has a row for each integration, and a column for each of three or more isotopes (204Pb,
    206Pb ...) or for their ratios (207Pb/206Pb). The result is the line in log-ratio space, its
    tests against the exponential and Rayleigh laws, and the mass-independent factors γ.

    Example: omnigls fractionation lead.csv --reference 206Pb --at 1.00016 --plot lead.png
    """
    out = shared.Outputs(
        [file, baseline], json=json, csv=csv, output=output, plot=plot, force=force
    )
    if file == baseline:
        raise InputError("--baseline needs a file of its own, with the off-peak integrations.")
    table = read_table(file, sheet)
    off_peak = None if baseline is None else read_table(baseline)
    size = int(block) if block.isdecimal() else block
    run = fractionation.blocks(
        table,
        size=size,
        reference=reference,
        isotopes=shared.items(isotopes) or None,
        baseline=off_peak,
    )
    shared.show_notes(file, table.notes)
    if baseline and off_peak:
        shared.show_notes(baseline, off_peak.notes)
    if isinstance(size, int) and len(table) % size:
        shared.note(f"The last block also has the {len(table) % size} integrations left over.")
    convention: Any = information
    with warnings.catch_warnings(record=True) as warned:
        result = fractionation.trend(
            run,
            against=against,
            at=at,
            masses=_masses(mass or []),
            omit=shared.items(omit),
            widen=widen,
            scale=scale,
            information=convention,
        )
    # Where the run hardly moves, a caution says so too, and with its cost.
    for warning in warned:
        if not ("block errors" in str(warning.message) and of_short_run(result)):
            shared.note(f"warning: {warning.message}")
    out.result(lambda: repr(result), result.to_dict, lambda: _table(result))
    if plot:
        from .. import plot as draw

        names = result.gamma.names or ()
        panels = [partial(draw.fractionation, result, isotope=name) for name in names]
        out.figure(*panels, heights=[3.2] * len(panels))


def _masses(values: list[str]) -> dict[str, float]:
    pairs = [value.rpartition("=") for value in values]
    try:
        if all(name for name, _, _ in pairs):
            return {name: float(mass) for name, _, mass in pairs}
    except ValueError:
        pass
    raise InputError("Write each --mass like 270UO2=270.0406.")


def _table(result: fractionation.Trend) -> str:
    """One row for each ratio, with the statistics repeated."""
    count = len(result.slopes)
    columns: dict[str, object] = {"against": result.against, "at": result.at}
    for name, part in (("slope", result.slopes), ("gamma", result.gamma), ("value", result.ratios)):
        columns |= {name: part.values.tolist(), f"{name}_stderr": part.stderr.tolist()}
    for law, test in result.tests.items():
        columns |= {law: test.predicted.tolist(), f"{law}_z": test.z.tolist()}
        columns[f"{law}_p_value"] = test.p_value
    for name in ("dof", "mswd", "expected_mswd", "p_value", "widening", "scale"):
        columns[name] = getattr(result, name)
    cells = (cell if isinstance(cell, list) else [cell] * count for cell in columns.values())
    return csv_text(["ratio", *columns], zip(result.slopes.names or (), *cells, strict=True))
