"""All that the page holds. Nothing in it is changed in place, so undoing is keeping the old one."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from .._analyses import Zoom
from .._tables import Editable
from ._catalogue import Options

_LONGEST_NAME = 100


class File(NamedTuple):
    name: str  # within a folder, its path there
    content: bytes


class Sheet(NamedTuple):
    """A table whose cells can be changed."""

    name: str
    cells: Editable
    notes: tuple[str, ...] = ()  # on the file that it came from


class Batch(NamedTuple):
    """A folder of an instrument's files."""

    name: str
    files: tuple[File, ...]


class Link(NamedTuple):
    """The output of an earlier step."""

    step: int


@dataclass(frozen=True)
class Step:
    """One analysis of one input.

    ``omitted`` has the numbers of rows, if the analysis omits rows and the table is the step's own;
    otherwise the names of points.
    """

    id: int
    analysis: str
    input: Sheet | File | Batch | Link
    options: Options = field(default_factory=dict)
    omitted: tuple[str, ...] = ()
    attached: Mapping[str, File | Link] = field(default_factory=dict)  # by option
    view: str = ""  # which of its figures
    zoom: Zoom | None = None

    @property
    def links(self) -> list[int]:
        return [one.step for one in (self.input, *self.attached.values()) if isinstance(one, Link)]


@dataclass(frozen=True)
class Project:
    steps: tuple[Step, ...] = ()
    shown: int = 0  # the id of one

    def __getitem__(self, id: int) -> Step:
        return next(step for step in self.steps if step.id == id)

    @property
    def current(self) -> Step | None:
        return self[self.shown] if self.steps else None

    @property
    def next_id(self) -> int:
        return 1 + max((step.id for step in self.steps), default=0)

    def with_step(self, step: Step) -> Project:
        """In the place of that with its id, or else added; and shown."""
        return Project(
            tuple(({one.id: one for one in self.steps} | {step.id: step}).values()), step.id
        )

    def without(self, id: int) -> Project:
        """Nor the steps that rest on it."""
        gone = {id}
        while more := {step.id for step in self.steps if gone & set(step.links)} - gone:
            gone |= more
        steps = tuple(step for step in self.steps if step.id not in gone)
        return replace(
            self, steps=steps, shown=steps[-1].id if steps and self.shown in gone else self.shown
        )

    def needed_for(self, id: int) -> Project:
        """That step, and those that it rests on."""
        needed = {id}
        while more := {link for one in needed for link in self[one].links} - needed:
            needed |= more
        return Project(tuple(step for step in self.steps if step.id in needed), id)


def safe_name(name: str) -> str:
    """For a file in an export, and on its command line: with no path, and never an option."""
    kept = re.sub(r"[^\w .#()+=,-]", "_", name).lstrip(" .-").rstrip(" .")
    return kept[-_LONGEST_NAME:].lstrip(" .-") or "table"


def safe_path(path: str) -> str:
    return "/".join(safe_name(part) for part in re.split(r"[/\\]", path) if part) or "table"
