"""Tables with a row for each point: values, their errors and their correlations, in any order."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._base import Floats
from .._data import Data
from .._errors import InputError
from ._conventions import correlations, standard_errors
from ._percent import marked
from ._table import Table, key, without_unit

Column = str | int
Columns = Mapping[str, Column | Sequence[Column]]

_WORD = (
    r"±|σ|sigma|sig|errors?|err|uncertainty|uncert|unc|variance|var|stdev|stddev|std|sem|r?s[ed]"
)
_FILLER = r"[123]|95|%|abs|absolute|rel|relative|pct|percent|of|in|c[il]|standard|m|mean"
_FILLER += r"|int(?:ernal)?|ext(?:ernal)?|prop(?:agated)?|analytical"
ERROR_NAME = re.compile(
    rf"(?:{_FILLER})*(?:(?:{_WORD}|[sdeuδ](?![a-z])|s(?=abs|rel|pct))(?:{_FILLER})*)+|95%?(?:c[il])|c[il]95%?|95%|[12]%?"
)
_BARE_LETTER = re.compile(r"[deuδ123]|\w\d")
# "corr" after anything else, as in "blank corr", means corrected.
_CORRELATION = re.compile(
    r"(?:err(?:or)?|xy)?(?:rho|ρ|correl|corr(?:coef|[xyz]{2}$|\d|$))|r(?:[xyz]{2}|\d\d)?$"
    r"|.*(?:correl(?:ation)?|rho|err(?:or)?corr)\d*$"
)
_ERROR_LIKE = re.compile(
    r"σ|±|err|uncert|sigma|(?<![a-z])[12]?s[ed](?![a-z])|(?<!\d)[12]s(?![a-z])"
)
_COVARIANCE = re.compile(r"cov(?:ar(?:iance)?)?(?:[xyz]{2}|\d\d)?$|sxy$|σxy$")
_LABELS = ("label", "name", "sample", "id", "aliquot", "spot", "analysis")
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


def is_link(table: Table, column: int) -> bool:
    name = key(without_unit(table.header[column]))
    return bool(_CORRELATION.match(name) or _COVARIANCE.match(name))


def _owner(table: Table, column: int, candidates: list[int]) -> int | None:
    """The column whose error this one is: the one it names, or else the one before it."""
    forms = {key(table.header[column]), key(without_unit(table.header[column]))}
    for other, form in itertools.product(candidates, sorted(forms)):
        name = key(without_unit(table.header[other])).removesuffix("mean")
        if other == column or not name or is_bare_error(table, other):
            continue
        for at in (m.start() for m in re.finditer(re.escape(name), form)):
            left = form[:at] + form[at + len(name) :]
            if ERROR_NAME.fullmatch(left) and not left.isdigit() and left != "d":
                return other
            if left == "d" and at == 1 and name in "xyz":
                return other
    place = candidates.index(column)
    return candidates[place - 1] if place and is_bare_error(table, column) else None


def is_bare_error(table: Table, column: int) -> bool:
    header = table.header[column] or table.units[column]
    name = key(without_unit(header).replace("?", "σ").replace("+/-", "±"))
    element = without_unit(header) in ("S", "Se")
    return bool(ERROR_NAME.fullmatch(name)) and not element and not _BARE_LETTER.fullmatch(name)


def index_column(table: Table) -> int | None:
    """The row numbers that R and pandas write, under no header."""
    if not any(table.header) or table.header[0] not in ("", "#"):
        return None
    return 0 if all(text.isdecimal() for text in table.texts(0)) else None


def label_column(table: Table, skip: Sequence[int] = ()) -> int | None:
    free = [j for j in range(min(table.width, 50)) if j not in skip]
    found = [j for name in _LABELS for j in free if key(table.header[j]) == name]
    found += [j for j in free[:1] if not table.is_numeric(j) and any(table.texts(j))]
    distinct = (j for j in found if len(found) > 1 and len(set(table.texts(j))) == len(table))
    return next(distinct, found[0] if found else None)


def named_roles(
    table: Table, columns: Columns, skip: Sequence[int] = ()
) -> tuple[Roles, list[int], list[int]]:
    """The roles, then the columns of x and of y. ``columns`` overrides what the header says."""
    for role in columns.keys() - set(ROLES):
        raise InputError(f"columns has the key {role!r}; choose from {', '.join(ROLES)}.")
    given = {
        role: [table.choose(c) for c in ([own] if isinstance(own, str | int) else own)]
        for role, own in columns.items()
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
    for own, role in ((xs, "sx"), (ys, "sy")):
        if len(given.get(role, own)) != len(own):
            raise InputError(f"Name as many columns for {role} as for {role[1]}.")
        errors |= dict(zip(own, given.get(role, []), strict=False))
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


def point_data(
    table: Table,
    roles: Roles,
    xs: list[int],
    ys: list[int],
    errors: str | None,
    covariances: bool | None = None,
    skip: Sequence[int] = (),
) -> Data:
    """``covariances`` says what the links hold, if their headers are not to decide."""
    chosen = xs + ys
    if len(set(chosen)) < len(chosen):
        raise table.error("one column is named for two variables.")
    values = np.column_stack([table.numbers(j) for j in chosen])
    sigmas = np.zeros_like(values)
    for k, j in enumerate(chosen):
        if j in roles.errors:
            sigmas[:, k] = standard_errors(table, roles.errors[j], j, errors)
    covs = sigmas[:, :, None] * sigmas[:, None, :] * np.eye(len(chosen))
    used = {
        *chosen,
        *(roles.errors.get(j) for j in chosen),
        roles.label,
        index_column(table),
        *skip,
    }
    for column, pair in _pairs(table, roles):
        if set(pair) <= set(chosen):
            a, b = map(chosen.index, pair)
            covs[:, a, b] = covs[:, b, a] = link_covariances(
                table, column, sigmas[:, a] * sigmas[:, b], covariances
            )
            used.add(column)
    for j in (j for j in chosen if j not in roles.errors and j + 1 not in used):
        if j + 1 < table.width and _ERROR_LIKE.search(table.header[j + 1].casefold()):
            raise table.error(
                f"it may hold the errors of {table.name(j)}, but cannot be read as such. Name it "
                "as sx or sy, or give it another header.",
                column=j + 1,
            )
    if ignored := [table.name(j) for j in range(table.width) if j not in used and table.header[j]]:
        table.notes.append(f"Did not use {', '.join(ignored[:12])}{', ...' * (len(ignored) > 12)}.")
    has_errors = any(j in roles.errors for j in chosen)
    if not has_errors and errors is not None:
        raise table.error(
            f"no column of errors was found to read as {errors!r}. {table.describe()}"
        )
    try:
        data = Data(
            values[:, : len(xs)],
            values[:, len(xs) :],
            cov=covs if has_errors else None,
            labels=None if roles.label is None else table.texts(roles.label),
            names=[table.header[j] or "xy"[j in ys] for j in chosen],
        )
    except InputError as fault:
        raise table.error(str(fault), fault.point) from None
    return marked(data, [roles.errors.get(j) in table.in_percent for j in chosen])


def _pairs(table: Table, roles: Roles) -> list[tuple[int, tuple[int, int]]]:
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


def link_covariances(
    table: Table, column: int, product: Floats, covariances: bool | None
) -> Floats:
    if not (
        _COVARIANCE.match(key(without_unit(table.header[column])))
        if covariances is None
        else covariances
    ):
        return correlations(table, column) * product
    values = table.numbers(column, 0.0)
    for row in np.flatnonzero(np.abs(values) > 1.003 * product)[:1]:
        raise table.error(
            f"the covariance {values[row]:g} is more than the product of the two errors, "
            f'{product[row]:g}. If this column holds correlations, name it "rho".',
            row,
            column,
        )
    table.notes.append(f"Read {table.name(column)} as covariances, absolute, of 1 sigma errors.")
    return values
