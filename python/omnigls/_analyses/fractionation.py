"""A run of isotope ratios, tested against the laws of fractionation or corrected by one."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .._fitting import Information
from .._support import InputError, Result
from .._values import Estimate
from ..fractionation import (
    Integrations,
    Reading,
    Size,
    blocks_of,
    corrected_isotopes,
    distinct,
    normalization_of,
    of_short_run,
    read_integrations,
    trend,
    true_ratio,
)
from ._figures import Panel
from ._findings import Findings, Note
from ._reading import Uncertain, only, pass_on


@dataclass(frozen=True, kw_only=True)
class Settings:
    block: int | str = 25  # integrations in each, or the column that labels them
    reference: str | None = None
    against: str | None = None
    at: float | None = None
    isotopes: Sequence[str] = ()
    masses: Mapping[str, float] = field(default_factory=dict)
    baseline: Any = None  # a source
    omit: Sequence[str] = ()  # labels of blocks
    widen: bool = True
    scale: bool = False
    information: Information = "observed"
    sheet: str | None = None
    normalize: Mapping[str, Uncertain] = field(default_factory=dict)  # in place of the line
    element: str | None = None
    columns: Mapping[str, Sequence[str] | str] = field(default_factory=dict)
    skip_missing: bool = False
    keep_rejected: bool = False
    restore: Mapping[str, float] = field(default_factory=dict)


def run(sources: Sequence[Any], settings: Settings, note: Note) -> Findings:
    return (_normalized if settings.normalize else _line)(only(sources), settings, note)


def _line(source: Any, settings: Settings, note: Note) -> Findings:
    integrations = _read(source, settings, Size(settings.block), note)
    means = blocks_of(integrations, settings.reference, with_omitted=True)
    with warnings.catch_warnings(record=True) as warned:
        result = trend(
            means,
            against=settings.against,
            at=settings.at,
            masses=settings.masses,
            omit=[label for label in settings.omit if label in means.labels],
            widen=settings.widen,
            scale=settings.scale,
            information=settings.information,
        )
    # Where the run hardly moves, a caution says so too, and with its cost.
    for warning in warned:
        if not ("block errors" in str(warning.message) and of_short_run(result)):
            note(f"warning: {warning.message}")
    isotopes = result.gamma.names or ()
    return _with_a_panel_for(isotopes, result, height=3.2)


def _normalized(source: Any, settings: Settings, note: Note) -> Findings:
    of_line = {
        "--against": settings.against is not None,
        "--at": settings.at is not None,
        "--no-widen": not settings.widen,
        "--information": settings.information != "observed",
    }
    if given := [flag for flag, is_given in of_line.items() if is_given]:
        raise InputError(f"{given[0]} is for the line, which --normalize does not fit. Drop one.")
    values, errors = zip(*settings.normalize.values(), strict=True)
    if not all(0 <= error < math.inf for error in errors) or not all(map(math.isfinite, values)):
        raise InputError("--normalize needs a finite value, and a sigma that is not negative.")
    true = true_ratio(Estimate(values, stderr=errors, names=settings.normalize))
    size = Size(settings.block, or_fewer=True)
    integrations = _read(source, settings, size, note, true.top, true.bottom)
    result = normalization_of(
        integrations, true, settings.reference, settings.masses, settings.scale
    )
    isotopes = corrected_isotopes(result)
    return _with_a_panel_for(isotopes, result, height=2.4)


def _with_a_panel_for(isotopes: Sequence[str], result: Result, height: float) -> Findings:
    views = {name: [Panel("fractionation", result, {"isotope": name}, height)] for name in isotopes}
    panels = [panel for (panel,) in views.values()]
    return Findings.of(result, *panels, views=lambda: views if len(views) > 2 else {})


def _read(source: Any, settings: Settings, size: Size, note: Note, *needed: str) -> Integrations:
    baseline = settings.baseline
    if source is baseline or (isinstance(source, str) and source == str(baseline)):
        raise InputError("--baseline needs a file of its own, with the off-peak integrations.")
    reading = Reading(
        isotopes=distinct(settings.isotopes) or None,
        element=settings.element,
        columns=settings.columns,
        skip_missing=settings.skip_missing,
        keep_rejected=settings.keep_rejected,
        restore=settings.restore,
        sheet=settings.sheet,
    ).needing(settings.reference, *needed)
    integrations = read_integrations(source, reading, size, settings.omit, baseline)
    pass_on(integrations.notes, source, note)
    pass_on(integrations.baseline_notes, baseline, note)
    return integrations
