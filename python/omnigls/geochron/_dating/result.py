"""An age that was fitted, with its interval, its error budget and its report."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..._fitting import (
    NOTABLE_COST,
    DispersionFit,
    Fit,
    RobustFit,
    cautions_of,
    dispersion_text,
    error_notes,
    profile_limits,
    robust_figures,
    scatter_report,
)
from ..._isotopes import Constant
from ..._support import (
    FitError,
    Floats,
    InputError,
    Report,
    Result,
    Sigmas,
    counted,
    one_row,
    plain,
    plus_minus,
    quoted_level,
    roughly,
    stored,
)
from ..._values import (
    Data,
    Estimate,
    coverage_factor,
    error_parts,
    estimate_from,
    interval_factors,
    mapped,
    mixed_coverage_factors,
    quoted,
    quoted_errors,
)
from .budget import Part, name_of_the_rest, parts_of
from .equation import AGE, Values, derivative
from .solving import Solved

_MOVED = 0.1  # standard errors, beyond which holding the errors has lost the fit
_SHORT_STEP = 0.5  # standard errors, for a profile that may have a second valley
_WIDELY = 4.0  # an MSWD
_NEARLY_NORMAL = 2.05  # a 95% coverage factor
_REMEDIES = {
    "overdispersed": "Fit a spread of ages (dispersion=True), or scale the errors (scale=True); "
    "for a few outliers, robust=True.",
    "errors_follow_values": "State them as Relative, or read the table with relative=True.",
}
# The profile of the age takes the place of the first, and the second has no remedy here.
_NOT_OF_AN_AGE = ("skewed", "correlated_excess")


@stored("geochron.Age")
class Age(Result):
    """A fitted age, with a one-sigma error. Every function that gives one takes these options:

    external
        Whether the errors of the constants count. They are shared errors of the fit.
    constants
        Replacements for entries of `CONSTANTS`: a number if exact, else ``(value, sigma)``.
    dispersion, robust, scale
        At most one, for scatter beyond the errors: fit it as a spread of ages, fit the spine as
        `omnigls.fit_robust` does, or scale each aliquot's own errors.
    information, omit
        As for `omnigls.fit`.

    Attributes
    ----------
    kind, age, age_stderr, unit
        The unit is Ma, but for Th-U, where it is ka.
    estimate
        The age and what was found with it, such as the common lead, with their covariance.
    budget
        What each source gives to the age's error. They add in quadrature, the constants only if
        ``external``. Any dispersion is within "analytical", which is called "stated covariance" if
        a matrix, or `Data.concat`, correlates the aliquots.
    data, omitted
        The aliquots that were fitted, in the ratios of the fit, and those left out (or None).
    fit
        The regression itself. A spread of ages is among the errors of its data.
    dispersion, dispersion_stderr
        The standard deviation of the ages, if it was fitted; else None.
    """

    _solved: Solved
    _notes: tuple[str, ...] = ()
    _doubts: tuple[str, ...] = ()  # cautions that were found with the fit

    @classmethod
    def of(cls, solved: Solved, **fields: Any) -> Self:
        """For the functions that fit one."""
        out = object.__new__(cls)
        out._set(_solved=solved, **fields)
        return out

    @property
    def fit(self) -> Fit:
        return self._solved.fit

    @property
    def data(self) -> Data:
        return self._solved.data

    @property
    def omitted(self) -> Data | None:
        return self._solved.omitted

    @property
    def external(self) -> bool:
        return self._solved.external

    @property
    def kind(self) -> str:
        return self._solved.problem.equation.title

    @property
    def unit(self) -> str:
        return self._solved.problem.equation.unit

    @property
    def constants(self) -> dict[str, Constant]:
        return dict(self._solved.problem.constants)

    @property
    def age(self) -> float:
        return float(self.fit.params[0])

    @property
    def age_stderr(self) -> float:
        return float(self.fit.stderr[0]) * self._widening

    @property
    def mswd(self) -> float:
        return self.fit.mswd

    @property
    def p_value(self) -> float:
        return self.fit.p_value

    @property
    def dispersion(self) -> float | None:
        return self._spread.dispersion if self._spread else None

    @property
    def dispersion_stderr(self) -> float | None:
        return self._spread.dispersion_stderr if self._spread else None

    def dispersion_interval(self, level: float = 0.95) -> tuple[float, float]:
        """The confidence limits of the spread of ages."""
        if self._spread is None:
            raise InputError("No spread of ages was fitted; give dispersion=True.")
        return self._spread.dispersion_interval(level)

    @cached_property
    def estimate(self) -> Estimate:
        names = list(self._shown(self._solved.values))
        return propagated(self, lambda p: list(self._shown(p).values()), names)

    @property
    def budget(self) -> dict[str, float]:
        counted = [part.size for name, part in self._parts.items() if self._counts(name)]
        rest = math.sqrt(max(self.age_stderr**2 - math.hypot(*counted) ** 2, 0))
        sizes = {name: part.size for name, part in self._parts.items()}
        return {name_of_the_rest(self._solved): rest} | sizes

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """The confidence limits of the age: those of its profile, where that is far from even.

        Errors that were estimated from scatter, as a calibration's are, get Student's t.
        """
        if self._is_lopsided and not isinstance(level, Sigmas):
            return self.profile_interval(level)
        half = self._factor(level) * self.age_stderr
        return self.age - half, self.age + half

    def profile_interval(self, level: float = 0.95) -> tuple[float, float]:
        """The ages that the aliquots allow, with all else refitted. A limit may be infinite."""
        if self.age_stderr == 0:
            return self.age, self.age
        if level not in self._profiles:
            held = self._solved.held()
            if abs(held.params[0] - self.age) > _MOVED * self.age_stderr:
                raise FitError(
                    "So many aliquots share so large a relative error that chi-square is too "
                    "flat to profile. Use interval()."
                )
            widening = self.age_stderr / held.stderr[0] if held.stderr[0] else 1.0
            low, high = profile_limits(held, 0, self._factor(level) * widening, self._step)
            youngest, oldest = self._solved.problem.span
            # A span that starts at zero is a limit in nature, and any other only one of the search.
            self._profiles[level] = (
                (-math.inf if low == youngest < 0 else low),
                (math.inf if high == oldest else high),
            )
        return self._profiles[level]

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """Why these error bars may not hold: what is wrong, what it costs and what mends it."""
        of_fit = [
            one.with_remedy(self._remedy(one.kind)) if one.kind in _REMEDIES else one.text
            for one in cautions_of(self.fit)
            if one.kind not in _NOT_OF_AN_AGE
            # Where the true values differ widely, errors follow those, and not the noise.
            and not (one.kind == "errors_follow_values" and self.mswd > _WIDELY)
        ]
        return tuple(filter(None, [*self._doubts, *self._other_cautions(), *of_fit]))

    def to_dict(self) -> dict[str, Any]:
        """Plain numbers and lists, for JSON; NaN becomes None."""
        estimate, fit = self.estimate, self.fit
        out = {name: plain(value) for name, value in self._figures().items()}
        out |= {
            "interval": plain(self.interval()),
            "budget": {k: plain(v) for k, v in self.budget.items()},
        }
        out |= {
            name: plain(getattr(estimate, name)) for name in ("names", "values", "stderr", "cov")
        }
        if self._spread:
            out["dispersion_interval"] = plain(self.dispersion_interval())
        out |= robust_figures(fit)
        known = self._solved.problem
        for key, entries in (("stated", known.stated), ("constants", known.constants)):
            out[key] = {name: one._asdict() for name, one in entries.items()}
        return out | {"ratios": plain(self.data.names), "cautions": list(self.cautions)}

    def to_table(self) -> dict[str, Any]:
        """One row, with the age, what was found with it and the scatter."""
        return one_row(self._figures())

    # What a kind of age may add to or replace.

    def _shown(self, p: Values) -> dict[str, Any]:
        return {AGE: p[AGE], **self._solved.problem.equation.shown(p)}

    def _figures(self) -> dict[str, Any]:
        names = (
            "age",
            "age_stderr",
            "unit",
            "external",
            "mswd",
            "p_value",
            "dispersion",
            "dispersion_stderr",
        )
        out = {
            "kind": self.kind,
            "points": len(self.data),
            "dof": self.fit.dof,
        }
        out |= {name: getattr(self, name) for name in names}
        for name, value, stderr in zip(*self.estimate.to_table().values(), strict=True):
            key = name.replace(" ", "_")
            out |= {} if name == AGE else {key: value, f"{key}_stderr": stderr}
        if isinstance(self.fit, RobustFit):
            out |= {"spine_width": self.fit.spine_width, "spine_limit": self.fit.spine_limit}
        return out

    def _other_cautions(self) -> list[str]:
        if not self._is_lopsided:
            return []
        how = f"is {roughly(self._lopsidedness)} standard errors from where ± puts it"
        if self._lopsidedness == math.inf:
            how = "does not exist"
        return [
            f"The age's error is lopsided: a 95% limit {how}. "
            "Quote the interval, which is that of its profile."
        ]

    @property
    def _step(self) -> float:
        """For the search of a profile."""
        return _SHORT_STEP * self.age_stderr

    @property
    def _is_lopsided(self) -> bool:
        return self._lopsidedness >= NOTABLE_COST

    def _scatter(self) -> tuple[list[tuple[str, ...]], list[str]]:
        if self._spread is None:
            return scatter_report(self.fit)
        mswd = f"{self._solved.mswd_before:.4g} without the spread, {self.mswd:.4g} with it"
        rows: list[tuple[str, ...]] = [
            ("spread of ages", dispersion_text(self._spread, unit=f" {self.unit}")),
            ("MSWD", mswd),
        ]
        return rows, error_notes(self.fit)

    def _age_text(self) -> str:
        if self.age_stderr == 0:
            return f"{self.age:.10g} {self.unit}, exact"
        text = f"{plus_minus(self.age, quoted_error(self), 3)} {self.unit}"
        if self._is_lopsided or self._factor(0.95) > _NEARLY_NORMAL:
            text += f" (95%: {self._limits_text()})"
        return text

    def _limits_text(self) -> str:
        low, high = self.interval()
        room = min(self.age - low, high - self.age, self.age_stderr or math.inf)
        decimals = max(0, 1 - math.floor(math.log10(room))) if 0 < room < math.inf else 0
        ends = (f"{end:z.{decimals}f}" if math.isfinite(end) else "no limit" for end in (low, high))
        return " to ".join(ends)

    def _report(self) -> Report:
        estimate, problem = self.estimate, self._solved.problem
        rows: list[tuple[str, ...]] = [(AGE, self._age_text())]
        for name, value, error in zip(
            estimate.names or (), estimate.values, quoted_errors(estimate), strict=True
        ):
            if name != AGE:
                text = plus_minus(value, error, 3) if error > 0 else f"{value:.6g}"
                rows.append((name, f"{text} {self.unit}" if name.endswith("intercept") else text))
        stated = [
            f"{name} {_stated_text(one)}"
            for name, one in problem.stated.items()
            if one.source == "given"
        ]
        rows += [("stated", "; ".join(stated))] if stated else []
        scatter, notes = self._scatter()
        omitted = f" ({len(self.omitted)} omitted)" if self.omitted else ""
        title = f"{self.kind}: {counted(len(self.data), 'aliquot')}{omitted}"
        return Report(title, [*rows, *scatter, *self._budget_rows()], [*notes, *self._notes])

    def _budget_rows(self) -> list[tuple[str, ...]]:
        if not self.age_stderr > 0:
            return []
        factor, budget = self._factor(quoted_level()), self.budget

        def listed(counts: bool) -> str:
            sizes = (
                (name, size)
                for name, size in budget.items()
                if size and self._counts(name) == counts
            )
            return ", ".join(f"{name} {roughly(factor * size)}" for name, size in sizes)

        rows: list[tuple[str, ...]] = [("error budget", listed(True))]
        if left_out := listed(False):
            whole = factor * math.hypot(*budget.values())
            rows.append(("not included", f"{left_out}; with these, ± {roughly(whole)}"))
        return rows

    # What all of them share.

    @property
    def _spread(self) -> DispersionFit | None:
        return self._solved.spread.fit if self._solved.spread else None

    @cached_property
    def _widening(self) -> float:
        return self._solved.spread.widening if self._solved.spread else 1.0

    @cached_property
    def _parts(self) -> dict[str, Part]:
        return parts_of(self._solved)

    @cached_property
    def _profiles(self) -> dict[float, tuple[float, float]]:
        """By level, as far as they have been asked for."""
        return {}

    @cached_property
    def _lopsidedness(self) -> float:
        """In standard errors; 0 if there is no profile to tell."""
        if self.age_stderr == 0:
            return 0.0
        try:
            low, high = self.profile_interval()
        except FitError:
            return 0.0
        reaches = np.array([self.age - low, high - self.age]) / self.age_stderr
        return float(np.abs(reaches - self._factor(0.95)).max())

    def _counts(self, source: str) -> bool:
        return self.external or source not in self._solved.problem.constants

    def _factor(self, level: float) -> float:
        """Student's t counts for the share of the variance that was estimated from scatter."""
        fits = filter(None, [self.fit, self._spread])
        usual = max(float(interval_factors(fit.estimate, level)[0]) for fit in fits)
        parts = [(size**2, dof) for size, dof in self._parts.values() if size and dof is not None]
        if not (parts and self.age_stderr > 0):
            return usual
        variance = sum(part for part, _ in parts)
        dof = variance**2 / sum(part**2 / dof for part, dof in parts)  # Satterthwaite's
        mixed = float(mixed_coverage_factors(level, dof, min(variance / self.age_stderr**2, 1)))
        return math.sqrt(usual**2 + mixed**2 - coverage_factor(level, None) ** 2)

    def _remedy(self, kind: str) -> str:
        if kind == "overdispersed" and isinstance(self.fit, RobustFit):
            return "Fit a spread of ages (dispersion=True)."
        if kind == "overdispersed" and self._spread:
            return "A spread of ages does not explain it: scale the errors instead (scale=True)."
        return _REMEDIES[kind]


