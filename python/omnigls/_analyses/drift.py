"""Unknowns calibrated against a drifting reference, and their U-Pb ages."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .._support import listed_items
from .._tables import Tabulation
from ..drift import (
    Calibration,
    DriftModel,
    Method,
    Names,
    Run,
    RunReading,
    Window,
    calibrate,
    cautions_for,
    covariance_columns,
    dated_ratios,
    dated_samples,
    read_with_omitted,
    repeated_samples,
    report_for,
)
from ..io import files_of_spots
from ._figures import Panel
from ._findings import Findings, Note, Views
from ._reading import Uncertain, left_out, only, pass_on

_MOST_SAMPLES = 4  # in the figure
_HEIGHT = 2.9


@dataclass(frozen=True, kw_only=True)
class Settings:
    reference: str | Sequence[str]  # for several, the next two are lists
    age: Uncertain | list[Uncertain | None] | None = None
    accepted: Mapping[str, Uncertain] | list[dict[str, Uncertain]] = field(default_factory=dict)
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
    columns: Mapping[str, Sequence[str] | str] = field(default_factory=dict)
    skip_missing: bool = False
    row_order: bool = False
    background: Mapping[str, Window] | None = None
    signal: Mapping[str, Window] | None = None


def run(sources: Sequence[Any], settings: Settings, note: Note) -> Findings:
    source, external = only(sources), settings.external
    analyses, omitted = read(source, settings, note)
    result = calibrate(
        analyses,
        settings.reference,
        age=settings.age,
        accepted=settings.accepted,
        model=settings.model,
        excess_scatter=settings.excess_scatter,
        omit=omitted,
        constants=settings.constants,
    )
    samples = settings.samples or repeated_samples(result)
    if not samples:
        note("No two unknowns are of one sample. For a mean, give --sample 'NAME*'.")
    return Findings(
        result=result,
        summary=lambda: result.summary(samples=samples, external=external),
        content=lambda: result.to_dict(samples=settings.samples or None, external=external),
        table=lambda: Tabulation.of(result.table(external=external) | covariance_columns(result)),
        cautions=lambda: cautions_for(result, samples, external),
        reports=lambda: [report_for(result, samples, external)],
        panels=lambda: _panels(result, samples, external, note),
        views=lambda: _views(result, samples, external),
    )


def read(source: Any, settings: Settings, note: Note) -> tuple[Run, list[int]]:
    """The analyses that are whole, and which of those are omitted."""
    reading = RunReading(
        ratios=settings.ratios,
        method=settings.method,
        errors=settings.errors,
        time_format=settings.time_format,
        sheet=settings.sheet,
        relative=settings.relative,
        columns=settings.columns,
        skip_missing=settings.skip_missing,
        row_order=settings.row_order,
        background=settings.background,
        signal=settings.signal,
    )
    analyses, omitted = read_with_omitted(
        source, reading, lambda names: _omitted(settings.omit, names, note)
    )
    pass_on(analyses.notes, source, note)
    return analyses, omitted


def inputs(source: Any) -> list[Any]:
    """The files that no output may replace."""
    return [source, *files_of_spots(source)]


def _omitted(omit: Sequence[str], names: Names, note: Note) -> list[int]:
    """As `left_out`, but an item may name a sample too, unless it could be an index."""
    count, items = len(names.labels), []
    for entry in omit:
        is_whole = entry in names.labels or names.gathered(entry)
        for item in [entry] if is_whole else listed_items([entry]):
            rows = [] if item.isdecimal() and int(item) < count else names.gathered(item)
            items += [names.labels[i] for i in rows] or [item]
    return left_out(items, names.labels, count, note)


def _panels(result: Calibration, samples: Sequence[str], external: bool, note: Note) -> list[Panel]:
    """The drift and each sample's ages; then the windows."""
    drift, ages, windows = _parts(result, samples, external)
    if len(ages) > _MOST_SAMPLES:
        note(f"The plot has the first {_MOST_SAMPLES} samples; choose others with --sample.")
    return [drift, *list(ages.values())[:_MOST_SAMPLES], *windows]


def _views(result: Calibration, samples: Sequence[str], external: bool) -> Views:
    drift, ages, windows = _parts(result, samples, external)
    views = {f"Ages of {name}": [drift, panel] for name, panel in ages.items()}
    return (views or {"Drift": [drift]}) | ({"Windows": windows} if windows else {})


def _parts(
    result: Calibration, samples: Sequence[str], external: bool
) -> tuple[Panel, dict[str, Panel], list[Panel]]:
    """In the first ratio that has ages."""
    ratio = next(iter(dated_ratios(result)), None)
    drift = Panel("drift", result, {"ratio": ratio if ratio in result.run.names else None}, _HEIGHT)
    options = {"ratio": ratio, "external": external}
    ages = {
        name: Panel("drift_ages", result, options | {"sample": name}, _HEIGHT)
        for name in (dated_samples(result, samples, ratio) if ratio else ())
    }
    windows = [Panel("drift_windows", result.run, {}, _HEIGHT)] if result.run.windows else []
    return drift, ages, windows
