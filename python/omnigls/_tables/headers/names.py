"""The name of a quantity, and how the header of another column refers to it."""

from __future__ import annotations

import functools
import re
from typing import NamedTuple

from . import words
from .errors import ErrorName, read_error_name
from .ratios import find_ratio, same_ratio
from .units import UNITS
from .words import folded, key, tokens, without_unit

_COUNTERS = frozenset({"n", "no", "nr", "num", "count", "index", "id", "uid", "nobs"})
# These look like the error of their element, and are quantities of their own.
_NOT_ERRORS = re.compile(r"e(Nd|Hf|Sr|Os|Ce|W|U)|[dδ]D")
_ELEMENTS = re.compile(r"S[bceimnr]|Dy|E[ru]")  # unless the value is b, c, e ... in lower case
_FOOTNOTE = re.compile(r"[a-j]")


class Reference(NamedTuple):
    """How the header of an error refers to a quantity."""

    error: ErrorName  # the rest of that header
    whole: bool  # whether it has the whole of the quantity's name, and no other


class QuantityName(NamedTuple):
    spelling: str  # with no unit
    ratio: str | None
    words: frozenset[str]  # those beside the ratio that tell it from other quantities
    tokens: frozenset[str]  # all, with those of its unit
    unit: str

    def error_in(self, title: str) -> Reference | None:
        """If a header is that of this quantity's error, and names it in whole or in part."""
        title = self.without_its_unit(title)
        for rest in self._rests(title):
            error = self._lettered(rest, title) or read_error_name(rest, self.tokens)
            footnotes = {word for word in tokens(title) if _FOOTNOTE.fullmatch(word)}
            others = error.other_words - words.NEUTRAL - footnotes
            is_plural = rest == "\0s" and len(self.spelling) > 1
            if error.is_error and not (others or is_plural or find_ratio(rest)):
                is_share = re.search(r"/\W*\0", rest) and not error.percent  # as s/x is
                return Reference(error._replace(relative=True) if is_share else error, True)
        found = find_ratio(title)
        if found and not (self.ratio and same_ratio(found.name, self.ratio)):
            return None
        rest = found.rest if found else title
        error = (found and self._lettered(rest, title)) or read_error_name(rest, self.tokens)
        named = _telling(error.other_words)
        if not error.is_error or not named <= self.tokens or not (found or named):
            return None
        return Reference(error, bool(found) and named == self.words)

    def is_mentioned_in(self, title: str) -> bool:
        """A loose test, for a column that must not be passed over in silence."""
        found = find_ratio(title)
        if self.ratio or found:
            same = found and self.ratio and same_ratio(found.name, self.ratio)
            return bool(found and same and read_quantity_name(title).words == self.words)
        name, other = key(self.spelling), key(without_unit(title))
        if not name or other.removeprefix(name).isdecimal():
            return False
        if other.replace(name, "", 1) in words.LIMITS and name in other:
            return True
        return other[1:] == name or set(tokens(self.spelling)) <= set(tokens(title))

    def without_its_unit(self, title: str) -> str:
        """Unless the unit says something of errors: a % does."""
        if not self.unit or "%" in self.unit or read_error_name(self.unit).is_error:
            return title
        return re.sub(rf"(?<!\w){re.escape(self.unit)}(?!\w)", " ", title)

    def _rests(self, title: str) -> list[str]:
        """What is left of a header, for each place at which it spells this name."""
        letters = [letter for letter in folded(self.spelling) if letter.isalnum()]
        text = folded(title)
        if not letters or not set(letters) <= set(text):
            return []
        pattern = "(?=(" + r"[\W_]*".join(map(re.escape, letters)) + "))"
        spans = (match.span(1) for match in re.finditer(pattern, text))
        rests = (f"{text[:start]}\0{text[end:]}" for start, end in spans)
        return [rest for rest in rests if not _is_within_a_word(rest)]

    def _lettered(self, rest: str, title: str) -> ErrorName | None:
        """One letter stands for an error only beside the name of its value: sx, u(x), dx or Δx."""
        match = re.match(r"[\W_]*([sedδu])(?:_?c)?[\W_]*?\0(.*)", rest, re.S)
        match = match or re.match(r"[\W_]*\0[_. ]+([seu])(?![^\W_])(.*)", rest, re.S)
        match = match or (re.fullmatch(r"\0(e)()", rest) if self.spelling in "xyz" else None)
        match = match or (re.fullmatch(r"([sedδu])()[\W_]*", rest) if self.ratio else None)
        name = without_unit(title).strip()
        if not match or _NOT_ERRORS.fullmatch(name):
            return None
        if _ELEMENTS.fullmatch(name) and name[1:] != self.spelling:
            return None
        if match[1] in "dδ" and self.spelling[0].isdigit():  # d13C is a delta
            return None
        signs = re.sub(r"[\w\0()[\]]", " ", rest[: match.start(2)])  # as the % of %sX
        error = read_error_name(f"err {signs} {match[2]}", self.tokens)
        # A capital U is the symbol of an expanded uncertainty.
        expanded = (
            match[1] == "u" and error.sigmas is None and "U" in name.replace(self.spelling, "")
        )
        return error._replace(limits=True) if expanded else error


@functools.lru_cache(maxsize=4096)
def read_quantity_name(header: str, unit: str = "") -> QuantityName:
    """``unit`` is the cell of a row of units."""
    bare = without_unit(header)
    spelling = re.sub(r"(?<=[^\W_])[ _.]+(mean|avg|value|val)$", "", bare, flags=re.I)
    found = find_ratio(header)
    beside = tokens(without_unit(found.rest) if found else spelling)
    return QuantityName(
        spelling=spelling,
        ratio=found and found.name,
        words=_telling(frozenset(word for word in beside if word[0].isalnum())),
        tokens=frozenset(tokens(f"{header} {unit}")),
        unit=(unit or header.removeprefix(bare)).strip(" ()[]"),
    )


def names_nothing(error: ErrorName) -> bool:
    """Whether the header of an error has no word that could name its quantity."""
    return not _telling(error.other_words)


def is_counter(header: str) -> bool:
    """Whether it numbers or counts rows. Such a column has no errors."""
    return key(header) in _COUNTERS


def _is_within_a_word(rest: str) -> bool:
    """As the y of "my" is, or the t of "Prozent". In ``rest``, a NUL stands for the name."""
    match = re.search(r"([^\W\d_]*)\0([^\W\d_]*)", rest)
    assert match
    unknown = (
        read_error_name(part).other_words - words.NEUTRAL for part in match.groups() if part[1:]
    )
    parts_a_level = re.search(r"\d\0[^\W\d_]", rest)  # the d of 2dS
    return match[1] in ("m", *words.FILLERS) or any(unknown) or bool(parts_a_level)


def _telling(found: frozenset[str]) -> frozenset[str]:
    """The words that could tell one quantity from another."""
    return frozenset(
        word for word in found - words.NEUTRAL - UNITS if not _FOOTNOTE.fullmatch(word)
    )
