"""A line, a polynomial, a plane or a formula, through one data set or through each of many."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._support import InputError, Report, report_of
from ._figures import Panel
from ._findings import Findings, Note
from ._fit_extras import extras_of
from ._fit_many import fit_each, source_label
from ._fit_records import as_record
from ._fit_settings import FitSettings
from ._reading import only, read_points, to_omit

Settings = FitSettings


def is_many(sources: Sequence[Any], settings: Settings) -> bool:
    return len(sources) > 1 or bool(settings.group_by)


def run(sources: Sequence[Any], settings: Settings, note: Note) -> Findings:
    if is_many(sources, settings):
        if settings.omit or settings.has_extras:
            raise InputError("--plot, --omit, predictions and checks are for a single fit.")
        return fit_each(sources, settings, note)
    source = only(sources)
    data = read_points(source, settings.reading, note, settings.omit)
    result = settings.fitted(data, to_omit(settings.omit, data, note))
    extras = list(extras_of(result, settings))

    def reports() -> list[Report]:
        return [report_of(result), *(extra.report for extra in extras)]

    def summary() -> str:
        if not extras:
            return result.summary()
        parts = [*reports(), Report("", []).cautioned(result.cautions)]
        return "\n\n".join(filter(None, (report.text() for report in parts)))

    def content() -> dict[str, Any]:
        added = {extra.key: extra.content for extra in extras}
        return as_record(source_label(source), result.to_dict() | added)

    panels = Panel("fit", result, height=4), Panel("residuals", result, height=1.7)
    return Findings.of(result, *panels, summary=summary, content=content, reports=reports)
