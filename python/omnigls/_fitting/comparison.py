"""Choosing between models (Daëron & Vermeesch 2024, table 6)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._models import Function, core_model, is_formula, with_parameters
from .._support import FitError, Floats, InputError, Report, Result, plain, read_only, stored
from .._values import Data, Points, shape_of
from .least_squares import fit
from .result import Fit
from .settings import AnyModel


@stored("Comparison")
class Comparison(Result):
    """Fits of the same data, with one entry of each array per fit. Lower criteria are better.

    As in the paper, AIC is N ln(chi2 / N) + 2 P and BIC is N ln(chi2 / N) + P ln N, for P free
    parameters. These forms take the errors as known only up to a common factor.
    """

    names: tuple[str, ...]
    fits: tuple[Fit, ...]
    rmswd: Floats
    aic: Floats
    bic: Floats

    @property
    def cautions(self) -> tuple[str, ...]:
        """Those of the fit with the lowest BIC. The others' would only say that they are worse."""
        best = int(self.bic.argmin())
        return tuple(f"{self.names[best]}: {text}" for text in self.fits[best].cautions)

    def to_table(self) -> dict[str, Any]:
        """Columns with a row for each model."""
        return {
            "model": list(self.names),
            "chi2": [one.chi2 for one in self.fits],
            "dof": [one.dof for one in self.fits],
            "rmswd": self.rmswd,
            "aic": self.aic,
            "bic": self.bic,
        }

    def to_dict(self) -> dict[str, Any]:
        columns = self.to_table() | {"cautions": self.cautions}
        return {name: plain(column) for name, column in columns.items()}

    def _report(self) -> Report:
        def marked(values: Floats) -> list[str]:
            return [
                f"{value:.2f} *" if value == values.min() else f"{value:.2f}" for value in values
            ]

        rmswd = [f"{value:.4g}" for value in self.rmswd]
        rows = zip(self.names, rmswd, marked(self.aic), marked(self.bic), strict=True)
        title = f"{len(self.fits)} models of {len(self.fits[0].data)} points"
        return Report(title, [("model", "RMSWD", "AIC", "BIC"), *rows], ["* marks the best."])


def fit_each(
    data: Data, models: Iterable[AnyModel], start: Mapping[str, float], omit: Points | None = None
) -> list[Fit]:
    if isinstance(models, str) or not isinstance(start, Mapping):
        raise InputError("Give the models as a list, and start by name: start={'a': 1.0}.")
    fits, unused = [], dict(start)
    for model in models:
        if isinstance(model, str) or (callable(model) and not isinstance(model, type)):
            model = Function(model)
        own = {}
        if isinstance(model, Function):
            ready = with_parameters(model, start, (), shape_of(data))
            own = {name: start[name] for name in ready.names if name in start}
            if own and is_formula(ready) and not core_model(ready).needs_start:
                own = dict.fromkeys(ready.names, 0.0) | own
        unused = {name: value for name, value in unused.items() if name not in own}
        try:
            fits.append(fit(data, model, omit=omit, start=own or None))
        except FitError as fault:
            raise FitError(f"Model {len(fits) + 1}: {fault}", fault.point) from None
    if unused:
        raise InputError(f"start names {', '.join(unused)}, which no function or formula has.")
    return fits


def compare(
    candidates: Data | Iterable[Fit] | Mapping[str, Fit],
    models: Iterable[AnyModel] | None = None,
    *,
    start: Mapping[str, float] | None = None,
) -> Comparison:
    """Tabulate RMSWD, AIC and BIC: ``compare(data, models)``, or ``compare(fits)``.

    Functions and formulas among the models take the values that they need from ``start``, by name.
    """
    if isinstance(candidates, Data) != (models is not None) or (start and models is None):
        raise InputError("Call compare(data, models), or compare(fits).")
    if isinstance(candidates, Data):
        candidates = fit_each(candidates, models or (), start or {})
    fits = tuple(candidates.values() if isinstance(candidates, Mapping) else candidates)
    if not fits or not all(isinstance(one, Fit) for one in fits):
        raise InputError("compare needs one or more fits, or data and one or more models.")
    # Relative errors differ from fit to fit, but a dispersion makes other data of them.
    sets = [one._stated if one.data is one._evaluated else one.data for one in fits]
    first = sets[0]
    for k, one in enumerate(fits):
        if not all(
            np.array_equal(getattr(sets[k], a), getattr(first, a)) for a in ("x", "y", "point_covs")
        ):
            raise InputError(
                f"Fit {k} has other points or errors than the first, so they cannot be compared."
            )
        if one.dof == 0 or one.chi2 == 0:
            raise InputError(
                f"Fit {k} ({one.model}) passes through every point, so it has no AIC or BIC."
            )
    count = first.y.size
    free = np.array([len(one.names) - len(one._settings.fixed()) for one in fits])
    misfit = count * np.log(np.array([one.chi2 for one in fits]) / count)
    names = candidates if isinstance(candidates, Mapping) else [one.model for one in fits]
    out = Comparison()
    out._set(
        names=tuple(map(str, names)),
        fits=fits,
        rmswd=read_only(np.sqrt([one.mswd for one in fits])),
    )
    out._set(aic=read_only(misfit + 2 * free), bic=read_only(misfit + np.log(count) * free))
    return out
