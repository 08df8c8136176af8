"""Polynomials, compared by RMSWD, AIC and BIC."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from .._fitting import compare, fit
from ._findings import Findings, Note, Panel
from ._reading import Reading, only, read_points, to_omit
from ._regression import power_series


@dataclass(frozen=True, kw_only=True)
class Settings:
    degrees: Sequence[Sequence[int]]  # of each model
    reading: Reading = field(default_factory=Reading)
    inverse_temperature: bool = False
    omit: Sequence[str] = ()


def run(sources: Sequence[Any], settings: Settings, note: Note) -> Findings:
    models = [power_series(degrees, settings.inverse_temperature) for degrees in settings.degrees]
    data = read_points(only(sources), settings.reading, note, settings.omit)
    omit = to_omit(settings.omit, data, note)
    result = compare([fit(data, model, omit=omit) for model in models])
    return Findings.of(result, Panel("comparison", result, height=1.2 + 0.5 * len(models)))
