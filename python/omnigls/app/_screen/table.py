"""The table: its cells, how each column was read, and a box to omit each row."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from nicegui import ui

from ..._support import counted
from .._edits import readings_of, toggled, with_cells, with_reading
from .._messages import View
from .._project import Batch, Sheet, Step
from .session import Session
from .widgets import button, section

# Those with a colon are evaluated in the browser; see static/table.js.
_GRID = {
    "columnDefs": [],
    "rowData": [],
    "animateRows": False,
    "rowHeight": 22,
    "headerHeight": 24,
    "suppressMovableColumns": True,
    "suppressNoRowsOverlay": True,
    "stopEditingWhenCellsLoseFocus": True,
    "enterNavigatesVerticallyAfterEdit": True,
    ":getRowId": "p => String(p.data.number)",
    ":onGridReady": "p => omnigls.table.attach(p.api)",
}


class TablePane:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._sent: dict[str, Any] = {}
        self._cells: object = None
        with section("Table"):
            ui.aggrid(dict(_GRID), theme="balham", auto_size_columns=False).classes("grid")
            with ui.element().classes("foot"):
                self._count = ui.label()
                self._restore = button(
                    "Restore all", lambda: session.edit(lambda step: replace(step, omitted=()))
                )
        ui.on("toggle", lambda event: session.edit(lambda step: toggled(step, str(event.args))))
        ui.on("cell", lambda event: self._edit(*event.args))
        ui.on("reading", lambda event: self._read_as(*event.args))

    def show_project(self) -> None:
        step = self._session.step
        omitted = step.omitted if step else ()
        self._count.text = (
            f"{counted(len(omitted), 'point')} omitted"
            if omitted
            else "Tick a row, or click its point, to omit it."
        )
        self._restore.visible = bool(omitted)
        cells = step.input.cells if step and isinstance(step.input, Sheet) else None
        has_menus = step and not isinstance(step.input, Batch)
        parts: dict[str, Any] = {
            "omitted": omitted,
            "editable": cells is not None,
            "readings": readings_of(step.analysis) if step and has_menus else [],
        }
        if (step and step.id) != self._sent.get("step"):
            parts |= {
                "step": step and step.id,
                "rows": [],
                "columns": [],
                "keys": [],
                "fault": None,
            }
            self._cells = None
        if cells is not None and cells != self._cells:
            parts["rows"] = cells.rows()
        self._cells = cells
        self._send(parts)

    def show_view(self, view: View | None) -> None:
        if view is None:
            return self._send({"fault": None})
        reading = view["reading"]
        parts = {"columns": reading["columns"], "keys": reading["keys"], "fault": view["fault"]}
        self._send(parts if self._cells is not None else parts | {"rows": reading["rows"]})

    def _send(self, parts: dict[str, Any]) -> None:
        """Only what has changed, since the rows may be many."""
        if changed := {
            name: part for name, part in parts.items() if self._sent.get(name, ...) != part
        }:
            self._sent |= changed
            self._session.call("omnigls.table.show", changed)

    def _edit(self, id: int, row: int, column: int, text: str) -> None:
        project = self._session.project
        for step in (one for one in project.steps if one.id == id):
            edited = project.with_step(with_cells(step, {(int(row), int(column)): str(text)}))
            self._session.change(replace(edited, shown=project.shown))

    def _read_as(self, column: int, reading: str) -> None:
        def edit(step: Step) -> Step:
            is_known = reading in readings_of(step.analysis)
            return with_reading(step, int(column), reading) if is_known else step

        self._session.edit(edit)
