"""What an age predicts, written once: the core records it, and complex steps differentiate it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._isotopes import Constant
from ..._support import Floats, Frozen, stored

AGE = "age"
# By name: numbers, arrays, complex numbers or the stand-ins of a recording.
Values = Mapping[str, Any]

_COMPLEX_STEP = 1e-40  # nothing is subtracted, so it can be as small as a double allows


class Equation(Frozen):
    """Some ratios as linear functions of others. It may use only NumPy's analytic functions."""

    title: str
    unit = "Ma"

    @property
    def predictors(self) -> tuple[str, ...]:
        return ()

    @property
    def responses(self) -> tuple[str, ...]:
        raise NotImplementedError

    def __call__(self, x: Sequence[Any], p: Values) -> list[Any]:
        """Each response, from each predictor and the parameters."""
        raise NotImplementedError

    def shown(self, p: Values) -> dict[str, Any]:
        """What a result gives beside the age."""
        return {}

    def at(self, x: Floats, p: Values) -> Any:
        """(N, q), at (N, m) predictors."""
        return np.column_stack([np.broadcast_to(one, len(x)) for one in self(list(x.T), p)])

    def slopes(self, p: Values, count: int = 1) -> Floats:
        """(count, q, m). A parameter may have a value for each of these points."""
        units = np.eye(len(self.predictors))
        out = np.empty((count, len(self.responses), len(units)))
        for k, unit in enumerate(units):
            out[:, :, k] = self.at(np.tile(_COMPLEX_STEP * 1j * unit, (count, 1)), p).imag
        return out / _COMPLEX_STEP

    def response_to(self, name: str, x: Floats, p: Values) -> Floats:
        """(N, q): the derivatives by one parameter."""
        return derivative(lambda values: self.at(x, values), p, name)


def derivative(function: Callable[[Values], Any], p: Values, name: str) -> Floats:
    return np.asarray(np.imag(function({**p, name: p[name] + _COMPLEX_STEP * 1j})) / _COMPLEX_STEP)


@stored("geochron.Problem")
class Problem(NamedTuple):
    """An equation, and what is known of its parameters."""

    equation: Equation
    start: dict[str, float]  # of the unknowns
    stated: dict[str, Constant]  # anchors and the like, whose errors always count
    constants: dict[str, Constant]  # whose errors count as external
    span: tuple[float, float]  # of the ages that the equation holds for

    @property
    def known(self) -> dict[str, Constant]:
        return self.stated | self.constants

    @property
    def values(self) -> dict[str, float]:
        return {name: one.value for name, one in self.known.items()} | self.start

    def priors(self, external: bool) -> dict[str, tuple[float, float]]:
        counted = self.known if external else self.stated
        return {name: (one.value, one.stderr) for name, one in counted.items() if one.stderr}

    def at_age(self, age: float) -> Problem:
        """With that as an exact anchor."""
        start = {name: value for name, value in self.start.items() if name != AGE}
        return self._replace(start=start, stated=self.stated | {AGE: Constant(age, 0.0, "given")})
