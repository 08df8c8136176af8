"""The header of a column of errors, read whole: each digit and sign is placed, or is reported."""

from __future__ import annotations

import functools
import re
from collections.abc import Collection
from typing import NamedTuple

from . import words
from .units import SPELT_OUT, UNITS, without_powers_of_ten
from .words import tokens, without_unit

_LEVELS = (1.0, 1.96, 2.0, 3.0)
_CONFIDENCES = ("68", "68.3", "90", "95", "95.4", "95.45", "99", "99.7")
_LONGEST_SYMBOL = 3  # letters of a unit
# A number of replicates; or a unit with a power, such as m/s² or cm³.
_NO_CONVENTION = re.compile(
    r"\bn ?= ?\d+|(?<=[a-z])[/·][a-zμ]{1,3}\^?[23]\b|\b[cμkmn]?m\^?[23]\b|\bm s\^?[-−]?2"
)
_TIMES = ("×", "*", "x")
_PLAIN_ERROR = words.ERROR | words.STANDARD_ERROR | words.STANDARD_DEVIATION | words.IN_PERCENT
_SAYS_ERROR = _PLAIN_ERROR | words.SIGMA | words.VARIANCE | words.CONFIDENCE | {"cv"}
# After a level, these stand for sigma too. A "?" is one that was saved in a code page without it.
_LIKE_SIGMA = frozenset({"s", "sm", "δ", "?", "u", "uc"})
_TAKES_A_LEVEL = _PLAIN_ERROR - {"±"} | words.SIGMA | _LIKE_SIGMA | words.STANDARD
_SAYS_NOTHING = words.FILLERS | words.STANDARD | words.DEVIATION | UNITS | {"*", "m"}
_QUALIFIERS = frozenset().union(
    words.PERCENT, words.RELATIVE, words.ABSOLUTE, words.EXPANDED, words.INTERNAL, words.TOTAL
)


class ErrorName(NamedTuple):
    """What a header says of errors. None stands for what it leaves open."""

    is_error: bool
    sigmas: float | None
    percent: bool | None
    relative: bool  # in some way that it does not state
    variance: bool
    limits: bool  # confidence limits or an expanded uncertainty, with no factor
    kind: str  # "se" for a standard error, "sd" for a standard deviation, or ""
    scope: str  # "internal", "total" or ""
    suffix: float | None  # the digit of "err2", which is a level or the number of a variable
    unplaced: tuple[str, ...]  # what might change the convention, and was not understood
    other_words: frozenset[str]  # those outside its closing brackets, which may name a quantity


@functools.lru_cache(maxsize=4096)
def read_error_name(text: str, of_value: frozenset[str] = frozenset()) -> ErrorName:
    """``text`` is the header without the name of the value, whose own tokens are ``of_value``."""
    aside = set(tokens(text.removeprefix(without_unit(text))))
    # A unit of per cent by weight is no percent error.
    plain, by_weight = re.subn(r"\b(wt|mol|vol)\.? ?%", " ", without_powers_of_ten(text))
    plain = _NO_CONVENTION.sub(" ", plain)
    plain, squared = re.subn(r"(σ|sigma|^\W*[su])\W*\^ ?2(?![\d.])", " var ", plain)
    left = [token for token in tokens(plain) if not _is_naming_number(token, of_value)]
    levels, as_sigma = _take_levels(left)
    confidence = _take_confidence(left)
    suffix = _take_suffix(left)
    found = set(left)

    kind = _kind(found)
    in_percent = bool(found & (words.PERCENT | words.IN_PERCENT))
    absolute = bool(found & words.ABSOLUTE or by_weight)
    unplaced = [token for token in left if _could_matter(token, of_value)]
    if len(set(levels)) > 1:
        unplaced += [f"{level:g}" for level in levels]
    if sum(token in words.PERCENT for token in left) > 1 and "%" not in of_value:
        unplaced.append("%")
    if absolute and (found & words.RELATIVE or (in_percent and "%" not in of_value)):
        unplaced.append("abs")
    limits = confidence or bool(found & (words.CONFIDENCE | words.EXPANDED))
    known = _SAYS_ERROR | _SAYS_NOTHING | _QUALIFIERS
    # Outside brackets an unknown word names a quantity. Within them, it may qualify the errors.
    remarks = (found & aside) - known - SPELT_OUT - words.NEUTRAL - of_value
    unplaced += sorted(word for word in remarks if len(word) > _LONGEST_SYMBOL)
    others = found - known - aside - ({"s"} if left.count("s") == 1 else set())
    lone_s = "s" in found - aside and not others
    return ErrorName(
        is_error=bool(found & _SAYS_ERROR or kind or as_sigma or confidence or lone_s),
        sigmas=levels[0] if levels else None,
        percent=False if absolute else in_percent or None,
        relative=bool(found & words.RELATIVE) and not in_percent,
        variance=bool(squared or found & words.VARIANCE),
        limits=limits and not (levels and levels[0] > 1),
        kind=kind,
        scope="total" if found & words.TOTAL else "internal" if found & words.INTERNAL else "",
        suffix=suffix,
        unplaced=tuple(unplaced),
        other_words=frozenset(word for word in others if word[0].isalnum()),
    )


