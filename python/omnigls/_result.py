"""The result of a fit."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._base import Floats, Indices, Reported, confidence, floats, read_only, squeezed
from ._data import Data, Points
from ._errors import InputError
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


def select(data: Data, omit: Points | None) -> Selection:
    left_out = np.empty(0, np.intp) if omit is None else np.unique(data._indices(omit))
    if len(left_out) == 0:
        return Selection(data)
    kept = read_only(np.delete(np.arange(len(data)), left_out))
    return Selection(data.take(kept), data.take(left_out), kept)


class Fit(Reported):
    """A finished fit. Residuals and other diagnostics are computed when first asked for.

    Attributes
    ----------
    names, params, stderr, cov
        The P parameters. Fixed ones have no error.
    chi2, dof
        Priors count in both, as observations. Data with no errors give the sum of squares.
    information
        "observed" or "expected": the convention of the errors.
    scale
        What the errors were multiplied by on request: 1, or the root of the MSWD.
    data, omitted
        The points that were fitted, and those that were left out (or None).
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
    _scaled = False
    _about: Floats | None = None  # where the model is linearised, if not at the observed x

    @classmethod
    def _from_core(
        cls, result: _core.Result, points: Selection, model: Model, settings: Settings, **more: Any
    ) -> Self:
        params, stderr, cov, chi2, dof, at_bound, iterations, curve = result.summary()
        out = object.__new__(cls)
        out._set(
            model=model,
            data=points.data,
            omitted=points.omitted,
            names=model.names,
            params=params[:, 0],
            stderr=stderr[:, 0],
            cov=cov,
            chi2=chi2,
            dof=dof,
            scale=1.0,
            at_bound=tuple([model.names[k] for k in at_bound]),
            iterations=iterations,
            _settings=settings,
            _curve=curve,
            _root=result.root,
            _indices=points.indices,
            **more,
        )
        if settings.scale and points.data.has_errors:
            out._apply_scale()
        return out

    def _apply_scale(self) -> None:
        if self._settings.scale == "overdispersed" and not self.p_value < 0.05:
            return
        if self.dof == 0:
            raise InputError("With no degrees of freedom there is no MSWD to scale the errors by.")
        scale = math.sqrt(self.mswd)
        self._set(
            scale=scale, _scaled=True, _curve=self._with_root(self._curve.arrays()[3] * scale)
        )
        self._set_root(self._root * scale)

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
        return Estimate._trusted(self.params, shared=self._root, names=self.names, dof=self._t_dof)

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

    def predict(self, x: ArrayLike) -> Estimate:
        """The fitted function at x, with the full covariance that the parameters give it.

        Its ``interval`` is the confidence band. With several responses, the values are all of
        the first, then all of the second.
        """
        values, root, _ = _core.predict(self.model._handle, self._curve, self._as_x(x), False)
        return Estimate._trusted(values.ravel("F"), shared=root, dof=self._t_dof)

    def inverse_predict(
        self,
        y: ArrayLike | Estimate,
        *,
        stderr: ArrayLike | None = None,
        cov: ArrayLike | None = None,
        within: tuple[float, float] | None = None,
    ) -> Estimate:
        """The x at which the fitted function gives y, with the errors of both y and the fit.

        x is sought ``within`` two limits; by default in the range of the data, then ever further
        from it. A y that the function reaches twice there, or never, is an `InputError`.
        """
        from ._inverse import inverse_predict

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
        *("information", "scale", "at_bound"),
    )

    def summary(self) -> str:
        """The report that printing shows, with values rounded to their errors."""
        return self._report().text()

    def _report(self) -> Report:
        from ._summary import report

        return report(self)

    @property
    def _t_dof(self) -> int | None:
        """Errors that come from the scatter make intervals Student's."""
        return self.dof if self._scaled or not self.data.has_errors else None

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
        kept = {} if model is self.model else {"_diagnostics": self._diagnostics}
        settings = self._settings._asdict()
        return (
            self.__dict__
            | kept
            | {"model": model, "_curve": self._curve.arrays(), "_settings": settings}
        )

    def _restore(self, fields: dict[str, Any]) -> None:
        self._set(**fields)
        self._set(_curve=_core.Curve(*fields["_curve"]), _settings=Settings(**fields["_settings"]))


def plain(value: Any) -> Any:
    """Arrays and tuples as lists, and numbers that JSON lacks as None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
