"""Values that travel with their covariance."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._base import Floats, Reported, confidence, floats, in_terms_of_values, read_only
from ._errors import FitWarning, InputError
from ._relative import Relative, factors, unwrapped
from ._text import Report, plus_minus

_SHARE_OF_WELCH = 0.4
# Numerical derivatives are good to about this share, so a result's error must stand well above it.
_DERIVATIVE_NOISE = 1e-13


def coverage_factor(level: float, dof: float | None) -> float:
    """Standard errors in half of a two-sided interval: normal, or Student's t with ``dof``."""
    from scipy import special

    tail = (1 + confidence(level)) / 2
    return float(special.ndtri(tail) if dof is None else special.stdtrit(dof, tail))


def coverage_factors(level: float, dof: float | None, known_share: Floats) -> Floats:
    """The same for variances of which this share is known, and only the rest is from scatter.

    No rule is exact here. This is the core's (see estimated_errors.cpp): a weighted mean of
    Banerjee's, which covers too much, and Welch's, which covers too little.
    """
    from scipy import special

    t, z = coverage_factor(level, dof), coverage_factor(level, None)
    if dof is None or not known_share.any():
        return np.full(known_share.shape, t)
    estimated = np.clip(1 - known_share, 1e-9, 1)
    banerjee = np.sqrt(t**2 * estimated + z**2 * (1 - estimated))
    welch = special.stdtrit(dof / estimated**2, (1 + level) / 2)
    out: Floats = banerjee * (welch / banerjee) ** _SHARE_OF_WELCH
    return out


class Estimate(Reported):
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
                own = _core.Data.independent(no_x, numbers, None, errors, None)
                matrix = own.point_covariances()[:, 0]
            else:
                matrix = np.array(floats(stated, "cov"), ndmin=2)
                own = _core.Data.dense(no_x, numbers, matrix, None)
                matrix = (matrix + matrix.T) / 2
            shifts = no_x if common is None else np.array(floats(common, "shared"))
            shifts = shifts if shifts.ndim else np.full(count, shifts)
            own.with_shared(None, shifts, [0.0])
        if own_power:
            sizes = factors(numbers, own_power)
            matrix = matrix * (np.outer(sizes, sizes) if matrix.ndim == 2 else sizes**2)
        shifts = (
            shifts.reshape(count, shifts.size // count) * factors(numbers, shared_power)[:, None]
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
        texts = (
            None
            if names is None
            else (names,)
            if isinstance(names, str)
            else tuple(map(str, names))
        )
        if texts is not None and len(texts) != len(values):
            raise InputError(f"There are {len(texts)} names for {len(values)} values.")
        if dof is not None and not dof >= 0:
            raise InputError(f"dof is {dof}; it cannot be negative.")
        self._set(
            values=read_only(values), _own=read_only(own), _shared=shared, names=texts, dof=dof
        )

    @classmethod
    def _trusted(
        cls,
        values: Floats,
        *,
        own: Floats | None = None,
        shared: Floats | None = None,
        names: Iterable[Any] | None = None,
        dof: float | None = None,
        known: int = 0,
        own_known: bool = False,
    ) -> Estimate:
        """From arrays that the library made and nobody else holds, without the checks."""
        out = object.__new__(cls)
        own = np.zeros(len(values)) if own is None else own
        out._fill(values, own, np.empty((len(values), 0)) if shared is None else shared, names, dof)
        out._set(_known=known, _own_known=own_known)
        return out

    def _split(self) -> tuple[Floats, Floats]:
        """The shared errors that come from scatter, and those that are known."""
        first_known = 0 if self.dof is None else self._shared.shape[1] - self._known
        return self._shared[:, :first_known], self._shared[:, first_known:]

    def _known_variances(self) -> Floats:
        if self.dof is None:
            return self.stderr**2
        known: Floats = (self._split()[1] ** 2).sum(axis=1)
        if self._own_known:
            known = known + (self._own.diagonal() if self._own.ndim == 2 else self._own)
        return known

    def _factors(self, level: float) -> Floats:
        """(N,): standard errors in half of each value's interval."""
        known = self._known_variances()
        return coverage_factors(level, self.dof, known / np.where(known > 0, self.stderr**2, 1))

    @cached_property
    def stderr(self) -> Floats:
        """(N,). Never forms the covariance."""
        own = self._own.diagonal() if self._own.ndim == 2 else self._own
        return read_only(np.sqrt(np.abs(own) + np.einsum("ij,ij->i", self._shared, self._shared)))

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
        curve = _core.Curve(None, None, self.values, np.diag(np.sign(self.stderr)))
        result, jacobian, _ = _core.predict(model, curve, np.empty((count, 0)), False)
        if not np.isfinite(jacobian).all():
            raise InputError("The function has no derivative at these values, so no error either.")
        own = jacobian @ self._own if self._own.ndim == 2 else jacobian * self._own
        shared = jacobian @ self._shared
        out = self._trusted(
            result[:, 0],
            own=own @ jacobian.T,
            shared=shared,
            names=names,
            dof=self.dof,
            known=self._known,
            own_known=self._own_known,
        )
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
        if self._own.ndim == 2 and (stderr**2 < 1e-13 * (jacobian**2 @ self._own.diagonal())).any():
            return True
        # Fewer shared errors than values can cancel exactly, as they do from a difference.
        if np.count_nonzero(self._shared.any(axis=0)) < np.count_nonzero(self.stderr):
            return False
        noise = _DERIVATIVE_NOISE * (np.abs(jacobian) @ self.stderr)
        return bool((stderr < 100 * noise).any())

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
        return self._trusted(
            self.values[chosen],
            own=self._own[np.ix_(chosen, chosen)] if self._own.ndim == 2 else self._own[chosen],
            shared=self._shared[chosen],
            names=self.names and [self.names[i] for i in chosen],
            dof=self.dof,
            known=self._known,
            own_known=self._own_known,
        )

    def _index(self, name: str) -> int:
        if name not in (self.names or ()):
            raise KeyError(f"{name!r} is not among the names {self.names}")
        return (self.names or ()).index(name)

    def _report(self) -> Report:
        shown = range(len(self) if len(self) <= 60 else 20)
        names = self.names or [str(i) for i in shown]
        rows = [(names[i], plus_minus(self.values[i], self.stderr[i])) for i in shown]
        return Report("", rows, [f"... and {len(self) - len(rows)} more"] * (len(rows) < len(self)))


def combined(
    values: Floats, first: Estimate, second: Estimate, names: Iterable[Any] | None = None
) -> Estimate:
    """These values, with the errors of two independent estimates of their size."""
    owns = [part._own for part in (first, second)]
    if any(own.ndim == 2 for own in owns):
        owns = [own if own.ndim == 2 else np.diag(own) for own in owns]
    estimated, known = zip(first._split(), second._split(), strict=True)
    dof = min((part.dof for part in (first, second) if part.dof is not None), default=None)
    return Estimate._trusted(
        values,
        own=owns[0] + owns[1],
        shared=np.hstack([*estimated, *known]),
        names=names,
        dof=dof,
        known=sum(part.shape[1] for part in known),
        own_known=all(p.dof is None or p._own_known or not p._own.any() for p in (first, second)),
    )


def _uncertainties() -> Any:
    try:
        import uncertainties
    except ImportError:
        raise ImportError(
            "This needs the uncertainties package: pip install uncertainties"
        ) from None
    return uncertainties
