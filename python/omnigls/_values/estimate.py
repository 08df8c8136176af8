"""Values that travel with their covariance."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._support import (
    FitWarning,
    Floats,
    InputError,
    Report,
    Result,
    and_more,
    floats,
    in_terms_of_values,
    plus_minus,
    quoted_level,
    read_only,
    stored,
    unusual_errors,
)
from .intervals import coverage_factor, mixed_coverage_factors
from .linear_map import carried_errors
from .relative import Relative, relative_factors, unwrapped

# Numerical derivatives are good to about this share, so a result's error must stand well above it.
_DERIVATIVE_NOISE = 1e-13
_ABOVE_NOISE = 100
_MOST_ROWS, _FIRST_ROWS = 60, 20  # that a report lists: all of few, or the first of many


@stored("Estimate")
class Estimate(Result):
    """N values with their covariance.

    Parameters
    ----------
    values
        (N,), or one number.
    cov, stderr
        The (N, N) covariance, or the standard errors of independent values.
    shared
        (N, k): the shift of each value for one sigma of each of k shared errors, on top of those.
    names
        A name for each value, by which it can be indexed.
    dof
        Degrees of freedom, where the errors were themselves estimated from scatter. Intervals
        then use Student's t.

    Errors that are `Relative` are taken at the values themselves, since there is no fit.

    Examples
    --------
    >>> masses = Estimate([10.0, 4.0], stderr=[0.3, 0.4], names=["gross", "tare"])
    >>> print(masses.propagate(lambda gross, tare: gross - tare, names=["net"]))
    net  6.00 ± 0.50
    """

    values: Floats
    names: tuple[str, ...] | None
    dof: float | None
    _own: Floats  # (N, N), or (N,) variances
    _shared: Floats
    _known = 0  # how many columns, at the end of _shared, do not come from scatter
    _own_known = False  # whether _own does not either

    def __init__(
        self,
        values: ArrayLike,
        cov: ArrayLike | Relative | None = None,
        *,
        stderr: ArrayLike | Relative | None = None,
        shared: ArrayLike | Relative | None = None,
        names: Iterable[Any] | None = None,
        dof: float | None = None,
    ) -> None:
        numbers = np.array(floats(values, "values", (0, 1)), ndmin=1)
        count, no_x = len(numbers), np.empty((len(numbers), 0))
        if cov is not None and stderr is not None:
            raise InputError("cov and stderr both state the same errors; give only one.")
        if cov is None and stderr is None and shared is None:
            raise InputError("An Estimate needs its errors: give cov or stderr.")
        stated, own_power = unwrapped(stderr if cov is None else cov)
        common, shared_power = unwrapped(shared)
        with in_terms_of_values():
            if cov is None:
                errors = floats(0 if stated is None else stated, "stderr", (0, 1))
                checked = _core.Data.independent(no_x, numbers, None, errors, None)
                matrix = checked.point_covariances()[:, 0]
            else:
                matrix = np.array(floats(stated, "cov"), ndmin=2)
                checked = _core.Data.dense(no_x, numbers, matrix, None)
                matrix = (matrix + matrix.T) / 2
            shifts = no_x if common is None else np.array(floats(common, "shared"))
            shifts = shifts if shifts.ndim else np.full(count, shifts)
            checked.with_shared(None, shifts, [0.0])
        if own_power:
            sizes = relative_factors(numbers, own_power)
            matrix = matrix * (np.outer(sizes, sizes) if matrix.ndim == 2 else sizes**2)
        shifts = (
            shifts.reshape(count, shifts.size // count)
            * relative_factors(numbers, shared_power)[:, None]
        )
        self._fill(numbers, matrix, shifts, names, dof)

    def _fill(
        self,
        values: Floats,
        own: Floats,
        shared: Floats,
        names: Iterable[Any] | None,
        dof: float | None,
    ) -> None:
        if isinstance(names, str):
            names = [names]
        texts = None if names is None else tuple(map(str, names))
        if texts is not None and len(texts) != len(values):
            raise InputError(f"There are {len(texts)} names for {len(values)} values.")
        if dof is not None and not dof >= 0:
            raise InputError(f"dof is {dof}; it cannot be negative.")
        self._set(
            values=read_only(values), _own=read_only(own), _shared=shared, names=texts, dof=dof
        )

    def _factors(self, level: float) -> Floats:
        """(N,): standard errors in half of each value's interval."""
        if self.dof is not None and (known := self._known_variances()).any():
            share = known / np.where(known > 0, self.stderr**2, 1)
            return mixed_coverage_factors(level, self.dof, np.clip(1 - share, 0, 1))
        return np.full(len(self), coverage_factor(level, self.dof))

    def _known_variances(self) -> Floats:
        """(N,): the part of each variance that does not come from scatter."""
        shifts = self._shared[:, self._shared.shape[1] - self._known :]
        variances: Floats = (shifts**2).sum(axis=1)
        return variances + self._own_variances if self._own_known else variances

    @property
    def _own_variances(self) -> Floats:
        return self._own.diagonal() if self._own.ndim == 2 else self._own

    @cached_property
    def stderr(self) -> Floats:
        """(N,). Never forms the covariance."""
        of_shared = np.einsum("ij,ij->i", self._shared, self._shared)
        return read_only(np.sqrt(np.abs(self._own_variances) + of_shared))

    @cached_property
    def cov(self) -> Floats:
        """(N, N)."""
        own = self._own if self._own.ndim == 2 else np.diag(self._own)
        return read_only(own + self._shared @ self._shared.T)

    @property
    def correlation(self) -> Floats:
        """(N, N); exact values have none with any other."""
        scale = np.where(self.stderr > 0, self.stderr, np.inf)
        out: Floats = np.clip(self.cov / scale / scale[:, None], -1, 1)
        np.fill_diagonal(out, 1)
        return out

    def interval(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """The lower and upper confidence limits of each value."""
        half = self._factors(level) * self.stderr
        return self.values - half, self.values + half

    def transform(
        self, values: ArrayLike, jacobian: ArrayLike, *, names: Iterable[Any] | None = None
    ) -> Estimate:
        """New values, with the covariance carried over to them by their derivatives.

        ``jacobian`` is d(new) / d(old): (M, N), or (N,) where each value depends on its own alone.

        >>> pair = Estimate([10.0, 4.0], stderr=[0.3, 0.4])
        >>> print(pair.transform([6.0], [[1, -1]], names=["net"]))
        net  6.00 ± 0.50
        """
        numbers = np.array(floats(values, "values", (0, 1)), ndmin=1)
        slopes = floats(jacobian, "jacobian", (1, 2))
        needed = (len(numbers), len(self))
        if slopes.shape != needed and not needed == slopes.shape * 2:
            raise InputError(
                f"jacobian has shape {slopes.shape}, but the values call for {needed}."
            )
        if not (np.isfinite(numbers).all() and np.isfinite(slopes).all()):
            raise InputError("The values and the jacobian must be finite.")
        return self._mapped(numbers, slopes, names)

    def _mapped(self, values: Floats, jacobian: Floats, names: Iterable[Any] | None) -> Estimate:
        own, shared = carried_errors(jacobian, self._own, self._shared)
        return self._like(values, own, shared, names)

    def _like(
        self, values: Floats, own: Floats, shared: Floats, names: Iterable[Any] | None
    ) -> Estimate:
        """Other values, whose errors have the same sources as these."""
        out = object.__new__(type(self))
        out._fill(values, own, shared, names, self.dof)
        out._set(_known=self._known, _own_known=self._own_known)
        return out

    def propagate(
        self, function: Callable[..., ArrayLike], *, names: Iterable[Any] | None = None
    ) -> Estimate:
        """``function(*values)``, with the covariance carried through it to first order.

        The function may return one number or several. Its derivatives are found numerically.
        """
        with np.errstate(all="ignore"):
            count = np.size(function(*self.values))

        def values(_: Floats, p: Floats) -> Floats:
            with np.errstate(all="ignore"):
                return floats(function(*p), "The function's result", (0, 1)).reshape(count)

        model = _core.Model.function([""] * len(self), values, None, None, 1)
        # Exact values are not varied: the function need not be defined around them.
        curve = _core.Curve(None, None, self.values, np.diag(np.sign(self.stderr)), None)
        result, jacobian, _ = _core.predict(model, curve, np.empty((count, 0)), False)
        if not np.isfinite(jacobian).all():
            raise InputError("The function has no derivative at these values, so no error either.")
        out = self._mapped(result[:, 0], jacobian, names)
        if self._cancels_to_noise(jacobian, out.stderr):
            warnings.warn(
                "The errors cancel to within their own rounding, so what is left of them is noise. "
                "Unless they cancel exactly, use less correlated variables: centre x, or use the "
                "fit's predict.",
                FitWarning,
                stacklevel=2,
            )
        return out

    def _cancels_to_noise(self, jacobian: Floats, stderr: Floats) -> bool:
        """A covariance loses the digits that cancel twice over, and its root loses them once."""
        uncancelled = jacobian**2 @ self._own_variances
        if self._own.ndim == 2 and (stderr**2 < _DERIVATIVE_NOISE * uncancelled).any():
            return True
        # Fewer shared errors than values can cancel exactly, as they do from a difference.
        if np.count_nonzero(self._shared.any(axis=0)) < np.count_nonzero(self.stderr):
            return False
        noise = _DERIVATIVE_NOISE * (np.abs(jacobian) @ self.stderr)
        return bool((stderr < _ABOVE_NOISE * noise).any())

    def to_uncertainties(self) -> list[Any]:
        """Correlated numbers of the ``uncertainties`` package."""
        package = _uncertainties()
        pairs = list(zip(self.values, self.stderr, strict=True))
        return list(package.correlated_values_norm(pairs, self.correlation, self.names))

    @classmethod
    def from_uncertainties(
        cls, numbers: Iterable[Any], *, names: Iterable[Any] | None = None
    ) -> Estimate:
        """From numbers of the ``uncertainties`` package, with their correlations."""
        package = _uncertainties()
        items = [
            item if isinstance(item, package.UFloat) else item + 0 * package.ufloat(0, 1)
            for item in (numbers if isinstance(numbers, Iterable) else [numbers])
        ]
        return cls(
            [item.nominal_value for item in items], package.covariance_matrix(items), names=names
        )

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[Estimate]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self, key: int | str | slice | Iterable[int | str]) -> Estimate:
        """Some of the values, by index or name, with their covariance."""
        if isinstance(key, slice):
            chosen = np.arange(len(self))[key]
        else:
            keys = list(key) if isinstance(key, Iterable) and not isinstance(key, str) else [key]
            chosen = np.arange(len(self))[
                [self._index(k) if isinstance(k, str) else k for k in keys]
            ]
        return self._like(
            self.values[chosen],
            self._own[np.ix_(chosen, chosen)] if self._own.ndim == 2 else self._own[chosen],
            self._shared[chosen],
            self.names and [self.names[i] for i in chosen],
        )

    def _index(self, name: str) -> int:
        if name not in (self.names or ()):
            raise KeyError(f"{name!r} is not among the names {self.names}")
        return (self.names or ()).index(name)

    def to_dict(self) -> dict[str, Any]:
        """Plain numbers and lists, for JSON, with the whole covariance."""
        return self._plain_fields("names", "values", "stderr", "cov", "dof", "cautions")

    def to_table(self) -> dict[str, Any]:
        """A row for each value: its name or else its index, the value and its standard error."""
        names = list(self.names or map(str, range(len(self))))
        return {"name": names, "value": self.values, "stderr": self.stderr}

    def _report(self) -> Report:
        shown = len(self) if len(self) <= _MOST_ROWS else _FIRST_ROWS
        names = self.names or [str(i) for i in range(shown)]
        errors = self.stderr * self._factors(quoted_level())
        rows = [(names[i], plus_minus(self.values[i], errors[i])) for i in range(shown)]
        more = [f"...{and_more(len(self) - shown)}"] if shown < len(self) else []
        return Report("", rows, [*more, *unusual_errors()])


def _uncertainties() -> Any:
    try:
        import uncertainties
    except ImportError:
        raise ImportError(
            "This needs the uncertainties package: pip install uncertainties"
        ) from None
    return uncertainties
