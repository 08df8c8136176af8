"""A step, run as its command would be, but on the bytes that the project holds."""

from __future__ import annotations

import dataclasses
import functools
import json
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any, overload

from ..._analyses import Findings
from ..._support import FitError, FitWarning, InputError, Sigma
from ..._tables import Folder, Source, Table, json_text
from ...cli import request_of
from .._catalogue import ANALYSES, FILE_OPTIONS, Options, offered
from .._project import Batch, File, Link, Project, Sheet, Step
from .._saving import content_of, project_of
from .points import Points, points_of

_OUTPUTS = {"drift": "unknowns.csv", "standardize": "samples.csv", "calibrate": "calibration.json"}
_WARNING = "warning: "


@dataclass
class Run:
    """As far as it got: it has findings, or else a fault."""

    project: Project
    step: Step
    source: Source | Folder | None = None
    attached: dict[str, Source] = field(default_factory=dict)
    settings: Any = None
    sigma: Sigma | None = None
    points: Points | None = None  # if they are the rows of a table
    findings: Findings | None = None
    fault: InputError | FitError | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def table(self) -> Table | None:
        return self.source.table if isinstance(self.source, Source) else None

    def note(self, text: str) -> None:
        (self.warnings if text.startswith(_WARNING) else self.notes).append(
            text.removeprefix(_WARNING)
        )

    def require_findings(self) -> Findings:
        if self.findings is None:
            raise self.fault or InputError("There is no result.")
        return self.findings


def run_step(project: Project, step: Step) -> Run:
    run = Run(project, step)
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always", FitWarning)
        try:
            _carry_out(run)
        except (InputError, FitError) as fault:
            run.fault = fault
    run.warnings += [str(one.message) for one in warned if issubclass(one.category, FitWarning)]
    return run


def _carry_out(run: Run) -> None:
    step = run.step
    run.source = source = _source(run.project, step.input)
    run.attached = {
        name: Source(f"{name} {one.name}", one.read()) if isinstance(given, File) else one
        for name, given in step.attached.items()
        if isinstance(one := _source(run.project, given), Source)
    }
    _refuse_paths(step)
    if step.analysis == "drift" and "reference" not in step.options:
        raise InputError("Choose the reference in the settings, and give its age.")
    request = request_of(step.analysis, list(arguments(step.analysis, step.options)))
    settings, run.sigma = (
        dataclasses.replace(request.settings, **run.attached),
        request.outputs.sigma,
    )
    run.settings, omit = settings, list(step.omitted)
    if ANALYSES[step.analysis].omits_rows and isinstance(source, Source):
        run.points = points_of(step, source, settings)
        omit = run.points.words()
    if omit:
        run.settings = dataclasses.replace(settings, omit=omit)
    run.findings = request.run([source], run.settings, run.note)


def _refuse_paths(step: Step) -> None:
    """The only text that these options take from the page is a published calibration's name."""
    for name in step.options.keys() & FILE_OPTIONS:
        if step.options[name] not in (published() if name == "calibration" else ()):
            raise InputError(f"--{name} cannot name a file here. Open the file in the settings.")


def published() -> tuple[str, ...]:
    from ..._analyses import temperature

    return temperature.PUBLISHED


def arguments(analysis: str, options: Options) -> Iterator[str]:
    """The words of the command line. No value can pass for an option."""
    for name, flag in offered(analysis).items():
        value = options.get(name)
        if isinstance(value, bool):
            yield from [f"--{name}"] if value else [f"--{flag.opposite}"] * bool(flag.opposite)
        elif value is not None:
            for one in [value] if isinstance(value, str) else value:
                yield from [f"--{name}={one}"] if one.startswith("-") else [f"--{name}", one]


@overload
def source_of_input(given: Batch) -> Folder: ...
@overload
def source_of_input(given: Sheet | File) -> Source: ...
def source_of_input(given: Sheet | File | Batch) -> Source | Folder:
    if isinstance(given, Batch):
        files = {PurePosixPath(file.name): Source(*file) for file in given.files}
        if len(files) < len(given.files):
            raise InputError(f"Two files of {given.name} have one name. Rename one of them.")
        return Folder(given.name, files)
    if isinstance(given, File):
        return Source(*given)
    return Source(given.name, given.cells.text.encode(errors="replace"))


def _source(project: Project, given: Sheet | File | Batch | Link) -> Source | Folder:
    if not isinstance(given, Link):
        return source_of_input(given)
    earlier = earlier_run(project, given)
    if earlier.findings is None or earlier.step.analysis not in _OUTPUTS:
        raise InputError(f"Step {given.step} has no output to go on with. {earlier.fault or ''}")
    name = _OUTPUTS[earlier.step.analysis]
    is_json = name.endswith(".json")
    text = json_text(earlier.findings.content()) if is_json else earlier.findings.table().csv()
    return Source(name, text.encode())


def earlier_run(project: Project, link: Link) -> Run:
    """With its usual output, whichever table it shows."""
    step = project[link.step]
    options = {name: value for name, value in step.options.items() if name != "table"}
    plain = dataclasses.replace(step, options=options, view="", zoom=None)
    return _remembered(json.dumps(content_of(project.with_step(plain).needed_for(step.id))))


@functools.lru_cache(4)
def _remembered(text: str) -> Run:
    project = project_of(json.loads(text))
    return run_step(project, project[project.shown])
