"""The result of a fit."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._base import Cautioned, Floats, Indices, confidence, floats, read_only, squeezed
from ._cautions import Caution
from ._data import Data, Errors, Points
from ._estimate import Estimate
from ._function import Function
from ._models import Model
from ._setup import Settings
from ._text import Report

if TYPE_CHECKING:
    from ._checking import Influence, ResidualTests


class Selection(NamedTuple):
    """The points of a fit, those left out, and where the former stood among all."""

    data: Data
    omitted: Data | None = None
    indices: Indices | None = None
    missing: tuple[int, ...] = ()  # left out too, but with no numbers to keep


def select(data: Data, omit: Points | None) -> Selection:
    left_out = np.empty(0, np.intp) if omit is None else np.unique(data._indices(omit))
    if len(left_out) == 0:
        return Selection(data)
    kept = read_only(np.delete(np.arange(len(data)), left_out))
    complete = np.setdiff1d(left_out, data._missing).astype(np.intp)
    omitted = data.take(complete) if len(complete) else None
    return Selection(data.take(kept), omitted, kept, data._missing)


class Fit(Cautioned):
    """A finished fit. Residuals and other diagnostics are computed when first asked for.

    Attributes
    ----------
    names, params, stderr, cov
        The P parameters. Fixed ones have no error.
    chi2, dof
        Priors count in both, as observations. Data with no errors give the sum of squares.
    information
        "observed", "expected" or "sandwich": the convention of the errors.
    scale
        What errors were multiplied by on request; else 1. ``chi2`` is from before that.
    data, omitted
        The points that were fitted, with any relative errors evaluated at the fit; and those that
        were left out (or None).
    at_bound
        The parameters that ended on a bound.
    """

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
        params, stderr, cov, chi2, dof, at_bound, iterations, curve = result.summary()
        scale, t_dof, known, evaluated, weighted = result.errors()
        stated = points.data
        data = stated if evaluated is None else stated._derived(evaluated)
        out = object.__new__(cls)
        out._set(
            model=model,
            data=data,
            omitted=points.omitted,
            names=model.names,
            params=params[:, 0],
            stderr=stderr[:, 0],
            cov=cov,
            chi2=chi2,
            dof=dof,
            scale=scale,
            at_bound=tuple([model.names[k] for k in at_bound]),
            iterations=iterations,
            _settings=settings,
            _curve=curve,
            _root=result.root,
            _indices=points.indices,
            _missing=points.missing,
            _stated=stated,
            _evaluated=data,
            **more,
        )
        if t_dof < math.inf:
            out._set(_t_dof=dof if t_dof == dof else t_dof, _known=known)
        if weighted is not None:
            out._set(_weighted=stated._derived(weighted))
        return out

    @property
    def cautions(self) -> tuple[str, ...]:
        """Why these error bars may not hold: what is wrong, what it costs and what mends it.

        They are found when first asked for, which takes as long as a few fits.
        """
        return tuple(caution.text for caution in self._cautions)

    @property
    def information(self) -> str:
        return self._settings.information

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
            return -(self.chi2 + self._diagnostics[4] + count * math.log(2 * math.pi)) / 2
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
        return squeezed(self._diagnostics[0])

    @cached_property
    def residual_stderr(self) -> Floats:
        """The standard error of each residual, from the errors of its own point."""
        return read_only(squeezed(self._diagnostics[1]) * self._unit)

    @cached_property
    def cholesky_residuals(self) -> Floats:
        """U r, with S^-1 = U'U and U upper triangular: independent, with unit variance."""
        return read_only(squeezed(self._diagnostics[2]) / (self._unit or 1))

    @property
    def fitted_x(self) -> Floats:
        """The most likely true x, in the shape of x."""
        return squeezed(self._diagnostics[3])

    def predict(
        self, x: ArrayLike | Estimate, *, stderr: Errors = None, cov: Errors = None
    ) -> Estimate:
        """The fitted function at x, with the full covariance that the parameters give it.

        For an exact x, its ``interval`` is the confidence band. The errors of a measured x come as
        ``stderr`` or ``cov``, or in an `Estimate`, and are taken as independent of the fit. With
        several responses, the values are all of the first, then all of the second; ``cov`` has
        several predictors in the same order.
        """
        from ._prediction import predict

        return predict(self, x, stderr, cov)

    def inverse_predict(
        self,
        y: ArrayLike | Estimate,
        *,
        stderr: Errors = None,
        cov: Errors = None,
        within: tuple[float, float] | None = None,
    ) -> Estimate:
        """The x at which the fitted function gives y, with the errors of both y and the fit.

        x is sought ``within`` two limits; by default in the range of the data, then ever further
        from it. A y that the function reaches twice there, or never, is an `InputError`.
        """
        from ._prediction import inverse_predict

        return inverse_predict(self, y, stderr, cov, within)

    def profile_interval(self, name: str, level: float = 0.95) -> tuple[float, float]:
        """The profile-likelihood interval of a parameter, which need not be symmetric.

        A limit is infinite if the data set none. Where chi2 has several minima, the interval may
        span values that the data exclude, or leave out a far minimum.
        """
        from ._profile import profile_interval

        return profile_interval(self, name, level)

    def residual_tests(self, points: Points | None = None) -> ResidualTests:
        """Tests of the Cholesky residuals, of all points or of some against the joint fit."""
        from ._checking import residual_tests

        return residual_tests(self, points)

    def influence(self, level: float = 0.95) -> Influence:
        """Leave-one-out residuals and influence, without refitting. Outliers are only flagged."""
        from ._checking import influence

        return influence(self, level)

    def to_dict(self) -> dict[str, Any]:
        """Plain numbers and lists, for JSON; NaN becomes None."""
        return {name: plain(getattr(self, name)) for name in self._fields} | {
            "model": str(self.model)
        }

    _fields: tuple[str, ...] = (
        *("names", "params", "stderr", "cov", "chi2", "dof", "mswd", "p_value"),
        *("information", "scale", "at_bound", "cautions"),
    )

    def summary(self) -> str:
        """The report that printing shows, with values rounded to their errors."""
        return self._whole_report().text()

    def _report(self) -> Report:
        from ._summary import report

        return report(self)

    @cached_property
    def _cautions(self) -> tuple[Caution, ...]:
        from ._cautions import of_fit

        return of_fit(self)

    def _solve(self, data: Data, settings: Settings) -> _core.Result:
        """A fit of other data, or with other settings, by the same method."""
        solver = _core.fit if self._about is None else _core.fit_total
        return solver(data._handle, self.model._handle, settings.core())

    def _examine(self, result: _core.Result) -> list[tuple[str, float, str]]:
        stated, model = self._stated._handle, self.model._handle
        return _core.cautions(stated, model, result, self._settings.core(), self._about)

    def _held(self, information: str) -> Fit:
        """The fit with its weights taken as known, whatever the scatter did to them."""
        start = tuple(self.params.tolist()) if isinstance(self.model, Function) else ()
        settings = self._settings._replace(
            information=information, scale=False, start=start or self._settings.start
        )
        points = Selection(self._weighted or self._evaluated)
        result = Fit._solve(self, points.data, settings)
        return Fit._from_core(result, points, self.model, settings, _about=self._about)

    def _estimate(self, values: Floats, root: Floats, names: Any = None) -> Estimate:
        """Values whose errors are a linear map of the parameters': ``root`` has their columns."""
        return Estimate._trusted(
            values, shared=root, names=names, dof=self._t_dof, known=self._known
        )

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
    def _diagnostics(self) -> tuple[Floats, Floats, Floats, Floats, float]:
        return _core.residuals(self.data._handle, self.model._handle, self._curve, self._about)

    def _as_x(self, x: ArrayLike) -> Floats:
        points = floats(x, "x")
        several = self.data.x.ndim == 2
        return points if points.ndim == 2 else points.reshape((1, -1) if several else (-1, 1))

    def _values(self, x: Floats) -> Floats:
        """(N, q): the function alone, with no derivatives taken."""
        exact = self._with_root(np.zeros((len(self.names), 1)))
        return _core.predict(self.model._handle, exact, x, False)[0]

    def _set_root(self, root: Floats) -> None:
        cov = read_only(root @ root.T)
        self._set(_root=root, cov=cov, stderr=read_only(np.sqrt(cov.diagonal())))

    def _with_root(self, root: Floats) -> _core.Curve:
        center, scale, coefficients, _ = self._curve.arrays()
        return _core.Curve(center, scale, coefficients, root)

    def _from_model(self, rows: Floats) -> Floats:
        """Changes of the model's parameters as changes of ``params``."""
        return rows

    def _export(self) -> dict[str, Any]:
        model = self.model._storable() if isinstance(self.model, Function) else self.model
        kept: dict[str, Any] = {}
        if model is not self.model:
            kept["_diagnostics"] = self._diagnostics
        if model is not self.model or self._stated._as_relative:  # neither will be there to ask
            kept["_cautions"] = self._cautions
        fields = self.__dict__ | kept
        if "_cautions" in fields:
            fields["_cautions"] = [tuple(caution) for caution in fields["_cautions"]]
        settings = self._settings._asdict()
        return fields | {"model": model, "_curve": self._curve.arrays(), "_settings": settings}

    def _restore(self, fields: dict[str, Any]) -> None:
        if "_evaluated" not in fields:
            fields = self._from_first_release(fields)
        self._set(**fields)
        self._set(_curve=_core.Curve(*fields["_curve"]), _settings=Settings(**fields["_settings"]))
        if "_cautions" in fields:
            self._set(_cautions=tuple(Caution(*row) for row in fields["_cautions"]))

    def _from_first_release(self, fields: dict[str, Any]) -> dict[str, Any]:
        stated = fields.get("_stated", fields["data"])
        from_scatter = fields.get("_scaled") or not stated.has_errors
        return fields | {
            "_stated": stated,
            "_evaluated": stated,
            "_t_dof": fields["dof"] if from_scatter else None,
        }


def plain(value: Any) -> Any:
    """Arrays and tuples as lists, and numbers that JSON lacks as None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
