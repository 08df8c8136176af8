"""The curve Δ47 = sum of a_k / T^k and its inverse (Daëron & Vermeesch 2024, appendix B)."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from ..._support import Floats

KELVIN = 273.15
_UNIT = 1000.0  # The variable is u = 1000 K / T, in which all coefficients are of like size.
_COLDEST = 1000.0  # u at 1 K
_ROOM = 25.0


class Curve:
    """One calibration's function of temperature in °C.

    A polynomial may turn back, as OGLS23 does at 4,400 °C. It is inverted on the one monotonic
    branch that holds the middle of the calibrated range.
    """

    def __init__(
        self, degrees: tuple[int, ...], params: Floats, span: tuple[float, float] | None
    ) -> None:
        self._degrees = np.array(degrees)
        coefficients = np.zeros(max(degrees) + 1)
        coefficients[self._degrees] = params / _UNIT**self._degrees
        self._function = Polynomial(coefficients).trim()
        self._derivative = self._function.deriv()
        self._calibrated = np.sort(_reciprocal(np.array(span or (_ROOM, _ROOM))))
        roots = self._derivative.roots()
        self._turns: Floats = np.sort(roots[(roots.imag == 0) & (roots.real > 0)].real)
        middle = self._calibrated.mean()
        self._branch = (
            float(self._turns[self._turns < middle].max(initial=0)),
            float(self._turns[self._turns >= middle].min(initial=_COLDEST)),
        )
        self._rising = bool(self._derivative(sum(self._branch) / 2) > 0)
        ends = self._function(np.array(self._branch))
        self.limits = (float(ends.min()), float(ends.max()))

    def values(self, celsius: Floats) -> Floats:
        return np.asarray(self._function(_reciprocal(celsius)))

    def slopes(self, celsius: Floats) -> Floats:
        """dΔ47 / dT."""
        u = _reciprocal(celsius)
        return np.asarray(-self._derivative(u) * u**2 / _UNIT)

    def turning_points(self) -> Floats:
        """The temperatures within the calibrated range at which the curve turns back."""
        low, high = self._calibrated
        return np.asarray(_UNIT / self._turns[(self._turns > low) & (self._turns < high)] - KELVIN)

    def ambiguous(self, values: Floats) -> NDArray[np.bool_]:
        """Which values the curve takes, within the calibrated range, off its main branch."""
        low, high = self._calibrated
        found = np.zeros(len(values), bool)
        for start, stop in ((low, self._branch[0]), (self._branch[1], high)):
            if start < stop:
                inside = self._turns[(self._turns > start) & (self._turns < stop)]
                reached = self._function(np.array([start, stop, *inside]))
                found |= (values >= reached.min()) & (values <= reached.max())
        return found

    def invert(self, values: Floats) -> Floats:
        """The temperatures of values that lie strictly within ``limits``."""
        if self._function.degree() <= 2:
            a0, a1, a2 = (*self._function.coef, 0.0)[:3]
            rise = values - a0
            slope = (1 if self._rising else -1) * np.sqrt(a1**2 + 4 * a2 * rise)
            # Of the two forms of the root (eq. 38), the one that subtracts no like numbers.
            u = (
                2 * rise / (a1 + slope)
                if (a1 > 0) == self._rising and a1
                else (slope - a1) / 2 / a2
            )
        else:
            from scipy.optimize import elementwise

            solve: Any = elementwise.find_root  # its stubs do not allow for array arguments
            u = solve(lambda u, wanted: self._function(u) - wanted, self._branch, args=(values,)).x
        return np.asarray(_UNIT / u - KELVIN)


def powers(celsius: Floats, degrees: tuple[int, ...]) -> Floats:
    """(N, P): the derivatives of Δ47 in the coefficients, 1 / T^k."""
    return np.asarray((celsius[:, None] + KELVIN) ** -np.array(degrees, float))


def _reciprocal(celsius: Floats) -> Floats:
    return _UNIT / (celsius + KELVIN)
