"""Which two values each column of correlations or covariances is for."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from .headers import LinkName, key, reciprocal, same_ratio, tokens, without_unit
from .survey import Survey

Pair = tuple[int, int]


class Link(NamedTuple):
    column: int
    pair: Pair | None  # None if the table does not say
    sign: float = 1.0  # -1 if it is for the reciprocal of one of the two
    named: bool = False  # whether its header gave the pair, and not just its place


def links_of(survey: Survey, chosen: Sequence[int], uncertain: Sequence[int]) -> list[Link]:
    """``chosen`` are the values in use, and ``uncertain`` all that have errors, in order."""
    named = {
        j: link
        for j, name in survey.links.items()
        if (link := _by_name(survey, j, name, chosen, uncertain))
    }
    by_place = _by_place(survey, uncertain, named)
    links = [named.get(j) or Link(j, by_place.get(j)) for j in survey.links]
    return [link for link in links if link.column not in survey.table.ignored]


def concerns(survey: Survey, link: Link, values: Sequence[int]) -> bool:
    """Whether a link of other values could be, or could imply, a correlation of these."""
    if not link.named:
        return True
    theirs = survey.links[link.column].ratios
    ours = [ratio for j in values if (ratio := survey.name(j).ratio)]
    shared = any(same_ratio(a, c) for a in theirs for b in ours for c in (b, reciprocal(b)))
    # Values that are called x and y may be any ratios, unless the table has those elsewhere.
    present = [survey.name(j).ratio or "" for j in survey.values]
    elsewhere = all(any(same_ratio(a, b) for b in present) for a in theirs)
    return (
        shared
        or (len(ours) < len(values) and not elsewhere)
        or bool(set(link.pair or ()) & set(values))
    )


def _by_name(
    survey: Survey, column: int, name: LinkName, chosen: Sequence[int], uncertain: Sequence[int]
) -> Link | None:
    if name.ratios:
        first, second = (_column_of(survey, ratio, chosen) for ratio in name.ratios)
        if first is None or second is None:
            return Link(column, None, named=True)
        return Link(column, (first[0], second[0]), first[1] * second[1], named=True)
    pair = _by_symbols(survey, name.symbols, uncertain) or _by_words(survey, column, uncertain)
    return pair and Link(column, pair, named=True)


def _column_of(survey: Survey, ratio: str, chosen: Sequence[int]) -> tuple[int, float] | None:
    """The chosen column of this ratio, and 1; or that of its reciprocal, and -1."""
    for wanted, sign in ((ratio, 1.0), (reciprocal(ratio), -1.0)):
        found = [j for j in chosen if same_ratio(survey.name(j).ratio or "", wanted)]
        if len(found) == 1:
            return found[0], sign
    return None


def _by_symbols(survey: Survey, symbols: str, uncertain: Sequence[int]) -> Pair | None:
    """rXY or r12. Those are the first two values, if the table has a link for each pair."""
    places = {key(without_unit(survey.table.header[j])): j for j in uncertain}
    complete = len(survey.links) == len(uncertain) * (len(uncertain) - 1) // 2
    if complete and len(uncertain) == 4 and not places.keys() & set("wxyz"):
        places |= dict(zip(_four_letters(survey), uncertain, strict=False))
    if complete or (len(uncertain) == 3 and len(survey.links) > 1):
        has_w = any("w" in link.symbols for link in survey.links.values())
        if not (places.keys() & set("xyz") or has_w):
            places |= dict(zip("xyz", uncertain, strict=False))
        places |= {str(k + 1): j for k, j in enumerate(uncertain)}
    found = [places[symbol] for symbol in symbols if symbol in places]
    return (found[0], found[1]) if len(set(found)) == 2 else None


def _four_letters(survey: Survey) -> str:
    """IsoplotR calls four values W, X, Y, Z or X, Y, Z, W. The order of their pairs shows which."""
    stated = [link.symbols for link in survey.links.values()]
    orders = ("wxyz", "xyzw")
    return next(
        (o for o in orders if stated == list(map("".join, itertools.combinations(o, 2)))), ""
    )


def _by_words(survey: Survey, column: int, uncertain: Sequence[int]) -> Pair | None:
    """A header that holds the names of two values, as "corr(t, A)" does."""
    said = tokens(survey.table.title(column))
    found = [j for j in uncertain if _holds(said, tokens(survey.name(j).spelling))]
    return (found[0], found[1]) if len(found) == 2 else None


def _holds(whole: list[str], part: list[str]) -> bool:
    return bool(part) and any(whole[k : k + len(part)] == part for k in range(len(whole)))


def _by_place(survey: Survey, uncertain: Sequence[int], named: dict[int, Link]) -> dict[int, Pair]:
    links = list(survey.links)
    pairs = list(itertools.combinations(uncertain, 2))
    if len(uncertain) == 2:
        return dict.fromkeys(links, pairs[0])
    if len(links) == len(pairs) and not named and links[0] > uncertain[-1]:
        return dict(zip(links, pairs, strict=True))
    found = {}
    for earlier, link in itertools.pairwise([-1, *links]):
        before = [j for j in uncertain if earlier < j < link]
        if pair := _pair_before(survey, before, link):
            found[link] = pair
    return found


def _pair_before(survey: Survey, before: list[int], link: int) -> Pair | None:
    """The two values that a link follows, if no third could be meant."""
    if len(before) < 2:
        return None
    first, second = before[-2:]
    own = {second, *survey.errors.get(first, ()), *survey.errors.get(second, ())}
    if any(first < j < link and j not in own for j in survey.columns):
        return None
    ratios = [j for j in before if _is_ratio(survey, j)]
    return (first, second) if len(before) == 2 or ratios == [first, second] else None


def _is_ratio(survey: Survey, column: int) -> bool:
    name = survey.name(column)
    return bool(name.ratio) or "/" in name.spelling
