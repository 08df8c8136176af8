"""From the argon of each heating step to its age, with the errors that the steps share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._isotopes import Constant, standard
from ..._support import FitError, Floats, InputError, first_index, floats, stored
from ..._values import Data, ErrorSource, at_observed_values, with_sources
from .._dating import AGE, Equation, Values

INVERSE = ("39Ar/40Ar", "36Ar/40Ar")
AIR = "40Ar/36Ar"


@stored("geochron.ApparentAge")
class ApparentAge(Equation):
    """The age that the stated J and decay constant give a step, if they are not the true ones."""

    title = "Plateau"
    stated: dict[str, float]  # empty for steps that came as ages

    def __init__(self, constants: Mapping[str, Constant]) -> None:
        self._set(stated={name: one.value for name, one in constants.items()})

    @property
    def responses(self) -> tuple[str, ...]:
        return (AGE,)

    def __call__(self, x: Sequence[Any], p: Values) -> list[Any]:
        if not self.stated:
            return [p[AGE]]
        return [
            np.log1p(np.expm1(p["40K"] * p[AGE]) * self.stated["J"] / p["J"]) / self.stated["40K"]
        ]


def with_blanks(data: Data, amounts: Floats, blanks: Mapping[str, float] | None) -> Data:
    """The error of a blank that was taken from every step moves small steps the most."""
    x, y, zero = data.x, data.y, np.zeros(len(data))
    effects = {"39Ar": (zero + 1, zero), "36Ar": (zero, zero + 1), "40Ar": (-x, -y)}
    for key, given in (blanks or {}).items():
        name, sigma = standard(key), float(floats(given, f"The error of the blank of {key}", (0,)))
        if name not in effects:
            raise InputError(f"There is a blank of {key!r}; choose from {', '.join(effects)}.")
        if not 0 <= sigma < np.inf:
            raise InputError(
                f"The error of the blank of {name} is {sigma:g}; it must be zero or more."
            )
        if (step := first_index(amounts == 0)) is not None:
            raise InputError(
                f"Step {step + 1} has no 39Ar, so its blank cannot be scaled. Take it out.", step
            )
        shifts = np.column_stack(effects[name]) * (sigma * x / amounts)[:, None]
        data = with_sources(
            data, shifts[:, :, None], [ErrorSource(f"blank of {name}")], relative=False
        )
    return data


def radiogenic_ratios(data: Data, air: Constant) -> Data:
    """Each step's 40Ar*/39Ar, from the inverse form."""
    data = at_observed_values(data)
    x, y = data.x, data.y
    ratios = (1 - air.value * y) / x
    jacobians = np.column_stack([-ratios / x, -air.value / x])[:, None]
    out = data.transform(np.empty((len(data), 0)), ratios, jacobians, names=["40Ar*/39Ar"])
    sources = [ErrorSource("air")] if air.stderr else []
    return with_sources(out, (-y / x * air.stderr)[:, None, None], sources, relative=False)


def ages_of(ratios: Data, constants: Mapping[str, Constant]) -> Data:
    flux, rate = constants["J"].value, constants["40K"].value
    growth = 1 + flux * ratios.y
    if (step := first_index(growth <= 0)) is not None:
        raise FitError(
            f"Step {step + 1} has a 40Ar*/39Ar of {ratios.y[step]:.4g}, which gives no age. Check "
            "its 36Ar, and that the ratios are under the right headers.",
            step,
        )
    slopes = (flux / rate / growth)[:, None, None]
    return ratios.transform(ratios.x, np.log1p(flux * ratios.y) / rate, slopes, names=[AGE])
