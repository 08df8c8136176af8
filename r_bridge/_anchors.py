"""An isochron's anchor, as IsoplotR takes it and as one more aliquot."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .._base import Floats
from ..geochron import Isochron
from ..geochron._clocks import Clock
from ..geochron._frames import TERMS, line_of
from ..geochron._isochron import _clock
from ..geochron._systems import find_system
from ._calls import call
from ._session import locked

REASON = (
    "IsoplotR converts the aliquots, to first order, to the ratios whose intercept is anchored, "
    "and counts one degree of freedom too many. The repeat is its plain isochron in the form "
    "given, with the anchor as one more aliquot."
)
_INHERITED = {
    "Ar-Ar": "Ar40Ar36",
    "Pb-Pb": "Pb207Pb204",
    "Rb-Sr": "Sr87Sr86",
    "Sm-Nd": "Nd143Nd144",
    "Re-Os": "Os187Os188",
    "Lu-Hf": "Hf176Hf177",
    "K-Ca": "Ca40Ca44",
}
# York's weights divide by every error. This share of an aliquot's stands in for none, and changes
# the fit by about its square.
_NEARLY_EXACT = 1e-4
# A known slope is a point at infinity, for which this many times the largest x stands in.
_FAR = 1e8


@contextmanager
def argument(own: Isochron) -> Iterator[Any]:
    """IsoplotR's ``anchor``. It reads an inherited ratio from its settings, which are put back."""
    if own.anchor is None:
        yield 0
        return
    term, value, sigma = own.anchor
    if term == "age":
        yield np.array([2, value, sigma])
        return
    wanted = {_INHERITED[own.system]: (value, sigma)}
    if own.system == "Pb-Pb":
        wanted["Pb206Pb204"] = (own._origin, 0.0)
    with locked():
        before = {name: call("settings", "iratio", name) for name in wanted}
        try:
            for name, ratio in wanted.items():
                call("settings", "iratio", name, *ratio)
            yield 1
        finally:
            for name, ratio in before.items():
                call("settings", "iratio", name, *ratio)


def as_aliquot(own: Isochron) -> Floats:
    """X, sX, Y, sY and rXY of a point that holds the line as the anchor does.

    To first order about our line, the anchored term is the line's height at one x. A fit with this
    point returns to our line only if that is the minimum.
    """
    assert own.anchor is not None
    term, value, sigma = own.anchor
    clock, terms, jacobian = _terms(own)
    if term == "age":  # as in both programs, the error is that of the radiogenic ratio
        value, sigma = clock.ratio(value), sigma * clock.rate(value)
    by_a, by_b = np.linalg.inv(jacobian)[TERMS[term]]
    reach = float(np.abs(own.data.x).max())
    if abs(by_b) < abs(by_a) * _FAR * reach:
        x, per_unit = by_b / by_a, 1 / by_a
    else:
        x, per_unit = _FAR * reach, _FAR * reach / by_b
    a, b = own.line.values
    y = a + b * x + per_unit * (value - terms[TERMS[term]])
    least = _NEARLY_EXACT * _residual_errors(own).min() * max(1, abs(x) / reach)
    sy = max(abs(per_unit) * sigma, least)
    return np.array([x, _NEARLY_EXACT * sy / (abs(b) + sy / reach), y, sy, 0])


def held_errors(own: Isochron) -> dict[str, float]:
    """What the aliquots alone say of each number, if the other of its pair is known."""
    design = np.vander(own.data.x, 2, increasing=True) / _residual_errors(own)[:, None]
    clock, _, jacobian = _terms(own)
    of_terms = design @ jacobian * [clock.rate(own.age), 1]
    with np.errstate(divide="ignore"):
        errors = 1 / np.linalg.norm(np.hstack([design, of_terms]), axis=0)
    return dict(zip(("a", "b", *TERMS), errors.tolist(), strict=True))


def _terms(own: Isochron) -> tuple[Clock, Floats, Floats]:
    """The clock, the radiogenic and the inherited ratio, and d(a, b) / d(those two)."""
    system = find_system(own.system)
    clock = _clock(system, own.constants)
    terms = np.array([clock.ratio(own.age), own.inherited])
    return clock, terms, line_of(terms, system, own.inverse, own._origin)[1]


def _residual_errors(own: Isochron) -> Floats:
    across = np.array([-own.line.values[1], 1])
    errors: Floats = np.sqrt(own.data.point_covs @ across @ across)
    return errors
