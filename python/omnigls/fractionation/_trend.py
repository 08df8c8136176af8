"""The fractionation line, and its tests against the laws (McLean 2014, section 4.2)."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from functools import cached_property, partial
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

import numpy as np

from .._base import Cautioned, Floats, choice, read_only
from .._data import Points
from .._errors import FitWarning, InputError
from .._estimate import Estimate
from .._line_nd import LineFitND, fit_line_nd
from .._result import plain, select
from .._setup import Information
from .._text import Report, plus_minus
from . import _cautions
from ._blocks import Blocks
from ._isotopes import Masses, is_even, masses_of, position, positive
from ._laws import LAWS, carried, direction, gamma
from ._small_sample import small_sample


class LawTest(NamedTuple):
    """The fitted slopes against a law's: ``z`` for each, and Wald's chi-square for all at once."""

    predicted: Floats
    z: Floats
    chi2: float
    dof: int
    p_value: float


class Trend(Cautioned):
    """The line that a run follows in log-ratio space. `trend` makes it.

    Attributes
    ----------
    against, at
        The ratio along which the line is measured, and its value for ``ratios``.
    slopes
        Of each other log-ratio against ln(``against``).
    ratios
        The other ratios where the line has ``against`` = ``at``. If that is its true value, these
        are corrected for fractionation along the observed line.
    gamma
        The mass-independent factor of each isotope but the two in ``against``.
    chi2, dof, mswd
        From the blocks' covariances as they are.
    expected_mswd, p_value
        The MSWD that estimated covariances give on average, and the chance of one above this run's.
    widening, scale
        What the blocks' errors were multiplied by: for being estimates, and for excess scatter.
    line
        The fit with those errors, for its residuals and envelope.
    """

    blocks: Blocks
    line: LineFitND
    against: str
    at: float
    slopes: Estimate
    ratios: Estimate
    gamma: Estimate
    chi2: float
    dof: int
    mswd: float
    expected_mswd: float
    p_value: float
    widening: float
    scale: float
    _masses: dict[str, float]
    _scaled_on_test = False

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """Why these error bars may not hold: what is wrong, what it costs and what mends it."""
        return _cautions.of_trend(self)

    @property
    def tests(self) -> Mapping[str, LawTest]:
        """A test against each law, under "exponential" and "rayleigh"."""
        from scipy import special

        run, hold, out = self.blocks, self.line.hold, {}
        for law in LAWS:
            predicted = direction(
                np.delete(run.isotopes, hold),
                reference=run.reference,
                against=run.isotopes[hold],
                law=law,
                masses=self._masses,
            )
            z = (self.slopes.values - predicted) / self.slopes.stderr
            chi2, count = float(z @ np.linalg.solve(self.slopes.correlation, z)), len(z)
            if self.slopes.dof is None:
                p_value = special.chdtrc(count, chi2)
            else:
                p_value = special.fdtrc(count, self.slopes.dof, chi2 / count)
            out[str(law)] = LawTest(read_only(predicted), read_only(z), chi2, count, float(p_value))
        return MappingProxyType(out)

    def to_dict(self) -> dict[str, Any]:
        """Plain numbers and lists, for JSON; NaN becomes None."""
        numbers = ("against", "at", "chi2", "dof", "mswd", "expected_mswd", "p_value")
        out = {name: plain(getattr(self, name)) for name in (*numbers, "widening", "scale")}
        for name in ("slopes", "ratios", "gamma"):
            parts = ("names", "values", "stderr", "cov")
            out[name] = {part: plain(getattr(getattr(self, name), part)) for part in parts}
        out["tests"] = {
            law: {name: plain(value) for name, value in test._asdict().items()}
            for law, test in self.tests.items()
        }
        line = ("names", "params", "stderr", "cov", "point", "direction")
        out |= {name: plain(getattr(self.line, name)) for name in line}
        out |= {"information": self.line.information, "cautions": list(self.cautions)}
        return out | {"components": list(self.blocks.names), "blocks": len(self.line.data)}

    def _report(self) -> Report:
        tests = list(self.tests.values())
        rows: list[tuple[str, ...]] = [
            ("", "slope", "exponential", "Rayleigh", "γ", f"ratio at {self.at:.7g}")
        ]
        for k, name in enumerate(self.slopes.names or ()):
            slope, factor, ratio = (
                plus_minus(part.values[k], part.stderr[k])
                for part in (self.slopes, self.gamma, self.ratios)
            )
            rows.append((name, slope, *(f"{t.predicted[k]:.5f}" for t in tests), factor, ratio))
        rows.append(("p of the law", "", *(_p(test.p_value) for test in tests), "", ""))
        notes = ["MSWD none: there are no degrees of freedom."]
        if self.dof:
            notes = [
                f"MSWD {self.mswd:.4g} on {self.dof} degrees of freedom "
                f"({self.expected_mswd:.4g} expected), p {_p(self.p_value)}."
            ]
        changes = [
            f"widened by {self.widening:.3f} since each block's covariance is an estimate"
        ] * (self.widening != 1) + [f"scaled by {self.scale:.3g} for the scatter"] * (
            self.scale != 1
        )
        source = "from the sandwich, " if self.line.information == "sandwich" else ""
        notes.append(f"Errors are 1 sigma, {source}{' and '.join(changes) or 'not scaled'}.")
        if self.p_value < 0.05 and not _cautions.of_overdispersion(self):
            advice = " These errors may be too small: scale them." * (self.scale == 1)
            notes.append(f"Overdispersed: the blocks scatter more than their errors allow.{advice}")
        omitted = f" ({len(self.line.omitted)} omitted)" if self.line.omitted else ""
        title = f"Fractionation line against ln({self.against}): {len(self.line.data)} blocks"
        return Report(title + omitted, rows, notes)


def trend(
    blocks: Blocks,
    *,
    against: str | None = None,
    at: float | None = None,
    masses: Masses = None,
    omit: Points | None = None,
    widen: bool = True,
    scale: bool | Literal["overdispersed"] = False,
    information: Information = "observed",
) -> Trend:
    """Fit the line through blocks of log-ratios, test it against the laws, and find γ.

    Parameters
    ----------
    against
        The isotope whose ratio is the abscissa. It and the reference are taken to have γ = 1, so
        the default is the even isotope, if there is one, that is farthest up in mass.
    at
        A value of that ratio (not its logarithm), at which to give the others: its true value, if
        known. By default, its weighted mean.
    masses
        As for `direction`.
    omit
        Blocks to leave out: indices from 0, labels, or a mask.
    widen
        Weights that come from a few integrations are noisy, which makes the usual errors too
        small: by a factor of 1.15 for four isotopes in blocks of 25. True allows for that, and
        says so; False gives the errors of McLean (2014).
    scale
        True multiplies the blocks' own errors by the root of the MSWD over its expected value;
        "overdispersed" only if p < 0.05. Shared errors, such as a baseline's, stay as they are.
    information
        As for `omnigls.fit`. "sandwich" is for a run that moves by only a few block errors.
    """
    if not isinstance(blocks, Blocks):
        raise InputError(
            f"Expected Blocks, but got {type(blocks).__name__}. Make them with blocks(intensities)."
        )
    choice(scale, "scale", (False, True, "overdispersed"))
    isotopes = (*blocks.isotopes, blocks.reference)
    mass = dict(zip(isotopes, masses_of(isotopes, masses).tolist(), strict=True))
    if against is None:
        against = max(blocks.isotopes, key=lambda name: (is_even(name), mass[name]))
    hold = position(str(against).removesuffix(f"/{blocks.reference}"), blocks.isotopes, "against")
    data = blocks.data
    kept = select(data, omit).indices
    kept = np.arange(len(blocks)) if kept is None else kept
    if len(kept) < 2:
        raise InputError(f"A line needs two or more blocks, not {len(kept)}. Use smaller blocks.")
    x, variances = blocks.points[kept, hold], blocks.covs[kept, hold, hold]
    weights = 1 / variances if variances.all() else np.ones(len(kept))
    center = float(np.average(x, weights=weights))
    at = math.exp(center) if at is None else positive(at, "at")
    counts = None if blocks.counts is None else blocks.counts[kept]
    mean, spread, widening = small_sample(counts, len(blocks.isotopes) - 1, widen)

    fit_line = partial(fit_line_nd, hold=hold, at=math.log(at), omit=omit, information=information)
    plain_fit = line = fit_line(data)
    p_value = _p_value(plain_fit, mean, spread)
    excess, dof = 1.0, None
    if scale is True or (scale and p_value < 0.05):
        if not math.isfinite(plain_fit.mswd / mean):
            raise InputError("These blocks are too few or too small to scale the errors by.")
        excess, dof = math.sqrt(plain_fit.mswd / mean), plain_fit.dof
    if widening * excess != 1:
        line = fit_line(blocks._data(widening * excess))
    noise = np.average(variances, weights=weights)
    hardly_moves = noise > 0.1 * np.average((x - center) ** 2, weights=weights)
    if hardly_moves and information != "sandwich":
        warnings.warn(
            f"{blocks.names[hold]} changes by less than about three block errors over the run, so "
            "the line's direction is less certain than its errors say. Use the sandwich errors, or "
            "a run that fractionates further.",
            FitWarning,
            stacklevel=2,
        )

    names, free = np.delete(blocks.names, hold), len(blocks.isotopes) - 1
    point, slopes = (
        Estimate._trusted(line.params[part], own=line.cov[part, part], names=names, dof=dof)
        for part in (slice(free), slice(free, None))
    )
    out = object.__new__(Trend)
    out._set(blocks=blocks, line=line, against=blocks.names[hold], at=at, _masses=mass)
    out._set(slopes=slopes, gamma=gamma(slopes, against=out.against, masses=mass))
    out._set(ratios=carried(point, np.exp(point.values), np.exp(point.values), names))
    out._set(chi2=plain_fit.chi2, dof=plain_fit.dof, mswd=plain_fit.mswd, expected_mswd=mean)
    out._set(p_value=p_value, widening=widening, scale=excess)
    out._set(_scaled_on_test=scale == "overdispersed")
    return out


def _p_value(line: LineFitND, mean: float, spread: float) -> float:
    """From the scaled chi-square that has this mean and variance per degree of freedom."""
    from scipy import special

    unit = spread / (2 * mean)
    return float(special.chdtrc(line.dof * mean / unit, line.chi2 / unit)) if line.dof else math.nan


def _p(value: float) -> str:
    return "< 1e-300" if value <= 1e-300 else f"{value:.2g}"
