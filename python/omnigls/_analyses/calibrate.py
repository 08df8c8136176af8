"""A calibration of Δ47 against temperature, from one table of samples or several."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._fitting import Information, Scale
from .._support import InputError, listed_items
from .._tables import Labels, Leaving, NamedColumns
from .._values import Data, missing_points, without_points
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
from ._figures import Panel
from ._findings import Findings, Note
from ._reading import left_out, pass_on


@dataclass(frozen=True, kw_only=True)
class Settings:
    degrees: Sequence[int] | None = None  # 0 and 2 by default
    same_temperature: Sequence[Sequence[str]] = ()
    name: str | None = None
    default_name: str = "calibration"
    errors: str | None = None
    sheet: str | None = None
    # Any of "T", "T_SE", "D47", "D47_SE", "Sample" and "ignore".
    columns: NamedColumns = field(default_factory=dict)
    skip_missing: bool = False
    omit: Sequence[str] = ()
    information: Information = "observed"
    scale: Scale = False


def run(sources: Sequence[Any], settings: Settings, note: Note) -> Findings:
    """A single source may be the name of a published calibration, to show that one."""
    published = [name.casefold() for name in Calibration.published()]
    first = sources[0]
    indices: list[int]
    if len(sources) == 1 and isinstance(first, str) and first.casefold() in published:
        if settings != Settings(default_name=settings.default_name):
            raise InputError(f"{first} holds coefficients only, so it cannot be refitted.")
        result, indices = calibration(first), []
    else:
        result, indices = _fitted(list(_parts(sources, settings, note)), settings, note)
    return Findings.of(
        result,
        Panel("calibration", result),
        content=lambda: saved_content(result),
        table=lambda: coefficient_table(result),
        indices=indices,
    )


def _parts(sources: Sequence[Any], settings: Settings, note: Note) -> Iterator[Data]:
    before = 0  # the indices of --omit count on through the sources

    def omitted(labels: Labels, count: int) -> list[int]:
        entries = {*settings.omit, *listed_items(settings.omit)}
        numbers = {
            int(entry) - before for entry in entries - set(labels or ()) if entry.isdecimal()
        }
        return [i for i in range(count) if i in numbers or (labels and labels[i] in entries)]

    leaving = Leaving(omitted if settings.omit else None, settings.skip_missing)
    for source in sources:
        named = isinstance(source, str) and source in Calibration.published()
        if named or is_saved(source) or isinstance(source, Data | Calibration):
            data = samples_of(source)
        else:
            data = read_samples(source, settings.errors, settings.columns, settings.sheet, leaving)
            pass_on(data.notes, source, note)
        before += len(data)
        yield data


def _fitted(parts: list[Data], settings: Settings, note: Note) -> tuple[Calibration, list[int]]:
    """Also where its samples stood among the rows."""
    labels = [text for part in parts for text in part.labels or [""] * len(part)]
    omit = np.zeros(len(labels), bool)
    omit[left_out(settings.omit, labels if any(labels) else None, len(labels), note)] = True
    whole = np.concatenate([~np.isin(range(len(part)), missing_points(part)) for part in parts])
    parts = [without_points(part, missing_points(part)) for part in parts]
    result = combine(
        parts,
        degrees=(0, 2) if settings.degrees is None else settings.degrees,
        same_temperature=settings.same_temperature,
        name=settings.name or settings.default_name,
        omit=omit[whole],
        information=settings.information,
        scale=settings.scale,
    )
    if common := [text for text, count in Counter(labels).items() if text and count > 1]:
        note(f"Samples of one name share their temperature error: {', '.join(common)}.")
    return result, np.flatnonzero(whole).tolist()
