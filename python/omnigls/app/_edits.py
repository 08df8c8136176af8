"""What the user can do to a step or a project. Each edit gives a new one."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from ._catalogue import ANALYSES, CONVENTIONS, Value, offered
from ._project import Batch, File, Link, Project, Sheet, Step

Changes = Mapping[str, Value | None]  # None takes an option away
AUTOMATIC, IGNORED, AS_STATED = "as its header says", "not to be used", "Leave it"
_OF_READING = ("errors", "sigma", "shared", "skip-missing", "ignore", "sheet")  # alike everywhere
_ONE_EACH = ("fit", "isochron", "plateau", "mean")  # in which a new choice replaces the old


def with_options(step: Step, changes: Changes) -> Step:
    """The axes may change with them, so any zoom ends."""
    every = {**step.options, **changes}
    given = {name: one for name, one in every.items() if one is not None and one not in ("", ())}
    attached = {name: one for name, one in step.attached.items() if name not in changes}
    changed = replace(step, options=given, attached=attached)
    return step if changed == step else replace(changed, zoom=None)


def with_more(step: Step, name: str, value: str) -> Step:
    """Added to an option that repeats, or in the place of one that does not."""
    if not offered(step.analysis)[name].repeats:
        return with_options(step, {name: value})
    return with_options(step, {name: tuple(dict.fromkeys([*listed(step, name), value]))})


def listed(step: Step, name: str) -> tuple[str, ...]:
    value = step.options.get(name, ())
    return value if isinstance(value, tuple) else (str(value),)


def with_attached(step: Step, name: str, given: File | Link) -> Step:
    step = with_options(step, {name: None})
    return replace(step, attached={**step.attached, name: given})


def with_analysis(step: Step, analysis: str) -> Step:
    if analysis == step.analysis:
        return step
    kept = offered(analysis).keys() & step.options.keys() & set(_OF_READING)
    same_points = ANALYSES[analysis].omits_rows and ANALYSES[step.analysis].omits_rows
    omitted = step.omitted if same_points else ()
    return Step(step.id, analysis, step.input, {name: step.options[name] for name in kept}, omitted)


def scatter_of(step: Step) -> str:
    ways = ANALYSES[step.analysis].scatter
    return next((way for way in ways if ways[way].items() <= step.options.items()), AS_STATED)


def with_scatter(step: Step, way: str) -> Step:
    ways = ANALYSES[step.analysis].scatter
    rivals = dict.fromkeys(name for options in ways.values() for name in options)
    if "dispersion" not in ways.get(way, ()):
        rivals["method"] = None  # which is that of a dispersion
    return with_options(step, {**rivals, **ways.get(way, {})})


def toggled(step: Step, key: str) -> Step:
    others = tuple(one for one in step.omitted if one != key)
    return replace(step, omitted=others if key in step.omitted else (*others, key))


def with_cells(step: Step, cells: Mapping[tuple[int, int], str]) -> Step:
    if not isinstance(step.input, Sheet):
        return step
    return replace(step, input=step.input._replace(cells=step.input.cells.with_cells(cells)))


def readings_of(analysis: str) -> list[str]:
    """What the user can say of a column."""
    conventions = CONVENTIONS.values() if "errors" in offered(analysis) else ()
    roles = ANALYSES[analysis].roles
    return [AUTOMATIC, *roles, IGNORED, *(f"all errors are {one}" for one in conventions)]


def with_reading(step: Step, column: int, reading: str) -> Step:
    """``column`` counts from 1, and ``reading`` is one of `readings_of`."""
    for errors, words in CONVENTIONS.items():
        if reading == f"all errors are {words}":
            return with_options(step, {"errors": errors})
    roles = {**ANALYSES[step.analysis].roles, IGNORED: "ignore"}
    role, flags = roles.get(reading, ""), offered(step.analysis)
    for name in {"column" if one.endswith("=") else one for one in roles.values()}:
        others = [one for one in listed(step, name) if one.rpartition("=")[2] != str(column)]
        if name == "column":
            others = [one for one in others if not (role.endswith("=") and one.startswith(role))]
        elif name == role != "ignore" and step.analysis in _ONE_EACH:
            others = []
        step = with_options(step, {name: tuple(others) if flags[name].repeats else "".join(others)})
    if role.endswith("="):
        return with_more(step, "column", f"{role}{column}")
    return with_more(step, role, str(column)) if role else step


def with_inputs(
    project: Project, found: Iterable[tuple[str, Sheet | File | Batch | Link]]
) -> Project:
    """A step for each, with the analysis that suits it; the first of them is shown."""
    first = project.next_id
    for analysis, given in found:
        project = project.with_step(Step(project.next_id, analysis, given))
    return replace(project, shown=first)


def going_on(project: Project, analysis: str) -> Project:
    """With a new step that takes the output of the current one."""
    source = project[project.shown]
    options = {"sigma": source.options["sigma"]} if "sigma" in source.options else {}
    return project.with_step(Step(project.next_id, analysis, Link(source.id), options))
