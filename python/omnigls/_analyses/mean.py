"""The weighted mean of values, of groups of them, or of points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from .._fitting import Scale, weighted_mean
from ._figures import Panel
from ._findings import Findings, Note
from ._reading import Reading, only, read_components, to_omit
from ._regression import dispersion_method


@dataclass(frozen=True, kw_only=True)
class Settings:
    reading: Reading = field(default_factory=Reading)
    omit: Sequence[str] = ()
    group_by: str | None = None
    dispersion: bool = False
    method: str | None = None  # of the dispersion
    robust: bool = False
    scale: Scale = False


def run(sources: Sequence[Any], settings: Settings, note: Note) -> Findings:
    data, groups = read_components(
        only(sources), settings.reading, note, settings.omit, settings.group_by
    )
    result = weighted_mean(
        data,
        groups=groups,
        dispersion=dispersion_method(settings.dispersion, settings.method),
        robust=settings.robust,
        omit=to_omit(settings.omit, data, note),
        scale=settings.scale,
    )
    return Findings.of(result, Panel("fit", result))
