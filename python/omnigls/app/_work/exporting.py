"""What the user takes away: figures, tables, and the means to get the same numbers again."""

from __future__ import annotations

import base64
import contextlib
import csv
import io
import warnings
from collections.abc import Mapping
from typing import Any

from ..._support import FitError, FitWarning, InputError, quoting
from ..._tables import Folder, Tabulation, json_text, name_of
from .._messages import Export
from .._project import Link, Project
from .drawing import figure_files
from .methods import methods_of
from .points import label_column_of
from .running import Run, arguments, earlier_run, run_step
from .scripts import script_of
from .shells import command_line

_LARGEST_MATRIX = 2000  # values


def export_of(project: Project) -> Export:
    run = run_step(project, project[project.shown])
    findings = run.require_findings()
    with warnings.catch_warnings(action="ignore", category=FitWarning), quoting(run.sigma):
        tables = {
            "result.csv": findings.table().csv(),
            **_covariance(findings.result),
            "result.json": json_text(findings.content()),
            "summary.txt": findings.summary() + "\n",
        }
        figures = {}
        with contextlib.suppress(InputError, FitError):  # the screen says why there is none
            figures = figure_files(run)
        return Export(
            command=command_of(run),
            python=script_of(run, words_of(run, name_of(run.source))),
            methods=methods_of(run),
            figures=_encoded(figures),
            tables=_encoded({name: text.encode(errors="replace") for name, text in tables.items()}),
            inputs=_encoded(_inputs(run)),
        )


def command_of(run: Run, *more: str) -> str:
    """With a pipe from the step that it goes on from."""
    given = run.step.input
    words = [
        "omnigls",
        *words_of(run, "-" if isinstance(given, Link) else name_of(run.source)),
        *more,
    ]
    line = command_line(words)
    if isinstance(given, Link):
        return f"{command_of(earlier_run(run.project, given), '--csv')} | {line}"
    return line


def words_of(run: Run, file: str) -> list[str]:
    step = run.step
    omit = run.points.words(label_column_of(run.table)) if run.points else list(step.omitted)
    if step.analysis == "standardize":  # which reads each --omit as a line of CSV
        omit = list(map(_as_csv, omit))
    words = [step.analysis.replace("_", "-"), file, *arguments(step.analysis, step.options)]
    for name, source in run.attached.items():
        words += [f"--{name}", source.name]
    for word in omit:
        words += [f"--omit={word}"] if word.startswith("-") else ["--omit", word]
    return words


def _as_csv(name: str) -> str:
    out = io.StringIO()
    csv.writer(out, lineterminator="").writerow([name])
    return out.getvalue()


def _inputs(run: Run) -> dict[str, bytes]:
    """The files that the command and the script name."""
    given, source = run.step.input, run.source
    found = _inputs(earlier_run(run.project, given)) if isinstance(given, Link) else {}
    if isinstance(source, Folder):
        found |= {f"{source.source}/{path}": file.read() for path, file in source.files.items()}
    elif source:
        found[source.name] = source.read()
    return found | {file.name: file.read() for file in run.attached.values()}


def _covariance(result: Any) -> dict[str, str]:
    """For the results whose own table has only errors: ages, and what was found with them."""
    ages = getattr(result, "ages", None)
    if isinstance(ages, Mapping):
        ages = ages[result.ratio]
    elif not hasattr(ages, "cov"):
        ages = getattr(result, "ratios", None)
    estimate = (
        ages if hasattr(ages, "cov") else result.estimate if hasattr(result, "budget") else None
    )
    if estimate is None or len(estimate) > _LARGEST_MATRIX:
        return {}
    names = estimate.names or [str(k + 1) for k in range(len(estimate))]
    rows = zip(names, estimate.values.tolist(), *estimate.cov.tolist(), strict=True)
    return {
        "covariance.csv": Tabulation(
            ["name", "value", *(f"cov_{name}" for name in names)], rows
        ).csv()
    }


def _encoded(files: Mapping[str, bytes]) -> dict[str, str]:
    return {name: base64.b64encode(content).decode() for name, content in files.items()}
