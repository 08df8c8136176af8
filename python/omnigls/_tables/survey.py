"""What each column of a table holds: values, their errors, or the correlations between them."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from .._support import Floats
from .headers import (
    AGE,
    SUSPECT,
    ErrorName,
    LinkName,
    QuantityName,
    Reference,
    find_ratio,
    folded,
    is_counter,
    key,
    names_nothing,
    read_error_name,
    read_link_name,
    read_quantity_name,
    tokens,
    without_unit,
)
from .labels import index_column
from .table import Table

# r68 is a ratio, unless the table numbers its correlations in that way.
_RATIO_CODE = re.compile(r"r(68|75|76|86|64|74|82)")
_HOW_MANY_VALUES = {4: 2, 5: 2, 6: 3, 9: 3}  # in so many columns of values, errors and correlations
_LARGE_ERROR = 0.25  # as a share of its value


class Survey:
    """The columns of numbers, sorted by their headers and their order.

    ``values`` are known to be values, and ``skip`` to be of another use. ``in_order`` lets the
    places of the columns decide where no header does. ``aliases`` has other names for some values.

    Attributes
    ----------
    values
        Those that are none of the following.
    without_numbers
        Those that would be values, if they had any.
    errors
        For each value, its columns of errors.
    links
        Correlations or covariances within a point.
    strays
        Those that look like errors, but belong to no value.
    """

    def __init__(
        self,
        table: Table,
        values: Collection[int] = (),
        skip: Iterable[int | None] = (),
        *,
        in_order: bool = False,
        aliases: Mapping[int, Sequence[str]] | None = None,
    ) -> None:
        self.table, self._aliases = table, aliases or {}
        apart = {*skip, index_column(table)} - set(values)
        self.columns = [
            j
            for j in range(table.width)
            if j in values or (j not in apart and _is_for_numbers(table, j))
        ]
        self.links = {
            j: link for j in self.columns if j not in values and (link := self._link_name(j))
        }
        self.errors: dict[int, list[int]] = {}
        self.strays: list[int] = []
        self._error_names: dict[int, ErrorName] = {}
        self._names: dict[int, QuantityName] = {}
        self._assign_errors([j for j in self.columns if j not in self.links], values)
        others = {*self.links, *self.strays, *self._error_names}
        rest = [j for j in self.columns if j not in others]
        self.values = [j for j in rest if j in values or table.is_numeric(j)]
        self.without_numbers = [j for j in rest if j not in self.values]
        if in_order and not self.errors and not self.strays:
            self._take_in_order(values)

    def name(self, column: int) -> QuantityName:
        if column not in self._names:
            table = self.table
            self._names[column] = read_quantity_name(table.header[column], table.units[column])
        return self._names[column]

    def error_name(self, column: int, of: int | None) -> ErrorName:
        """What the header of a column says, as that of the errors of another."""
        if of is not None and column in self.errors.get(of, ()):
            return self._error_names[column]
        return read_errors_of(self.table, column, of)

    def assign(self, error: int, value: int) -> None:
        """For a layout that fixes which column holds whose errors."""
        self.errors[value] = [error]
        self._error_names[error] = read_errors_of(self.table, error, value)

    def is_age(self, column: int) -> bool:
        """Tables of ages often head them with the ratios that they come from."""
        said = self.name(column).tokens.union(*map(tokens, self.table.spans[column]))
        return bool(said & AGE)

    def owner(self, column: int) -> int | None:
        return self._owners.get(column)

    def following(self, column: int) -> int | None:
        """The next column of numbers."""
        return next((j for j in self.columns if j > column), None)

    @cached_property
    def _owners(self) -> dict[int, int]:
        return {error: value for value, errors in self.errors.items() for error in errors}

    def _link_name(self, column: int) -> LinkName | None:
        table = self.table
        name = key(without_unit(table.header[column]))
        if _RATIO_CODE.fullmatch(name) and "r12" not in map(key, table.header):
            return None
        names = {key(without_unit(text)) for text in table.header} if len(name) == 3 else set()
        if name[:1] == "r" and len(set(name[1:]) & names) == 2:  # rAB, beside A and B
            return LinkName(False, True, (), name[1:], (), False)
        link = read_link_name(table.title(column))
        # It could be a radius, a density, or something that has been corrected.
        in_doubt = (
            link and not link.covariance and (name == "r" or not link.sure or link.other_words)
        )
        if in_doubt and 2 * sum(np.abs(numbers := table.some_numbers(column)) > 1) > len(numbers):
            return None
        return link

    def _assign_errors(self, columns: list[int], values: Collection[int]) -> None:
        """An error belongs to the value that it names, or else to the one that it follows."""
        alone = {j: self._as_bare_error(j) for j in columns if j not in values}
        owners = [j for j in columns if not (alone.get(j) and self.table.title(j))]
        owners = [j for j in owners if j in values or not is_counter(self.table.header[j])]
        named = {j: found for j in alone if (found := self._named_owner(j, owners))}
        previous: int | None = None  # the value that the column before is, or is the error of
        for j in self.columns:
            found = named.get(j)
            if found and found[0] in named:  # the error of an error
                found = None
            elif not found and (bare := alone.get(j)) and previous is not None:
                found = previous, self._beside(j, previous, bare)
            if found:
                previous, self._error_names[j] = found
                self.errors.setdefault(previous, []).append(j)
            elif j in alone and (alone[j] or self._has_error_word(j)):
                self.strays.append(j)
                previous = None
            elif j in values or (j in owners and self.table.is_numeric(j)):
                previous = j

    def _as_bare_error(self, column: int) -> ErrorName | None:
        """If it is an error that names no quantity, or stands after a column of ± signs."""
        title = self.table.title(column)
        if self.table.follows_signs(column):
            return read_error_name(f"± {title}")
        if without_unit(title) in ("S", "Se") or find_ratio(title):  # sulfur and selenium
            return None
        error = read_error_name(title)
        # Topsoil heads errors X±2σ and Y±2σ, whatever the values are called.
        of_an_axis = re.match(r"[XY] ?±", title) and title[0].lower() not in map(
            key, self.table.header
        )
        return error if error.is_error and (names_nothing(error) or of_an_axis) else None

    def _has_error_word(self, column: int) -> bool:
        title = self.table.title(column)
        found = find_ratio(title)
        # "std" is as often short for a standard, as in "Std age".
        rest = re.sub(
            r"\b(std|sig|var|cl|ci|se)\b", " ", found.rest if found else title, flags=re.I
        )
        error = read_error_name(without_unit(rest))
        return error.is_error and without_unit(title) != "S"

    def _beside(self, column: int, value: int, bare: ErrorName) -> ErrorName:
        return read_errors_of(self.table, column, value) if self.table.title(column) else bare

    def _named_owner(self, column: int, owners: list[int]) -> tuple[int, ErrorName] | None:
        title = self.table.title(column)
        alone = read_error_name(title)
        wordless = not (alone.other_words or alone.unplaced) and title == without_unit(title)
        if alone.is_error and wordless:
            # "std" is no error of a column t, nor "SEM" of M. But "M_err" and "sdM" are.
            owners = [j for j in owners if _stands_out(self.name(j).spelling, title)]
        if not title or not owners:
            return None
        references = {
            j: reference
            for j in owners
            if j != column and self.table.header[j] and (reference := self._reference(title, j))
        }
        spellings = {j: self.name(j).spelling for j in references}
        references = {j: references[j] for j in _nearest_in_case(spellings, title)}
        whole = [j for j in references if references[j].whole]
        before = max((j for j in owners if j < column), default=None)
        if before in references and (before in whole or not whole):
            return before, references[before].error
        if not whole and len(references) != 1:
            return None
        longest = max(len(self.name(j).spelling) for j in whole or references)
        best = [j for j in whole or references if len(self.name(j).spelling) == longest]
        # Of two columns of one name, that on the left.
        chosen = max((j for j in best if j < column), default=best[0])
        return chosen, references[chosen].error

    def _reference(self, title: str, value: int) -> Reference | None:
        aliases = (read_quantity_name(alias) for alias in self._aliases.get(value, ()))
        by_alias = (found for name in aliases if (found := name.error_in(title)) and found.whole)
        return next(by_alias, None) or self.name(value).error_in(title)

    def _take_in_order(self, chosen: Collection[int]) -> None:
        """With no header, or with only that of correlations: each value, and then its error."""
        table, links = self.table, list(self.links)
        numeric = [j for j in self.columns if table.is_numeric(j) and j not in table.ignored]
        count = _HOW_MANY_VALUES.get(len(numeric), 0)
        if not count or (self.table.has_header and not (links and links == numeric[2 * count :])):
            return
        values = numeric[: 2 * count : 2]
        pairs = list(zip(values, numeric[1::2], strict=False))
        # An error that names its value would have been understood, unlike a weight such as wx.
        is_odd = (self.name(j).is_mentioned_in(table.title(error)) for j, error in pairs)
        said = {word for _, error in pairs for word in tokens(table.title(error))}
        if not set(chosen) <= set(values) or any(is_odd) or said & {*SUSPECT, "w"}:
            return
        if count == 2 and _values_come_first([table.some_numbers(j) for j in numeric[:4]]):
            raise table.error(
                "the columns have no header, and look more like x, y, sx, sy than x, sx, y, sy. "
                "Name them (--x, --sx, --y, --sy; or columns=)."
            )
        self.table.notes.append(
            "Took the columns in order: each value, then its error; correlations last."
        )
        self.values = values
        for value, error in pairs:
            self.assign(error, value)
        unnamed = LinkName(False, True, (), "", (), False)
        self.links = {j: self.links.get(j, unnamed) for j in numeric[2 * count :]}


def _nearest_in_case(spellings: Mapping[int, str], title: str) -> list[int]:
    """Of names that differ only in case, as D47 and d47 do, keeps those that a title spells."""
    likeness = {j: (_stands_out(name, title), name in title) for j, name in spellings.items()}
    return [
        j
        for j, name in spellings.items()
        if not any(
            name.casefold() == other.casefold() and likeness[k] > likeness[j]
            for k, other in spellings.items()
        )
    ]


def _stands_out(name: str, title: str) -> bool:
    """Whether a title has this very spelling, set off by a sign or by a change of case."""
    start = r"(?<![A-Z])" if name[:1].isupper() else r"(?<![^\W\d_])"
    return bool(name) and bool(re.search(rf"{start}{re.escape(name)}(?![a-z])(?![A-Z]+\b)", title))


def _is_for_numbers(table: Table, column: int) -> bool:
    """Under a header, missing or garbled numbers count: they may be errors that must be mended."""
    if table.is_numeric(column):
        return True
    return bool(table.title(column)) and (table.lacks_numbers(column) or table.is_garbled(column))


def _values_come_first(columns: list[Floats]) -> bool:
    """Whether the second column is too large for an error, and the last two are not."""
    first, second, third, fourth = (
        float(np.median(np.abs(one))) if one.any() else np.inf for one in columns
    )
    in_pairs, values_first = (
        max(second / first, fourth / third),
        max(third / first, fourth / second),
    )
    return in_pairs > _LARGE_ERROR and values_first < min(in_pairs / 2, _LARGE_ERROR)


def read_errors_of(table: Table, column: int, of: int | None) -> ErrorName:
    """What the header of a column says, once it is known to hold the errors of another."""
    title = table.title(column)
    if of is None or not table.header[of]:
        return read_error_name(title)
    name = read_quantity_name(table.header[of], table.units[of])
    alone = read_error_name(name.without_its_unit(title), name.tokens)
    if alone.is_error and not (alone.other_words or alone.unplaced):
        return alone
    if reference := name.error_in(title):
        return reference.error
    found = find_ratio(title)
    rest = folded(name.without_its_unit(found.rest if found else title))
    return read_error_name(rest.replace(folded(name.spelling), " "), name.tokens)
