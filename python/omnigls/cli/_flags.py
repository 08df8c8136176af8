"""The commands as another front end uses them: what options they have, and what those ask for."""

from __future__ import annotations

import functools
import importlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import typer

from .._support import InputError
from ._output import Request


class Flag(NamedTuple):
    help: str
    metavar: str
    default: Any
    is_switch: bool
    opposite: str  # the option that turns a switch off, if there is one
    repeats: bool


@functools.cache
def _command(analysis: str) -> Any:
    app = typer.Typer(add_completion=False)
    app.command()(importlib.import_module(f".{analysis}", __package__).command)
    return typer.main.get_command(app)


@functools.cache
def flags_of(analysis: str) -> dict[str, Flag]:
    """By their names, without the dashes."""
    return {
        option.opts[0][2:]: Flag(
            help=option.help or "",
            metavar=option.metavar or "",
            default=option.default,
            is_switch=option.is_flag,
            opposite=option.secondary_opts[0][2:] if option.secondary_opts else "",
            repeats=option.multiple,
        )
        for option in _command(analysis).params
        if option.opts[0].startswith("--")
    }


def request_of(analysis: str, options: Sequence[str]) -> Request:
    """Its source is standard input, for the caller to replace."""
    try:
        request: Request = _command(analysis).main(["-", *options], standalone_mode=False)
    except typer.BadParameter as fault:
        raise InputError(fault.format_message()) from None
    return request
