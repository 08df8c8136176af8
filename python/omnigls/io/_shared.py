"""Errors that the rows of a table share, as the user declares them: U/Pb=1%,session."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from .._support import Floats, InputError, counted, first_index
from .._tables import Table, element_of, find_ratio, key, parse_nuclide, without_unit
from .._values import Data, ErrorSource, missing_points, relabelled, shape_of, with_sources

SharedSpecs = str | Iterable[str] | None
_FORM = "WHAT=SIZE or WHAT=SIZE,COLUMN, such as U/Pb=1%,session or y=0.02"


class _Groups(NamedTuple):
    table: Table
    column: int

    @property
    def name(self) -> str:
        return self.table.header[self.column] or "group"

    def members(self, data: Data) -> Floats:
        """(N, groups), with 1 where a row is in a group."""
        texts = np.array(self.table.texts(self.column))
        if len(texts) != len(data):
            raise self.table.error("it holds a whole covariance, so its rows are in no groups.")
        in_use = np.isin(np.arange(len(data)), missing_points(data), invert=True)
        if (row := first_index((texts == "") & in_use)) is not None:
            raise self.table.error(
                "the cell is empty, so this row is in no group. Fill it in.", row, self.column
            )
        return np.array(texts[:, None] == np.unique(texts[in_use]), float)


class _Declaration(NamedTuple):
    target: str
    size: float  # one sigma: a fraction if it is relative
    relative: bool
    groups: _Groups | None  # each of which has such an error of its own

    @property
    def amount(self) -> str:
        return f"{100 * self.size:g}%" if self.relative else f"{self.size:g}"


class DeclaredErrors(NamedTuple):
    declarations: list[_Declaration]

    def added_to(self, data: Data) -> Data:
        """Of a point for each row. Its notes say what each error moves."""
        for one in self.declarations:
            if not data.has_errors:
                raise InputError("A shared error needs the points' own errors beside it.")
            names, members, by, whose = _names(data), np.ones((len(data), 1)), "", "All rows"
            if one.groups:
                members, by = one.groups.members(data), f" by {one.groups.name}"
                whose = f"In each of {counted(members.shape[1], 'group')}{by}, the rows"
            effects, sources = (
                _effects(one, data, names),
                [ErrorSource(one.target + by)] * members.shape[1],
            )
            data = with_sources(
                data, one.size * effects[:, None] * members[:, None], sources, relative=one.relative
            )
            moved = " and ".join(itertools.compress(names, effects))
            note = f"{whose} share an error of {one.amount} (1 sigma), which moves {moved}."
            data = relabelled(data, notes=(*data.notes, note))
        return data


def declared_errors(table: Table | None, specs: SharedSpecs) -> DeclaredErrors:
    """Call it before the table is read, so that a column of groups is not taken for values."""
    declarations = [
        _parsed(table, text) for text in ([specs] if isinstance(specs, str) else specs or ())
    ]
    for of, column in (one.groups for one in declarations if one.groups):
        of.explain(column, "group", "of a shared error")
        of.ignored.add(column)
    return DeclaredErrors(declarations)


def _parsed(table: Table | None, text: str) -> _Declaration:
    target, _, rest = str(text).partition("=")
    amount, _, column = (part.strip() for part in rest.partition(","))
    try:
        size = float(amount.removesuffix("%"))
    except ValueError:
        size = math.nan
    has_decimal_comma = re.fullmatch(r"\d+%(,.*)?", column)
    if not (target.strip() and 0 <= size < math.inf) or has_decimal_comma:
        raise InputError(f"The shared error is {text!r}; write it as {_FORM}.")
    if column and table is None:
        raise InputError(f"The shared error {text!r} names a column, but these data have none.")
    groups = _Groups(table, table.choose(column)) if column and table else None
    relative = amount.endswith("%")
    return _Declaration(target.strip(), size / 100 if relative else size, relative, groups)


def _names(data: Data) -> list[str]:
    return list(data.names or _by_role(data))


def _by_role(data: Data) -> list[str]:
    counts = zip("xy", shape_of(data), strict=True)
    return [f"{axis}{k + 1 if count > 1 else ''}" for axis, count in counts for k in range(count)]


def _effects(one: _Declaration, data: Data, names: Sequence[str]) -> Floats:
    """How far each variable moves, as a multiple of the error."""
    found = [find_ratio(name) for name in names]
    ratios, ratio = [name.name if name else "" for name in found], find_ratio(one.target)
    if one.relative and (scaled := _scaled(ratio.name if ratio else one.target)):
        effects = np.array([_power_of(scaled, name) for name in ratios], float)
        if effects.any():
            return effects
    for spellings, wanted in (
        (names, one.target),
        (_by_role(data), key(one.target)),
        (list(map(key, names)), key(one.target)),
        ([key(without_unit(name)) for name in names], key(one.target)),
        (ratios, ratio and ratio.name),
    ):
        if spellings.count(wanted) == 1:
            return np.array([name == wanted for name in spellings], float)
    raise InputError(
        f"The shared error is of {one.target!r}, which moves none of {', '.join(names)}. Name one "
        "of those, or x or y; or, with a size in %, a nuclide or a ratio of elements such as "
        "U/Pb."
    )


def _scaled(target: str) -> str:
    """The nuclide or the element whose amount a relative error of this target scales."""
    top, _, bottom = (side.strip() for side in target.partition("/"))
    if not bottom or element_of(top) == element_of(bottom):
        return str(parse_nuclide(top) or "")
    # Lead moves against uranium and thorium alike, whichever ratios a table has.
    return "Pb" if element_of(bottom) == "Pb" else element_of(top)


def _power_of(scaled: str, ratio: str) -> int:
    top, _, bottom = ratio.partition("/")
    return (scaled in (top, element_of(top))) - (scaled in (bottom, element_of(bottom)))
