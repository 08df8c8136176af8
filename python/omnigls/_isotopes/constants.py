"""Decay constants and isotopic compositions, with their sources."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from .._support import InputError, floats, stored
from .._tables import parse_nuclide, standard
from .._values import Estimate

Uncertain = float | tuple[float, float] | Estimate


@stored("geochron.Constant")
class Constant(NamedTuple):
    """A value, its standard error and where it comes from."""

    value: float
    stderr: float
    source: str


Overrides = Mapping[str, Uncertain | Constant] | None


def _composition(source: str, reference: str, ratios: dict[str, float]) -> dict[str, Constant]:
    return {f"{top}/{reference}": Constant(value, 0.0, source) for top, value in ratios.items()}


#: A nuclide's name stands for its decay constant, per million years.
CONSTANTS: Mapping[str, Constant] = MappingProxyType(
    {
        "40K": Constant(5.5305e-4, 1.32e-6, "Renne et al. (2011)"),
        "87Rb": Constant(1.3972e-5, 4.5e-8, "Villa et al. (2015)"),
        "147Sm": Constant(6.524e-6, 1.2e-8, "Villa et al. (2020)"),
        "176Lu": Constant(1.867e-5, 8e-8, "Söderlund et al. (2004)"),
        "187Re": Constant(1.666e-5, 8.5e-8, "Smoliar et al. (1996)"),
        "226Ra": Constant(433.2, 1.9, "Audi et al. (2003)"),
        "230Th": Constant(9.1705, 0.0016, "Cheng et al. (2013)"),
        "231Pa": Constant(21.158, 0.071, "Audi et al. (2003)"),
        "232Th": Constant(4.95e-5, 2.5e-7, "Le Roux & Glendenin (1963)"),
        "234U": Constant(2.82206, 0.0008, "Cheng et al. (2013)"),
        "235U": Constant(9.8485e-4, 6.7e-7, "Jaffey et al. (1971)"),
        "238U": Constant(1.55125e-4, 8.3e-8, "Jaffey et al. (1971)"),
        "238U/235U": Constant(137.818, 0.0225, "Hiess et al. (2012)"),
        "40Ar/36Ar": Constant(298.56, 0.31, "air, Lee et al. (2006)"),
        "branching": Constant(0.895, 0.0, "share of 40K that decays to 40Ca, as in IsoplotR"),
        **_composition("Catanzaro et al. (1969)", "87Rb", {"85Rb": 2.59265}),
        **_composition("Moore et al. (1982)", "86Sr", {"84Sr": 0.056549, "88Sr": 8.37861}),
        **_composition(
            "Chang et al. (2002)",
            "152Sm",
            {"144Sm": 0.115117, "147Sm": 0.561134, "148Sm": 0.420634}
            | {"149Sm": 0.516973, "150Sm": 0.275438, "154Sm": 0.850468},
        ),
        **_composition(
            "Zhao et al. (2005)",
            "144Nd",
            {"142Nd": 1.14101, "145Nd": 0.34848, "146Nd": 0.72228}
            | {"148Nd": 0.24186, "150Nd": 0.23691},
        ),
        **_composition("Gramlich et al. (1973)", "187Re", {"185Re": 0.59738}),
        **_composition(
            "Völkening et al. (1991)",
            "188Os",
            {"184Os": 0.00149, "186Os": 0.11976, "189Os": 1.21922}
            | {"190Os": 1.9828, "192Os": 3.07939},
        ),
        **_composition("De Laeter & Bukilic (2006)", "175Lu", {"176Lu": 0.02668}),
        **_composition(
            "Patchett (1983)",
            "177Hf",
            {"174Hf": 0.00871, "178Hf": 1.4671, "179Hf": 0.7325, "180Hf": 1.88651},
        ),
    }
)


def value_and_error(given: Any, name: str, *, positive: bool = True) -> tuple[float, float]:
    """From an exact number, a (value, sigma) pair or an `Estimate` of one value."""
    if isinstance(given, Estimate):
        given = [*given.values, *given.stderr]
    elif isinstance(given, Constant):
        given = given.value, given.stderr
    numbers = floats(given, name, (0, 1)).ravel().tolist()
    if len(numbers) not in (1, 2):
        raise InputError(f"{name} must be one number, or (value, sigma).")
    value, sigma = (*numbers, 0.0)[:2]
    if not math.isfinite(value) or (positive and value <= 0):
        wanted = "a positive number" if positive else "a number"
        raise InputError(f"{name} is {value:g}; it must be {wanted}.")
    if not 0 <= sigma < math.inf:
        raise InputError(f"The error of {name} is {sigma:g}; it must be zero or more.")
    return value, sigma


def resolve(names: Iterable[str], overrides: Overrides) -> dict[str, Constant]:
    """These constants, with the caller's values. One that would have no effect is refused."""
    out = {name: CONSTANTS[name] for name in names}
    if not isinstance(overrides or {}, Mapping):
        raise InputError("Give constants by name: constants={'87Rb': (1.42e-5, 1e-7)}.")
    for key, given in (overrides or {}).items():
        name = standard(key)
        if name not in out:
            raise InputError(f"The constant {key!r} is not among those used: {', '.join(out)}.")
        value, sigma = value_and_error(given, f"The constant {name}")
        usual = out[name].value
        if not usual / 10 < value < usual * 10:
            unit = " Decay constants are per million years." if parse_nuclide(name) else ""
            raise InputError(f"The constant {name} is {value:g}, far from {usual:g}.{unit}")
        out[name] = Constant(value, sigma, given.source if isinstance(given, Constant) else "given")
    return out
