"""The correlations between chosen values: stated, derived from a third ratio, or refused."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from .._support import Floats, InputError
from .conventions import standard_errors
from .correlations import Third, find_third, implied_correlation, is_implied, read_correlations
from .leftovers import may_be_correlations
from .measured import Measured, Variable
from .pairing import Link, Pair, concerns, links_of
from .rivals import error_column
from .survey import Survey

# An implied correlation may pass 1 by this much, which is the rounding of the arithmetic.
_JUST_BEYOND = 1e-9


def read_links(
    survey: Survey,
    variables: Sequence[Variable],
    measured: Measured,
    errors: str | None,
    named: Sequence[int] = (),
    covariances: bool | None = None,
    *,
    derive: bool = True,
) -> None:
    """Adds the correlations within points. ``named`` are the columns that the user gave for them.

    ``derive`` lets the error of a third ratio stand in for a correlation that is not stated.
    """
    table, chosen = survey.table, [variable.column for variable in variables]
    places = [k for k, sigma in enumerate(measured.sigmas) if sigma is not None]
    pairs = list(itertools.combinations(places, 2))
    if named and len(named) != len(pairs):
        raise table.error(
            f"{len(named)} columns of correlations are named, but the {len(places)} variables with "
            f"errors make {len(pairs)} pairs. Name one for each pair."
        )
    if named:
        links = [Link(j, (chosen[a], chosen[b])) for j, (a, b) in zip(named, pairs, strict=True)]
    else:
        links = stated_links(survey, chosen, [chosen[k] for k in places]) if pairs else []
    if len(variables) > 1 and len(places) < len(variables):
        _refuse_links_without_errors(survey, variables, measured)
    for a, b in pairs:
        if link := link_between(survey, links, chosen[a], chosen[b]):
            read_link(survey, link, variables, measured, (a, b), covariances)
    for a, b in (pair for pair in pairs if pair not in measured.correlations):
        if derive and (link := _confirmed_link(survey, links, variables, measured, (a, b), errors)):
            read_link(survey, link, variables, measured, (a, b), covariances)
            continue
        _refuse_unplaced_links(survey, links, [chosen[a], chosen[b]], certain=False)
        if not (derive and derive_link(survey, variables, measured, (a, b), errors)):
            _refuse_unplaced_links(survey, links, [chosen[a], chosen[b]], certain=True)
            _refuse_unknown_links(survey, [chosen[a], chosen[b]])


def stated_links(survey: Survey, chosen: Sequence[int], with_errors: Sequence[int]) -> list[Link]:
    return links_of(survey, chosen, sorted({*survey.errors, *with_errors}))


def states_link(survey: Survey, one: int, other: int) -> bool:
    """Whether a column gives the correlation of these two values."""
    links = stated_links(survey, [one, other], [one, other])
    return any(set(link.pair or ()) == {one, other} for link in links)


def link_between(survey: Survey, links: Sequence[Link], one: int, other: int) -> Link | None:
    found = [link for link in links if set(link.pair or ()) == {one, other}]
    found = [link for link in found if link.named] or found
    found = [link for link in found if link.sign > 0] or found
    filled = [link for link in found if not survey.table.is_empty(link.column)] or found[:1]
    if len(filled) > 1:
        first, second = (link.column for link in filled[:2])
        raise survey.table.error(
            f"it repeats an earlier correlation, {survey.table.name(first)}. Leave one out "
            f"(--ignore {second + 1}).",
            column=second,
        )
    name = survey.links.get(filled[0].column) if filled else None
    if name and not name.sure:
        raise _doubt(survey, filled[0].column, [one, other])
    return filled[0] if filled else None


def read_link(
    survey: Survey,
    link: Link,
    variables: Sequence[Variable],
    measured: Measured,
    pair: Pair,
    covariances: bool | None = None,
) -> None:
    name = survey.links.get(link.column)
    if link.sign < 0 and name and name.covariance:
        raise _doubt(survey, link.column, [variables[k].column for k in pair])
    first, second = (measured.sigmas[k] for k in pair)
    assert first is not None and second is not None
    both = " and ".join(variables[k].meaning for k in pair)
    found = read_correlations(survey.table, link.column, (first, second), covariances, both)
    measured.correlations[pair] = found if link.sign > 0 else -found
    if link.sign < 0:
        survey.table.explain(link.column, f"correlations of {both}", "negated, for a reciprocal")


def derive_link(
    survey: Survey,
    variables: Sequence[Variable],
    measured: Measured,
    pair: Pair,
    errors: str | None,
) -> bool:
    """From the error of a third ratio that is made of these two. False if there is none."""
    table, columns = survey.table, [variables[k].column for k in pair]
    values, sigmas, third = _with_third(survey, variables, measured, pair)
    if third is None:
        return False
    both = " and ".join(variables[k].meaning for k in pair)
    if third.column not in table.explained:
        table.explain(third.column, "the third ratio", f"its error gives the correlation of {both}")
    error = error_column(survey, third.column, errors, "--rho")
    assert error is not None
    z = table.numbers(third.column)
    for column, ratio in zip([*columns, third.column], [*values, z], strict=True):
        fault = (
            f"it is zero, and would be divided by. Mend it, or go without (--ignore {error + 1})."
        )
        table.check(ratio != 0, column, fault)
    sigma = standard_errors(table, error, third.column, errors)
    rho = implied_correlation([*values, z], [*sigmas, sigma], third.power)
    table.check(
        np.abs(rho) <= 1 + _JUST_BEYOND,
        error,
        "the errors of the three ratios imply a correlation of {:.6g}, which cannot be. Give them "
        f"with more digits, or give rho (--rho COLUMN), or go without (--ignore {error + 1}).",
        rho,
    )
    measured.correlations[pair] = np.clip(rho, -1, 1)
    measured.from_third_ratio = True
    return True


def _with_third(
    survey: Survey, variables: Sequence[Variable], measured: Measured, pair: Pair
) -> tuple[list[Floats], list[Floats], Third | None]:
    """The values and the errors of a pair, and any third ratio that is made of them."""
    first, second = (variables[k].column for k in pair)
    values = [measured.values[k] for k in pair]
    sigmas = [sigma for k in pair if (sigma := measured.sigmas[k]) is not None]
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = np.hypot(*(sigma / value for sigma, value in zip(sigmas, values, strict=True)))
        return values, sigmas, find_third(survey, (first, second), values, shares)


def _confirmed_link(
    survey: Survey,
    links: Sequence[Link],
    variables: Sequence[Variable],
    measured: Measured,
    pair: Pair,
    errors: str | None,
) -> Link | None:
    """A lone correlation after three ratios, if their errors show that it is this pair's."""
    table = survey.table
    unplaced = [link for link in links if not (link.named or link.pair)]
    if len(unplaced) != 1 or unplaced[0].column in table.explained:
        return None
    (link,), (values, sigmas, third) = unplaced, _with_third(survey, variables, measured, pair)
    if third is None or survey.links[link.column].covariance or not survey.links[link.column].sure:
        return None
    error = error_column(survey, third.column, errors, "--rho")
    assert error is not None
    values.append(table.numbers(third.column))
    sigmas.append(standard_errors(table, error, third.column, errors))
    if not is_implied(table.numbers_where_given(link.column), values, sigmas, third.power):
        return None
    if third.column not in table.explained:
        table.explain(third.column, "the third ratio", "its error shows whose the correlation is")
    return link


