"""Tripoli's tab-delimited report of cycles, in which a discarded value stands between & signs."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..._support import InputError
from .cycles import Channel, CycleFile, split_rows, table_of_cycles, without_marks
from .thermo import ratio_number, signal_name

TITLE = "a report of Tripoli's"


def recognises(head: str, tail: str) -> bool:
    return bool(re.search(r"Tripoli tab-delimited output|values are wrapped in &s", head))


def read(name: str, lines: Sequence[tuple[int, str]]) -> CycleFile:
    rows = split_rows(lines, "\t")
    top = next((k for k, row in enumerate(rows) if row.cells[0] == "Cycle"), None)
    if top is None:
        raise InputError(
            f'{name} is a report of Tripoli\'s, but no row starts with "Cycle" and a tab. Export '
            "the data by cycles."
        )
    body, discarded = without_marks(rows[top + 1 :], "&", "&")
    table = table_of_cycles(name, rows[top], body, "\t")
    channels = [
        Channel(signal_name(header), frozenset(discarded.get(j, ())), doubt=_doubt(header))
        for j, header in enumerate(table.header)
    ]
    return CycleFile(table, channels)


def _doubt(header: str) -> str:
    if ratio_number(header) is None:
        return ""
    return (
        "it comes from a Thermo instrument, which may have normalized it, and only the .exp file "
        "says whether it did"
    )
