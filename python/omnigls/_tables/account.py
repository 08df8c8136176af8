"""How a table was understood, for the user to check."""

from __future__ import annotations

from .._support import Report, and_more
from .table import Table

_MOST_UNUSED = 12


def account(table: Table) -> tuple[str, ...]:
    """One small table of the columns in use, and then the notes."""
    notes = [_reading(table)] if table.explained else []
    unused = [j for j in range(table.width) if table.header[j] and j not in table.explained]
    if unused and table.explained:
        names = [table.name(j) for j in unused[:_MOST_UNUSED]]
        notes.append(f"Did not use {', '.join(names)}{and_more(len(unused) - len(names))}.")
    if table.decimal_mark == ",":
        notes.append("Commas were read as decimal marks.")
    return (*notes, *dict.fromkeys(table.notes))


def _reading(table: Table) -> str:
    rows = [("column", "meaning", "convention")]
    for j, (meaning, convention) in sorted(table.explained.items()):
        if meaning:  # the later columns of a matrix have none
            rows.append((f"{j + 1:<2} {table.title(j)}".strip(), meaning, convention))
    return Report("Read as", rows).text()
