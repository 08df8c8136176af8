"""The ``omnigls`` command."""

from __future__ import annotations

import errno
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from .. import __version__
from .._analyses import ANALYSES
from .._support import SPELT_OUT, FitError, FitWarning, InputError
from ._flags import Flag as Flag
from ._flags import flags_of as flags_of
from ._flags import request_of as request_of
from ._output import Request as Request
from ._output import note

__all__ = ["main"]

# Each analysis has a command, in the module of its name.
_COMMANDS = tuple(name.replace("_", "-") for name in (*ANALYSES, "app"))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"omnigls {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Regression for data whose errors are correlated in any way.

    Example: omnigls fit points.csv --plot fit.png
    """


def _carry_out(request: Request | None, **_: Any) -> None:
    if request:
        request.carry_out()


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    note(f"warning: {message}")


def _prepare_streams() -> None:
    """A file or a pipe gets every label whole, in the same bytes on every system."""
    for stream in (sys.stdout, sys.stderr):
        if not isinstance(stream, io.TextIOWrapper):
            continue
        if stream.isatty():
            stream.reconfigure(errors=SPELT_OUT)
        else:
            stream.reconfigure(encoding="utf-8", errors=SPELT_OUT, newline="\n")


def _is_closed_pipe(fault: OSError) -> bool:
    on_windows = sys.platform == "win32" and fault.errno == errno.EINVAL and not fault.filename
    return isinstance(fault, BrokenPipeError) or on_windows


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, then exit: with 2 for bad input, and 1 for a fit that fails."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback(result_callback=_carry_out)(_root)
    # Only the command that runs is imported, which keeps the start quick.
    for name in arguments[:1] if arguments and arguments[0] in _COMMANDS else _COMMANDS:
        module = importlib.import_module(f".{name.replace('-', '_')}", __name__)
        app.command(name, no_args_is_help=name != "app")(module.command)
    _prepare_streams()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", FitWarning)
            warnings.showwarning = _show_warning
            app(arguments, prog_name="omnigls")
    except (InputError, FitError) as fault:
        note(f"error: {fault}")
        sys.exit(2 if isinstance(fault, InputError) else 1)
    except MemoryError:
        note("error: there is not enough free memory for these data.")
        sys.exit(1)
    except OSError as fault:
        if not _is_closed_pipe(fault):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
