"""The one parser of the names of nuclides and of their ratios.

A nuclide is an element and a mass number that it has, in either order and in any case: 206Pb,
Pb206, pb-206, Pb_206, ^206Pb or ²⁰⁶Pb. Its standard spelling is the first of those.
"""

from __future__ import annotations

import functools
import itertools
import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

# Those of the decay systems. Within a header only these are sought, since so many words end in the
# symbol of some element: "Run 14" would hold nitrogen.
DATING_ELEMENTS = ("Ar", "Ca", "Hf", "Lu", "Nd", "Os", "Pb", "Rb", "Re", "Sm", "Sr", "Th", "K", "U")

_ANY_ELEMENT = "[a-z]{1,2}"
_BETWEEN = r"\s*[/_.:⁄-]?\s*"  # the two nuclides of a ratio


class Nuclide(NamedTuple):
    mass_number: int
    element: str

    def __str__(self) -> str:
        return f"{self.mass_number}{self.element}"


class Found(NamedTuple):
    """A name in its standard spelling, and the text that stood around it."""

    name: str
    rest: str


def parse_nuclide(name: object) -> Nuclide | None:
    """None unless the whole name is that of a nuclide which exists."""
    nuclides = _whole(name, 1)
    return nuclides[0] if nuclides else None


def element_of(nuclide: str) -> str:
    """Of a nuclide in standard spelling."""
    return nuclide.lstrip("0123456789")


def standard(name: object) -> str:
    """The standard spelling of a nuclide or a ratio. Any other name, such as a molecule's, stays.

    >>> standard("pb-206"), standard("Rb87Sr86"), standard("207/206Pb"), standard("270UO2")
    ('206Pb', '87Rb/86Sr', '207Pb/206Pb', '270UO2')
    """
    if nuclides := _whole(name, 1) or _whole(name, 2):
        return "/".join(map(str, nuclides))
    sides = split_ratio(name)
    return "/".join(sides) if sides and all(map(parse_nuclide, sides)) else str(name).strip()


def split_ratio(name: object) -> tuple[str, str] | None:
    """The two sides of a ratio, which may be molecules. A bare number has the other's element."""
    if nuclides := _whole(name, 2):
        return str(nuclides[0]), str(nuclides[1])
    sides = [side.strip() for side in str(name).split("/")]
    if len(sides) != 2 or not all(sides):
        return None
    element = next((found.element for found in map(parse_nuclide, sides) if found), "")
    top, bottom = (standard(side + element if side.isdigit() else side) for side in sides)
    return top, bottom


def place_among(name: object, names: Sequence[str]) -> int | None:
    """Where a nuclide or a ratio stands among some, however each is spelt."""
    spellings = [standard(other) for other in names]
    return spellings.index(standard(name)) if standard(name) in spellings else None


def column_name(name: object) -> str:
    """As results show it: those of the decay systems as is standard, and others as they came."""
    spelt = standard(name)
    dated = all(element_of(side) in DATING_ELEMENTS for side in spelt.split("/"))
    return spelt if dated else str(name).strip()


def find_nuclide_pair(header: str) -> Found | None:
    """The first ratio that a header spells in full. With a slash, it may be of any elements."""
    return _first(header, 2) or _first(header, 2, _ANY_ELEMENT, r"\s*[/⁄]\s*")


def find_nuclide(header: str) -> Found | None:
    return _first(header, 1)


@functools.cache
def elements() -> dict[str, Any]:
    """Those of ``periodictable``, by symbol."""
    import periodictable

    return {element.symbol: element for element in periodictable.elements if element.number}


@functools.cache
def _patterns(element: str, count: int, between: str = _BETWEEN) -> list[re.Pattern[str]]:
    """For ``count`` nuclides in a row: with their masses last, and with them first."""
    mass_last = rf"({element})[ _-]?([1-9]\d{{0,2}})"
    mass_first = rf"\^?([1-9]\d{{0,2}})[ _-]?({element})"
    if count == 1:
        return [re.compile(rf"{mass_last}(?!\d)", re.I), re.compile(rf"(?<!\d){mass_first}", re.I)]
    return [re.compile(one + between + one, re.I) for one in (mass_last, mass_first)]


def _nuclides(match: re.Match[str] | None) -> list[Nuclide]:
    """Those that a pattern has matched; none, unless they all exist."""
    parts = match.groups() if match else ()
    pairs = (sorted(parts[k : k + 2]) for k in range(0, len(parts), 2))  # digits before letters
    found = [Nuclide(int(mass), element.capitalize()) for mass, element in pairs]
    known = elements() if found else {}
    exist = all(e in known and mass in known[e].isotopes for mass, e in found)
    return found if exist else []


def _whole(name: object, count: int) -> list[Nuclide]:
    text = unicodedata.normalize("NFKC", str(name)).strip()
    for pattern in _patterns(_ANY_ELEMENT, count):
        if nuclides := _nuclides(pattern.fullmatch(text)):
            return nuclides
    return []


def _first(
    header: str, count: int, element: str = "|".join(DATING_ELEMENTS), between: str = _BETWEEN
) -> Found | None:
    text = unicodedata.normalize("NFKC", header)
    patterns = _patterns(element, count, between)
    if not any(pattern.search(text) for pattern in patterns):
        return None
    for start, pattern in itertools.product(range(len(text)), patterns):
        match = pattern.match(text, start)
        if match and (nuclides := _nuclides(match)):
            rest = f"{text[:start]} {text[match.end() :]}".strip()
            return Found("/".join(map(str, nuclides)), rest)
    return None
