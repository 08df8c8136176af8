"""Polynomials and formulas, compared by RMSWD, AIC and BIC."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .._fitting import compare, fit_each
from .._support import InputError
from ._figures import Panel
from ._findings import Findings, Note
from ._reading import Reading, only, read_points, to_omit
from ._regression import models_of


@dataclass(frozen=True, kw_only=True)
class Settings:
    degrees: Sequence[Sequence[int]] = ()  # of each power series
    formulas: Sequence[str] = ()
    start: Mapping[str, float] = field(default_factory=dict)
    reading: Reading = field(default_factory=Reading)
    inverse_temperature: bool = False
    omit: Sequence[str] = ()


def run(sources: Sequence[Any], settings: Settings, note: Note) -> Findings:
    models = models_of(settings.formulas, settings.degrees, settings.inverse_temperature)
    if not models:
        raise InputError("Name the models to compare, each with --degrees or --model.")
    data = read_points(only(sources), settings.reading, note, settings.omit)
    omit = to_omit(settings.omit, data, note)
    result = compare(fit_each(data, models, settings.start, omit))
    return Findings.of(result, Panel("comparison", result, height=1.2 + 0.5 * len(models)))
