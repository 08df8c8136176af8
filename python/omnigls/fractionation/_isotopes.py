"""Names and masses of isotopes."""

from __future__ import annotations

import functools
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .._base import Floats
from .._errors import InputError

Masses = Mapping[str, float] | None

_FORMS = (
    re.compile(r"\^?(?P<number>\d{1,3})[ _-]?(?P<symbol>[a-z]{1,2})", re.IGNORECASE),
    re.compile(r"(?P<symbol>[a-z]{1,2})[ _-]?(?P<number>\d{1,3})", re.IGNORECASE),
)


def parse(name: object) -> tuple[int, str] | None:
    """The mass number and symbol in "206Pb", "Pb206", "pb-206" or "²⁰⁶Pb", if that exists."""
    text = unicodedata.normalize("NFKC", str(name)).strip()
    for form in _FORMS:
        if match := form.fullmatch(text):
            number, symbol = int(match["number"]), match["symbol"].capitalize()
            if symbol in _elements() and number in _elements()[symbol].isotopes:
                return number, symbol
    return None


def canonical(name: object) -> str:
    """An isotope's name as "206Pb". Any other name, such as a molecule's, stays as it is."""
    found = parse(name)
    return "{}{}".format(*found) if found else str(name).strip()


def distinct(names: Iterable[str], what: str = "isotopes") -> tuple[str, ...]:
    if isinstance(names, str):
        raise InputError(f"{what} is {names!r}; give a list, such as ['204Pb', '206Pb', '208Pb'].")
    out = tuple(map(canonical, names))
    for name in out:
        if out.count(name) > 1:
            raise InputError(f"{name} appears twice in {what}. Give each once.")
    return out


def split_ratio(name: object) -> tuple[str, str] | None:
    """The two isotopes of "207Pb/206Pb" or "207/206Pb"."""
    sides = [side.strip() for side in str(name).split("/")]
    if len(sides) != 2 or not all(sides):
        return None
    symbol = next((found[1] for side in sides if (found := parse(side))), "")
    top, bottom = (canonical(side + symbol * side.isdigit()) for side in sides)
    return top, bottom


def position(name: str, isotopes: Sequence[str], what: str) -> int:
    if canonical(name) not in isotopes:
        raise InputError(f"{what} is {name!r}; choose from {', '.join(isotopes)}.")
    return isotopes.index(canonical(name))


def masses_of(isotopes: Iterable[str], masses: Masses) -> Floats:
    """Atomic masses from ``periodictable``, but for those that ``masses`` gives."""
    isotopes = list(isotopes)
    given = {canonical(name): value for name, value in (masses or {}).items()}
    out = []
    for name in isotopes:
        if name in given:
            out.append(positive(given[name], f"The mass of {name}"))
        elif found := parse(name):
            out.append(_elements()[found[1]][found[0]].mass)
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
    found = parse(name)
    return found is not None and found[0] % 2 == 0


@functools.cache
def _elements() -> dict[str, Any]:
    import periodictable

    return {element.symbol: element for element in periodictable.elements if element.number}
