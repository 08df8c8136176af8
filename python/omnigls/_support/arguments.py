"""Checks of the arguments that many functions take."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator

from .errors import InputError


def choice(value: object, name: str, allowed: tuple[object, ...]) -> None:
    if value not in allowed:
        raise InputError(f"{name} is {value!r}; choose from {', '.join(map(repr, allowed))}.")


def confidence(level: float) -> float:
    if not 0 < level < 1:
        raise InputError(f"level is {level}; give a probability between 0 and 1, such as 0.95.")
    return level


@contextlib.contextmanager
def in_terms_of_values() -> Iterator[None]:
    """Reword the core's messages for arguments that are called values, stderr, cov and shared."""
    try:
        yield
    except InputError as fault:
        names = {"y": "values", "sy": "stderr", "cov_y": "cov", "shared_y": "shared"}
        message = re.sub(r"\b(s|cov_|shared_)?y(?=\[| has| is)", lambda m: names[m[0]], str(fault))
        raise InputError(message, fault.point) from None
