"""Names of nuclides and of their ratios, however they are spelt."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

ELEMENTS = ("Ar", "Ca", "Hf", "Lu", "Nd", "Os", "Pb", "Rb", "Re", "Sm", "Sr", "Th", "K", "U")

_ELEMENT = "|".join(ELEMENTS)
_MASS = r"[1-9]\d{1,2}"
_MASS_LAST = rf"({_ELEMENT})[- ]?({_MASS})"
_MASS_FIRST = rf"({_MASS}) ?({_ELEMENT})"
_BETWEEN = r"\s*[/_.:⁄]?\s*"
_RATIOS = [re.compile(rf"{one}{_BETWEEN}{one}", re.I) for one in (_MASS_LAST, _MASS_FIRST)]
_NUCLIDES = [
    re.compile(rf"{_MASS_LAST}(?!\d)", re.I),
    re.compile(rf"(?<!\d){_MASS_FIRST}", re.I),
]


class Found(NamedTuple):
    """A name in its standard spelling, and the text that stood around it."""

    name: str
    rest: str


def find_ratio(text: str) -> Found | None:
    """The ratio that a text mentions.

    >>> find_ratio("errRb87Sr86"), find_ratio("²⁰⁶Pb/²³⁸U").name
    (Found(name='87Rb/86Sr', rest='err'), '206Pb/238U')
    """
    return _find(text, _RATIOS)


def find_nuclide(text: str) -> Found | None:
    """The nuclide that a text mentions, spelt as in "87Rb"."""
    return _find(text, _NUCLIDES)


def standard(name: object) -> str:
    """The standard spelling of a nuclide or a ratio; any other name is left as it is."""
    text = str(name).strip()
    found = find_ratio(text) or find_nuclide(text)
    return found.name if found and not found.rest else text


def split(nuclide: str) -> tuple[int, str]:
    """The mass number and the element of a nuclide in standard spelling."""
    element = nuclide.lstrip("0123456789")
    return int(nuclide.removesuffix(element)), element


def _find(text: str, patterns: list[re.Pattern[str]]) -> Found | None:
    text = unicodedata.normalize("NFKC", text)
    for pattern in patterns:
        if match := pattern.search(text):
            parts = match.groups()
            pairs = (sorted(parts[k : k + 2]) for k in range(0, len(parts), 2))
            name = "/".join(mass + element.capitalize() for mass, element in pairs)
            return Found(name, f"{text[: match.start()]} {text[match.end() :]}".strip())
    return None
