"""The figure, in which points are picked; and before there is one, the ways to begin."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

from nicegui import ui

from .._examples import EXAMPLES
from .._messages import View
from .._saving import LIMIT, zoom_of
from .intake import Intake
from .session import Session
from .widgets import button, section

_SIZES = 200, 4000  # the least and the most pixels of a side
_MOST_DENSITY = 3
_KEYS = (
    "Figure. Arrow keys go from point to point, Enter omits one, plus and minus zoom, 0 shows all."
)


class FigurePane:
    def __init__(self, session: Session, intake: Intake) -> None:
        self._session = session
        self._shown: str | None = None
        with section("Figure"):
            ui.element().classes("canvas").props(
                f'tabindex=0 role=application aria-label="{_KEYS}"'
            )
            with ui.element().classes("foot"):
                ui.label("Click a point to omit it. Drag to zoom.")
                self._whole = button("Show all", lambda: self._zoom(None), "zoom_out_map")
                self._views = ui.select([], on_change=lambda event: self._turn_to(event.value))
                self._views.props('dense borderless options-dense aria-label="Which figure"')
            with ui.element().classes("welcome") as self._welcome:
                _welcome(intake)
        ui.on("zoom", lambda event: self._zoom(event.args))
        ui.on("size", lambda event: self._resize(*event.args))

    def show_project(self) -> None:
        step = self._session.step
        self._welcome.visible = step is None
        self._whole.visible = bool(step and step.zoom)

    def show_view(self, view: View | None) -> None:
        self._session.call("omnigls.figure.show", view and view["picture"])
        views, step = view["views"] if view else [], self._session.step
        self._shown = step.view if step and step.view in views else next(iter(views), None)
        self._views.set_options(views, value=self._shown)
        self._views.visible = len(views) > 1

    def _turn_to(self, view: str | None) -> None:
        if view and view != self._shown:
            self._session.edit(lambda step: replace(step, view=view, zoom=None))

    def _zoom(self, limits: Any) -> None:
        zoom = zoom_of(limits) if limits else None
        self._session.edit(lambda step: replace(step, zoom=zoom))

    def _resize(self, width: float, height: float, density: float) -> None:
        """The first size is also the sign that the page is ready."""
        across, down = (min(max(float(side), _SIZES[0]), _SIZES[1]) for side in (width, height))
        self._session.size = across, down, min(max(float(density), 1), _MOST_DENSITY)
        self._session.refresh()


def _welcome(intake: Intake) -> None:
    ui.label("Paste a table, or drop files here").classes("heading").props(
        "role=heading aria-level=1"
    )
    ui.label(
        "Copy the cells from a spreadsheet, with their header, and press Ctrl+V. Or drop a "
        f"table, a workbook, an instrument's export or a project, of up to {LIMIT // 10**6} MB. "
        "Nothing leaves this computer."
    )
    ui.label("Or try an example").classes("caption")
    with ui.element().classes("examples"):
        for name in EXAMPLES:
            button(name, partial(intake.open_example, name)).props("outline", remove="flat")
