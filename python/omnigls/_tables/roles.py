"""Which columns hold the values, which their errors, and which the correlations between them."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .._support import InputError
from .headers import index_column, is_bare_error, is_link, label_column, names_error_of
from .table import Table, key, without_unit

Column = str | int
NamedColumns = Mapping[str, Column | Sequence[Column]]
ROLES = ("x", "y", "sx", "sy", "rho", "cov_xy", "label")


class Roles(NamedTuple):
    """What each column holds."""

    values: list[int]
    errors: dict[int, int]  # from the column of a value to that of its error
    links: list[int]  # correlations or covariances within a point
    label: int | None


def find_roles(table: Table, skip: Sequence[int] = ()) -> Roles:
    """By the header; failing that, as value, error, value, error, ..., correlations."""
    label = label_column(table, skip)
    unused = {label, index_column(table), *skip}
    numeric = [j for j in range(table.width) if j not in unused and table.is_numeric(j)]
    named = [j for j in numeric if table.header[j]]
    for j in numeric if table.has_header else ():
        if not table.header[j] and not table.units[j]:
            row = next(i for i, cell in enumerate(table.texts(j)) if cell)
            raise table.error(
                "this number has no header above it. Name the column, or look for a stray "
                "separator, such as a decimal comma.",
                row,
                j,
            )
    links = [j for j in named if is_link(table, j)]
    rest = [j for j in numeric if j not in links]
    errors: dict[int, int] = {}
    for j in rest:
        owner = _owner(table, j, rest)
        if owner in errors:
            raise table.error(
                f"{table.name(errors[owner])} and {table.name(j)} both look like the error of "
                f"{table.name(owner)}. Name the one to use, as sx or sy."
            )
        if owner is not None:
            errors[owner] = j
    values = [j for j in rest if j not in errors.values()]
    count = {4: 2, 5: 2, 6: 3, 9: 3}.get(len(numeric))
    if count and not errors and (not table.has_header or (links and links == numeric[2 * count :])):
        table.notes.append(
            "Took the columns in order: each value, then its error; correlations last."
        )
        values = numeric[: 2 * count : 2]
        return Roles(
            values, dict(zip(values, numeric[1::2], strict=False)), numeric[2 * count :], label
        )
    return Roles(values, errors, links, label)


def _owner(table: Table, column: int, candidates: list[int]) -> int | None:
    """The column whose error this one is: the one it names, or else the one before it."""
    forms = {key(table.header[column]), key(without_unit(table.header[column]))}
    for other, form in itertools.product(candidates, sorted(forms)):
        name = key(without_unit(table.header[other])).removesuffix("mean")
        if other == column or not name or is_bare_error(table, other):
            continue
        if names_error_of(form, name):
            return other
    place = candidates.index(column)
    return candidates[place - 1] if place and is_bare_error(table, column) else None


def named_roles(
    table: Table, columns: NamedColumns, skip: Sequence[int] = ()
) -> tuple[Roles, list[int], list[int]]:
    """The roles, then the columns of x and of y. ``columns`` overrides what the header says."""
    if strangers := columns.keys() - set(ROLES):
        raise InputError(
            f"columns has the key {strangers.pop()!r}; choose from {', '.join(ROLES)}."
        )
    given = {
        role: [table.choose(c) for c in ([chosen] if isinstance(chosen, str | int) else chosen)]
        for role, chosen in columns.items()
    }
    taken = [j for role in ("sx", "sy", "rho", "cov_xy", "label") for j in given.get(role, [])]
    if not table.has_header and given.keys() >= {"x", "y"}:
        found = Roles([], {}, [], None)
    elif given.keys() >= {"x", "y", "sx", "sy"}:
        links = [j for j in range(table.width) if table.header[j] and is_link(table, j)]
        found = Roles(
            [], {}, links, label_column(table, [*skip, *itertools.chain(*given.values())])
        )
    else:
        found = find_roles(table, [*skip, *taken])
    xs, ys = (
        given.get(role) or [j for j in found.values if key(without_unit(table.header[j])) == role]
        for role in "xy"
    )
    if not (xs and ys):
        xs, ys = _remaining(table, found, xs, ys)
    errors = {value: error for value, error in found.errors.items() if error not in xs + ys}
    for chosen, role in ((xs, "sx"), (ys, "sy")):
        if len(given.get(role, chosen)) != len(chosen):
            raise InputError(f"Name as many columns for {role} as for {role[1]}.")
        errors |= dict(zip(chosen, given.get(role, []), strict=False))
    values = [j for j in found.values if j in errors or j in xs + ys]
    if "rho" in given and "cov_xy" in given:
        raise InputError("rho and cov_xy both state the same errors; name only one.")
    if links := given.get("rho") or given.get("cov_xy") or []:
        values = xs + ys
    label = given["label"][0] if "label" in given else found.label
    return Roles(values or xs + ys, errors, links or found.links, label), xs, ys


def _remaining(
    table: Table, found: Roles, xs: list[int], ys: list[int]
) -> tuple[list[int], list[int]]:
    free = [j for j in found.values if j not in xs + ys]
    wanted = 2 - bool(xs) - bool(ys)
    numbered = [j for j in free if re.fullmatch(r"x\d+", key(table.header[j]))]
    if ys and numbered:
        return numbered, ys
    if len(free) > wanted:
        free = [j for j in free if j in found.errors]
    if len(free) != wanted:
        raise table.error(
            f"it is not clear which columns are x and y. {table.describe()} Head them X, sX, Y, sY "
            "and rho, or name them (--x, --sx, --y, --sy, --rho; or columns=)."
        )
    return xs or free[:1], ys or free[-1:]


def linked_pairs(table: Table, roles: Roles) -> list[tuple[int, tuple[int, int]]]:
    """Which two variables each link is between: those it names, or the next pair in order."""
    uncertain = [j for j in roles.values if j in roles.errors]
    pairs = list(itertools.combinations(uncertain, 2))
    keys = {key(without_unit(table.header[j])): j for j in uncertain}
    if not keys.keys() & set("xyz"):
        keys = dict(zip("xyz", uncertain, strict=False))
    keys |= {str(k + 1): j for k, j in enumerate(uncertain)}
    named = [tuple(keys.get(c, -1) for c in key(table.header[j])[-2:]) for j in roles.links]
    if all(len(set(pair) - {-1}) == 2 for pair in named) and len(set(named)) == len(named):
        return [(j, (pair[0], pair[1])) for j, pair in zip(roles.links, named, strict=True)]
    if len(roles.links) == len(pairs):
        return list(zip(roles.links, pairs, strict=True))
    raise table.error(
        f"there are {len(roles.links)} columns of correlations for {len(uncertain)} variables with "
        "errors. Give one for each pair, or name the one to use as rho. Correlations between "
        "points need IsoplotR's format 6, or `omnigls calibrate` for D47calib's tables."
    )
