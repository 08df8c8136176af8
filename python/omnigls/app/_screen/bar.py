"""The top of the screen: the ways in and out, undo, and a tab for each step."""

from __future__ import annotations

from functools import partial

from nicegui import ui

from .._catalogue import ANALYSES
from .._examples import EXAMPLES
from .._messages import View
from .._project import Link, Step
from .._saving import LIMIT, text_of
from .export import ExportDialog
from .intake import Intake
from .session import Session
from .widgets import button

_SEND_PASTED = "() => { omnigls.sendText(document.querySelector('.pasted').value); emit() }"


class Bar:
    def __init__(self, session: Session, intake: Intake) -> None:
        self._session, export, paste = session, ExportDialog(session), _paste_dialog()
        self._drawn: object = None
        with ui.element("header").classes("bar"):
            ui.label("omnigls").classes("brand")
            button("Paste", paste.open, "content_paste")
            with button("Open", icon="folder_open"), ui.menu():
                limit = f"up to {LIMIT // 10**6} MB"
                ui.menu_item(f"Tables or a project, {limit}").on(
                    "click", js_handler="() => omnigls.pick({})"
                )
                ui.menu_item("A folder of Agilent files").on(
                    "click", js_handler="() => omnigls.pick({folder: true})"
                )
                ui.menu_item("An empty table", intake.open_blank)
            with button("Examples", icon="science"), ui.menu().props("max-height=90vh"):
                for name in EXAMPLES:
                    ui.menu_item(name, partial(intake.open_example, name)).props("dense")
            self._tabs = ui.element("nav").classes("steps").props('aria-label="Steps"')
            self._undo = button("Undo", session.undo, "undo", hide_text=True)
            self._redo = button("Redo", session.redo, "redo", hide_text=True)
            self._save = button("Save", self._download, "save")
            self._export = button("Export", export.open, "download").props(
                "unelevated", remove="flat"
            )

    def show_project(self) -> None:
        history = self._session.history
        project = history.present
        self._undo.set_enabled(bool(history.past))
        self._redo.set_enabled(bool(history.future))
        self._save.set_enabled(bool(project.steps))
        tabs = [(step.id, _title(step), _source(step)) for step in project.steps]
        if (tabs, project.shown) == self._drawn:
            return
        self._drawn = tabs, project.shown
        with self._tabs.clear():
            for id, title, source in tabs:
                with ui.element().classes("step shown" if id == project.shown else "step"):
                    with button("", partial(self._session.turn_to, id)).classes("name"):
                        ui.label(title)
                        ui.label(source).classes("source")
                    button(f"Close step {id}", partial(self._close, id), "close", hide_text=True)

    def show_view(self, view: View | None) -> None:
        self._export.set_enabled(bool(view and not view["fault"]))

    def _close(self, id: int) -> None:
        project = self._session.project
        rest = project.without(id)
        if len(project.steps) - len(rest.steps) > 1:
            ui.notify("The steps that went on from it are closed too. Undo brings them back.")
        self._session.change(rest)

    def _download(self) -> None:
        ui.download.content(
            text_of(self._session.project), "project.omnigls.json", "application/json"
        )


def _title(step: Step) -> str:
    return f"{step.id} {ANALYSES[step.analysis].title}"


def _source(step: Step) -> str:
    return f"from step {step.input.step}" if isinstance(step.input, Link) else step.input.name


def _paste_dialog() -> ui.dialog:
    """The text is sent as a file, which can be larger than a message of the socket."""
    with ui.dialog().props("no-backdrop-dismiss") as dialog, ui.card().classes("dialog"):
        ui.label(
            "Copy a table with its header, and paste it here. Ctrl+V on the page does the same."
        )
        ui.element("textarea").classes("pasted").props('autofocus aria-label="Table" wrap=off')
        with ui.element().classes("buttons"):
            button("Cancel", dialog.close)
            button("Use this table").props("unelevated", remove="flat").on(
                "click",
                dialog.close,
                js_handler=_SEND_PASTED,
            )
    return dialog