def _is_naming_number(token: str, of_value: Collection[str]) -> bool:
    """As the 47 of SE47 is, beside D47. A 1, 2 or 3 could be a level all the same."""
    return token[0].isdigit() and token in of_value and token not in ("1", "2", "3")


def _number(token: str) -> float | None:
    return float(token) if token[:1].isascii() and token[:1].isdigit() else words.NUMBERS.get(token)


def _take_levels(left: list[str]) -> tuple[list[float], bool]:
    """Takes out each number of sigmas. Also says whether that alone makes it an error's header."""
    levels, as_sigma, i = [], False, 0
    while i < len(left):
        number = _number(left[i])
        before, after = ["", "", *left[:i]][-2:], [*left[i + 1 :], "", ""][:2]
        start, end = i, i + 1
        if number and "k" in (before[1], before[0] if before[1] == "=" else ""):  # k = 2
            start, as_sigma = i - (2 if before[1] == "=" else 1), True
        elif number not in _LEVELS:
            i += 1
            continue
        elif after[0] in _LIKE_SIGMA:  # 2s
            end, as_sigma = i + 2, True
        elif after[0] in _TIMES and after[1] in _TAKES_A_LEVEL:  # 2 × SD
            end, as_sigma = i + 2 + (after[1] in _LIKE_SIGMA), True
        elif before[1] in _TIMES and before[0] in _TAKES_A_LEVEL:  # SD × 2
            start = i - 1
        elif left[i][0].isdigit() and after[0] in words.PERCENT | words.ABSOLUTE:  # err2%
            as_sigma = as_sigma or len(left) == 2
        elif after[0] not in _TAKES_A_LEVEL and (before[1], after[0]) != ("±", ""):  # 2SE, ±2
            i += 1
            continue
        levels.append(number or 0.0)
        del left[start:end]
        i = start
    if as_sigma:  # the U of "U (k = 2)"
        left[:] = [token for token in left if token not in ("u", "uc")]
    return levels, as_sigma


def _take_confidence(left: list[str]) -> bool:
    for i, token in enumerate(left):
        in_percent = left[i + 1 : i + 2] == ["%"]
        worded = set(left) & (_SAYS_ERROR | {"u"})
        if token in _CONFIDENCES and (in_percent or (worded and token == "95")):
            del left[i : i + 1 + in_percent]
            left[:] = [token for token in left if token != "u"]
            return True
    return False


def _take_suffix(left: list[str]) -> float | None:
    """Not after a sigma, since sigma2 is as likely to be a variance."""
    if len(left) >= 2 and left[-1] in ("1", "2") and left[-2] in _PLAIN_ERROR:
        return float(left.pop())
    return None


def _kind(found: set[str]) -> str:
    standard = bool(found & words.STANDARD)
    if found & (words.STANDARD_ERROR | {"rse"}) or (standard and found & words.ERROR - {"±"}):
        return "se"
    if found & (words.STANDARD_DEVIATION | {"rsd"}) or (standard and found & words.DEVIATION):
        return "se" if found & {"m", "mean"} else "sd"
    return ""


def _could_matter(token: str, of_value: Collection[str]) -> bool:
    """A number or a measure of width; or text in a script that may spell one, or was misdecoded."""
    if token[0].isdigit() or token in words.NUMBERS or token in ("=", "×", "?", "^", "/"):
        return True
    if token in words.OTHER_WIDTHS:
        return token not in of_value and not (token == "dex" and "log" in of_value)
    return not (token.isascii() or token in of_value or token in "σδ±‰" or token[0] == "μ")
