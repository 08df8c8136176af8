"""Units in headers: enough to see that an error is not on the scale of its value."""

from __future__ import annotations

import re

from .words import folded, without_unit, word_set

_AGES = {"a": 0, "yr": 0, "ka": 3, "kyr": 3, "ma": 6, "myr": 6, "ga": 9, "gyr": 9}
_SHARES = ("ppm", "ppb", "ppt", "‰", "permil", "permille")
_BASES = ("v", "a", "g", "m", "s", "l", "hz", "pa", "ev", "j", "w", "n", "mol", "t", "f")
_FAMILIES = (
    word_set("ms s sec min h hr day days"),
    word_set("pa hpa kpa mpa gpa bar mbar kbar torr atm psi mmhg"),
    word_set("rad mrad deg arcmin arcsec mas"),
)
_PREFIXES = "kcmμunpf"
_POWER_OF_TEN = re.compile(r"[×x*] ?10(?:\^?[-−+]?\d+)?|\b1?e[-−]\d+|10\^[-−+]?\d*|10[-−]\d+")
# Words that are units wherever they stand in a header.
UNITS = frozenset(
    {*_AGES, *_SHARES, "cps", "counts", "mv", "sec", "deg", "degc", "celsius", "kelvin", "wt"}
) - {"a"}
# In brackets, a word of up to three letters is taken for a unit too, and so are these.
SPELT_OUT = word_set(
    "year years days hour hours minutes second seconds msec atom atoms gram grams mole moles mmol"
    " μmol umol nmol fmol pmol meter meters metre metres volt volts degree degrees unit units mbar"
    " torr ohms vpdb vsmow cdes icdes"
)


def without_powers_of_ten(text: str) -> str:
    return _POWER_OF_TEN.sub(" ", folded(text))


def differ_in_scale(error: str, value: str, converted: tuple[str, ...] = ()) -> bool:
    """Whether these two headers, each with its unit, put their numbers on different scales.

    The caller deals with the units in ``converted``.
    """
    if any(power not in folded(value) for power in _POWER_OF_TEN.findall(folded(error))):
        return True
    ours, theirs = (_units(text) - set(converted) for text in (error, value))
    if ours <= theirs:
        return False
    if ours & set(_SHARES) - theirs:
        # Deltas are in ‰ whether they say so or not, and amounts of an element may be in ppm.
        is_delta = re.match(r"\W*(δ|delta|cap|d\d|dd\b)", folded(value))
        return bool(theirs & set(_SHARES)) or not (is_delta and ours.isdisjoint(_SHARES[:3]))
    return not ours & theirs and any(_rescales(one, other) for one in ours for other in theirs)


def _units(title: str) -> set[str]:
    """Any word in its closing brackets, and those of `UNITS` elsewhere."""
    name = without_unit(title)
    words = r"[^\W\d_]+|‰"
    known = {word for word in re.findall(words, folded(name)) if word in UNITS}
    return known | set(re.findall(words, folded(title.removeprefix(name))))


def _rescales(one: str, other: str) -> bool:
    if any({one, other} <= family for family in _FAMILIES):
        return {one, other} not in ({"s", "sec"}, {"h", "hr"})
    if one in _AGES and other in _AGES and "a" not in (one, other):  # (a) is mostly a footnote
        return _AGES[one] != _AGES[other]
    bases = [
        {base for base in _BASES if unit in (base, *(p + base for p in _PREFIXES))}
        for unit in (one, other)
    ]
    return bool(bases[0] & bases[1]) and one != "a"


def is_scaled(title: str) -> bool:
    """Whether the header of a ratio has a percent sign, a permil sign or a power of ten."""
    return bool(re.search(r"[%‰]|[×x*] ?10|10[⁰-⁹¹²³^]|\be[-−+]\d", title))
