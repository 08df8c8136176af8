"""What the exponential and Rayleigh laws predict, and γ (McLean 2014, eqs. 24 to 28)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

import numpy as np

from .._isotopes import split_ratio, standard
from .._support import Floats, InputError, choice
from .._values import Estimate, mapped
from ._composition import finite
from ._isotopes import Masses, distinct, masses_of, positive

Law = Literal["exponential", "rayleigh"]
LAWS: tuple[Law, ...] = ("exponential", "rayleigh")
Values = Mapping[str, float] | Estimate


def direction(
    isotopes: Iterable[str],
    *,
    reference: str,
    against: str | None = None,
    law: Law = "exponential",
    gamma: Values | None = None,
    masses: Masses = None,
) -> Floats:
    """(k,): the direction in which a law moves ln(isotope / reference), for each isotope.

    Parameters
    ----------
    against
        The isotope whose component is scaled to one, which makes the others slopes against it.
        Without it they are ln(M_ref / M), or sqrt(M_ref / M) - 1 for the Rayleigh law.
    gamma
        Mass-independent factors by isotope, which multiply the masses; one for all others.
    masses
        Masses by name, for molecular ions or in place of the tabulated atomic masses.
    """
    choice(law, "law", LAWS)
    names = [*distinct(isotopes), standard(reference if against is None else against)]
    names.append(standard(reference))
    if against is not None and names[-1] == names[-2]:
        raise InputError(f"against and reference are both {names[-1]}; they must differ.")
    apparent = masses_of(names, masses) * factors(gamma, names)
    logs = np.log(apparent[-1] / apparent[:-1])
    steps = logs if law == "exponential" else np.expm1(logs / 2)
    return np.asarray(steps[:-1] if against is None else steps[:-1] / steps[-1])


def gamma(slopes: Values, *, against: str, masses: Masses = None) -> Estimate:
    """The mass-independent factors that bend the exponential law to these slopes (eq. 28).

    γ is an isotope's apparent mass over its true one. The two isotopes of ``against`` set the
    scale, and so have γ = 1.

    Parameters
    ----------
    slopes
        Of ln(ratio) against ln(``against``), by the name of the ratio: a dict, or an `Estimate`
        whose covariance is then carried over.
    against
        A ratio with the same denominator as the others.

    Examples
    --------
    >>> slope = Estimate(0.4836, stderr=0.00135, names=["207Pb/206Pb"])
    >>> print(gamma(slope, against="208Pb/206Pb"))
    207Pb  0.999828 ± 0.000013
    """
    given = named(slopes, "slopes")
    pairs = [ratio(name) for name in (*(given.names or ()), against)]
    tops, reference = distinct([top for top, _ in pairs], "slopes and against"), pairs[-1][1]
    if any(bottom != reference for _, bottom in pairs):
        raise InputError(f"Every ratio needs the denominator of against, {reference}.")
    logs = -direction(tops, reference=reference, masses=masses)
    values = np.exp(given.values * logs[-1] - logs[:-1])
    return mapped(given, values, values * logs[-1], tops[:-1])


def named(values: Values, what: str) -> Estimate:
    """A dict of exact numbers as an `Estimate`, or one that has names."""
    if isinstance(values, Estimate) and values.names:
        return values
    if not isinstance(values, Mapping) or not values:
        raise InputError(f"Give {what} by name: a dict of numbers, or an Estimate with names.")
    return Estimate(finite(list(values.values()), what, (1,)), stderr=0, names=values)


def ratio(name: str) -> tuple[str, str]:
    pair = split_ratio(name)
    if pair is None or pair[0] == pair[1]:
        raise InputError(f"{name!r} is not a ratio of two isotopes, such as '207Pb/206Pb'.")
    return pair


def factors(gamma: Values | None, isotopes: Sequence[str]) -> Floats:
    """γ for each isotope, which is one unless given."""
    if gamma is None or (isinstance(gamma, Mapping) and not gamma):
        return np.ones(len(isotopes))
    given = named(gamma, "gamma")
    values = dict(zip(distinct(given.names or (), "gamma"), given.values, strict=True))
    if strangers := values.keys() - set(isotopes):
        name = strangers.pop()
        raise InputError(
            f"gamma names {name!r}, which is none of {', '.join(dict.fromkeys(isotopes))}. "
            "Correct the name, or leave it out."
        )
    return np.array([positive(values.get(name, 1), f"γ of {name}") for name in isotopes])
