"""Errors that are fractions of the true value."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from .._support import Floats, Frozen, InputError, floats, stored


@stored("Relative")
class Relative(Frozen):
    """Errors as fractions of the true value, in place of any argument that states errors.

    An error that is computed from the measured value follows its noise, and biases a fit more the
    more points there are. These are evaluated at the fitted points instead.

    Parameters
    ----------
    size
        What the argument would hold if every value were 1: fractions for standard errors and
        shared errors, and the covariance of the fractions for a matrix.
    power
        Of the true value. 0.5 gives counting errors: ``Relative(1, power=0.5)`` for raw counts.

    Examples
    --------
    >>> from omnigls import weighted_mean
    >>> print(weighted_mean([1.0, 1.5], stderr=Relative(0.1), shared=Relative(0.2)).estimate)
    mean  1.25 ± 0.27
    """

    size: ArrayLike | Mapping[Any, ArrayLike]
    power: float

    def __init__(self, size: ArrayLike | Mapping[Any, ArrayLike], power: float = 1.0) -> None:
        if size is None or isinstance(size, Relative):
            raise InputError("Relative takes numbers, such as 0.05 for 5%.")
        exponent = float(floats(power, "power", (0,)))
        if not 0 < exponent <= 2:
            raise InputError(
                f"power is {exponent:g}; it must be above 0 and at most 2: 1 for fractions, 0.5 "
                "for counts."
            )
        self._set(size=size, power=exponent)

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("it cannot be Relative")

    def __repr__(self) -> str:
        power = "" if self.power == 1 else f", power={self.power:g}"
        return f"Relative({self.size!r}{power})"


def unwrapped(value: Any) -> tuple[Any, float]:
    """An argument's numbers, and the power of the true value that multiplies them: 0 if none."""
    return (value.size, value.power) if isinstance(value, Relative) else (value, 0.0)


def split_errors(errors: Mapping[str, Any]) -> tuple[dict[str, Any], float, float]:
    """The points' own errors as plain numbers, and their powers in x and in y."""
    plain = {name: unwrapped(value)[0] for name, value in errors.items()}
    powers = {name: unwrapped(value)[1] for name, value in errors.items()}
    if powers.get("rho"):
        raise InputError("rho is a correlation, so it has no units; give it as plain numbers.")
    of_x, of_y = (max(powers.get(name, 0.0) for name in (f"s{v}", f"cov_{v}", "cov")) for v in "xy")
    if "cov_xy" in powers and not powers["cov_xy"] == of_x == of_y:
        raise InputError(
            "cov_xy must be Relative if, and only if, the errors of both x and y are, with the "
            "same power. Otherwise give rho, or state what x and y share as shared_x and shared_y."
        )
    return plain, of_x, of_y


def relative_factors(values: Floats, power: float) -> Floats:
    """What multiplies a relative error at these values, with their signs."""
    return np.sign(values) * np.abs(values) ** power if power else np.ones_like(values)
