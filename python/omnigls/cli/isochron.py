"""omnigls isochron."""

from __future__ import annotations

from typing import Annotated, Any

import typer

from .._errors import InputError
from ..geochron import Isochron, read_isochron
from ..geochron._nuclides import standard
from ..geochron._systems import SYSTEMS
from ..io._write import csv_text
from . import _shared as shared

Constants = Annotated[
    list[str] | None,
    typer.Option(
        "--constant", metavar="NAME=VALUE[,SIGMA]", help="Replace a constant; decay is per Myr."
    ),
]
External = Annotated[
    bool, typer.Option("--external", help="Include the errors of the constants in the ages.")
]

_COLUMNS = (
    *("system", "inverse", "points", "age", "age_stderr", "age_stderr_internal"),
    *("age_stderr_external", "inherited", "inherited_stderr", "dof", "mswd", "p_value"),
    *("dispersion_on", "dispersion", "dispersion_stderr"),
)


def command(
    file: shared.File,
    system: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"{', '.join(SYSTEMS)}. Default: by the header."),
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
    j: Annotated[
        str | None,
        typer.Option("--J", "--j", metavar="VALUE[,SIGMA]", help="For Ar-Ar. Default: the file's."),
    ] = None,
    external: External = False,
    anchor_age: Annotated[
        str | None, typer.Option(metavar="MA[,SIGMA]", help="Anchor to a known age.")
    ] = None,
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
    constant: Constants = None,
    atomic_weight: Annotated[
        str,
        typer.Option(metavar="sample|standard", help="For concentrations; IsoplotR's is standard."),
    ] = "sample",
    information: shared.Information = "observed",
    scale: shared.Scale = False,
    scale_own: shared.ScaleOwn = False,
    errors: shared.Errors = None,
    relative: shared.Relative = False,
    omit: shared.Omit = None,
    sheet: shared.Sheet = None,
    json: shared.Json = False,
    csv: shared.Csv = False,
    output: shared.Output = None,
    plot: shared.Plot = None,
    force: shared.Force = False,
) -> None:
    """Find an isochron age and the inherited ratio.

    FILE has two ratios with their errors and correlation, headed as 87Rb/86Sr or Rb87Sr86; or is
    in IsoplotR's format 1, 2 or 3; or, with --system, is anything that `omnigls fit` reads. Errors
    given as options are 1 sigma.

    Example: omnigls isochron argon.csv --anchor-inherited 298.56,0.31 --external --plot age.png
    """
    out = shared.Outputs([file], json=json, csv=csv, output=output, plot=plot, force=force)
    if method and not dispersion:
        raise InputError("--method belongs to --dispersion age, or --dispersion inherited.")
    constants = named(constant, "--constant", "87Rb=1.42e-5,1e-7")
    of_decay = {name for own in SYSTEMS.values() for name in own.constants}
    compositions = {
        name: constants.pop(name)
        for name in list(constants)
        if "/" in name and standard(name) not in of_decay
    }
    reading: dict[str, Any] = {
        "constants": compositions,
        "atomic_weight": atomic_weight,
        "relative": relative,
    }
    table = read_isochron(
        file, system, inverse=inverse, format=layout, errors=errors, sheet=sheet, **reading
    )
    shared.show_notes(file, table.notes)
    if j and table.irradiations:
        raise InputError("The file has a J for each of several irradiations; leave --J out.")
    if table.system == "Ar-Ar" and not j and table.J is None:
        raise InputError(f"{file} has no J. Give it as --J VALUE,SIGMA.")
    result = table.isochron(
        J=uncertain(j, "--J") or table.J,
        external=external,
        anchor_age=uncertain(anchor_age, "--anchor-age"),
        anchor_inherited=uncertain(anchor_inherited, "--anchor-inherited"),
        inherited_206_204=inherited_206_204,
        dispersion=dispersion,
        method=method or "reml",
        constants=constants,
        omit=shared.omitted(omit, table.data.labels, len(table.data)),
        information=information,
        scale=shared.scaling(scale, scale_own),
    )
    out.result(result.summary, result.to_dict, lambda: _table(result))
    if plot:
        from .. import plot as draw

        out.figure(lambda ax: draw.isochron(result, ax))


def uncertain(text: str | None, option: str) -> tuple[float, float] | None:
    """VALUE or VALUE,SIGMA."""
    if text is None:
        return None
    numbers = shared.numbers([text], option)
    if len(numbers) not in (1, 2):
        raise InputError(f"{option} is {text!r}; write VALUE, or VALUE,SIGMA.")
    return numbers[0], numbers[1] if len(numbers) == 2 else 0.0


def named(values: list[str] | None, option: str, example: str) -> dict[str, Any]:
    """NAME=VALUE or NAME=VALUE,SIGMA."""
    out = {}
    for value in values or ():
        name, equals, numbers = value.partition("=")
        if not equals:
            raise InputError(f"{option} is {value!r}; write it as {example}.")
        out[name.strip()] = uncertain(numbers, option)
    return out


def _table(result: Isochron) -> str:
    content = result.to_dict()
    return csv_text(_COLUMNS, [[content[name] for name in _COLUMNS]])