def _refuse_unplaced_links(
    survey: Survey, links: Sequence[Link], pair: Sequence[int], *, certain: bool
) -> None:
    """Those that may be this pair's; or, with ``certain``, those of another that bear on it."""
    for link in links:
        placed = link.named or link.pair is not None
        if link.column in survey.table.explained or survey.table.is_empty(link.column):
            continue
        if not placed and not certain:
            raise _doubt(survey, link.column, pair)
        if certain and concerns(survey, link, pair):
            first, second = map(survey.table.name, pair)
            raise survey.table.error(
                f"it seems to be the correlation of another pair than {first} and {second}, which "
                f"have none. If it is theirs, name it (--rho {link.column + 1}); if they are "
                f"independent, leave it out (--ignore {link.column + 1}).",
                column=link.column,
            )


def _refuse_links_without_errors(
    survey: Survey, variables: Sequence[Variable], measured: Measured
) -> None:
    """A correlation beyond those of the values with errors shows that another has some too."""
    table, count = survey.table, len(survey.errors.keys() | _with_errors(variables, measured))
    links = [j for j in survey.links if j not in table.ignored and table.some_numbers(j).any()]
    if len(links) > count * (count - 1) // 2:
        exact = next(one for one, s in zip(variables, measured.sigmas, strict=True) if s is None)
        raise table.error(
            f"it holds correlations, but {table.name(exact.column)} has no errors. Name them "
            f"({exact.option} COLUMN), or leave this out (--ignore {links[-1] + 1}).",
            column=links[-1],
        )


def _with_errors(variables: Sequence[Variable], measured: Measured) -> set[int]:
    pairs = zip(variables, measured.sigmas, strict=True)
    return {one.column for one, sigma in pairs if sigma is not None}


def _refuse_unknown_links(survey: Survey, pair: Sequence[int]) -> None:
    table = survey.table
    end = max(j for j in table.explained if j in pair or table.explained[j][0].startswith("error"))
    alone = set(survey.errors) <= set(pair)
    for j in survey.values:
        unused = j not in table.explained and j not in table.ignored
        if unused and may_be_correlations(survey, j, end, alone):
            raise _doubt(survey, j, pair)


def _doubt(survey: Survey, column: int, pair: Sequence[int]) -> InputError:
    first, second = map(survey.table.name, pair)
    return survey.table.error(
        f"it is not clear whether this is the correlation of {first} and {second}. If so, name it "
        f"(--rho {column + 1}); if not, leave it out (--ignore {column + 1}).",
        column=column,
    )
