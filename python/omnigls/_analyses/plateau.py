"""An Ar-Ar age spectrum, and its plateau."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .._values import shape_of
from ..geochron import HeatingSteps, Plateau, argon_of, read_steps
from ._figures import Panel
from ._findings import Findings, Note
from ._reading import Reading, Uncertain, left_out, only, pass_on, require_one_flux

_PASSED = (
    *("steps", "min_steps", "min_fraction", "min_p", "air", "blank_stderr"),
    *("external", "constants", "dispersion", "robust", "scale"),
)


@dataclass(frozen=True, kw_only=True)
class Settings:
    reading: Reading = field(default_factory=Reading)
    J: Uncertain | None = None
    steps: tuple[int, int] | None = None
    min_steps: int = 3
    min_fraction: float = 0.5
    min_p: float = 0.05
    air: Uncertain | None = None
    blank_stderr: Mapping[str, float] = field(default_factory=dict)
    external: bool = False
    constants: Mapping[str, Uncertain] = field(default_factory=dict)
    dispersion: bool = False
    robust: bool = False
    scale: bool = False
    omit: Sequence[str] = ()


def run(sources: Sequence[Any], settings: Settings, note: Note) -> Findings:
    table = read_heating_steps(only(sources), settings.reading, settings.J, note)
    result = table.plateau(
        J=settings.J or table.J,
        omit=left_out(settings.omit, table.data.labels, len(table.data), note),
        **{name: getattr(settings, name) for name in _PASSED},
    )
    return Findings.of(result, Panel("age_spectrum", result))


def trapped_ratio(result: Plateau) -> Uncertain | None:
    """The 40Ar/36Ar that was taken from the steps; None if they came as ages."""
    argon = argon_of(result)
    return None if argon is None else (argon.air.value, argon.air.stderr)


def read_heating_steps(
    source: Any, reading: Reading, flux: Uncertain | None, note: Note
) -> HeatingSteps:
    table = read_steps(
        source, reading.errors, shared=reading.shared, columns=reading.columns, sheet=reading.sheet
    )
    pass_on(table.notes, source, note)
    if sum(shape_of(table.data)) > 1:
        require_one_flux(source, flux, table.J, table.irradiations)
    return table
