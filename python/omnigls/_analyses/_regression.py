"""What the regression analyses share: their models, and how they fit a dispersion."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._models import InverseTemperature, Model, Polynomial
from .._support import InputError


def power_series(degrees: Sequence[int] | None, inverse_temperature: bool) -> Model | None:
    """None is the default model."""
    if degrees is None and inverse_temperature:
        raise InputError("--inverse-temperature needs --degrees, such as 0,2.")
    if degrees is None:
        return None
    return InverseTemperature(degrees) if inverse_temperature else Polynomial(degrees)


def dispersion_method(dispersion: object, method: str | None) -> Any:
    """False if there is no dispersion to fit."""
    if method and not dispersion:
        raise InputError("--method says how to fit a dispersion, so it needs --dispersion.")
    return (method or "reml") if dispersion else False
