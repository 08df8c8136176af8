"""A calibration of Δ47 against temperature, from one table of samples or several."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .._fitting import Information, Scale
from .._support import InputError
from .._values import Data
from ..clumped import (
    Calibration,
    calibration,
    coefficient_table,
    combine,
    is_saved,
    read_samples,
    samples_of,
    saved_content,
)
from ._findings import Findings, Note, Panel
from ._reading import left_out, pass_on


@dataclass(frozen=True, kw_only=True)
class Settings:
    degrees: Sequence[int] | None = None  # 0 and 2 by default
    same_temperature: Sequence[Sequence[str]] = ()
    name: str | None = None
    default_name: str = "calibration"
    errors: str | None = None
    sheet: str | None = None
    # Any of "T", "T_SE", "D47", "D47_SE" and "Sample".
    columns: Mapping[str, str] = field(default_factory=dict)
    omit: Sequence[str] = ()
    information: Information = "observed"
    scale: Scale = False


def run(sources: Sequence[Any], settings: Settings, note: Note) -> Findings:
    """A single source may be the name of a published calibration, to show that one."""
    published = [name.casefold() for name in Calibration.published()]
    first = sources[0]
    if len(sources) == 1 and isinstance(first, str) and first.casefold() in published:
        if settings != Settings(default_name=settings.default_name):
            raise InputError(f"{first} holds coefficients only, so it cannot be refitted.")
        result = calibration(first)
    else:
        result = _fitted([_samples(source, settings, note) for source in sources], settings, note)
    return Findings.of(
        result,
        Panel("calibration", result),
        content=lambda: saved_content(result),
        table=lambda: coefficient_table(result),
    )


def _samples(source: Any, settings: Settings, note: Note) -> Data:
    named = isinstance(source, str) and source in Calibration.published()
    if named or is_saved(source) or isinstance(source, Data | Calibration):
        return samples_of(source)
    data = read_samples(source, settings.errors, settings.columns, settings.sheet)
    pass_on(data.notes, source, note)
    return data


def _fitted(parts: list[Data], settings: Settings, note: Note) -> Calibration:
    labels = [text for part in parts for text in part.labels or [""] * len(part)]
    result = combine(
        parts,
        degrees=(0, 2) if settings.degrees is None else settings.degrees,
        same_temperature=settings.same_temperature,
        name=settings.name or settings.default_name,
        omit=left_out(settings.omit, labels if any(labels) else None, len(labels), note),
        information=settings.information,
        scale=settings.scale,
    )
    if common := [text for text, count in Counter(labels).items() if text and count > 1]:
        note(f"Samples of one name share their temperature error: {', '.join(common)}.")
    return result
