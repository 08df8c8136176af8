"""A project as JSON. It may come from anyone, so each part of it is checked.

Format 1: ``{"kind": "omnigls project", "format": 1, "shown": id, "steps": [...]}``. Each step has
the fields of `Step`. Its input is ``{"name", "text", "delimiter", "notes"}`` for a table,
``{"name", "base64"}`` for a file, ``{"name", "files"}`` for a folder, or ``{"step"}``.
"""

from __future__ import annotations

import base64
import json
import math
from typing import Any, TypeVar

from .._analyses import Zoom
from .._support import InputError
from .._tables import Editable
from ._catalogue import ANALYSES, FILE_OPTIONS, Value, offered
from ._project import Batch, File, Link, Project, Sheet, Step, safe_name, safe_path

KIND, FORMAT = "omnigls project", 1
LIMIT = 50_000_000  # bytes, of an upload and of a whole project
_Kind = TypeVar("_Kind")


def content_of(project: Project) -> dict[str, Any]:
    steps = [
        vars(step)
        | {
            "input": plain_input(step.input),
            "attached": {name: plain_input(one) for name, one in step.attached.items()},
        }
        for step in project.steps
    ]
    return {"kind": KIND, "format": FORMAT, "shown": project.shown, "steps": steps}


def text_of(project: Project) -> str:
    return json.dumps(content_of(project), indent=1)


def plain_input(given: Sheet | File | Batch | Link) -> dict[str, Any]:
    if isinstance(given, Sheet):
        return {"name": given.name, **given.cells._asdict(), "notes": given.notes}
    if isinstance(given, File):
        return {"name": given.name, "base64": base64.b64encode(given.content).decode()}
    if isinstance(given, Batch):
        return {"name": given.name, "files": list(map(plain_input, given.files))}
    return {"step": given.step}


def is_project(file: File) -> bool:
    return (
        file.content.lstrip(b"\xef\xbb\xbf \r\n")[:1] == b"{"
        and f'"{KIND}"'.encode() in file.content
    )


def opened(file: File) -> Project:
    try:
        return project_of(json.loads(file.content))
    except InputError as fault:
        raise InputError(f"{file.name}: {fault}") from None
    except (ValueError, TypeError, KeyError, RecursionError, OverflowError) as fault:
        what = f"it lacks {fault}" if isinstance(fault, KeyError) else str(fault)
        raise InputError(f"{file.name} is a damaged project: {what}. Save it again.") from None


def project_of(content: Any) -> Project:
    if _as(dict, content)["kind"] != KIND:
        raise InputError("it is not a project.")
    if _as(int, content["format"]) > FORMAT:
        raise InputError(f"it has format {content['format']}; upgrade omnigls to open it.")
    steps = tuple(map(_step, _as(list, content["steps"])))
    ids = [step.id for step in steps]
    if len(set(ids)) < len(ids) or not all(set(step.links) <= set(ids) for step in steps):
        raise ValueError("its steps are not numbered as their links say")
    settled: set[int] = set()
    while ready := {step.id for step in steps if set(step.links) <= settled} - settled:
        settled |= ready
    if len(settled) < len(ids):
        raise ValueError("its steps rest on each other")
    shown = _as(int, content["shown"])
    return Project(steps, shown if shown in ids or not ids else ids[0])


def _step(content: Any) -> Step:
    analysis = _as(str, _as(dict, content)["analysis"])
    if analysis not in ANALYSES:
        raise InputError(f"it has the analysis {analysis!r}; upgrade omnigls to open it.")
    options, attached = (_as(dict, content[name]) for name in ("options", "attached"))
    if strangers := {*options, *attached} - offered(analysis).keys():
        raise InputError(f"{min(strangers)!r} is no setting of {analysis} in this release.")
    files = {name: input_of(one) for name, one in attached.items()}
    held = {name: one for name, one in files.items() if isinstance(one, File | Link)}
    if held.keys() != files.keys() or held.keys() - set(FILE_OPTIONS):
        raise ValueError("something is attached that cannot be")
    return Step(
        id=_as(int, content["id"]),
        analysis=analysis,
        input=input_of(content["input"]),
        options={name: _value(analysis, name, value) for name, value in options.items()},
        omitted=_texts(content["omitted"]),
        attached=held,
        view=_as(str, content["view"]),
        zoom=content["zoom"] and zoom_of(content["zoom"]),
    )


def input_of(content: Any) -> Sheet | File | Batch | Link:
    if "step" in _as(dict, content):
        return Link(_as(int, content["step"]))
    name = safe_name(_as(str, content["name"]))
    if "files" in content:
        return Batch(name, tuple(map(file_of, _as(list, content["files"]))))
    if "base64" in content:
        return file_of(content)._replace(name=name)
    if len(delimiter := _as(str, content["delimiter"])) != 1 or delimiter in '"\r\n':
        raise ValueError(f"{delimiter!r} is no delimiter")
    return Sheet(name, Editable(_as(str, content["text"]), delimiter), _texts(content["notes"]))


def file_of(content: Any) -> File:
    name, encoded = (_as(str, _as(dict, content)[part]) for part in ("name", "base64"))
    return File(safe_path(name), base64.b64decode(encoded, validate=True))


def zoom_of(content: Any) -> Zoom:
    panel, (left, right), (bottom, top) = content
    if not all(map(math.isfinite, (left, right, bottom, top))) or left == right or bottom == top:
        raise ValueError("the zoom has no extent")
    return Zoom(abs(_as(int, panel)), (left, right), (bottom, top))


def _value(analysis: str, name: str, value: Any) -> Value:
    flag = offered(analysis)[name]
    return (
        _as(bool, value) if flag.is_switch else _texts(value) if flag.repeats else _as(str, value)
    )


def _texts(content: Any) -> tuple[str, ...]:
    return tuple(_as(str, one) for one in _as(list, content))


def _as(kind: type[_Kind], content: Any) -> _Kind:
    if not isinstance(content, kind):
        raise TypeError(f"it has a {type(content).__name__} where a {kind.__name__} belongs")
    return content
