"""Fractionation correction (McLean 2014, eqs. 24 to 28 and 33)."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._isotopes import standard
from .._support import FitWarning, Floats, InputError, choice
from .._values import Estimate, estimate_from, fewest_dof, mapped
from ._composition import closure, finite, perturb, power
from ._isotopes import Masses, distinct, masses_of, positive
from ._laws import LAWS, Law, Values, factors, named, ratio


def correct(
    ratios: Values,
    *,
    normalize: Values | None = None,
    beta: float | Estimate | None = None,
    remaining: float | Estimate | None = None,
    law: Law = "exponential",
    gamma: Values | None = None,
    masses: Masses = None,
) -> Estimate:
    """Measured ratios corrected for fractionation, with their covariance.

    Give one of ``normalize``, ``beta`` and ``remaining``. Any argument but the masses may be an
    `Estimate`; its errors are then carried, as independent of those of the other arguments.

    Parameters
    ----------
    ratios
        By name, such as "207Pb/206Pb", with a common denominator: a dict or an `Estimate`.
    normalize
        The true value of one of those ratios, such as ``{"208Pb/206Pb": 1.00016}``.
    beta
        For the exponential law: true a/b = measured a/b times (M_b / M_a)^β.
    remaining
        For the Rayleigh law: the fraction of the denominator isotope that is left.
    gamma, masses
        As for `direction`.

    Examples
    --------
    >>> measured = Estimate([0.7085, 8.33], stderr=[2e-5, 4e-4], names=["87Sr/86Sr", "88Sr/86Sr"])
    >>> print(correct(measured, normalize={"88Sr/86Sr": 1 / 0.1194})["87Sr/86Sr"])
    87Sr/86Sr  0.710434 ± 0.000026
    """
    choice(law, "law", LAWS)
    measured = named(ratios, "ratios")
    pairs = [ratio(name) for name in measured.names or ()]
    isotopes = distinct([*(top for top, _ in pairs), pairs[0][1]], "ratios")
    if any(bottom != isotopes[-1] for _, bottom in pairs):
        raise InputError(f"The ratios need a common denominator; the first has {isotopes[-1]}.")
    for name, value in zip(measured.names or (), measured.values, strict=True):
        positive(value, name)
    amount, anchor = _amount(pairs, law, normalize, beta, remaining)

    # ln(corrected) = ln(measured) + offset + t steps, where t is β, or -ln(remaining).
    gammas = factors(gamma, isotopes)
    apparent = masses_of(isotopes, masses) * gammas
    logs = np.log(apparent[-1] / apparent[:-1])
    lead = 0.0 if law == "exponential" else -0.5
    steps = logs if law == "exponential" else np.expm1(logs / 2)
    size, count = amount.values[0], len(pairs)
    if anchor is not None:
        t = (np.log(size / measured.values[anchor]) - lead * logs[anchor]) / steps[anchor]
    else:
        t = size if law == "exponential" else -np.log(size)
    if law == "rayleigh" and t < -1e-9:
        warnings.warn(
            "The measured ratio is lighter than the Rayleigh law allows even for the first vapour: "
            f"it needs {np.exp(min(-t, 700)):.3g} times the sample to remain.",
            FitWarning,
            stacklevel=2,
        )
    values = measured.values * np.exp(lead * logs + t * steps)

    # Derivatives of ln(corrected) in the measured ratios, in each isotope's γ and in the amount.
    bend = lead + t * (np.ones(count) if law == "exponential" else (steps + 1) / 2)
    by_ratio = np.diag(1 / measured.values)
    by_gamma = np.column_stack([-np.diag(bend), bend]) / gammas
    by_amount = steps[:, None] * (1 if law == "exponential" else -1 / size)
    if anchor is not None:
        slopes = steps[:, None] / steps[anchor]
        by_ratio, by_gamma = (rows - slopes * rows[anchor] for rows in (by_ratio, by_gamma))
        by_amount, values[anchor] = slopes / size, size
    sources = [(by_ratio, measured), (by_amount, amount)]
    if isinstance(gamma, Estimate):
        columns = [isotopes.index(standard(name)) for name in gamma.names or ()]
        sources.append((by_gamma[:, columns], gamma))
    parts = [mapped(source, values, values[:, None] * rows) for rows, source in sources]
    cov = np.sum([part.cov for part in parts], axis=0)
    dof = fewest_dof(part.dof for part in parts)
    return estimate_from(values, own=cov, names=map("/".join, pairs), dof=dof)


def correct_composition(
    x: ArrayLike,
    isotopes: Iterable[str],
    *,
    beta: ArrayLike,
    gamma: Values | None = None,
    masses: Masses = None,
) -> Floats:
    """Abundances, (D,) or (n, D), corrected by the exponential law (eq. 33), without errors.

    This is x ⊕ (-β ⊗ (masses ⊕ γ)). β, one number or (n,), has the sign that it has in `correct`
    and in eq. 25, which is the opposite of eq. 33's.
    """
    names, parts = distinct(isotopes), closure(x)
    if parts.shape[-1] != len(names):
        raise InputError(f"x has {parts.shape[-1]} parts for {len(names)} isotopes.")
    apparent = perturb(masses_of(names, masses), factors(gamma, names))
    return perturb(parts, power(-finite(beta, "beta", (0, 1)), apparent))


def _amount(
    pairs: list[tuple[str, str]],
    law: Law,
    normalize: Values | None,
    beta: float | Estimate | None,
    remaining: float | Estimate | None,
) -> tuple[Estimate, int | None]:
    """The one number that says how far to correct, and which ratio it is, if it is one."""
    options: dict[str, Any] = {"normalize": normalize, "beta": beta, "remaining": remaining}
    given = {name: value for name, value in options.items() if value is not None}
    of_law = "beta" if law == "exponential" else "remaining"
    if list(given) not in (["normalize"], [of_law]):
        raise InputError(f"With law={law!r}, give either normalize or {of_law}, and only that.")
    ((what, value),) = given.items()
    if normalize is not None:
        amount = named(normalize, what)
    else:
        amount = value if isinstance(value, Estimate) else Estimate(finite(value, what, (0,)), 0)
    if len(amount) != 1:
        raise InputError(f"{what} has {len(amount)} values; give one.")
    if what == "remaining" and not 0 < amount.values[0] <= 1:
        raise InputError(f"remaining is {amount.values[0]:g}; give a fraction above 0, up to 1.")
    if what != "normalize":
        return amount, None
    (name,) = amount.names or ()
    known = positive(amount.values[0], name)
    top, bottom = ratio(name)
    if (bottom, top) in pairs:  # as 86Sr/88Sr = 0.1194 is quoted
        inverse = Estimate(1 / known, stderr=amount.stderr / known**2, dof=amount.dof)
        return inverse, pairs.index((bottom, top))
    if (top, bottom) not in pairs:
        raise InputError(
            f"normalize names {name!r}, which is none of {', '.join(map('/'.join, pairs))}."
        )
    return amount, pairs.index((top, bottom))
