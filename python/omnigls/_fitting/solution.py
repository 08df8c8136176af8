"""What a solver found, and all that follows from it without another method."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._models import Function, Model, core_model, faithful_at, is_numerical
from .._support import Floats, Indices, Result, confidence, floats, read_only, squeezed, stored
from .._values import Data, Estimate, core_data, estimate_from, with_core
from .selection import Selection
from .settings import Settings


@stored("Residuals")
class Residuals(NamedTuple):
    """The core's, each with a column for each variable."""

    raw: Floats
    stderr: Floats
    cholesky: Floats
    fitted_x: Floats
    log_det: float  # of S


class Prediction(NamedTuple):
    values: Floats  # (N, q)
    root: Floats  # (N q, columns of the fit's root)
    slopes: Floats  # (N, q m), if they were asked for


class Solution(Result):
    """The numbers of a `Fit`. Its predictions, checks and cautions are built on these."""

    model: Model
    data: Data
    omitted: Data | None
    names: tuple[str, ...]
    params: Floats
    stderr: Floats
    cov: Floats
    chi2: float
    dof: int
    scale: float
    at_bound: tuple[str, ...]
    iterations: int
    _settings: Settings
    _curve: _core.Curve
    _root: Floats  # of cov
    _indices: Indices | None
    _missing: tuple[int, ...] = ()
    _about: Floats | None = None  # where the model is linearised, if not at the observed x
    _stated: Data  # the points with their errors as they were given, relative or not
    _evaluated: Data  # with those errors made absolute
    _weighted: Data | None = None  # with scale="own" or a dispersion applied to them
    _t_dof: float | None = None  # errors that come from the scatter make intervals Student's
    _known = 0  # how many columns, at the end of _root, do not come from the scatter

    @classmethod
    def _from_core(
        cls, result: _core.Result, points: Selection, model: Model, settings: Settings, **more: Any
    ) -> Self:
        params, stderr, cov, root, chi2, dof, at_bound, iterations, curve, *errors = (
            result.summary()
        )
        scale, t_dof, known, evaluated, weighted = errors
        stated = points.data
        data = stated if evaluated is None else with_core(stated, evaluated)
        out = object.__new__(cls)
        out.__dict__.update(
            model=model,
            data=data,
            omitted=points.omitted,
            names=model.names,
            params=params,
            stderr=stderr,
            cov=cov,
            chi2=chi2,
            dof=dof,
            scale=scale,
            at_bound=tuple([model.names[k] for k in at_bound]) if at_bound else (),
            iterations=iterations,
            _settings=settings,
            _curve=curve,
            _root=root,
            _indices=points.indices,
            _missing=points.missing,
            _stated=stated,
            _evaluated=data,
            **more,
        )
        if t_dof < math.inf:
            out._set(_t_dof=dof if t_dof == dof else t_dof, _known=known)
        if weighted is not None:
            out._set(_weighted=with_core(stated, weighted))
        return out

    @property
    def information(self) -> str:
        return self._settings.information

    @property
    def derivatives(self) -> str:
        """Either "exact" or, for a function that could not be recorded, "numerical"."""
        return "numerical" if is_numerical(self.model) else "exact"

    @property
    def indices(self) -> Indices:
        """Where the fitted points stood in the data before any were omitted."""
        return np.arange(len(self.data)) if self._indices is None else self._indices

    @property
    def mswd(self) -> float:
        """chi2 / dof; NaN with no degrees of freedom."""
        return self.chi2 / self.dof if self.dof else math.nan

    @cached_property
    def p_value(self) -> float:
        """The chance of a larger chi2; NaN with no degrees of freedom, or no errors."""
        from scipy import special

        known = self.dof and self.data.has_errors
        return float(special.chdtrc(self.dof, self.chi2)) if known else math.nan

    def mswd_interval(self, level: float = 0.95) -> tuple[float, float]:
        """Where the MSWD falls with this probability, if the model and the errors are right."""
        from scipy import special

        tail = (1 - confidence(level)) / 2
        if not (self.dof and self.data.has_errors):
            return math.nan, math.nan
        low, high = special.chdtri(self.dof, [1 - tail, tail]) / self.dof
        return float(low), float(high)

    @property
    def log_likelihood(self) -> float:
        """-(chi2 + ln|S| + N ln 2 pi) / 2; with no errors, at the most likely common variance."""
        count = self.data.y.size
        if self.data.has_errors:
            return -(self.chi2 + self._residuals.log_det + count * math.log(2 * math.pi)) / 2
        if self.chi2 == 0:
            return math.inf
        return -count * (1 + math.log(2 * math.pi * self.chi2 / count)) / 2

    @property
    def estimate(self) -> Estimate:
        """The parameters with their covariance, to index by name or to propagate."""
        return self._estimate(self.params, self._root, self.names)

    @property
    def residuals(self) -> Floats:
        """y - f(x), in the shape of y."""
        return squeezed(self._residuals.raw)

    @cached_property
    def residual_stderr(self) -> Floats:
        """The standard error of each residual, from the errors of its own point."""
        return read_only(squeezed(self._residuals.stderr) * self._unit)

    @cached_property
    def cholesky_residuals(self) -> Floats:
        """U r, with S^-1 = U'U and U upper triangular: independent, with unit variance."""
        return read_only(squeezed(self._residuals.cholesky) / (self._unit or 1))

    @property
    def fitted_x(self) -> Floats:
        """The most likely true x, in the shape of x."""
        return squeezed(self._residuals.fitted_x)

    def _solve(self, data: Data, settings: Settings) -> _core.Result:
        """A fit of other data, or with other settings, by the same method."""
        solver = _core.fit if self._about is None else _core.fit_total
        return solver(core_data(data), core_model(self.model), settings.core())

    def _examine(self, result: _core.Result) -> list[tuple[str, float, str]]:
        stated, model = core_data(self._stated), core_model(self.model)
        return _core.cautions(stated, model, result, self._settings.core(), self._about)

    def _held(self, information: str) -> Solution:
        """The fit with its weights taken as known, whatever the scatter did to them."""
        start = tuple(self.params.tolist()) if isinstance(self.model, Function) else ()
        settings = self._settings._replace(
            information=information, scale=False, start=start or self._settings.start
        )
        points = Selection(self._weighted or self._evaluated)
        result = Solution._solve(self, points.data, settings)
        return Solution._from_core(result, points, self.model, settings, _about=self._about)

    def _estimate(self, values: Floats, root: Floats, names: Any = None) -> Estimate:
        """Values whose errors are a linear map of the parameters': ``root`` has their columns."""
        return estimate_from(values, shared=root, names=names, dof=self._t_dof, known=self._known)

    @property
    def _scaled(self) -> bool:
        return bool(self._settings.scale) and self._t_dof is not None and self.data.has_errors

    @property
    def _from_scatter(self) -> bool:
        """Whether the errors of the fit are those of ``data`` times the root of the MSWD."""
        return self._t_dof is not None and self._weighted is None

    @property
    def _unit(self) -> float:
        return 1.0 if self.data.has_errors else math.sqrt(self.mswd)

    @cached_property
    def _residuals(self) -> Residuals:
        data, model = core_data(self.data), core_model(self.model)
        return Residuals(*_core.residuals(data, model, self._curve, self._about))

    def _model_at(self, x: Floats) -> _core.Model:
        return core_model(faithful_at(self.model, x, self.params, core_data(self.data).x))

    def _prediction(self, x: Floats, with_slopes: bool = False) -> Prediction:
        return Prediction(*_core.predict(self._model_at(x), self._curve, x, with_slopes))

    def _as_x(self, x: ArrayLike) -> Floats:
        points = floats(x, "x")
        several = self.data.x.ndim == 2
        return points if points.ndim == 2 else points.reshape((1, -1) if several else (-1, 1))

    def _values(self, x: Floats) -> Floats:
        """(N, q): the function alone, with no derivatives taken."""
        exact = self._with_root(np.zeros((len(self.names), 1)))
        return Prediction(*_core.predict(self._model_at(x), exact, x, False)).values

    def _set_root(self, root: Floats) -> None:
        cov = read_only(root @ root.T)
        self._set(_root=root, cov=cov, stderr=read_only(np.sqrt(cov.diagonal())))

    def _with_root(self, root: Floats) -> _core.Curve:
        curve, bounds = self._curve, self._settings.bounds(len(self.names))
        return _core.Curve(curve.center, curve.scale, curve.coefficients, root, bounds)

    def _from_model(self, rows: Floats) -> Floats:
        """Changes of the model's parameters as changes of ``params``."""
        return rows
