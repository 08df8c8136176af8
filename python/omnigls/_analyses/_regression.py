"""What the regression analyses share: their models, and how they fit a dispersion."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._models import Function, InverseTemperature, Model, Polynomial
from .._support import InputError


def models_of(
    formulas: Sequence[str], degrees: Sequence[Sequence[int]], inverse_temperature: bool
) -> list[Model]:
    """The power series, and then the formulas."""
    if inverse_temperature and not degrees:
        raise InputError("--inverse-temperature needs --degrees, such as 0,2.")
    series = InverseTemperature if inverse_temperature else Polynomial
    return [*map(series, degrees), *map(Function, formulas)]


def dispersion_method(dispersion: object, method: str | None) -> Any:
    """False if there is no dispersion to fit."""
    if method and not dispersion:
        raise InputError("--method says how to fit a dispersion, so it needs --dispersion.")
    return (method or "reml") if dispersion else False
