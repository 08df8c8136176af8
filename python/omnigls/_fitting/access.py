"""What the layers above need of a fit, beyond its public attributes."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._models import Model, core_model
from .._support import Floats, Indices, InputError, plain
from .._values import Data, core_data
from .dispersion import DispersionFit, mswd_row
from .line_nd import LineFitND
from .result import Fit, scatter_notes
from .robust_result import RobustFit, spine_notes, spine_rows
from .selection import Selection
from .settings import Settings
from .summary import error_notes, interval_notes, scatter_rows


def undispersed_data(fit: Fit) -> Data:
    """Its points with the errors that were stated: absolute, and without any dispersion."""
    return fit._evaluated


def undispersed_errors(fit: Fit) -> Floats:
    """(N, q): the standard errors of the residuals under those."""
    variances = np.nan_to_num(fit.residual_stderr).reshape(len(fit.data), -1) ** 2
    added = (fit.data.sy**2 - fit._evaluated.sy**2).reshape(variances.shape)
    out: Floats = np.sqrt((variances - added).clip(0))
    return out


def omitted_indices(fit: Fit) -> Indices:
    """Where the points of ``fit.omitted`` stood among all."""
    count = len(fit.data) + len(fit.omitted or ()) + len(fit._missing)
    return np.setdiff1d(np.arange(count), [*fit.indices, *fit._missing])


def model_values(fit: Fit, data: Data) -> Floats:
    """(N, q): the fitted function at the x of any points, with no errors."""
    return fit._values(core_data(data).x)


def was_scaled(fit: Fit) -> bool:
    """Whether its ``scale`` option took effect."""
    return fit._scaled


def dispersion_at(fit: Fit, x: Floats, weights: Floats) -> Floats:
    """The standard deviation that a dispersion gives a weighted sum of the responses, at each x."""
    if not isinstance(fit, DispersionFit):
        return np.zeros(len(x))
    size = np.abs(x) if fit.on == "slope" else np.ones(len(x))
    out: Floats = np.sqrt(abs(weights @ fit.dispersion_cov @ weights)) * size
    return out


def projected_dispersion(fit: LineFitND, held: Floats, axes: tuple[int, int]) -> Floats:
    """The same for the second of two components about the line, at given values of the first."""
    first, second = axes
    if fit.direction[first] == 0:
        return np.zeros(len(held))
    weights = np.zeros(len(fit.point))
    weights[first] = -fit.direction[second] / fit.direction[first]
    weights[second] = 1
    return dispersion_at(fit, held, np.delete(weights, fit.hold))


def fit_prepared(data: Data, model: Model, settings: Settings) -> Fit:
    """`fit`, with what `prepare` has returned, and without its warnings."""
    result = _core.fit(core_data(data), core_model(model), settings.core())
    return Fit._from_core(result, Selection(data), model, settings)


class Recipe(NamedTuple):
    """How to draw data like those of a fit, and fit them in the same way with the weights held."""

    stated: Data  # what each draw is fitted with, relative errors and all
    drawn_from: Data
    scale: float  # of the draws
    settings: Settings
    total: bool


def recipe_of(fit: Fit) -> Recipe:
    if isinstance(fit, RobustFit):
        raise InputError(
            "Monte Carlo refits are ordinary fits, so they say nothing of a robust one. Omit its "
            "outliers, and resample the ordinary fit of the rest."
        )
    stated = fit._weighted or fit._stated
    drawn_from = fit._weighted or fit._evaluated
    if not stated.has_errors:
        if not fit._unit > 0:
            raise InputError("These data have no errors and no scatter, so nothing to resample.")
        stated = drawn_from = Data(stated.x, stated.y, sy=fit._unit)
    settings = fit._settings._replace(scale=False)
    if fit.information == "sandwich":  # the errors of the refits are not used
        settings = settings._replace(information="observed")
    scale = fit.scale if fit._weighted is None else 1.0
    return Recipe(stated, drawn_from, scale, settings, total=fit._about is not None)


def as_params_of(fit: Fit, rows: Floats) -> Floats:
    """Rows of the model's parameters as rows of ``fit.params``, which differ for `LineFitND`."""
    return fit._from_model(rows)


def held_stderr(fit: Fit) -> Floats:
    """The errors that the fit would have if its weights were known."""
    return fit.stderr if fit._weighted is None else fit._held(fit.information).stderr


def has_estimated_errors(fit: Fit) -> bool:
    """Whether any part of its errors comes from the scatter."""
    return fit._t_dof is not None or fit._weighted is not None


def informative_fit(fit: Fit) -> Fit:
    """The fit whose ``data`` have the errors that those of its parameters come from."""
    return fit._spine if isinstance(fit, RobustFit) else fit


def weighing_data(fit: Fit) -> Data:
    """Its points with the absolute errors that its own were found from."""
    fit = informative_fit(fit)
    return fit._weighted or fit._evaluated


def scatter_report(fit: Fit) -> tuple[list[tuple[str, ...]], list[str]]:
    """The rows and notes on the scatter and the errors, for a result that is made from a fit."""
    if isinstance(fit, RobustFit):
        return spine_rows(fit), spine_notes(fit)
    if isinstance(fit, DispersionFit):
        return [mswd_row(fit)], [*error_notes(fit), *interval_notes(fit)]
    return scatter_rows(fit), [*error_notes(fit), *scatter_notes(fit)]


def fitted_points(fit: Fit) -> tuple[Floats, Floats]:
    """(N, m) and (N, q): the most likely true x, and the model there."""
    x = fit._residuals.fitted_x
    return x, fit._values(x)


def robust_figures(fit: Fit) -> dict[str, Any]:
    """For the JSON of such a result; nothing unless the fit is robust."""
    if not isinstance(fit, RobustFit):
        return {}
    names = ("spine_width", "spine_limit", "downweighted", "weights")
    return {name: plain(getattr(fit, name)) for name in names}
