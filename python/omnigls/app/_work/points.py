"""From the rows that the user omits to what --omit takes.

The page remembers rows, since an index would pass to another point as soon as a row above it is
cleared, or another sample is chosen.
"""

from __future__ import annotations

from collections import Counter
from typing import Any, NamedTuple

from ..._tables import Source, Table, read_table
from .._project import Link, Step


class Points(NamedTuple):
    table: Table  # a row for each
    keys: list[str]  # by which the page knows them
    omitted: list[int]

    def words(self, label_column: int | None = None) -> list[str]:
        """Labels, where they are known and tell the points apart; or else indices.

        --omit takes a label before an index, so an index that may be a label gets leading zeros.
        """
        table = self.table
        if not self.omitted:
            return []
        labels = [""] * len(table) if label_column is None else table.texts(label_column)
        columns = range(table.width) if label_column is None else [label_column]
        taken, counts = {cell for j in columns for cell in table.texts(j)}, Counter(labels)

        def word(index: int) -> str:
            if labels[index] and counts[labels[index]] == 1:
                return labels[index]
            text = str(index)
            while text in taken:
                text = f"0{text}"
            return text

        return list(map(word, self.omitted))


def points_of(step: Step, source: Source, settings: Any) -> Points:
    """The table is read afresh, since a reader leaves its marks on one."""
    fresh = Source(source.name, source.read())
    try:
        if step.analysis == "upb":
            from ..._analyses import upb

            table = upb.rows_in_use(fresh, settings)
        else:
            table = read_table(fresh, getattr(settings, "reading", settings).sheet)
    finally:
        source.table = fresh.table  # for the page to show, should the analysis not get that far
    if isinstance(step.input, Link):  # whose rows come and go, but are named
        keys = list(table.texts(0))
    else:
        keys = [str(table.row_number(i)) for i in range(len(table))]
    chosen = set(step.omitted)
    return Points(table, keys, [i for i, key in enumerate(keys) if key in chosen])


def label_column_of(table: Table | None) -> int | None:
    """That which its reader took the labels from."""
    explained = table.explained.items() if table else ()
    return next((j for j, (meaning, _) in explained if meaning == "label"), None)
