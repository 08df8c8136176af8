"""Puts the screen together, and takes the files that are dropped on it."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from fastapi import Request, Response
from nicegui import Client, app, ui

from .._saving import LIMIT
from .._workers import Workers
from .bar import Bar
from .figure import FigurePane
from .intake import Intake
from .result import ResultPane
from .session import Session
from .settings import SettingsPane
from .table import TablePane

_STATIC = Path(__file__).parent / "static"
_SCRIPTS = ("page", "files", "table", "figure")
_PATIENCE = 60  # seconds, for the browser to connect


def add_routes(workers: Workers) -> None:
    intakes: dict[str, Intake] = {}  # by the id of the page
    app.add_static_files("/static", _STATIC, max_cache_age=0)

    @ui.page("/", response_timeout=_PATIENCE)
    async def page(client: Client) -> None:
        scripts = "".join(f'<script src="/static/{name}.js"></script>' for name in _SCRIPTS)
        ui.add_head_html(f'<link rel="stylesheet" href="/static/page.css">{scripts}')
        ui.colors(primary="#0072B2")
        await client.connected(_PATIENCE)
        session = Session(client, app.storage.tab, workers)
        intakes[client.id] = intake = Intake(session)

        def close() -> None:
            session.close()
            del intakes[client.id]

        client.on_delete(close)
        _lay_out(session, intake)
        session.call("omnigls.start", client.id, LIMIT)

    @app.post("/files/{page}")
    async def files(page: str, request: Request) -> Response:
        """They do not fit in a message of the socket."""
        if page not in intakes:
            return Response("This page is no longer open. Reload it.", 404)
        try:
            sent: Any = json.loads(await request.body())
            await intakes[page].take(sent)
        except (ValueError, TypeError, KeyError, RecursionError):
            return Response("These are not files.", 400)
        return Response(status_code=204)


def _lay_out(session: Session, intake: Intake) -> None:
    session.panes.append(Bar(session, intake))
    with ui.element("main").classes("screen"):
        with ui.element().classes("inputs"):
            session.panes += [TablePane(session), SettingsPane(session)]
        session.panes.insert(0, FigurePane(session, intake))  # the first to be shown
        session.panes.append(ResultPane(session))
    ui.on("undo", session.undo)
    ui.on("redo", session.redo)
