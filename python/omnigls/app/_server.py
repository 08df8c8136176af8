"""Starts the server, on this computer alone."""

from __future__ import annotations

import contextlib
import secrets
import socket
import threading
import webbrowser

import uvicorn
from fastapi import FastAPI
from nicegui import app, ui

from .._support import InputError
from ._guard import Guard
from ._screen import add_routes
from ._workers import Workers

_LOOPBACK = "127.0.0.1"
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><ellipse cx="16" cy="16" rx="15" '
    'ry="7" transform="rotate(-35 16 16)" fill="#0072B2"/><path d="M2 28 30 4" stroke="#D55E00" '
    'stroke-width="3"/></svg>'
)


def run(port: int, open_browser: bool) -> None:
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as fault:
        reason = str(fault.strerror).partition(" (")[0].rstrip(".")  # less the address
        raise InputError(f"Port {port} cannot be used: {reason}. Leave --port out.") from None
    port, token = listener.getsockname()[1], secrets.token_urlsafe(32)
    link, workers = f"http://{_LOOPBACK}:{port}/?token={token}", Workers()

    def announce() -> None:
        print(f"omnigls is at {link}\nStop it with Ctrl+C.", flush=True)
        if open_browser:  # one in a terminal would not return
            threading.Thread(target=webbrowser.open, args=[link], daemon=True).start()

    add_routes(workers)
    app.on_startup(workers.start)
    app.on_startup(announce)
    app.on_shutdown(workers.stop)
    site = FastAPI(openapi_url=None)
    ui.run_with(
        site,
        title="omnigls",
        favicon=_ICON,
        language="en-US",
        tailwind=False,
        gzip_middleware_factory=None,
        show_welcome_message=False,
        reconnect_timeout=30,
        message_history_length=20,
    )
    config = uvicorn.Config(
        Guard(site, token, port),
        log_level="warning",
        proxy_headers=False,
        ws_per_message_deflate=False,
        timeout_graceful_shutdown=2,
    )
    with listener, contextlib.suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])
