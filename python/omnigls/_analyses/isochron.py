"""An isochron age and the inherited ratio."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from .._fitting import Information, Scale
from .._support import InputError
from .._tables import NamedColumns, name_of
from ..geochron import SYSTEMS, IsochronReading, is_composition, numbered_aliquots
from ._findings import Findings, Note, Panel
from ._reading import Uncertain, leaving, only, pass_on, to_omit

SYSTEM_NAMES = tuple(SYSTEMS)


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


def run(sources: Sequence[Any], settings: Settings, note: Note) -> Findings:
    if settings.method and not settings.dispersion:
        raise InputError("--method belongs to --dispersion age, or --dispersion inherited.")
    source, constants = only(sources), settings.constants
    reading = IsochronReading(
        system=settings.system,
        inverse=settings.inverse,
        format=settings.format,
        errors=settings.errors,
        constants={name: value for name, value in constants.items() if is_composition(name)},
        atomic_weight=settings.atomic_weight,
        relative=settings.relative,
    )
    rows = leaving(settings.omit, settings.skip_missing)
    table = numbered_aliquots(source, reading, settings.columns, settings.sheet, rows)
    pass_on(table.notes, source, note)
    if settings.J and table.irradiations:
        raise InputError("The file has a J for each of several irradiations; leave --J out.")
    if table.system == "Ar-Ar" and not settings.J and table.J is None:
        raise InputError(f"{name_of(source)} has no J. Give it as --J VALUE,SIGMA.")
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
    )
    return Findings.of(result, Panel("isochron", result))
