"""Models that are linear in their parameters, which the core evaluates itself."""

from __future__ import annotations

import functools
import operator
from collections.abc import Iterable

from .. import _core
from .._support import InputError, stored
from .model import Model

# A power series is differentiated when it is first fitted, which takes longer than a small fit.
_polynomial = functools.lru_cache(maxsize=64)(_core.Model.polynomial)
_inverse_temperature = functools.lru_cache(maxsize=64)(_core.Model.inverse_temperature)


@stored("Plane")
class Plane(Model):
    """y = a + b1 x1 + b2 x2 + ..., for x of shape (N, predictors).

    With several responses, each has its own a and b: a1, b1_1, b1_2, ..., a2, b2_1, ...
    """

    predictors: int
    responses: int

    def __init__(self, predictors: int, responses: int = 1) -> None:
        self._set(predictors=operator.index(predictors), responses=operator.index(responses))
        self._set(names=tuple(self._handle.names))

    def _build(self) -> _core.Model:
        return _core.Model.plane(self.predictors, self.responses)

    def __str__(self) -> str:
        xs = ["x"] if self.predictors == 1 else [f"x{k + 1}" for k in range(self.predictors)]
        ys = ["y"] if self.responses == 1 else [f"y{k + 1}" for k in range(self.responses)]
        names = iter(self.names)
        return ", ".join(
            f"{y} = " + " + ".join([next(names), *(f"{next(names)} {x}" for x in xs)]) for y in ys
        )

    def __repr__(self) -> str:
        return f"Plane({self.predictors}, {self.responses})"


@stored("Line")
class Line(Plane):
    """y = a + b x."""

    def __init__(self) -> None:
        super().__init__(1)

    def __repr__(self) -> str:
        return "Line()"


class _PowerSeries(Model):
    degrees: tuple[int, ...]

    def __init__(self, degrees: Iterable[int]) -> None:
        try:
            self._set(degrees=tuple(sorted(map(operator.index, degrees))))
        except TypeError:
            raise InputError(
                f"degrees is {degrees!r}; list every power as a whole number, such as [0, 1, 2]."
            ) from None
        self._set(names=tuple(self._handle.names))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({list(self.degrees)})"

    def _formula(self, factor: str) -> str:
        powers = ({0: "", 1: factor}.get(k, f"{factor}^{k}") for k in self.degrees)
        return "y = " + " + ".join(map(operator.add, self.names, powers))


@stored("Polynomial")
class Polynomial(_PowerSeries):
    """The sum of a_k x^k over the given degrees, in rising order.

    >>> print(Polynomial([0, 2, 5]))
    y = a0 + a2 x^2 + a5 x^5
    """

    def __init__(self, degrees: Iterable[int]) -> None:
        super().__init__(degrees)
        self._set(_curved=self.degrees[-1] > 1)

    def _build(self) -> _core.Model:
        return _polynomial(tuple(self.degrees))

    def __str__(self) -> str:
        return self._formula(" x")


@stored("InverseTemperature")
class InverseTemperature(_PowerSeries):
    """The sum of a_k / T^k over the given degrees, for x in degrees Celsius: T = x + 273.15."""

    _curved = True

    def _build(self) -> _core.Model:
        return _inverse_temperature(tuple(self.degrees))

    def __str__(self) -> str:
        return self._formula(" / T") + ", T = x + 273.15"


@stored("Means")
class Means(Model):
    """One mean for each group, whose number x holds; or one for each column of y, with no x."""

    by_group: bool

    def __init__(self, names: Iterable[str], by_group: bool) -> None:
        self._set(names=tuple(names), by_group=by_group)

    def _build(self) -> _core.Model:
        count = len(self.names)
        return _core.Model.group_means(count) if self.by_group else _core.Model.plane(0, count)

    def __str__(self) -> str:
        return "weighted means" if len(self.names) > 1 else "weighted mean"
