"""Tables that hold the rows of several samples."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from fnmatch import fnmatchcase

from .._support import first_few
from .._tables import Table, label_column

_MOST_NAMED = 8


def matches(name: str, pattern: str) -> bool:
    """Only * is special, since names hold brackets and question marks."""
    name, pattern = (unicodedata.normalize("NFC", text) for text in (name, pattern))
    return fnmatchcase(name, re.sub(r"[\[?]", r"[\g<0>]", pattern))


def of_one_sample(table: Table, sample: str | None) -> Table:
    """Its rows. With no choice, the table must not plainly be of several."""
    column = table.find("sample")
    if column is None and sample not in (None, "*"):
        column = label_column(table)
    if column is None:
        if sample not in (None, "*"):
            raise table.error(
                f'there is no column "sample" to find {sample!r} in. {table.describe()}'
            )
        return table
    names = table.texts(column)
    counts = Counter(filter(None, names))
    known = first_few([f"{name!r} ({count})" for name, count in counts.items()], _MOST_NAMED)
    if sample is None:
        if len(counts) > 1 and 2 * len(counts) <= len(names):
            raise table.error(
                f"it holds several samples: {known}. Choose one (--sample NAME), or all (--sample "
                "'*')."
            )
        return table
    rows = [i for i, name in enumerate(names) if name == str(sample)]
    rows = rows or [i for i, name in enumerate(names) if matches(name, str(sample))]
    if not rows:
        raise table.error(
            f"no sample is called {sample!r}. There are {known}; a * stands for any text."
        )
    if "" in names:
        raise table.error(
            "the cell is empty, so this row is of no sample. Fill it in.", names.index(""), column
        )
    table.notes.append(f"Took the {len(rows)} of {len(names)} rows that are of {sample!r}.")
    return table.take(rows)
