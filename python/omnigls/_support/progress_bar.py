"""A progress bar for long work: in a terminal or a notebook, and never in a pipe."""

from __future__ import annotations

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any

_QUIET_SECONDS = 0.5
Listener = Callable[[int, int, str], None]  # of how many are done, of how many, and of what
_LISTENER = ContextVar[Listener | None]("listener", default=None)


@contextlib.contextmanager
def reporting_progress(listener: Listener) -> Iterator[None]:
    """For a front end that shows the progress itself."""
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)


def _in_notebook() -> bool:
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return hasattr(shell, "kernel")


@contextlib.contextmanager
def progress(total: int, what: str) -> Iterator[Callable[[int], None]]:
    """Yields a function that adds to the count. The bar appears once the work has taken a while."""
    started, done, listener = time.monotonic(), 0, _LISTENER.get()
    bar: Any = None
    handle: Any = None

    def advance(count: int) -> None:
        nonlocal bar, done, handle
        done += count
        if (
            bar is None
            and handle is None
            and (done >= total or time.monotonic() - started < _QUIET_SECONDS)
        ):
            return
        if listener:
            listener(done, total, what)
        elif _in_notebook():  # plain HTML, since rich needs widgets there
            meter = f'<progress value="{done}" max="{total}"></progress>'
            page = {"text/html": f"{meter} {done}/{total} {what}"}
            if handle is None:
                handle = sys.modules["IPython.display"].display(page, raw=True, display_id=True)
            handle.update(page, raw=True)
        elif sys.stderr is not None and sys.stderr.isatty():
            if bar is None:
                from rich.console import Console
                from rich.progress import Progress

                bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
                bar.add_task(what, total=total)
                bar.start()
            bar.update(bar.task_ids[0], completed=done)

    try:
        yield advance
    finally:
        if bar is not None:
            bar.stop()
        if handle is not None:
            handle.update({"text/plain": ""}, raw=True)
