"""The header of a column of correlations or covariances, and the pair that it names."""

from __future__ import annotations

import difflib
import re
from typing import NamedTuple

from . import words
from .ratios import find_ratio
from .words import key, tokens, without_unit

_FILLERS = words.ERROR | words.COEFFICIENT | words.FILLERS | words.NEUTRAL
_FILLERS |= frozenset(
    [
        "v",
        "vs",
        "versus",
        "and",
        "between",
        "with",
        "et",
        "entre",
        "und",
        "zwischen",
        "y",
        "pearson",
        "r",
    ]
)
_SYMBOLS = re.compile(
    r"(r|[sσu])([xyz]{2}|(?<=r)w[xyz]|(?<=r)[xyz]w)|r(\d\d)?|ri"
)  # ArArCALC has r.i.
_DIAGRAMS = {
    **dict.fromkeys(("wetherill", "weth"), ("207Pb/235U", "206Pb/238U")),
    **dict.fromkeys(("tw", "tera"), ("238U/206Pb", "207Pb/206Pb")),
}


class LinkName(NamedTuple):
    covariance: bool
    sure: bool  # False for one that may mean something else, as corr may mean corrected
    ratios: tuple[str, ...]  # the two that it names, if it does
    symbols: str  # or the two letters or digits that do so: the xy of rxy, or the 12 of r12
    other_words: tuple[str, ...]
    scaled: bool  # whether it speaks of percent or of sigmas, which a link must not


def read_link_name(title: str) -> LinkName | None:
    """None if it cannot be such a header."""
    # The covariance u(x, y) has its pair where others have their units.
    name = key(title) if re.fullmatch("[su][xyz]{2}", key(title)) else key(without_unit(title))
    if (symbol := _SYMBOLS.fullmatch(name)) and not (name == "r" and len(key(title)) == 3):
        covariance = symbol[1] not in (None, "r")
        return LinkName(covariance, True, (), symbol[2] or symbol[3] or "", (), False)
    ratios, rest = [], title
    while found := find_ratio(rest):
        ratios.append(found.name)
        rest = found.rest
    found_words = [word for token in tokens(rest) for word in _split_off(token)]
    said = set(found_words)
    covariance = bool(said & words.COVARIANCE)
    plainly = covariance or bool(said & words.CORRELATION)
    by_letter = "r" in said and (len(ratios) == 2 or said - _FILLERS - {"x", "y", "xy"} == set())
    if not (plainly or said & words.SHORT_CORRELATION or (by_letter and len(ratios) != 1)):
        return None
    naming = words.COVARIANCE | words.CORRELATION | words.SHORT_CORRELATION
    others = [word for word in found_words if word not in naming and word[0].isalnum()]
    ends = "".join(word for word in others if word not in _FILLERS - {"y"})
    symbols = ends if re.fullmatch(r"[xyz]{2}|\d\d", ends) else ""
    others = [word for word in others if word not in _FILLERS and not _is_misspelt(word)]
    for word in said & _DIAGRAMS.keys() if not ratios else ():
        ratios = list(_DIAGRAMS[word])
    understood = bool(symbols) or all(len(word) == 1 for word in others)
    of_a_value = len(ratios) == 1 or (others and found_words[0] == others[0])
    if of_a_value and not (plainly or symbols.isalpha() or said & words.ERROR):
        return None  # "206Pb/238U corr" and "blank corr" are corrected values
    return LinkName(
        covariance=covariance,
        sure=plainly or understood or len(ratios) == 2,
        ratios=tuple(ratios) if len(ratios) == 2 else (),
        symbols=symbols,
        other_words=tuple(others),
        scaled=bool(said & (words.PERCENT | words.RELATIVE | words.SIGMA))
        or bool(re.search(r"2 ?s[ed]?\b", rest, re.I)),
    )


def _split_off(token: str) -> list[str]:
    """A word that begins or ends with rho or correl is that word and another."""
    if token in words.CORRELATION or not (match := re.fullmatch("(rho)(.{1,3})|(.+)(rho)", token)):
        return ["correl"] if re.search("[ck]orrel", token) else [token]
    return [part for part in match.groups() if part]


def _is_misspelt(word: str) -> bool:
    return sorted(word) == sorted("coef") or bool(
        difflib.get_close_matches(word, words.COEFFICIENT, 1, 0.8)
    )
