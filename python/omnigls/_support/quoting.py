"""How far the errors in a report or a plot reach: so many sigma, or to a confidence level."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Literal

from .errors import InputError

Sigma = Literal[1, 2, "95%"]


class Sigmas(float):
    """A confidence level that stands for this many standard errors, whatever their distribution."""

    count: int

    def __new__(cls, count: int) -> Sigmas:
        level = super().__new__(cls, math.erf(count / math.sqrt(2)))
        level.count = count
        return level

    def __getnewargs__(self) -> tuple[int]:
        return (self.count,)


_LEVELS: dict[object, float] = {1: Sigmas(1), 2: Sigmas(2), "95%": 0.95}
# A report is put together from those of its parts, in every layer, and all must agree.
_QUOTED = ContextVar("quoted", default=_LEVELS[1])


def level_of(sigma: Sigma) -> float:
    if not isinstance(sigma, int | float | str) or sigma not in _LEVELS:
        raise InputError(f"sigma is {sigma!r}; choose from 1, 2 and '95%'.")
    return _LEVELS[sigma]


@contextlib.contextmanager
def quoting(sigma: Sigma | None) -> Iterator[None]:
    """For the reports that are made within it. None leaves them as they would be."""
    token = _QUOTED.set(quoted_level() if sigma is None else level_of(sigma))
    try:
        yield
    finally:
        _QUOTED.reset(token)


def quoted_level() -> float:
    return _QUOTED.get()


def errors_are() -> str:
    """How a report's note on its errors begins."""
    level = quoted_level()
    reach = f"{level.count} sigma" if isinstance(level, Sigmas) else f"{level:.0%} intervals"
    return f"Errors are {reach}"


def unusual_errors() -> list[str]:
    """That note, for a report that has none if they are 1 sigma."""
    return [] if quoted_level() is _LEVELS[1] else [f"{errors_are()}."]
