"""Tables of ion-beam intensities, or of their ratios."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from .._isotopes import parse_nuclide, split_ratio, standard
from .._support import Floats, InputError, first_cell, floats
from .._tables import Table, read_table
from ._isotopes import distinct

_UNIT = re.compile(r"\s*[(\[].*[)\]]$|[ _](?:m?V|cps|[fpn]?A|counts|intensity)$", re.IGNORECASE)
_NO_BLOCK = "the cell is empty. Fill in its block."


class Signals(NamedTuple):
    """(N, D) intensities. Ratios count as intensities, with ones for their ``denominator``."""

    values: Floats
    isotopes: tuple[str, ...]
    error: Callable[[str, int, int], InputError]  # from a message, a row and an isotope's index
    denominator: str | None = None
    groups: list[str] | None = None


def read_signals(source: Any, isotopes: Iterable[str] | None, groups: str | None) -> Signals:
    wanted = None if isotopes is None else distinct(isotopes)
    if isinstance(source, np.ndarray | list | tuple):
        return _from_array(source, wanted, groups)
    table = read_table(source)
    columns, denominator = _columns(table, wanted)
    present = [*columns, denominator] if denominator else list(columns)
    names = wanted or tuple(sorted(present, key=lambda name: parse_nuclide(name) or (0, name)))
    for name in names:
        if name not in columns and name != denominator:
            raise table.error(f"there is no column for {name}. {table.describe()}")
    if (
        wanted is None
        and len({found.element for name in names if (found := parse_nuclide(name))}) > 1
    ):
        raise table.error(
            f"{', '.join(names)} are of several elements. Choose with the isotopes option."
        )
    used = [columns[name] for name in names if name in columns]
    stated = (f"{table.header[j]} {table.units[j]}" for j in used)
    units = {
        unit for text in stated for unit in re.findall(r"(?<![^\W_])(?:m?V|cps|[fpn]A)\b", text)
    }
    if len(units) > 1:
        raise table.error(
            f"the signals are in {' and '.join(sorted(units))}. Convert them to one unit."
        )
    ones = np.ones(len(table))
    values = [table.numbers(columns[name]) if name in columns else ones for name in names]
    labels = None if groups is None else table.filled_texts(table.require(groups), _NO_BLOCK)
    table.notes.append(
        f"Read {len(table)} integrations of {', '.join(names)}"
        + (f", as ratios to {denominator}." if denominator else ".")
    )

    def error(message: str, row: int, column: int) -> InputError:
        return table.error(message, row, columns[names[column]])

    return Signals(np.column_stack(values), names, error, denominator or None, labels)


def _columns(table: Table, wanted: tuple[str, ...] | None) -> tuple[dict[str, int], str]:
    """The column of each isotope, and their denominator if the table has ratios only."""
    found: dict[str, dict[str, list[int]]] = {}
    for j, header in enumerate(table.header):
        name = _UNIT.sub("", header)
        top, bottom = split_ratio(name) or (standard(name), "")
        if top in (wanted or ()) or (wanted is None and parse_nuclide(top)):
            found.setdefault(bottom, {}).setdefault(top, []).append(j)
    if not found:
        raise table.error(
            "no column is named after an isotope or a ratio, like 206Pb or 207Pb/206Pb. "
            f"{table.describe()}"
        )
    denominator = max(found, key=lambda bottom: (len(found[bottom]) + bool(bottom), not bottom))
    for name, columns in found[denominator].items():
        if len(columns) > 1:
            places = " and ".join(str(j + 1) for j in columns)
            raise table.error(f"columns {places} both hold {name}. Rename one.")
    others = [
        j
        for bottom in found.keys() - {denominator}
        for places in found[bottom].values()
        for j in places
    ]
    if others:
        table.notes.append(f"Did not use {', '.join(map(table.name, sorted(others)))}.")
    return {name: columns[0] for name, columns in found[denominator].items()}, denominator


def _from_array(source: Any, isotopes: tuple[str, ...] | None, groups: str | None) -> Signals:
    values = floats(source, "intensities", (2,))
    if isotopes is None or len(isotopes) != values.shape[1]:
        raise InputError(f"Name the {values.shape[1]} columns of the array, with isotopes=[...].")
    if groups is not None:
        raise InputError(f"An array has no column {groups!r}; give the size of a block.")

    def error(message: str, row: int, column: int) -> InputError:
        return InputError(f"Integration {row}, {isotopes[column]}: {message}", int(row))

    if cell := first_cell(~np.isfinite(values)):
        row, column = cell
        raise error(f"{values[row, column]} is not a number. Mend or remove it.", row, column)
    return Signals(values, isotopes, error)