def _stated_text(known: Constant) -> str:
    return plus_minus(known.value, quoted(known.stderr)) if known.stderr else f"{known.value:.10g}"


def propagated(
    result: Age, function: Callable[[Values], Any], names: list[str] | None = None
) -> Estimate:
    """The numbers that a function gives from its parameters, with their covariance."""
    p, fit = result._solved.values, result.fit
    jacobian = np.column_stack([derivative(function, p, name) for name in fit.names])
    parameters = fit.estimate
    if spread := result._spread:
        root = error_parts(parameters).shared * result._widening
        parameters = estimate_from(fit.params, shared=root, dof=spread.estimate.dof)
    return mapped(parameters, np.array(function(p), float), jacobian, names)


def quoted_error(result: Age) -> float:
    """What a report puts after the age's ± sign."""
    return result._factor(quoted_level()) * result.age_stderr


def is_lopsided(result: Age) -> bool:
    """Whether its interval is that of its profile."""
    return result._is_lopsided


def solved_of(result: Age) -> Solved:
    return result._solved


def line_at(result: Age, x: Floats) -> Estimate:
    """Its equation at (N, m) predictors: all of the first response, and then of any second."""
    equation = result._solved.problem.equation
    return propagated(result, lambda p: equation.at(x, p).ravel("F"))
