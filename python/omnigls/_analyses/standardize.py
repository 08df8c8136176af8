"""Clumped-isotope analyses, standardized."""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .._support import InputError, Report, choice, records_of
from .._tables import NamedColumns, Tabulation
from ..clumped import (
    Columns,
    Constants,
    Exclusions,
    Standardization,
    read_exclusions,
    reading_notes,
    standardize,
    table_report,
    unabridged_report,
)
from ._figures import Panel
from ._findings import Findings, Note
from ._reading import only, pass_on

TABLES = ("samples", "sessions", "analyses", "normality")
CONSTANT_NAMES = tuple(vars(Constants()))
_MOST_SESSIONS = 12  # in the figure


@dataclass(frozen=True, kw_only=True)
class Settings:
    anchors: Any = None  # a source
    method: str = "pooled"
    mass: int = 47
    exclude: Any = None  # a source
    omit: Sequence[str] = ()  # UIDs, samples or sessions
    drift: Mapping[str, str] = field(default_factory=dict)  # by session, or "*"
    groups: Sequence[Sequence[str]] = ()
    group_by: str | None = None
    split: Mapping[str, str] = field(default_factory=dict)
    constraints: Sequence[str] = ()
    borrow: bool = False
    repeatability: float | None = None
    working_gas: str | Sequence[float] | None = None
    bulk: str | Sequence[str] | None = None
    constants: Mapping[str, Any] = field(default_factory=dict)
    sheet: str | None = None
    columns: NamedColumns = field(default_factory=dict)
    skip_missing: bool = False
    table: str | None = None  # one of TABLES, in place of the unknowns with their correlations
    seed: int = 0  # for that of normality
    sessions: Sequence[str] = ()  # to draw

    def __post_init__(self) -> None:
        if self.groups and self.group_by:
            raise InputError(
                "--group and --group-by both say how to group the sessions; choose one."
            )
        if self.table is not None:
            choice(self.table, "--table", TABLES)
        for name in self.constants:
            choice(name, "The name in --constant", CONSTANT_NAMES)


def run(sources: Sequence[Any], settings: Settings, note: Note) -> Findings:
    source = only(sources)
    result = _standardized(source, settings)
    pass_on(reading_notes(result), source, note)
    for name in settings.sessions:
        result.parameters(name)  # refuses a wrong name before anything is written
    if settings.table is None:
        findings = _of_unknowns(result)
    elif settings.table == "normality":
        findings = _of_normality(result, settings.seed)
    else:
        findings = _of_table(result, settings.table)
    return dataclasses.replace(
        findings,
        panels=lambda: _panels(result, settings.sessions, note),
        views=lambda: {name: _panels(result, [name], note) for name in result.sessions},
    )


def _standardized(source: Any, settings: Settings) -> Standardization:
    exclude = None
    if settings.exclude is not None or settings.omit:
        listed = Exclusions() if settings.exclude is None else read_exclusions(settings.exclude)
        exclude = listed._replace(names=settings.omit)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The scrambling factor is poorly fixed")  # a caution too
        return standardize(
            source,
            anchors=settings.anchors,
            method=settings.method,
            mass=settings.mass,
            exclude=exclude,
            drift=settings.drift,
            groups=settings.groups or settings.group_by,
            split=settings.split,
            constraints=settings.constraints,
            borrow=settings.borrow,
            repeatability=settings.repeatability,
            constants=Constants(**settings.constants) if settings.constants else None,
            working_gas=settings.working_gas,
            bulk=settings.bulk,
            sheet=settings.sheet,
            columns=settings.columns,
            skip_missing=settings.skip_missing,
        )


def _of_unknowns(result: Standardization) -> Findings:
    def report() -> Report:
        whole = unabridged_report(result)
        # Its other notes are those on the reading, which have been passed on.
        return whole._replace(notes=whole.notes[:1])

    def table() -> Tabulation:
        """D47calib's layout, with the degrees of freedom in the first line."""
        samples, name = result.samples, f"D{result.mass}"
        header = ["Sample", name, f"{name}_SE", f"{name}_correl", *[""] * (len(samples) - 1)]
        rows = zip(
            samples.names or (), samples.values, samples.stderr, *samples.correlation.T, strict=True
        )
        return Tabulation(header, rows, "samples", {"dof": samples.dof})

    return Findings.of(
        result,
        summary=lambda: report().cautioned(result.cautions).text(),
        reports=lambda: [report()],
        table=table,
    )


def _of_normality(result: Standardization, seed: int) -> Findings:
    test = result.normality(seed=seed)
    cautions = [*result.cautions, *test.cautions]
    return Findings(
        result=result,
        summary=lambda: unabridged_report(test).cautioned(cautions).text(),
        reports=lambda: [unabridged_report(test)],
        content=lambda: test.to_dict() | {"cautions": cautions},
        table=lambda: Tabulation.of(test.table(), "normality"),
        cautions=lambda: cautions,
    )


def _of_table(result: Standardization, name: str) -> Findings:
    tables = {
        "samples": result.sample_table,
        "sessions": result.session_table,
        "analyses": result.analysis_table,
    }
    columns: Columns = tables[name]()
    # "samples" is the kind of file that has the correlations, which this table lacks.
    kind = "summary" if name == "samples" else name
    return Findings.of(
        result,
        summary=lambda: table_report(columns, None).cautioned(result.cautions).text(),
        reports=lambda: [table_report(columns, None)],
        content=lambda: {"format": 1, name: records_of(columns), "cautions": list(result.cautions)},
        table=lambda: Tabulation.of(columns, kind),
    )


def _panels(result: Standardization, chosen: Sequence[str], note: Note) -> list[Panel]:
    names = chosen or result.sessions[:_MOST_SESSIONS]
    if not chosen and len(names) < len(result.sessions):
        note(f"The plot has the first {len(names)} sessions; choose with --session.")
    sessions = [Panel("session", result, {"name": name}, height=4, is_tile=True) for name in names]
    return [Panel("session_residuals", result, height=3), *sessions]
