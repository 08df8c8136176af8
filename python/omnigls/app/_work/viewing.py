"""All that the screen shows of the current step."""

from __future__ import annotations

import dataclasses
import itertools
import re
import warnings
from collections.abc import Sequence

from ..._support import FitError, FitWarning, InputError, Report, and_more, printable, quoting
from ..._tables import name_of
from .._messages import Fault, Share, Table, View
from .._project import Link, Project, Sheet
from .drawing import picture_of
from .reading import reading_of
from .running import Run, earlier_run, run_step

_MOST_ROWS = 300  # of a report
_GROUPED = [
    re.compile(rf"-?\d{{1,3}}([{marks}]\d{{3}})+") for marks in (", ", ". ")
]  # by decimal mark


def view_of(project: Project, size: Sequence[float]) -> View:
    run = run_step(project, project[project.shown])
    reading, choices = reading_of(run)
    view = View(
        reading=reading,
        choices=choices,
        notes=[],
        warnings=run.warnings,
        fault=None,
        reports=[],
        cautions=[],
        without_shared=[],
        budget=[],
        views=[],
        picture=None,
    )
    with warnings.catch_warnings(action="ignore", category=FitWarning):  # they were caught once
        try:
            _add_result(view, run)
        except (InputError, FitError) as fault:
            row, column = _cell_of(fault, run)
            view["fault"] = Fault(message=_on_a_page(str(fault)), row=row, column=column)
        else:
            run.warnings += _of_grouped_digits(run)
            _add_picture(view, run, size)
    view["notes"], view["warnings"] = _notes(run), list(dict.fromkeys(run.warnings))
    return view


def _add_result(view: View, run: Run) -> None:
    findings = run.require_findings()
    with quoting(run.sigma):
        reports, cautions = findings.reports(), list(findings.cautions())
        view["without_shared"] = _without_shared(run, reports[0])
    view["reports"], view["cautions"] = list(map(_table, reports)), cautions
    view["budget"] = _budget(findings.result)


def _add_picture(view: View, run: Run, size: Sequence[float]) -> None:
    try:
        view["views"] = list(run.require_findings().views())
        view["picture"] = picture_of(run, size)
    except (InputError, FitError) as fault:
        run.warnings.append(f"There is no figure. {fault}")


def _on_a_page(message: str) -> str:
    return message.replace("Check that it is the right file.", "Type or paste some.")


def _of_grouped_digits(run: Run) -> list[str]:
    """One cell that is typed as 99,875 among decimal points is a thousand times too large."""
    table = run.table
    if table is None or not isinstance(run.step.input, Sheet):
        return []
    grouped = _GROUPED[table.decimal_mark == ","]
    found = (
        f"In row {table.row_number(i)}, {cell!r} was read with grouped thousands."
        for j, (meaning, _) in table.explained.items()
        if meaning != "label" and table.is_numeric(j)
        for i, cell in enumerate(table.texts(j))
        if grouped.fullmatch(cell)
    )
    return list(itertools.islice(found, 1))


def _cell_of(fault: InputError | FitError, run: Run) -> tuple[int | None, int | None]:
    """In the step's own table."""
    is_of_table = run.table is not None and str(fault).startswith(f"{run.table.source},")
    if isinstance(fault, InputError) and is_of_table:
        return fault.cell
    return None, None


def _table(report: Report) -> Table:
    rows = [list(map(printable, row)) for row in report.rows[:_MOST_ROWS]]
    if more := len(report.rows) - len(rows):
        rows.append([f"...{and_more(more)}, in the export"])
    return Table(title=printable(report.title), rows=rows, notes=list(report.notes))


def _without_shared(run: Run, report: Report) -> list[list[str]]:
    if "shared" not in run.step.options:
        return []
    options = {name: value for name, value in run.step.options.items() if name != "shared"}
    try:
        other = run_step(run.project, dataclasses.replace(run.step, options=options))
        theirs = {row[0]: row[1] for row in other.require_findings().reports()[0].rows}
    except (InputError, FitError):
        return []
    return [
        [name, _short(value), _short(theirs[name])]
        for name, value, *_ in report.rows
        if name in theirs and (" ± " in _short(value) or name == "MSWD")
    ]


def _short(value: str) -> str:
    """Without the remarks that follow a value."""
    for remark in (" (", ", ", "; ", " on "):
        value = value.partition(remark)[0]
    return value


def _budget(result: object) -> list[Share]:
    age = result if hasattr(result, "budget") else getattr(result, "mean", None)
    budget: dict[str, float] = getattr(age, "budget", {})
    whole = sum(size**2 for size in budget.values())
    left_out = () if getattr(age, "external", True) else getattr(age, "constants", ())
    return [
        Share(source=name, share=size**2 / whole, counts=name not in left_out)
        for name, size in budget.items()
        if whole > 0 and size > 0
    ]


def _notes(run: Run) -> list[str]:
    """Without those that the grid shows in its own way."""
    given, name = run.step.input, name_of(run.source)
    notes = list(given.notes) if isinstance(given, Sheet) else []
    if isinstance(given, Link) and (findings := earlier_run(run.project, given).findings):
        notes += [f"Caution in step {given.step}: {text}" for text in findings.cautions()]
    notes += [text.removeprefix(f"{name}: ") for text in run.notes]
    shown = ("Read as\n", "Did not use ", "Left out index ")
    return [text for text in dict.fromkeys(notes) if not text.startswith(shown)]
