"""An isochron's anchor, as IsoplotR takes it and as one more aliquot."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .._support import Floats
from ..geochron import TERMS, Isochron, balance_of, find_system, origin_of
from ._calls import settings

REASON = (
    "IsoplotR converts the aliquots, to first order, to the ratios whose intercept is anchored, "
    "and counts one degree of freedom too many. The repeat is its plain isochron in the form "
    "given, with the anchor as one more aliquot."
)
# York's weights divide by every error. This share of an aliquot's stands in for none, and changes
# the fit by about its square.
_NEARLY_EXACT = 1e-4
# A known slope is a point at infinity, for which this many times the largest x stands in.
_FAR = 1e8


@contextmanager
def argument(our_fit: Isochron) -> Iterator[Any]:
    """IsoplotR's ``anchor``. It reads an inherited ratio from its settings, which are put back."""
    if our_fit.anchor is None:
        yield 0
        return
    term, value, sigma = our_fit.anchor
    if term == "age":
        yield np.array([2, value, sigma])
        return
    _, inherited = find_system(our_fit.system).ratios(inverse=False)
    wanted = {inherited: (value, sigma)}
    if our_fit.system == "Pb-Pb":
        wanted["206Pb/204Pb"] = (origin_of(our_fit), 0.0)
    with settings(wanted):
        yield 1


def as_aliquot(our_fit: Isochron) -> Floats:
    """X, sX, Y, sY and rXY of a point that holds the line as the anchor does.

    To first order about our line, the anchored term is the line's height at one x. A fit with this
    point returns to our line only if that is the minimum.
    """
    assert our_fit.anchor is not None
    term, value, sigma = our_fit.anchor
    clock, terms, jacobian = balance_of(our_fit)
    if term == "age":  # as in both programs, the error is that of the radiogenic ratio
        value, sigma = clock.ratio(value), sigma * clock.rate(value)
    by_a, by_b = np.linalg.inv(jacobian)[TERMS[term]]
    reach = float(np.abs(our_fit.data.x).max())
    if abs(by_b) < abs(by_a) * _FAR * reach:
        x, per_unit = by_b / by_a, 1 / by_a
    else:
        x, per_unit = _FAR * reach, _FAR * reach / by_b
    a, b = our_fit.line.values
    y = a + b * x + per_unit * (value - terms[TERMS[term]])
    least = _NEARLY_EXACT * _residual_errors(our_fit).min() * max(1, abs(x) / reach)
    sy = max(abs(per_unit) * sigma, least)
    return np.array([x, _NEARLY_EXACT * sy / (abs(b) + sy / reach), y, sy, 0])


def held_errors(our_fit: Isochron) -> dict[str, float]:
    """What the aliquots alone say of each number, if the other of its pair is known."""
    design = np.vander(our_fit.data.x, 2, increasing=True) / _residual_errors(our_fit)[:, None]
    clock, _, jacobian = balance_of(our_fit)
    of_terms = design @ jacobian * [clock.rate(our_fit.age), 1]
    with np.errstate(divide="ignore"):
        errors = 1 / np.linalg.norm(np.hstack([design, of_terms]), axis=0)
    return dict(zip(("a", "b", *TERMS), errors.tolist(), strict=True))


def _residual_errors(our_fit: Isochron) -> Floats:
    across = np.array([-our_fit.line.values[1], 1])
    errors: Floats = np.sqrt(our_fit.data.point_covs @ across @ across)
    return errors
