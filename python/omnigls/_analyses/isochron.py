"""An isochron age and the inherited ratio."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from .._fitting import Information, Scale
from .._support import InputError, Result
from .._tables import NamedColumns, Table, is_npz, read_table
from ..geochron import (
    SYSTEMS,
    THORIUM,
    IsochronReading,
    RatioReading,
    is_composition,
    names_thorium,
    numbered_aliquots,
    numbered_thorium,
    thorium_isochron,
)
from ._figures import Panel
from ._findings import Findings, Note
from ._reading import Uncertain, for_named_ratios, leaving, only, pass_on, require_one_flux, to_omit

SYSTEM_NAMES = (*SYSTEMS, THORIUM)


@dataclass(frozen=True, kw_only=True)
class Settings:
    system: str | None = None
    inverse: bool | None = None
    format: int | None = None
    errors: str | None = None
    sheet: str | None = None
    relative: bool = False
    columns: NamedColumns = field(default_factory=dict)
    skip_missing: bool = False
    shared: Sequence[str] = ()
    atomic_weight: Literal["sample", "standard"] = "sample"
    J: Uncertain | None = None
    external: bool = False
    anchor_age: Uncertain | None = None
    anchor_inherited: Uncertain | None = None
    inherited_206_204: float | None = None
    dispersion: str | None = None
    method: str | None = None  # of the dispersion
    constants: Mapping[str, Uncertain] = field(default_factory=dict)
    omit: Sequence[str] = ()
    information: Information = "observed"
    scale: Scale = False
    robust: bool = False


def run(sources: Sequence[Any], settings: Settings, note: Note) -> Findings:
    if settings.method and not settings.dispersion:
        raise InputError("--method belongs to --dispersion age, or --dispersion inherited.")
    source, constants = only(sources), settings.constants
    cells = source if is_npz(source) else read_table(source, settings.sheet)
    if isinstance(cells, Table) and names_thorium(settings.system, cells):
        return _of_thorium(source, cells, settings, note)
    reading = IsochronReading(
        system=settings.system,
        inverse=settings.inverse,
        format=settings.format,
        errors=settings.errors,
        constants={name: value for name, value in constants.items() if is_composition(name)},
        atomic_weight=settings.atomic_weight,
        relative=settings.relative,
        shared=settings.shared,
    )
    rows = leaving(settings.omit, settings.skip_missing)
    table = numbered_aliquots(cells, reading, settings.columns, settings.sheet, rows)
    pass_on(table.notes, source, note)
    if table.system == "Ar-Ar":
        require_one_flux(source, settings.J, table.J, table.irradiations)
    result = table.isochron(
        J=settings.J or table.J,
        external=settings.external,
        anchor_age=settings.anchor_age,
        anchor_inherited=settings.anchor_inherited,
        inherited_206_204=settings.inherited_206_204,
        dispersion=settings.dispersion,
        method=settings.method or "reml",
        constants={name: value for name, value in constants.items() if not is_composition(name)},
        omit=to_omit(settings.omit, table.data, note),
        information=settings.information,
        scale=settings.scale,
        robust=settings.robust,
    )
    return _with_figure(result)


def _of_thorium(source: Any, table: Table, settings: Settings, note: Note) -> Findings:
    for name in ("inverse", "format", "J", "anchor_age", "inherited_206_204", "method"):
        if getattr(settings, name) is not None:
            raise InputError(f"--{name.replace('_', '-')} does not apply to a Th-U isochron.")
    if settings.dispersion not in (None, "age"):
        raise InputError("The dispersion of a Th-U isochron is that of its ages: --dispersion age.")
    columns = for_named_ratios(settings.columns)
    rows = leaving(settings.omit, settings.skip_missing)
    data = numbered_thorium(
        table, RatioReading(settings.errors, columns, settings.shared, settings.relative, rows)
    )
    pass_on(data.notes, source, note)
    result = thorium_isochron(
        data,
        anchor_inherited=settings.anchor_inherited,
        external=settings.external,
        constants=settings.constants,
        dispersion=bool(settings.dispersion),
        robust=settings.robust,
        scale=bool(settings.scale),
        information=settings.information,
        omit=to_omit(settings.omit, data, note),
    )
    return _with_figure(result)


def _with_figure(result: Result) -> Findings:
    return Findings.of(
        result, Panel("isochron", result), Panel("isochron_residuals", result, height=1.7)
    )
