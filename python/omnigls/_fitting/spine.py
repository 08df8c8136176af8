"""The errors of a robust fit.

Powell's are H^-1, with H the expected information of the points within the spine. That leaves out
the pull of those beyond it. Among normal errors this is made up for, since the points within
scatter by less than their errors. A gross outlier has no such partner, and pulls with h standard
errors to either side. With G the information of those, the covariance is H^-1 + h^2 H^-1 G H^-1.
"""

from __future__ import annotations

import contextlib

import numpy as np

from .._support import FitError, Floats, Mask
from .._values import OwnErrors, shape_of
from .access import fit_prepared, fitted_points
from .result import Fit
from .robust_result import GROSS_BELOW

_UNINFORMATIVE = 1e10  # the factor on the variances of points that are to tell nothing
_RESTS_ON_THOSE = 300  # errors that leaving the others out has widened so much


def spine_of(last: Fit, own: OwnErrors, weights: Floats, limit: float) -> Fit:
    """The ``last`` fit with those errors. Its points and its priors lie exactly on it."""
    centred = tuple(
        one._replace(mean=float(last.params[one.parameter])) if one.is_prior else one
        for one in last._settings.constraints
    )
    settings, on_it = last._settings._replace(constraints=centred), fitted_points(last)

    def fit_of(points: Mask) -> Fit:
        data = own.times(np.where(points, 1.0, _UNINFORMATIVE), on_it)
        return fit_prepared(data, last.model, settings)

    within, gross = weights == 1, weights < GROSS_BELOW
    with contextlib.suppress(FitError):
        spine = fit_of(within)
        if (spine.stderr <= _RESTS_ON_THOSE * last.stderr).all():
            if gross.any():
                _add_pull(spine, fit_of(within | gross), limit**2 / shape_of(last.data).responses)
            return spine
    raise FitError(
        f"Only {within.sum()} of the {len(weights)} points are within the spine, too few to give "
        "it errors. The points scatter far beyond theirs: fit a dispersion instead."
    )


def _add_pull(spine: Fit, with_gross: Fit, squared_pull: float) -> None:
    """In the coordinates in which H is the identity."""
    units = np.where(spine.stderr > 0, spine.stderr, 1)[:, None]
    root = np.linalg.lstsq(with_gross._root / units, spine._root / units, rcond=None)[0]
    values, vectors = np.linalg.eigh(root.T @ root)
    widening = vectors * np.sqrt(1 + squared_pull * np.maximum(values - 1, 0))
    spine._set(_curve=spine._with_root(spine._curve.root @ widening))
    spine._set_root(spine._root @ widening)
    spine._set(_settings=spine._settings._replace(information="sandwich"))
