"""omnigls app."""

from __future__ import annotations

import importlib.util
import shlex
import sys
from typing import Annotated

import typer

from .._support import InputError

_NEEDS = "nicegui>=4.2,<5"  # all that the extra "app" holds


def command(
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="Default: any that is free.")
    ] = 0,
    browser: Annotated[bool, typer.Option(help="Whether to open the link.")] = True,
) -> None:
    """Work in the browser: paste a table, click a point, take away the figure.

    It serves this computer alone, and prints its link. Stop it with Ctrl+C.

    Example: omnigls app --port 8080 --no-browser
    """
    if importlib.util.find_spec("nicegui") is None:
        python = sys.executable if sys.platform == "win32" else shlex.quote(sys.executable)
        raise InputError(
            f'The app needs the extra "app" of omnigls. Add it: {python} -m pip install "{_NEEDS}"'
        )
    from ..app import serve

    serve(port, browser)
