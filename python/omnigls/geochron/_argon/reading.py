"""Tables of heating steps: those of an Ar-Ar isochron, or of ages, with the 39Ar of each step."""

from __future__ import annotations

import re
from typing import Any

from ..._support import Floats, Frozen, InputError, stored
from ..._tables import (
    NONE_LEFT_OUT,
    NamedColumns,
    Table,
    label_column,
    named_columns,
    read_table,
    rename_columns,
)
from ..._values import Data
from ...io import SharedSpecs, read_variables
from .._irradiations import Fluxes
from .._read import IsochronReading, numbered_aliquots
from .columns import age_column, has_ratios, read_amounts, unit_in_ma, without_summaries
from .plateau import plateau
from .result import Plateau

_ROLES = ("amount", "x", "sx", "y", "sy", "rho", "cov_xy", "label")
_LEAVING_OUT = re.compile(r"leave the row out \(--omit[^)]*\)")
_RENAME = "For ratios, say which is which (--column 39Ar/40Ar=3 --column 36Ar/40Ar=5)."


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
    names as "amount". It may be the sum so far. A key of ``columns`` that is a ratio becomes the
    header of its column. The other arguments are those of `omnigls.read`.
    """
    table, named = without_summaries(read_table(source, sheet)), dict(columns or {})
    renamed = {name: column for name, column in named.items() if name not in _ROLES}
    rename_columns(table, renamed)
    named = {name: column for name, column in named.items() if name in _ROLES}
    if (
        "label" not in named
        and label_column(table) is None
        and (j := table.find("step")) is not None
    ):
        named["label"] = j + 1
    out = object.__new__(HeatingSteps)
    try:
        out._set(amounts=read_amounts(table, named.pop("amount", None)))
        if "x" in named or ("y" not in named and has_ratios(table)):
            out._set(**_of_ratios(table, named, errors, shared))
        else:
            out._set(**_of_ages(table, named, errors, shared))
    except InputError as fault:
        # A spectrum has no gaps, so a bad row cannot be left out as it can elsewhere.
        fault.args = (_LEAVING_OUT.sub("delete the row", str(fault)),)
        raise
    return out


def _of_ratios(
    table: Table, named: dict[str, Any], errors: str | None, shared: SharedSpecs
) -> dict[str, Any]:
    if not has_ratios(table):
        raise table.error(f"its headers do not say which ratios these are. {_RENAME}")
    reading = IsochronReading("Ar-Ar", errors=errors, shared=shared)
    aliquots = numbered_aliquots(table, reading, named, None, NONE_LEFT_OUT)
    return {name: getattr(aliquots, name) for name in ("data", "J", "irradiations", "notes")}


def _of_ages(
    table: Table, named: dict[str, Any], errors: str | None, shared: SharedSpecs
) -> dict[str, Any]:
    chosen = named_columns(table, {"y": named["y"]}, ("y",))["y"] if "y" in named else ()
    column = chosen[0] if len(chosen) == 1 else None if chosen else age_column(table)
    if column is None:
        raise table.error(
            "it has neither two ratios of 36Ar, 39Ar and 40Ar, nor one of ages with errors. "
            f"{table.describe()} Name the ages (--y COLUMN). {_RENAME}"
        )
    named = named | {"y": column + 1}
    data = read_variables(table, errors, None, named, NONE_LEFT_OUT, shared=shared)[0]
    notes, unit = data.notes, unit_in_ma(table, column)
    if unit != 1:
        data = data.transform(data.x, unit * data.y, [[unit]], names=["age"])
        notes += ("Converted the ages to Ma.",)
    return {"data": data, "J": None, "irradiations": None, "notes": notes}
