"""Tables of heating steps: those of an Ar-Ar isochron, or of ages, with the 39Ar of each step."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ..._isotopes import find_nuclide, find_ratio
from ..._support import Floats, Frozen, stored
from ..._tables import (
    NONE_LEFT_OUT,
    NamedColumns,
    Table,
    key,
    read_error_name,
    read_table,
    without_unit,
)
from ..._values import Data, shape_of
from ...io import SharedSpecs, read_variables
from .._irradiations import Fluxes
from .._read import IsochronReading, numbered_aliquots
from .plateau import plateau
from .result import Plateau

_FRACTIONS = ("f", "fraction", "frac")
_CUMULATIVE = re.compile(r"[Cc]um|CUM|∑|Σ")


@stored("geochron.HeatingSteps")
class HeatingSteps(Frozen):
    """What a table of steps holds.

    Attributes
    ----------
    data, amounts, J, irradiations
        The arguments of `plateau`.
    notes
        How the table was understood.
    """

    data: Data
    amounts: Floats
    J: Fluxes
    irradiations: tuple[str, ...] | None
    notes: tuple[str, ...]

    def plateau(self, **options: Any) -> Plateau:
        """With the options of `plateau`. A J replaces the table's."""
        of_table: dict[str, Any] = {"J": self.J, "irradiations": self.irradiations}
        return plateau(self.data, self.amounts, **of_table | options)

    def __repr__(self) -> str:
        return f"<HeatingSteps: {len(self.data)}>"


def read_steps(
    source: Any,
    errors: str | None = None,
    *,
    shared: SharedSpecs = None,
    columns: NamedColumns | None = None,
    sheet: str | int | None = None,
) -> HeatingSteps:
    """Read heating steps in their order: ratios as for `read_isochron`, or else ages with errors.

    The 39Ar of each step is in a column headed 39Ar, f or fraction, or in that which ``columns``
    names as "amount". A header with "cum" holds the sum so far. The other arguments are those of
    `omnigls.read`.
    """
    table, named = read_table(source, sheet), dict(columns or {})
    column = _amount_column(table, named.pop("amount", None))
    amounts, is_cumulative = table.numbers(column), bool(_CUMULATIVE.search(table.title(column)))
    if is_cumulative:
        amounts = np.diff(amounts, prepend=0)
    table.check(amounts >= 0, column, "it gives the step {:g} of 39Ar, which cannot be.", amounts)
    table.explain(column, "amount of 39Ar", "the sum so far" if is_cumulative else "")
    table.ignored.add(column)
    out = object.__new__(HeatingSteps)
    ratios = {found.name for found in map(find_ratio, table.header) if found and "Ar" in found.name}
    has_ratios = len(ratios) > 1 and any("36Ar" in name for name in ratios)
    if "x" in named or (has_ratios and "y" not in named):
        reading = IsochronReading("Ar-Ar", errors=errors, shared=shared)
        aliquots = numbered_aliquots(table, reading, named, None, NONE_LEFT_OUT)
        out._set(
            data=aliquots.data,
            J=aliquots.J,
            irradiations=aliquots.irradiations,
            notes=aliquots.notes,
        )
    else:
        data = read_variables(table, errors, None, named, NONE_LEFT_OUT, shared=shared)[0]
        if sum(shape_of(data)) != 1:
            raise table.error(
                "it has neither two ratios of 36Ar, 39Ar and 40Ar, nor just one column of ages "
                f"with errors. {table.describe()} Name the ages (--y COLUMN)."
            )
        out._set(data=data, J=None, irradiations=None, notes=data.notes)
    out._set(amounts=amounts)
    return out


def _amount_column(table: Table, named: Any) -> int:
    if named is not None:
        return table.choose(named)
    found = [j for j in range(table.width) if _is_amount(table.title(j)) and table.is_numeric(j)]
    if len(found) != 1:
        how = (
            f"{' and '.join(map(table.name, found))} could each be"
            if found
            else "no column is headed as"
        )
        raise table.error(
            f"{how} the 39Ar of each step. {table.describe()} Name it (--amount COLUMN)."
        )
    return found[0]


def _is_amount(title: str) -> bool:
    nuclide = find_nuclide(title)
    if nuclide and nuclide.name == "39Ar" and not find_ratio(title):
        return not read_error_name(nuclide.rest).is_error
    return key(without_unit(title)) in _FRACTIONS
