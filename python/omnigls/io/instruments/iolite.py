"""The exports of iolite 3 and 4, which are tables with a row for each spot.

iolite 3 heads its columns Final206_238 and Final206_238_Int2SE; iolite 4, Final Pb206/U238_mean
and Final Pb206/U238_2SE(int). The grammar of headers reads both.
"""

from __future__ import annotations

import re
from collections.abc import Iterable

from ..._support import InputError
from ..._tables import Source, Table, read_error_name, read_table

_ERROR = re.compile(r"_(?:Int|Prop)2SE$|_2S[ED] ?\((?:int|prop)\)$", re.I)
_SHEET = "Data"
NO_VALUE = "no value"  # in every ratio of a spot that iolite has masked


def is_iolite(table: Table) -> bool:
    bare = (name.removesuffix("_mean") for name in table.header if name.endswith("_mean"))
    return any(map(_ERROR.search, table.header)) or any(f"{n}_2SE" in table.header for n in bare)


def data_sheet(workbook: Source) -> Table | None:
    """That of iolite 4, which stands behind sheets of settings. None in any other workbook."""
    try:
        table = read_table(workbook, _SHEET)
    except InputError:
        return None
    if not is_iolite(table):
        return None
    table.notes.append(f"Read the sheet {_SHEET!r}.")
    return table


def label_column(table: Table) -> int | None:
    """The names of the spots stand first, under no header."""
    if not table.header[0] and not table.is_empty(0) and not table.holds_whole_numbers(0):
        return 0
    return table.find("selection label", "selection name", "selection")


def final_columns(table: Table) -> frozenset[int]:
    """Those that are corrected for down-hole fractionation, as raw ratios are not."""
    return frozenset(j for j, name in enumerate(table.header) if name.lower().startswith("final"))


def note_on_errors(table: Table, used: Iterable[int]) -> str:
    """``used`` are the columns of errors that were read."""
    scopes = {j: read_error_name(table.title(j)).scope for j in used}
    if propagated := [table.name(j) for j, scope in scopes.items() if scope == "total"]:
        return (
            f"Used iolite's propagated errors, in {', '.join(propagated)}. They hold iolite's "
            "allowance for the reference's scatter, which is found here again, so errors may be "
            "too large and an MSWD too low. Export and use the internal errors if you can."
        )
    if set(scopes.values()) != {"internal"}:
        return "The export does not say whether its errors are internal; they were taken as such."
    return (
        "Used iolite's internal errors. Its propagated ones hold an allowance for the reference's "
        "scatter, which is found here again: see --excess-scatter."
    )
