"""Calibrations of Δ47 against temperature (Daëron & Vermeesch 2024, section 4, appendix B)."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base import Cautioned, Floats, choice, floats, read_only
from .._covariance import _has_ufloats
from .._data import Data, Errors, Points
from .._errors import FitWarning, InputError
from .._estimate import Estimate, coverage_factor
from .._fit import fit
from .._models import InverseTemperature
from .._result import Fit, plain
from .._setup import Information, Scale
from .._summary import error_notes, scatter_rows
from .._text import Report, plus_minus
from ._calibration_cautions import of_fit, scatter_notes
from ._calibration_join import NAMES, join
from ._published import PUBLISHED
from ._temperature import KELVIN, Curve, powers

__all__ = ["Calibration", "calibrate", "calibration", "combine"]

Sources = Literal["both", "measurement", "calibration"]
SOURCES = ("both", "measurement", "calibration")


class Calibration(Cautioned):
    """Δ47 as the sum of a_k / T^k, with T in kelvin, and the covariance of the a_k.

    Get one from `calibration`, `calibrate` or `combine`, or make one from coefficients.
    Temperatures go in and come out in °C.

    Parameters
    ----------
    degrees, params, cov
        The P powers k, their coefficients and the (P, P) covariance of those.
    span
        The lowest and highest calibrated temperature. Going beyond them gives a warning.
    dof
        Degrees of freedom, only where the errors were estimated from scatter.

    Attributes
    ----------
    data
        The calibration's samples, or None: published ones and coefficient files have none.
    fit
        The regression, for its residuals and tests; None unless fitted by this program.

    Examples
    --------
    >>> print(calibration("OGLS23").temperature(0.6324, stderr=0.01))
    0  12.9 ± 2.9
    """

    name: str
    citation: str
    degrees: tuple[int, ...]
    params: Floats
    cov: Floats
    span: tuple[float, float] | None
    dof: float | None
    data: Data | None = None
    fit: Fit | None = None
    _root: Floats  # cov = root root'
    _known = 0  # how many columns, at the end of _root, do not come from the scatter
    _saved_cautions: tuple[str, ...] = ()  # those of the fit, where a file has kept only them

    def __init__(
        self,
        degrees: Iterable[int],
        params: ArrayLike,
        cov: ArrayLike,
        *,
        name: str = "calibration",
        citation: str = "",
        span: tuple[float, float] | None = None,
        dof: float | None = None,
    ) -> None:
        given = list(degrees) if isinstance(degrees, Iterable) else degrees
        model, values = _model(given), floats(params, "params", (1,))
        if len(values) != len(given):
            raise InputError(f"There are {len(values)} coefficients for {len(given)} degrees.")
        estimate = Estimate(values, cov, dof=dof)[np.argsort(given).tolist()]
        if not estimate.values[np.array(model.degrees) > 0].any():
            raise InputError("These coefficients give the same Δ47 at every temperature.")
        if span is not None:
            ends = floats(span, "span", (1,))
            if len(ends) != 2 or not -KELVIN < ends[0] <= ends[1] < math.inf:
                raise InputError(f"span is {span}; give the lowest and highest temperature in °C.")
            span = (float(ends[0]), float(ends[1]))
        spread, axes = np.linalg.eigh(estimate.correlation)
        self._set(name=str(name), citation=str(citation), span=span, dof=dof)
        self._set(degrees=model.degrees, params=estimate.values, cov=estimate.cov)
        self._set(_root=estimate.stderr[:, None] * axes * np.sqrt(spread.clip(0)))

    @classmethod
    def published(cls) -> tuple[str, ...]:
        """The names of the built-in calibrations."""
        return tuple(PUBLISHED)

    @property
    def cautions(self) -> tuple[str, ...]:
        """Why these errors, and those of every temperature that rests on them, may not hold."""
        return self._saved_cautions if self.fit is None else of_fit(self.fit)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(f"a{k}" for k in self.degrees)

    @property
    def stderr(self) -> Floats:
        return self.estimate.stderr

    @property
    def estimate(self) -> Estimate:
        """The coefficients with their covariance."""
        if self._known:
            return Estimate._trusted(
                self.params, shared=self._root, names=self.names, dof=self.dof, known=self._known
            )
        return Estimate._trusted(self.params, own=self.cov, names=self.names, dof=self.dof)

    def temperature(
        self,
        D47: Any,
        cov: Errors = None,
        *,
        stderr: Errors = None,
        sources: Sources = "both",
    ) -> Estimate:
        """Temperatures in °C from Δ47 in ‰, with their full covariance (eqs. 40 to 42).

        Parameters
        ----------
        D47
            One number, (N,) numbers, an `Estimate`, or a table (path, frame or dict of columns).
        cov, stderr
            The errors of plain numbers: (N, N), or one sigma of independent values.
        sources
            Which errors to carry: "both", "measurement" or "calibration".

        A Δ47 that the curve never reaches is an `InputError`. One outside the calibrated range,
        or too uncertain for a symmetric error, gives a `FitWarning`.
        """
        choice(sources, "sources", SOURCES)
        given = _measured(D47, "D47", cov, stderr)
        values, (low, high) = given.values, self._curve.limits
        if (twice := self._curve.ambiguous(values)).any():
            raise InputError(
                f"{_which(given, twice, 'Δ47 = {:g} ‰')} has no single temperature: {self.name} "
                f"turns back at {self._curve.turning_points()[0]:.4g} °C, within its range. "
                "Calibrate with fewer degrees.",
                int(twice.argmax()),
            )
        if (beyond := ~((values > low) & (values < high))).any():
            limit = f"below {low:.4f}" if values[beyond][0] <= low else f"above {high:.4f}"
            raise InputError(
                f"{_which(given, beyond, 'Δ47 = {:g} ‰')} has no physical temperature: "
                f"{self.name} never goes {limit} ‰. Check its scale, or leave it out.",
                int(beyond.argmax()),
            )
        celsius = self._curve.invert(values)
        self._warn_of_range(given, celsius)
        shifts = powers(celsius, self.degrees) @ self._root
        as_D47 = self._carry(values, given, np.ones(len(values)), shifts, sources)
        reach = coverage_factor(0.95, None) * as_D47.stderr
        if (unbounded := (values - reach <= low) | (values + reach >= high)).any():
            warnings.warn(
                f"{_which(given, unbounded, 'Δ47 = {:g} ‰')} has a 95% limit with no temperature, "
                "so a symmetric error misleads. Convert the other limit, and quote it as a bound.",
                FitWarning,
                stacklevel=2,
            )
        gain = 1 / self._curve.slopes(celsius)
        return self._carry(celsius, given, gain, -gain[:, None] * shifts, sources)

    def D47(
        self,
        temperature: Any,
        cov: Errors = None,
        *,
        stderr: Errors = None,
        sources: Sources = "both",
    ) -> Estimate:
        """Δ47 in ‰ at temperatures in °C. The arguments are those of `temperature`."""
        choice(sources, "sources", SOURCES)
        given = _measured(temperature, "T", cov, stderr)
        if (cold := given.values <= -KELVIN).any():
            raise InputError(
                f"{_which(given, cold, '{:g} °C')} is not above absolute zero.", int(cold.argmax())
            )
        self._warn_of_range(given, given.values)
        return self._predict(given, sources)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write JSON that `calibration` opens, samples included, so that it can be combined."""
        from ._calibration_files import save

        save(self, path, overwrite)

    def to_dict(self) -> dict[str, Any]:
        """Plain numbers and lists, for JSON. The statistics of the fit are there if it is."""
        fields = ("name", "citation", "degrees", "names", "params", "stderr", "cov", "span")
        return (self.fit.to_dict() if self.fit else {}) | {
            name: plain(getattr(self, name)) for name in (*fields, "cautions")
        }

    def _report(self) -> Report:
        terms = (f"a{k}" + " / T" * (k > 0) + f"^{k}" * (k > 1) for k in self.degrees)
        rows: list[tuple[str, ...]] = [
            (name, plus_minus(value, error, 3))
            for name, value, error in zip(self.names, self.params, self.stderr, strict=True)
        ]
        rows.append(("range", "{:g} to {:g} °C".format(*self.span) if self.span else "not stated"))
        if self.data:
            omitted = self.fit and self.fit.omitted
            rows.append(
                ("samples", f"{len(self.data)}" + (f" ({len(omitted)} omitted)" if omitted else ""))
            )
        notes = ["Errors are 1 sigma."]
        if self.fit:
            rows += scatter_rows(self.fit)
            notes = error_notes(self.fit) + scatter_notes(self.fit)
        title = f"{self.name}: Δ47 = {' + '.join(terms)}, T in kelvin"
        return Report(title, rows, notes + [self.citation] * bool(self.citation))

    @cached_property
    def _curve(self) -> Curve:
        return Curve(self.degrees, self.params, self.span)

    def _export(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_curve"}

    def _predict(self, given: Estimate, sources: str) -> Estimate:
        celsius = given.values
        shifts = powers(celsius, self.degrees) @ self._root
        curve = self._curve
        return self._carry(curve.values(celsius), given, curve.slopes(celsius), shifts, sources)

    def _carry(
        self, values: Floats, given: Estimate, gain: Floats, shifts: Floats, sources: str
    ) -> Estimate:
        """``values`` with the errors of ``given`` times ``gain``, and the calibration's ``shifts``.

        Those stay shared errors, so that N independent values never need an N by N matrix.
        """
        own, shared, freedom = None, [], []
        if sources != "calibration":
            own = given._own * (np.outer(gain, gain) if given._own.ndim == 2 else gain**2)
            shared, freedom = [gain[:, None] * given._shared], [given.dof]
        if sources != "measurement":
            shared, freedom = [*shared, shifts], [*freedom, self.dof]
        # The fewer degrees of freedom: they are the ones left when the other error cancels.
        dof = min((count for count in freedom if count is not None), default=None)
        known = 0 if sources == "measurement" else self._known
        return Estimate._trusted(
            values, own=own, shared=np.hstack(shared), names=given.names, dof=dof, known=known
        )

    def _warn_of_range(self, given: Estimate, celsius: Floats) -> None:
        if self.span is None:
            return
        low, high = self.span
        if (outside := (celsius < low - 1e-6) | (celsius > high + 1e-6)).any():
            warnings.warn(
                f"{_which(given, outside, '{:.1f} °C', celsius)} is outside the range of "
                f"{self.name}, {low:g} to {high:g} °C. The errors do not cover extrapolation.",
                FitWarning,
                stacklevel=3,
            )


def calibration(name: str | os.PathLike[str] = "OGLS23") -> Calibration:
    """A published calibration by name, or one from a file.

    The names are in `Calibration.published`. A file is one that `Calibration.save` wrote, or a
    table of coefficients as D47calib takes it, with the columns degree, coef and covar.
    """
    from ._calibration_files import load

    if not isinstance(name, str | os.PathLike):
        raise InputError(f"Expected a calibration's name or a path, not a {type(name).__name__}.")
    for key, entry in PUBLISHED.items():
        if isinstance(name, str) and name.casefold() == key.casefold():
            degrees, params, cov, span, citation = entry
            return Calibration(degrees, params, cov, name=key, citation=citation, span=span)
    if not os.path.exists(name):
        raise InputError(
            f"{os.fspath(name)!r} is neither a file nor a published calibration. "
            f"Those are: {', '.join(PUBLISHED)}."
        )
    return load(name)


def calibrate(
    data: Any,
    *,
    degrees: Iterable[int] = (0, 2),
    same_temperature: Iterable[Iterable[str]] = (),
    name: str = "calibration",
    omit: Points | None = None,
    information: Information = "observed",
    scale: Scale = False,
) -> Calibration:
    """Fit a calibration to one data set.

    Parameters
    ----------
    data
        A `Data` of x = T in °C and y = Δ47 in ‰, labelled by sample; a table (path, frame or dict
        of columns) such as D47calib exports; or a `Calibration` that holds its samples.
    degrees
        The powers of 1 / T.
    same_temperature
        Groups of sample names whose temperature errors are fully correlated. Those of samples
        with one name always are.

    ``omit``, ``information`` and ``scale`` are those of `omnigls.fit`.
    """
    return _fitted([data], degrees, same_temperature, name, omit, information, scale)


def combine(
    datasets: Iterable[Any],
    *,
    degrees: Iterable[int] = (0, 2),
    same_temperature: Iterable[Iterable[str]] = (),
    name: str = "combined",
    omit: Points | None = None,
    information: Information = "observed",
    scale: Scale = False,
) -> Calibration:
    """Fit one calibration to several data sets, each of a kind that `calibrate` takes.

    Their Δ47 errors are independent. Samples of the same name, and those of a group in
    ``same_temperature``, have fully correlated temperature errors.
    """
    if _is_table(datasets) or not isinstance(datasets, Iterable):
        raise InputError("combine takes a list of data sets. For a single one, use calibrate.")
    return _fitted(list(datasets), degrees, same_temperature, name, omit, information, scale)


def _fitted(
    datasets: list[Any],
    degrees: Iterable[int],
    same_temperature: Iterable[Iterable[str]],
    name: str,
    omit: Points | None,
    information: Information,
    scale: Scale,
) -> Calibration:
    model, parts = _model(degrees), [samples_of(source) for source in datasets]
    if not parts:
        raise InputError("There are no data sets to combine.")
    for k, part in enumerate(parts):
        for j in range(k):
            if np.array_equal(part.x, parts[j].x) and np.array_equal(part.y, parts[j].y):
                raise InputError(
                    f"Data sets {j + 1} and {k + 1} hold the same measurements, which would be "
                    "counted twice. Give each once."
                )
    result = fit(
        join(parts, same_temperature), model, omit=omit, information=information, scale=scale
    )
    span = (result.data.x.min(), result.data.x.max())
    out = Calibration(
        model.degrees, result.params, result.cov, name=name, span=span, dof=result._t_dof
    )
    # Over a narrow range the coefficients are so correlated that their covariance loses the
    # digits of the band. Its root, recovered from the fit's own predictions, keeps them.
    nodes = np.linspace(span[0], max(span[1], span[0] + 1), len(model.degrees))
    root = np.linalg.solve(powers(nodes, model.degrees), result.predict(nodes)._shared)
    out._set(data=result.data, fit=result, _root=read_only(root), _known=result._known)
    for turn in out._curve.turning_points()[:1]:
        warnings.warn(
            f"The curve turns back at {turn:.4g} °C, so some Δ47 values have two temperatures. "
            "Calibrate with fewer degrees.",
            FitWarning,
            stacklevel=3,
        )
    return out


def _model(degrees: Iterable[int]) -> InverseTemperature:
    model = InverseTemperature(degrees)
    if model.degrees[0] < 0 or model.degrees[-1] == 0:
        raise InputError(f"degrees is {list(model.degrees)}; give powers of 1/T such as [0, 2].")
    return model


def samples_of(source: Any) -> Data:
    from ._calibration_files import is_saved, load
    from ._calibration_tables import read_samples

    if isinstance(source, str) and source in PUBLISHED:
        source = calibration(source)
    elif is_saved(source):
        source = load(source)
    if isinstance(source, Calibration):
        if source.data is None:
            raise InputError(
                f"{source.name} holds coefficients only, so it cannot be refitted or combined. "
                "Give the table of its samples, as D47calib exports it."
            )
        return source.data
    data = source if isinstance(source, Data) else read_samples(source)
    if data.x.ndim != 1 or data.y.ndim != 1:
        raise InputError("A calibration needs one temperature and one Δ47 for each sample.")
    return data._derived(data._handle, names=NAMES)


def _is_table(source: Any) -> bool:
    return isinstance(source, str | os.PathLike | Mapping) or hasattr(source, "columns")


def _measured(values: Any, what: str, cov: Errors, stderr: Errors) -> Estimate:
    if hasattr(values, "nominal_value") or _has_ufloats(values):
        values = Estimate.from_uncertainties(values)
    if isinstance(values, Estimate) or _is_table(values):
        if cov is not None or stderr is not None:
            raise InputError(f"These {what} values carry their own errors; give no others.")
        if isinstance(values, Estimate):
            return values
        from ._calibration_tables import read_values

        return read_values(values, what)
    numbers = floats(values, what, (0, 1))
    if numbers.size == 0:
        raise InputError(f"There are no {what} values to convert.")
    return Estimate(numbers, cov, stderr=0 if cov is None and stderr is None else stderr)


def _which(given: Estimate, mask: NDArray[np.bool_], form: str, shown: Floats | None = None) -> str:
    """The first of the marked values, by name or position, and how many more there are."""
    first, others = int(mask.argmax()), int(mask.sum()) - 1
    text = form.format((given.values if shown is None else shown)[first])
    where = [f"sample {given.names[first]!r}"] if given.names else []
    if not where and len(given) > 1:
        where = [f"value {first + 1} of {len(given)}"]
    where += [f"and {others} more"] * (others > 0)
    return f"{text} ({', '.join(where)})" if where else text
