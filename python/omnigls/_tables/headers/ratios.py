"""The ways that an isotope ratio is written in a header: 206Pb/238U, Final206_238, r68 or 7/6."""

from __future__ import annotations

import functools
import re
import unicodedata

from .nuclides import Found, element_of, find_nuclide_pair, split_ratio

# Masses that, in a table of ratios, stand for one nuclide.
_ELEMENTS = {
    **dict.fromkeys(("204", "206", "207", "208"), "Pb"),
    **dict.fromkeys(("234", "235", "238"), "U"),
    **dict.fromkeys(("230", "232"), "Th"),
}
_ARGON = ("36", "37", "38", "39", "40")
# 8/6 is not here, since it stands for 238U/206Pb as often as for 208Pb/206Pb.
_SHORT = {
    **dict.fromkeys([("6", "8"), ("6", "38")], "206Pb/238U"),
    **dict.fromkeys([("7", "5"), ("7", "35")], "207Pb/235U"),
    **dict.fromkeys([("8", "2"), ("8", "32")], "208Pb/232Th"),
    ("38", "6"): "238U/206Pb",
    ("7", "6"): "207Pb/206Pb",
    ("6", "4"): "206Pb/204Pb",
    ("7", "4"): "207Pb/204Pb",
    ("4", "6"): "204Pb/206Pb",
}
_LEAD_OR_URANIUM = {"pb": "Pb", "u": "U"}

_MASSES = re.compile(r"(?<![\d.])(?=(0?(\d{1,3}) ?([/_⁄.-]) ?0?(\d{1,3}))(?!\d))")
_RUN_TOGETHER = re.compile(r"(?<![\d.])(2\d\d)(2\d\d)(?!\d)")
_ONE_ELEMENT = re.compile(
    r"(?<![A-Za-z])([A-Z][a-z]?) ?(\d{2,3}) ?[/_] ?(\d{2,3})(?!\d)"
    r"|(?<!\d)(\d{2,3}) ?/ ?(\d{2,3}) ?([A-Z][a-z]?)(?![a-z])"
)
_LAST_DIGITS = re.compile(r"(pb|u)(\d) ?[/_]? ?(pb|u)(\d)(?!\d)", re.I)
# Two digits after a letter that is part of the name (r68), or after one that is not (err68).
_CODE = re.compile(
    r"(?:(?P<kept>err|sig|sigma|rho|age|(?<![a-z])[set])|pb|u|(?<![a-z])s?(?P<r>r)|ratio)_?"
    r"(?P<top>[4678])(?P<bottom>[4568])(?![\d%])",
    re.I,
)
_CODES = {("8", "6"): "238U/206Pb", **_SHORT}


@functools.lru_cache(maxsize=4096)
def find_ratio(header: str) -> Found | None:
    """The first ratio that a header mentions. If its elements are unknown, its name is its masses.

    >>> find_ratio("errRb87Sr86"), find_ratio("²⁰⁶Pb*/²³⁸U").name, find_ratio("87/86").name
    (Found(name='87Rb/86Sr', rest='err'), '206Pb/238U', '87/86')
    """
    text = unicodedata.normalize("NFKC", header).replace("*", "")
    if not re.search(r"\d", text):
        return None
    for find in (find_nuclide_pair, _by_masses, _of_one_element, _by_last_digits, _by_code):
        if found := find(text):
            return found
    match = re.search(r"(?<![\w./])(\d{1,3}) ?/ ?(\d{1,3})(?![\d/]|\.\d|[A-Z][a-zA-Z]?\d)", text)
    return match and _found(f"{match[1]}/{match[2]}", text, *match.span())


def same_ratio(one: str, other: str) -> bool:
    """Whether two names of `find_ratio` have the same masses, and no elements that differ."""
    if element_of(one.partition("/")[0]) and element_of(other.partition("/")[0]):
        return one == other
    return re.findall(r"\d+", one) == re.findall(r"\d+", other)


def reciprocal(ratio: str) -> str:
    top, _, bottom = ratio.partition("/")
    return f"{bottom}/{top}"


def _found(name: str, text: str, start: int, end: int) -> Found:
    return Found(name, f"{text[:start]} {text[end:]}".strip())


def _of_masses(top: str, bottom: str) -> str | None:
    if top in _ELEMENTS and bottom in _ELEMENTS:
        return f"{top}{_ELEMENTS[top]}/{bottom}{_ELEMENTS[bottom]}"
    return f"{top}Ar/{bottom}Ar" if top in _ARGON and bottom in _ARGON else None


def _by_masses(text: str) -> Found | None:
    for match in _MASSES.finditer(text):
        top, mark, bottom = match[2], match[3], match[4]
        name = _of_masses(top, bottom) or (_SHORT.get((top, bottom)) if mark in "/_⁄" else None)
        start, end = match.span(1)
        if name and top != bottom:
            # The elements may stand once beside the masses, as in Pb207/206.
            own = "|".join({element_of(side) for side in name.split("/")})
            before = re.sub(rf"(?:{own}) ?$", "", text[:start])
            after = re.sub(rf"^ ?(?:{own})(?![a-z])", "", text[end:])
            other = _ONE_ELEMENT.search(text)
            if not (other and (other[1] or other[6]) in ("Ca", "K", "Hg", "Tl")):
                return Found(name, f"{before} {after}".strip())
    if (joined := _RUN_TOGETHER.search(text)) and (name := _of_masses(joined[1], joined[2])):
        return _found(name, text, *joined.span())
    return None


def _of_one_element(text: str) -> Found | None:
    for match in _ONE_ELEMENT.finditer(text):
        element, top, bottom = match.group(1, 2, 3) if match[1] else match.group(6, 4, 5)
        if find_nuclide_pair(name := f"{top}{element}/{bottom}{element}"):
            return _found("/".join(split_ratio(name) or ()), text, *match.span())
    return None


def _by_last_digits(text: str) -> Found | None:
    if not (match := _LAST_DIGITS.search(text)):
        return None
    sides = [
        f"{'20' if element.lower() == 'pb' else '23'}{digit}{_LEAD_OR_URANIUM[element.lower()]}"
        for element, digit in (match.group(1, 2), match.group(3, 4))
    ]
    return _found("/".join(sides), text, *match.span())


def _by_code(text: str) -> Found | None:
    for match in _CODE.finditer(text):
        name = _CODES.get((match["top"], match["bottom"]))
        if name and not re.fullmatch("sr8.|se7.", match[0], re.I):  # those are nuclides
            start = match.end("kept") if match["kept"] else max(match.start(), match.start("r"))
            return _found(name, text, start, match.end())
    return None
