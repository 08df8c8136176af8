"""The columns that name or number the rows."""

from __future__ import annotations

from collections.abc import Sequence

from .headers import key
from .table import Table

_LABELS = (
    *("label", "name", "sample", "id", "aliquot", "spot", "analysis"),
    *("nom", "échantillon", "probe", "nombre", "muestra"),
)
_SEARCHED = 50  # columns


def index_column(table: Table) -> int | None:
    """The row numbers that R and pandas write, under no header."""
    if not any(table.header) or table.header[0] not in ("", "#"):
        return None
    return 0 if table.holds_whole_numbers(0) else None


def label_column(table: Table, skip: Sequence[int] = ()) -> int | None:
    """Of several, the first in which no two rows are alike."""
    free = [j for j in range(min(table.width, _SEARCHED)) if j not in (*skip, *table.ignored)]
    found = [j for name in _LABELS for j in free if key(table.header[j]) == name]
    filled = next((j for j in free if not table.is_empty(j)), None)
    if filled is not None and not table.is_numeric(filled) and filled not in found:
        found.append(filled)
    distinct = (j for j in found if len(found) > 1 and len(set(table.texts(j))) == len(table))
    return next(distinct, found[0] if found else None)
