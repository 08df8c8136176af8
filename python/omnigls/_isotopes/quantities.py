"""Which columns of a table hold which ratios, and which their errors."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from .._support import Floats
from .._tables import ERROR_NAME, Table, is_bare_error, is_link, key, standard_errors
from .nuclides import Found

_UNITS = ("", "ratio", "ppm", "ppb", "ppt", "cps", "counts", "measured", "raw", "v", "mv")


class Quantities(NamedTuple):
    """The columns of the quantities that the header names, and those of correlations."""

    table: Table
    values: dict[str, int]
    errors: dict[str, int]
    links: list[int]

    def error_column(self, name: str) -> int:
        if name not in self.errors:
            raise self.table.error(
                f"{name} has no column of errors. Put one after it, headed 1s, 2s, 1s% or 2s%.",
                column=self.values[name],
            )
        return self.errors[name]

    def read(self, name: str, convention: str | None) -> tuple[Floats, Floats]:
        """The values and their one-sigma errors."""
        column = self.values[name]
        errors = standard_errors(self.table, self.error_column(name), column, convention)
        return self.table.numbers(column), errors

    def note_unused(self, names: list[str], others: list[int | None]) -> None:
        named = (columns.get(name) for columns in (self.values, self.errors) for name in names)
        self.table.note_unused({*others, *named})


def find_quantities(table: Table, identify: Callable[[str], Found | None]) -> Quantities:
    """An error belongs to the quantity that it names, or else to the column before it."""
    out = Quantities(table, {}, {}, [])
    previous = None
    for column, header in enumerate(table.header):
        if not header and not any(table.texts(column)):
            continue
        found = identify(header)
        rest = key(found.rest.replace("?", "σ")) if found else ""
        name, role = None, out.errors
        if found and rest in _UNITS:
            name, role = found.name, out.values
        elif found and ERROR_NAME.fullmatch(re.sub("pp[mbt]", "", rest)):
            name = found.name
        elif is_link(table, column) or rest.startswith(("rho", "ρ", "corr")):
            out.links.append(column)
        elif is_bare_error(table, column):
            name = previous
        if name in role:
            what = name if role is out.values else f"the error of {name}"
            raise table.error(
                f"{table.name(role[name])} and {table.name(column)} both look like {what}. "
                "Rename or delete one."
            )
        if name:
            role[name] = column
        previous = name  # so that a second column of errors is not passed over in silence
    return out
