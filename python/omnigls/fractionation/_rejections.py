"""The cycles that the instrument or its operator has rejected."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

import numpy as np

from .._support import and_more, counted, first_few
from ..io import CycleFile
from ._columns import Choice

_MOST_LISTED = 100  # cycles
_MOST_NAMED = 6  # columns
_SAME_NUMBER = 1e-7  # relative: a ratio and its intensities, as rounded in a file


def rejected_rows(
    file: CycleFile, choice: Choice, normalizers: Iterable[int], keep: bool
) -> tuple[list[int], float]:
    """The rows to leave out, and the largest share of any one column that was rejected.

    A cycle goes as a whole, since a covariance needs every ratio from the same cycles.
    """
    if not file.channels:
        return [], 0.0
    table = file.table
    columns = [*choice.columns.values(), *normalizers, *_ratios_of_intensities(file, choice)]
    channels = {j: file.channels[j] for j in columns}
    rows = sorted({row for channel in channels.values() for row in channel.rejected})
    unlocated = [j for j, channel in channels.items() if channel.unlocated]
    if keep:
        if rows or unlocated:
            table.notes.append("Kept the cycles that the file rejects.")
        return [], 0.0
    if unlocated:
        count = channels[unlocated[0]].unlocated
        raise table.error(
            f"the file rejects {counted(count, 'cycle')}, but does not show which. To use every "
            "cycle, give --keep-rejected; bad blocks can then be left out with --omit.",
            column=unlocated[0],
        )
    if rows:
        numbers = table.texts(0)
        listed = ", ".join(numbers[row] for row in rows[:_MOST_LISTED])
        table.notes.append(
            f"Left out {counted(len(rows), 'cycle')} in which the file rejects a value: "
            f"{listed}{and_more(len(rows) - _MOST_LISTED)}."
        )
    others = [j for j, channel in enumerate(file.channels) if channel.rejected - set(rows)]
    if others:
        table.notes.append(
            "Kept the cycles that are rejected only in columns that were not used: "
            f"{first_few([repr(table.header[j]) for j in others], _MOST_NAMED)}."
        )
    most = max((len(channel.rejected) for channel in channels.values()), default=0)
    return rows, most / len(table)


def _ratios_of_intensities(file: CycleFile, choice: Choice) -> list[int]:
    """Outliers are rejected in the ratios, and are left unmarked in the intensities."""
    if choice.denominator:
        return []
    ratios = {j: signal for j, signal in choice.signals.items() if {*signal} <= {*choice.isotopes}}
    repeats = Counter(ratios.values())

    def is_their_quotient(j: int) -> bool:
        read = file.table.numbers_where_given
        top, bottom = (read(choice.columns[side]) for side in ratios[j])
        return bool(np.isclose(read(j) * bottom, top, rtol=_SAME_NUMBER, atol=0).mean() > 0.5)

    # Of a ratio that is measured on several pairs of collectors, only these collectors' counts.
    found = [j for j, signal in ratios.items() if repeats[signal] == 1 or is_their_quotient(j)]
    return found + [j for j in ratios if j not in found and file.channels[j].law]
