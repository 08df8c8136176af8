"""Unknowns calibrated against a drifting reference, and their U-Pb ages."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .._tables import Tabulation
from ..drift import (
    Calibration,
    DriftModel,
    Method,
    calibrate,
    cautions_for,
    dated_ratios,
    read_run,
    repeated_samples,
)
from ._findings import Findings, Note, Panel
from ._reading import Uncertain, left_out, only, pass_on

_MOST_SAMPLES = 4  # in the figure
_HEIGHT = 2.9


@dataclass(frozen=True, kw_only=True)
class Settings:
    reference: str
    age: Uncertain | None = None
    accepted: Mapping[str, Uncertain] = field(default_factory=dict)
    model: DriftModel = "line"
    excess_scatter: bool = False
    method: Method | None = None
    ratios: Sequence[str] = ()
    samples: Sequence[str] = ()  # whose means to take; by default, each
    external: bool = False
    constants: Mapping[str, Uncertain] = field(default_factory=dict)
    time_format: str | None = None
    errors: str | None = None
    sheet: str | None = None
    relative: bool = False
    omit: Sequence[str] = ()


def run(sources: Sequence[Any], settings: Settings, note: Note) -> Findings:
    source, external = only(sources), settings.external
    analyses = read_run(
        source,
        ratios=settings.ratios,
        method=settings.method,
        errors=settings.errors,
        time_format=settings.time_format,
        sheet=settings.sheet,
        relative=settings.relative,
    )
    pass_on(analyses.notes, source, note)
    result = calibrate(
        analyses,
        settings.reference,
        age=settings.age,
        accepted=settings.accepted,
        model=settings.model,
        excess_scatter=settings.excess_scatter,
        omit=left_out(settings.omit, analyses.labels, len(analyses), note),
        constants=settings.constants,
    )
    samples = settings.samples or repeated_samples(result)
    if not samples:
        note("No two unknowns are of one sample. For a mean, give --sample 'NAME*'.")
    return Findings(
        result=result,
        summary=lambda: result.summary(samples=samples, external=external),
        content=lambda: result.to_dict(samples=samples, external=external),
        table=lambda: Tabulation.of(result.table(external=external)),
        cautions=lambda: cautions_for(result, samples, external),
        panels=lambda: _panels(result, samples, external, note),
    )


def _panels(result: Calibration, samples: Sequence[str], external: bool, note: Note) -> list[Panel]:
    """The drift, and under it each sample's ages, all in the first ratio that has any."""
    ratio = next(iter(dated_ratios(result)), None)
    panels = [
        Panel("drift", result, {"ratio": ratio if ratio in result.run.names else None}, _HEIGHT)
    ]
    if ratio is None:
        return panels
    if len(samples) > _MOST_SAMPLES:
        note(f"The plot has the first {_MOST_SAMPLES} samples; choose others with --sample.")
    for sample in samples[:_MOST_SAMPLES]:
        options = {"ratio": ratio, "sample": sample, "external": external}
        panels.append(Panel("drift_ages", result, options, _HEIGHT))
    return panels
