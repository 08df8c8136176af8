"""The isotopologues of CO2: from bulk composition to mass ratios, and back."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields

import numpy as np

from ..._support import Floats, InputError, choice, stored


@stored("clumped.Constants")
@dataclass(frozen=True, kw_only=True)
class Constants:
    """The constants of the 17O correction; by default the IUPAC set (Brand et al. 2010).

    Attributes
    ----------
    R13_VPDB
        13C/12C of VPDB (Chang & Li 1990).
    R18_VSMOW
        18O/16O of VSMOW (Baertschi 1976).
    R17_VSMOW
        17O/16O of VSMOW (Assonov & Brenninkmeijer 2003, rescaled to ``R13_VPDB``).
    lambda17
        The exponent that ties 17O to 18O (Barkan & Luz 2005).
    VPDB_to_VSMOW
        18O/16O of VPDB over that of VSMOW.
    acid_alpha
        18O/16O of the CO2 over that of its carbonate; calcite at 90 °C (Kim et al. 2007).
    correction
        ``"quadratic"`` is the customary second-order solution for δ18O (Daëron et al. 2016,
        appendix A). ``"exact"`` solves the same equation to rounding error. They differ by
        2e-5 ‰ at δ18O = 50 ‰, and by the cube of δ18O beyond.
    """

    R13_VPDB: float = 0.01118
    R18_VSMOW: float = 0.0020052
    R17_VSMOW: float = 0.00038475
    lambda17: float = 0.528
    VPDB_to_VSMOW: float = 1.03092
    acid_alpha: float = 1.008129
    correction: str = "quadratic"

    def __post_init__(self) -> None:
        choice(self.correction, "correction", ("quadratic", "exact"))
        for field in fields(self)[:-1]:
            value = getattr(self, field.name)
            if not (isinstance(value, int | float) and math.isfinite(value) and value > 0):
                raise InputError(f"{field.name} is {value!r}; it must be a positive number.")
        if not 0.9 < self.acid_alpha < 1.1:
            raise InputError(
                f"acid_alpha is {self.acid_alpha}; give a ratio near 1, such as 1.008129, not ‰."
            )


def evolved_gas(d18O_VPDB: Floats, k: Constants) -> Floats:
    """δ18O (VSMOW) of the CO2 that acid releases from a carbonate."""
    return (1000 + d18O_VPDB) * k.VPDB_to_VSMOW * k.acid_alpha - 1000


def stochastic_ratios(
    d13C: Floats, d18O: Floats, D17O: Floats | float, k: Constants
) -> dict[int, Floats]:
    """Masses 45 to 49 over mass 44, with the isotopes dealt at random among the molecules."""
    r13 = k.R13_VPDB * (1 + d13C / 1000)
    r18 = k.R18_VSMOW * (1 + d18O / 1000)
    r17 = k.R17_VSMOW * np.exp(D17O / 1000) * (1 + d18O / 1000) ** k.lambda17
    # The coefficients of (1 + r13 z)(1 + r17 z + r18 z²)², where z counts extra neutrons.
    oxygen: list[Floats | float] = [1, 2 * r17, 2 * r18 + r17**2, 2 * r17 * r18, r18**2, 0]
    return {44 + n: oxygen[n] + r13 * oxygen[n - 1] for n in range(1, 6)}


def bulk_composition(
    r45: Floats, r46: Floats, D17O: Floats | float, k: Constants
) -> tuple[Floats, Floats]:
    """δ13C (VPDB) and δ18O (VSMOW) of the gas with these ratios."""
    # With x = δ18O / 1000 and r17 = q (1 + x)^λ, r46 = 2 r18 + 2 r45 r17 - 3 r17².
    q, lam = k.R17_VSMOW * np.exp(D17O / 1000), k.lambda17
    single, double = 2 * r45 * q, -3 * q**2
    value = 2 * k.R18_VSMOW + single + double - r46
    slope = 2 * k.R18_VSMOW + lam * (single + 2 * double)
    curve = lam * ((lam - 1) * single / 2 + (2 * lam - 1) * double)
    x = -2 * value / (slope + np.sqrt(slope**2 - 4 * curve * value))
    # r46 is linear in x to a part in a thousand, so three Newton steps reach rounding error.
    for _ in range(3 if k.correction == "exact" else 0):
        power = (1 + x) ** lam
        value = 2 * k.R18_VSMOW * (1 + x) + single * power + double * power**2 - r46
        x = x - value / (2 * k.R18_VSMOW + lam * power * (single + 2 * double * power) / (1 + x))
    r13 = r45 - 2 * q * (1 + x) ** lam
    return 1000 * (r13 / k.R13_VPDB - 1), 1000 * x
