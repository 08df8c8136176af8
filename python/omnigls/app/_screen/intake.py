"""What comes in: pasted cells, dropped files, examples and saved projects."""

from __future__ import annotations

from typing import Any, Literal

from nicegui import ui

from ..._support import InputError
from .._catalogue import FILE_OPTIONS, offered
from .._edits import with_attached, with_cells, with_inputs, with_options
from .._examples import EXAMPLES, files_of
from .._project import File, Project, safe_name
from .._saving import LIMIT, file_of, input_of, is_project, opened, plain_input, text_of
from .session import Session

_BLANK = "label\tx\tsx (1σ)\ty\tsy (1σ)\n"
_MOST_PASTED = 100_000  # cells into a table, with the empty ones up to them


class Intake:
    def __init__(self, session: Session) -> None:
        self._session = session

    async def take(self, sent: Any) -> None:
        """Files, perhaps for an ``option``; or ``cells`` from a ``row`` and a ``column`` on."""
        try:
            if "cells" in sent:
                return self._paste(sent["cells"], int(sent["row"]), int(sent["column"]))
            files = list(map(file_of, sent["files"]))
            if sent.get("option"):
                self._attach(str(sent["option"]), *files)
            elif len(files) == 1 and is_project(files[0]):
                self._open(opened(files[0]))
            else:
                self._change(await self._with_files(files))
        except InputError as fault:
            self._say(str(fault), "negative")

    async def open_example(self, name: str) -> None:
        try:
            project = await self._with_files(files_of(EXAMPLES[name]))
            step = with_options(project[project.shown], EXAMPLES[name].options)
            self._change(project.with_step(step))
        except InputError as fault:
            self._say(str(fault), "negative")

    async def open_blank(self) -> None:
        await self.take({"files": [plain_input(File("table.tsv", _BLANK.encode()))]})

    async def _with_files(self, files: list[File]) -> Project:
        job = {"kind": "import", "files": list(map(plain_input, files))}
        answer = await self._session.workers.ask(job)
        for text in answer["notes"]:
            self._say(text, "warning")
        found = [(analysis, input_of(given)) for analysis, given in answer["found"]]
        return with_inputs(self._session.project, found)

    def _open(self, project: Project) -> None:
        if self._session.project.steps and project != self._session.project:
            self._say("It has replaced the steps that were open. Undo brings them back.", "warning")
        self._session.change(project)

    def _attach(self, option: str, file: File) -> None:
        step = self._session.step
        if step and option in FILE_OPTIONS and option in offered(step.analysis):
            given = file._replace(name=safe_name(file.name))
            self._change(self._session.project.with_step(with_attached(step, option, given)))

    def _paste(self, rows: list[list[str]], row: int, column: int) -> None:
        cells = {
            (row + i, column + j): str(cell)
            for i, line in enumerate(rows)
            for j, cell in enumerate(line)
        }
        if min(row, column) < 1 or max(len(cells), row, column) > _MOST_PASTED:
            raise InputError("That is too much to paste into a table. Paste it with its header.")
        self._session.edit(lambda step: with_cells(step, cells))

    def _change(self, project: Project) -> None:
        """Whatever is saved must be small enough to be opened again."""
        if len(text_of(project)) > LIMIT:
            raise InputError(
                f"A project holds at most {LIMIT // 10**6} MB. Close some of its steps, or use the "
                "command line, which takes far more."
            )
        self._session.change(project)

    def _say(self, text: str, kind: Literal["negative", "warning"]) -> None:
        with self._session.client:
            ui.notify(text, type=kind, multi_line=True, timeout=0, close_button="Close")
