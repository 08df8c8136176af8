"""The look of the page's controls."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from nicegui import ui

FIELD = "dense outlined stack-label hide-bottom-space"


def button(
    text: str,
    action: Callable[[], Any] | None = None,
    icon: str | None = None,
    *,
    hide_text: bool = False,
) -> ui.button:
    made = ui.button("" if hide_text else text, on_click=action, icon=icon).props(
        "flat dense no-caps"
    )
    if hide_text:
        made.props["aria-label"] = made.props["title"] = text
    return made


def section(name: str) -> ui.element:
    """One of the four panes."""
    return ui.element("section").classes(f"pane {name.lower()}").props(f'aria-label="{name}"')
