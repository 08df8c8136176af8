"""The columns that were not used. One that may hold errors of the chosen values is refused."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from .._support import InputError, first_few
from .headers import (
    LIMITS,
    SUSPECT,
    find_nuclide,
    folded,
    is_counter,
    read_error_name,
    tokens,
    word_set,
)
from .survey import Survey

# Words that name quantities of their own, whatever numbers stand under them.
_QUANTITIES = word_set(
    "x y z t age ages date time depth height distance length temp temperature pressure mass volume"
    " conc concentration ratio fraction yield recovery efficiency purity signal intensity blank"
    " mswd prob probability disc discordance concordance ppm ppb cps ma ka ga group run step cycle"
    " session year lat lon latitude longitude elevation ph"
)
# The delta of an isotope (d18O) or of a mass of carbon dioxide (D47), whose d means no error.
_DELTA = re.compile(r"[dδDΔ][p'′]?(\d{1,2}[A-Z]|4[5-9]$)")
# Numbered variables, deltas, and the share of common lead.
_SYMBOLS = re.compile(rf"[xyzXYZ]\d+$|{_DELTA.pattern}|f_?20[678]")
_LIKE_CORRELATION = re.compile(r"^[ck]o[rv](?!rected)|rho|ρ|^r[\W_]?\w{0,2}$")
# Beside its value, a column of errors is mostly smaller than this share.
_SMALL = 0.25


def refuse_stray_errors(
    survey: Survey,
    error_of: Mapping[int, int | None],
    options: Mapping[int, str],
    settled: Collection[int],
    used: Collection[int],
) -> None:
    """``error_of`` has each chosen value's column of errors; those in ``settled`` are certain.

    ``options`` has the option that names the errors of each value.
    """
    table = survey.table
    free = [j for j in survey.columns if j not in used and j not in table.ignored]
    free = [j for j in free if j not in survey.links and survey.owner(j) not in error_of]
    for j in free:
        doubted = [
            value
            for value, error in error_of.items()
            if value not in settled and (error is None or j in survey.strays)
            if _may_be_error(survey, j, value, error_of)
        ]
        if doubted:
            named = [v for v in doubted if survey.name(v).is_mentioned_in(table.title(j))]
            value = (named or [v for v in sorted(doubted) if v < j][-1:] or doubted)[0]
            ways = " or ".join(f"{options[v]} {j + 1}" for v in (value, *set(doubted) - {value}))
            raise table.error(
                f"it may hold the errors of {table.name(value)}. If so, name it ({ways}); if "
                f"not, leave it out (--ignore {j + 1}).",
                column=j,
            )
    *_, last = error_of
    if error_of[last] is None and last not in settled:
        for value in error_of.keys() - settled:
            _refuse_error_between(survey, value, error_of[value], last, options)
    others = [j for j in free if j in survey.strays or survey.owner(j) is not None]
    if error_of[last] is None and last not in settled and others:
        raise _unweighted(survey, last, others, options[last])


def _refuse_error_between(
    survey: Survey, value: int, error: int | None, last: int, options: Mapping[int, str]
) -> None:
    """In "n, error, lambda", it is less likely that x alone has errors than that they lead."""
    table = survey.table
    if error is None or survey.following(error) != last:
        return
    if not survey.name(value).error_in(table.title(error)):
        raise table.error(
            f"it may hold the errors of {table.name(value)} or of {table.name(last)}. Say which "
            f"({options[value]} {error + 1}, or {options[last]} {error + 1}).",
            column=error,
        )


def _unweighted(survey: Survey, value: int, others: Sequence[int], option: str) -> InputError:
    table = survey.table
    names = first_few([table.name(j) for j in others], 4)
    return table.error(
        f"{table.name(value)} has no errors, but there are some in {names}. Name its own ({option} "
        f"COLUMN), or go without (--ignore {','.join(str(j + 1) for j in others)})."
    )


def _may_be_error(
    survey: Survey, column: int, value: int, error_of: Mapping[int, int | None]
) -> bool:
    table, title = survey.table, survey.table.title(column)
    beside = survey.following(max(value, error_of[value] or 0)) == column
    if column in survey.strays:
        return beside or error_of[value] is None or survey.name(value).is_mentioned_in(title)
    if survey.owner(column) is not None or column in survey.errors:
        return False
    numbers = table.some_numbers(column)
    if not numbers.any() or (numbers < 0).any() or is_counter(title):
        return False
    sizes = np.abs(table.some_numbers(value))
    small = len(sizes) and np.median(numbers) < _SMALL * np.median(sizes)
    if not table.has_header:
        return bool(small or beside or not any(error_of.values()))
    if title and survey.name(value).is_mentioned_in(title):
        return True
    name = survey.name(column)
    said = set(name.words if name.ratio else tokens(title))
    if _DELTA.match(name.spelling):
        said -= {"d", "δ"}
    is_suspect = said & (SUSPECT | {"w", "u", "e", "d", "δ"}) or (said and said <= LIMITS)
    if is_suspect and (beside or column > max(error_of)):
        return True
    ratio = survey.name(value).ratio
    if ratio and name.ratio == ratio and (small or beside or "%" in title):
        return True
    if not beside or names_a_quantity(survey, column):
        return False
    # In the place of an error, where the other values have theirs or this header is there twice.
    in_pattern = any(error == survey.following(j) for j, error in error_of.items() if error)
    unreadable = bool(read_error_name(title).unplaced) and not title.isascii()
    return bool(in_pattern or small or unreadable or table.header.count(table.header[column]) > 1)


def names_a_quantity(survey: Survey, column: int) -> bool:
    """Whether a header is understood as that of a value."""
    name = survey.name(column)
    if (
        name.ratio
        or "/" in name.spelling
        or find_nuclide(name.spelling)
        or is_counter(name.spelling)
    ):
        return True
    return bool(
        name.tokens & _QUANTITIES or _SYMBOLS.match(name.spelling) or column in survey.errors
    )


def may_be_correlations(survey: Survey, column: int, block_end: int, alone: bool) -> bool:
    """Whether a column that is not understood has their numbers, and their place or their sound.

    ``block_end`` is the last column of the chosen values and their errors. ``alone`` says that no
    other values have errors.
    """
    if column not in survey.values or column in survey.errors:
        return False
    follows_errors = any(survey.following(max(found)) == column for found in survey.errors.values())
    in_place = alone or follows_errors or survey.following(block_end) == column
    title = survey.table.title(column)
    sounds_so = _LIKE_CORRELATION.search(folded(title)) and not survey.name(column).ratio
    # A correlation has no unit, and its name is short in any language.
    is_other = len(survey.name(column).unit) > 1 or len(re.findall(r"[^\W_]{3,}", title)) > 2
    if not (sounds_so or (in_place and not is_other and not names_a_quantity(survey, column))):
        return False
    numbers = survey.table.some_numbers(column)
    return bool((np.abs(numbers) <= 1).all() and (numbers % 1).any())
