"""The regression behind an isochron, set up so that anchors and dispersions are exact.

Every isochron is the balance ``daughter = R * parent + inherited * stable``, with all three
amounts divided by one of them; R is the radiogenic ratio, which gives the age. In the conventional
form R and the inherited ratio are the slope and the intercept. In the inverse form a line mixes
them, so with an anchor or a dispersion the balance itself is fitted, as a plane through the
origin. Its chi-square is that of the line.
"""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from .._support import Floats, InputError
from .._values import Data
from ._systems import System, transformed

AGE, INHERITED = 0, 1
TERMS = {"age": AGE, "inherited": INHERITED}


class Frame(NamedTuple):
    """Data to fit, and what the parameters mean."""

    data: Data
    matrix: Floats  # from the parameters, or from (1 / a, -b / a), to (R, inherited)
    reciprocal: bool = False
    names: tuple[str, ...] = ()  # the parameters that are R and the inherited ratio themselves
    on: Literal["intercept", "slope"] = "intercept"  # where the dispersion goes
    through_origin: bool = False
    predictor: int = 0  # and on whose slope

    def terms(self, params: Floats) -> tuple[Floats, Floats]:
        """R and the inherited ratio, and their Jacobian with respect to the parameters."""
        if not self.reciprocal:
            return self.matrix @ params, self.matrix
        a, b = params
        with np.errstate(all="ignore"):
            jacobian = np.array([[-1 / a**2, 0], [b / a**2, -1 / a]])
            return self.matrix @ [1 / a, -b / a], self.matrix @ jacobian


def frame_for(
    data: Data, system: System, inverse: bool, origin: float, anchored: bool, dispersed: int | None
) -> Frame:
    """``origin`` is the conventional x at which the inherited ratio is read."""
    lead, exchanged = system.name == "Pb-Pb", np.eye(2)[::-1]
    if not inverse:
        moved = transformed(data, data.x - origin, data.y, np.eye(2), None) if origin else data
        return Frame(
            moved, exchanged, names=("b", "a"), on="slope" if dispersed == AGE else "intercept"
        )
    if not anchored and dispersed is None:
        if lead:
            return Frame(data, np.array([[1, 0], [origin, 1]], dtype=float))
        return Frame(data, exchanged, reciprocal=True)
    if not data.has_errors:
        raise InputError("An anchor or a dispersion on an inverse isochron needs data with errors.")
    # (parent, stable, daughter) = offset + slopes @ (x, y)
    offset = np.array([1, 0, 0] if lead else [0, 0, 1])
    slopes = np.array([[-origin, 0], [1, 0], [0, 1]] if lead else [[1, 0], [0, 1], [0, 0]])
    amounts = offset + np.column_stack([data.x, data.y]) @ slopes.T
    balance = data.transform(amounts[:, :2], amounts[:, 2], slopes)
    # A term's scatter adds daughter in proportion to the amount that it multiplies.
    return Frame(balance, np.eye(3)[1:], False, ("b1", "b2"), "slope", True, dispersed or 0)


def line_of(terms: Floats, system: System, inverse: bool, origin: float) -> tuple[Floats, Floats]:
    """(a, b) in the user's own axes, and its Jacobian with respect to the terms."""
    radiogenic, inherited = terms
    if inverse and system.name != "Pb-Pb":
        jacobian = np.array([[0, -1], [-inherited, radiogenic]]) / inherited**2
        return np.array([1, -radiogenic]) / inherited, jacobian
    jacobian = np.array([[-origin, 1], [1, 0]], dtype=float)[:: -1 if inverse else 1]
    return jacobian @ terms, jacobian
