"""omnigls calibrate."""

from __future__ import annotations

from collections import Counter
from typing import Annotated, Any

import typer

from .. import clumped
from .._data import Data
from .._errors import InputError
from ..clumped._calibration import samples_of
from ..clumped._calibration_files import coefficient_table, content, is_saved
from ..clumped._calibration_tables import Named, read_samples
from . import _shared as shared


def _column(flag: str, what: str) -> Any:
    return typer.Option(flag, metavar="COLUMN", help=f"The column of {what}, by header or number.")


def command(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...", help="Tables of samples or saved calibrations; - for standard input."
        ),
    ],
    degrees: Annotated[
        str | None, typer.Option(metavar="LIST", help="Every power of 1/T. Default: 0,2.")
    ] = None,
    same_temperature: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SAMPLES", help="Samples with one temperature error: A,B. Repeatable."
        ),
    ] = None,
    name: Annotated[
        str | None, typer.Option("--name", metavar="TEXT", help="What to call the calibration.")
    ] = None,
    errors: shared.Errors = None,
    omit: shared.Omit = None,
    information: shared.Information = "observed",
    scale: shared.Scale = False,
    scale_own: shared.ScaleOwn = False,
    x: Annotated[str | None, _column("--x", "T")] = None,
    sx: Annotated[str | None, _column("--sx", "its error")] = None,
    y: Annotated[str | None, _column("--y", "Δ47")] = None,
    sy: Annotated[str | None, _column("--sy", "its error")] = None,
    label: Annotated[str | None, _column("--label", "sample names")] = None,
    sheet: shared.Sheet = None,
    json: shared.Json = False,
    csv: shared.Csv = False,
    output: shared.Output = None,
    plot: shared.Plot = None,
    force: shared.Force = False,
) -> None:
    """Calibrate Δ47 against temperature.

    FILE has the columns Sample, T (°C), SE_T, D47 and SE_D47, and perhaps their correlations, as
    D47calib exports them. Several files are combined, and samples of one name share their
    temperature error. The JSON and the CSV both serve as --calibration for omnigls temperature.
    The name of a published calibration, such as OGLS23, shows that one.

    Example: omnigls calibrate one.csv two.csv --degrees 0,1,2 -o mine.json --plot mine.png
    """
    out = shared.Outputs(files, json=json, csv=csv, output=output, plot=plot, force=force)
    named = {"T": x, "T_SE": sx, "D47": y, "D47_SE": sy, "Sample": label}
    published = [known.casefold() for known in clumped.Calibration.published()]
    if len(files) == 1 and files[0].casefold() in published:
        options = (degrees, same_temperature, name, errors, omit, scale, sheet, *named.values())
        if any(options) or scale_own or information != "observed":
            raise InputError(f"{files[0]} holds coefficients only, so it cannot be refitted.")
        result = clumped.calibration(files[0])
    else:
        parts = [_load(file, errors, named, sheet) for file in files]
        labels = [text for part in parts for text in part.labels or [""] * len(part)]
        how: Any = {"information": information, "scale": shared.scaling(scale, scale_own)}
        result = clumped.combine(
            parts,
            degrees=shared.degree_list(degrees or "0,2"),
            same_temperature=[shared.items([group]) for group in same_temperature or ()],
            name=name or (output.stem if output else "calibration"),
            omit=shared.omitted(omit, labels if any(labels) else None, len(labels)),
            **how,
        )
        common = [text for text, count in Counter(labels).items() if text and count > 1]
        if common:
            shared.note(f"Samples of one name share their temperature error: {', '.join(common)}.")
    out.result(lambda: repr(result), lambda: content(result), lambda: coefficient_table(result))
    if plot:
        from .. import plot as draw

        out.figure(lambda ax: draw.calibration(result, ax))


def _load(file: str, errors: str | None, named: Named, sheet: str | None) -> Data:
    if is_saved(file) or file in clumped.Calibration.published():
        return samples_of(file)
    data = read_samples(file, errors, named, sheet)
    shared.show_notes(file, data.notes)
    return data
