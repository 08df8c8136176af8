"""Δ47 converted to temperature, or back."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._support import FitWarning, Floats, InputError, Report, choice, errors_are, plain, plus_minus
from .._tables import Source, Table, Tabulation, account, name_of, named_columns, read_table
from .._values import Estimate, quoted_errors
from ..clumped import (
    SOURCES,
    Calibration,
    Sources,
    calibration,
    errors_by_source,
    load_calibration,
    quantity_given,
    read_values,
)
from ._figures import Panel
from ._findings import Findings, Note
from ._reading import leaving, left_out, only, pass_on

PUBLISHED = Calibration.published()
_LARGEST_MATRIX = 5000  # values
_TITLES = {"T": "T (°C)", "D47": "Δ47 (‰)"}
_STYLES = {"T": ".2f", "D47": ".4f"}


@dataclass(frozen=True, kw_only=True)
class Settings:
    calibration: Any = "OGLS23"  # a name, a file or a `Calibration`
    to: str | None = None  # "T" or "D47"; by default, whichever the table lacks
    sources: Sources = "both"
    errors: str | None = None
    sheet: str | None = None
    # Columns, where their headers do not say so.
    value: str | None = None
    stderr: str | None = None
    label: str | None = None
    ignore: Sequence[str] = ()
    skip_missing: bool = False
    omit: Sequence[str] = ()
    matrix: bool = True  # whether the table and the content have that between the samples

    def __post_init__(self) -> None:
        choice(self.to, "--to", (None, "T", "D47"))
        choice(self.sources, "--sources", SOURCES)


@dataclass(frozen=True)
class _Conversion:
    curve: Calibration
    wanted: str
    names: Sequence[str]
    given: Estimate
    found: Estimate
    warned: list[warnings.WarningMessage]
    settings: Settings

    @cached_property
    def parts(self) -> dict[str, Floats]:
        celsius = self.found if self.wanted == "T" else self.given
        return errors_by_source(self.curve, self.given, celsius.values, self.wanted)

    def cautions(self) -> list[str]:
        inherited = () if self.settings.sources == "measurement" else self.curve.cautions
        return [f"In {self.curve.name} (see omnigls calibrate): {text}" for text in inherited]

    def content(self) -> dict[str, Any]:
        found, matrix = self.found, ["cov"] if self._has_matrix() else []
        return {
            "format": 1,
            "quantity": self.wanted,
            "calibration": self.curve.name,
            "sources": self.settings.sources,
            **{
                name: plain(getattr(found, name))
                for name in ("names", "values", "stderr", *matrix, "dof")
            },
            **{f"stderr_{name}": plain(part) for name, part in self.parts.items()},
            "interval_95": plain(np.column_stack(found.interval())),
            "cautions": self.cautions() + _as_cautions(self.warned),
        }

    def table(self) -> Tabulation:
        found, wanted = self.found, self.wanted
        header = [
            "Sample",
            wanted,
            f"{wanted}_SE",
            f"{wanted}_SE_from_input",
            f"{wanted}_SE_from_calib",
        ]
        columns = [self.names, found.values, found.stderr, *self.parts.values()]
        if self._has_matrix():
            header += [f"{wanted}_correl", *[""] * (len(found) - 1)]
            columns += list(found.correlation)
        kind = "temperatures" if wanted == "T" else "samples"
        return Tabulation(header, zip(*columns, strict=True), kind, {"dof": found.dof})

    def summary(self) -> str:
        return self.report().cautioned(self.cautions()).text()

    def report(self) -> Report:
        found, style = self.found, _STYLES[self.wanted]
        titles = _TITLES[_other(self.wanted)], _TITLES[self.wanted]
        rows = [("Sample", *titles, "95% limits", *(f"± {name}" for name in self.parts))]
        low, high = found.interval()
        errors, of_given = quoted_errors(found), quoted_errors(self.given)
        factors = errors / np.where(found.stderr > 0, found.stderr, 1)
        for i, name in enumerate(self.names):
            limits = f"{low[i]:z{style}} to {high[i]:z{style}}"
            parts = (f"{factors[i] * part[i]:{style}}" for part in self.parts.values())
            sides = _shown(self.given.values[i], of_given[i]), _shown(found.values[i], errors[i])
            rows.append((name, *sides, limits, *parts))
        sources = self.settings.sources
        origin = "measurement and calibration" if sources == "both" else f"the {sources} alone"
        notes = [f"{errors_are()}, from {origin}."]
        if found.dof is not None:
            notes.append(f"Limits are from Student's t, on {found.dof:g} degrees of freedom.")
        if len(found) > 1:
            notes.append("The errors are correlated: --csv and --json give the matrix.")
        return Report(f"Calibration: {self.curve.name}", rows, notes)

    def panels(self) -> list[Panel]:
        samples = self.given if self.wanted == "T" else None
        return [Panel("calibration", self.curve, {"samples": samples}, quiet=True)]

    def _has_matrix(self) -> bool:
        if self.settings.matrix and len(self.found) > _LARGEST_MATRIX:
            raise InputError(
                f"The matrix of {len(self.found)} values is too large to write. Add --no-matrix."
            )
        return self.settings.matrix


def run(sources: Sequence[Any], settings: Settings, note: Note) -> Findings:
    """The source may be an `Estimate`, such as the ``samples`` of a standardization."""
    source, curve = only(sources), settings.calibration
    if not isinstance(curve, Calibration):
        curve = load_calibration(curve) if isinstance(curve, Source) else calibration(curve)
    given, bad, wanted, table = _read(source, settings, note)
    if curve.span is None:
        name = curve.name if curve is settings.calibration else name_of(settings.calibration)
        note(f"{name} states no calibrated range, so extrapolation goes unnoticed.")
    omitted = left_out(settings.omit, given.names, len(given), note)
    rows = np.delete(np.arange(len(given)), [*omitted, *bad])
    if len(rows) == 0:
        raise InputError("--omit leaves no values to convert.")
    given = given[rows.tolist()]
    convert = curve.temperature if wanted == "T" else curve.D47
    try:
        with warnings.catch_warnings(record=True) as warned:
            found = convert(given, sources=settings.sources)
    except InputError as fault:
        if fault.point is None or table is None:
            raise
        raise table.error(str(fault), rows[fault.point]) from None
    for warning in warned:
        note(f"warning: {warning.message}")
    names = found.names or [str(row + 1) for row in rows]
    conversion = _Conversion(curve, wanted, names, given, found, warned, settings)
    return Findings(
        result=found,
        summary=conversion.summary,
        content=conversion.content,
        table=conversion.table,
        cautions=conversion.cautions,
        reports=lambda: [conversion.report()],
        panels=conversion.panels,
        indices=rows.tolist() if wanted == "T" else [],
    )


def _read(
    source: Any, settings: Settings, note: Note
) -> tuple[Estimate, list[int], str, Table | None]:
    """The values, those of bad rows, what to convert them to, and their table if they have one."""
    if isinstance(source, Estimate):
        return source, [], settings.to or "T", None
    table = read_table(source, settings.sheet)
    named_columns(table, {"ignore": settings.ignore}, ())
    known = quantity_given(table) if settings.to is None else _other(settings.to)
    named = {known: settings.value, f"{known}_SE": settings.stderr, "Sample": settings.label}
    columns = {role: column for role, column in named.items() if column}
    rows = leaving(settings.omit, settings.skip_missing)
    given, bad = read_values(table, known, settings.errors, columns, rows)
    pass_on(account(table), source, note)
    return given, bad, _other(known), table


def _other(quantity: str) -> str:
    return "D47" if quantity == "T" else "T"


def _shown(value: float, error: float) -> str:
    return plus_minus(value, error) if error else f"{value:g}"


def _as_cautions(warned: list[warnings.WarningMessage]) -> list[str]:
    """The warnings on single values, which a program that reads only the JSON would miss."""
    extrapolation = (
        "extrapolation, which may be off by any number of standard errors. Choose a --calibration "
        "that spans it."
    )
    return [
        str(warning.message).replace("extrapolation.", extrapolation)
        for warning in warned
        if issubclass(warning.category, FitWarning)
    ]
