"""The dialog from which figures, tables, methods and code are taken away."""

from __future__ import annotations

import base64
import io
import zipfile
from functools import partial
from pathlib import PurePosixPath

from nicegui import background_tasks, ui

from ..._support import InputError
from .._messages import Export
from .session import Session
from .widgets import button

_TABLES = {
    "result.csv": "Table (CSV)",
    "covariance.csv": "Covariance (CSV)",
    "result.json": "Full precision (JSON)",
    "summary.txt": "Summary (text)",
}


class ExportDialog:
    def __init__(self, session: Session) -> None:
        self._session = session
        with ui.dialog() as self._dialog:
            self._card = ui.card().classes("dialog export")

    async def open(self) -> None:
        with self._card.clear():
            ui.label("Drawing and writing")
            ui.linear_progress(show_value=False).props("indeterminate")
            button("Cancel", self._dialog.close)
        self._dialog.open()
        work = background_tasks.create(self._fill(), name="export")
        await self._dialog
        work.cancel()

    async def _fill(self) -> None:
        try:
            export: Export = await self._session.workers.ask(self._session.job("export"))
        except InputError as fault:
            with self._card.clear():
                ui.label(str(fault))
                button("Close", self._dialog.close)
            return
        with self._card.clear():
            with ui.element().classes("buttons start"):
                everything = button(
                    "Everything, with the data (ZIP)", partial(_download_all, export), "download"
                )
                everything.props("unelevated", remove="flat")
                for name, content in (export["figures"] | export["tables"]).items():
                    label = (
                        _TABLES.get(name) or f"Figure ({PurePosixPath(name).suffix[1:].upper()})"
                    )
                    button(label, partial(_download, name, content)).props("outline", remove="flat")
            self._session.call("omnigls.focus", ".export .q-btn")
            _text("Methods", export["methods"], "prose")
            _text("Command", export["command"], "code")
            _text("Python", export["python"], "code")
            with ui.element().classes("buttons"):
                ui.label(
                    "Tables hold 1σ. The command and the script run in the folder of the ZIP."
                ).classes("note")
                button("Close", self._dialog.close)


def _text(title: str, text: str, look: str) -> None:
    with ui.element().classes(f"text {title.lower()}"):
        with ui.element().classes("buttons"):
            ui.label(title).classes("caption")
            button(
                f"Copy the {title.lower()}",
                partial(ui.clipboard.write, text),
                "content_copy",
                hide_text=True,
            )
        ui.label(text.rstrip()).classes(look)


def _download(name: str, content: str) -> None:
    ui.download.content(base64.b64decode(content), name)


def _download_all(export: Export) -> None:
    results = {
        f"omnigls results/{name}": one
        for name, one in (export["figures"] | export["tables"]).items()
    }
    texts = {
        "methods.txt": export["methods"],
        "command.txt": export["command"] + "\n",
        "analysis.py": export["python"],
    }
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in (export["inputs"] | results).items():
            archive.writestr(name, base64.b64decode(content))
        for name, text in texts.items():
            archive.writestr(f"omnigls results/{name}", text.encode(errors="replace"))
    ui.download.content(out.getvalue(), "omnigls.zip")
