"""One tab: its project, what can be undone, and the work that keeps the screen up to date."""

from __future__ import annotations

import asyncio
import json
from collections.abc import Callable, MutableMapping
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

from nicegui import Client, background_tasks

from ..._support import InputError
from .._messages import View
from .._project import Project, Step
from .._saving import content_of
from .._workers import Workers

_MOST_UNDONE = 200


class History(NamedTuple):
    past: tuple[Project, ...] = ()
    present: Project = Project()
    future: tuple[Project, ...] = ()


class Pane(Protocol):
    def show_project(self) -> None:
        """At once, after each change."""

    def show_view(self, view: View | None) -> None:
        """When the work is done. With None, no result may stay on the screen."""


class Session:
    """Its history is in ``storage``, which outlives a reload, and which no other tab shares."""

    def __init__(self, client: Client, storage: MutableMapping[str, Any], workers: Workers) -> None:
        self.client, self.workers, self._storage = client, workers, storage
        self.panes: list[Pane] = []
        self.on_progress: Callable[[int, int, str], None] = lambda *_: None
        self.failure = ""  # why there is no view
        self.size = 500.0, 500.0, 1.0  # of the figure in pixels, and their density
        self._task: asyncio.Task[None] | None = None

    @property
    def history(self) -> History:
        found: History = self._storage.get("history", History())
        return found

    @property
    def project(self) -> Project:
        return self.history.present

    @property
    def step(self) -> Step | None:
        return self.project.current

    def change(self, project: Project) -> None:
        if project != self.project:
            self._keep(History((*self.history.past, self.project)[-_MOST_UNDONE:], project))

    def edit(self, edit: Callable[[Step], Step]) -> None:
        if self.step:
            self.change(self.project.with_step(edit(self.step)))

    def turn_to(self, id: int) -> None:
        """Which is nothing to undo."""
        self._keep(self.history._replace(present=replace(self.project, shown=id)))

    def undo(self) -> None:
        past, present, future = self.history
        if past:
            self._keep(History(past[:-1], past[-1], (present, *future)))

    def redo(self) -> None:
        past, present, future = self.history
        if future:
            self._keep(History((*past, present), future[0], future[1:]))

    def refresh(self) -> None:
        self.close()
        self.failure = ""
        for pane in self.panes:
            pane.show_project()
        if self.step:
            self.call("omnigls.working")
            self._task = background_tasks.create(self._work(), name="view")
        else:
            self._show(None)

    def stop(self) -> None:
        self.close()
        self.failure = "The calculation was stopped."
        self._show(None)

    def close(self) -> None:
        if self._task:
            self._task.cancel()

    def job(self, kind: str) -> dict[str, Any]:
        needed = self.project.needed_for(self.project.shown)
        return {"kind": kind, "project": content_of(needed), "size": self.size}

    def call(self, function: str, *arguments: Any) -> None:
        """One of the page's scripts."""
        self.client.run_javascript(
            f"{function}(...JSON.parse({json.dumps(json.dumps(arguments))}))"
        )

    def _keep(self, history: History) -> None:
        self._storage["history"] = history
        self.refresh()

    async def _work(self) -> None:
        def progress(done: int, total: int, what: str) -> None:
            if task is self._task and not self.failure:
                self.on_progress(done, total, what)

        task, view = asyncio.current_task(), None
        try:
            view = await self.workers.ask(self.job("view"), progress)
        except InputError as fault:
            self.failure = str(fault)
        self._show(view)

    def _show(self, view: View | None) -> None:
        with self.client:
            for pane in self.panes:
                pane.show_view(view)
        self.call("omnigls.ready")
