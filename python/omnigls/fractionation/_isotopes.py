"""Lists of isotopes, and their masses."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .._isotopes import nuclide_mass, parse_nuclide, standard
from .._support import Floats, InputError

Masses = Mapping[str, float] | None


def distinct(names: Iterable[str], what: str = "isotopes") -> tuple[str, ...]:
    if isinstance(names, str):
        raise InputError(f"{what} is {names!r}; give a list, such as ['204Pb', '206Pb', '208Pb'].")
    out = tuple(map(standard, names))
    for name in out:
        if out.count(name) > 1:
            raise InputError(f"{name} appears twice in {what}. Give each once.")
    return out


def among(name: str, isotopes: Collection[str]) -> str:
    """The one of these that a name means, where either may be a mass alone; or ""."""
    name = standard(name)
    if name in isotopes:
        return name
    alike = [
        other
        for other in dict.fromkeys(isotopes)
        if name == _mass_number(other) or other == _mass_number(name)
    ]
    return alike[0] if len(alike) == 1 else ""


def _mass_number(name: str) -> str | None:
    found = parse_nuclide(name)
    return str(found.mass_number) if found else None


def mass_order(name: str) -> tuple[int, str]:
    return parse_nuclide(name) or (int(name) if name.isdecimal() else 0, name)


def isotope_index(name: str, isotopes: Sequence[str], what: str) -> int:
    if not among(name, isotopes):
        raise InputError(f"{what} is {name!r}; choose from {', '.join(isotopes)}.")
    return isotopes.index(among(name, isotopes))


def masses_of(isotopes: Iterable[str], masses: Masses) -> Floats:
    """Atomic masses from ``periodictable``, but for those that ``masses`` gives."""
    isotopes = list(isotopes)
    given = {standard(name): value for name, value in (masses or {}).items()}
    out = []
    for name in isotopes:
        if key := among(name, given):
            out.append(positive(given[key], f"The mass of {name}"))
        elif mass := nuclide_mass(name):
            out.append(mass)
        else:
            raise InputError(
                f"{name!r} is not a known isotope. Write it like '206Pb', or give its mass: "
                f"masses={{{name!r}: ...}}."
            )
    if len(set(out)) < len(set(isotopes)):
        raise InputError(f"Two of {', '.join(isotopes)} have the same mass; they must differ.")
    return np.array(out)


def positive(value: Any, what: str) -> float:
    try:
        if 0 < float(value) < math.inf:
            return float(value)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{what} is {value}; it must be one number above zero.")


def is_even(name: str) -> bool:
    found = parse_nuclide(name)
    return found is not None and found.mass_number % 2 == 0
