"""The block of each row. Rows that are left out keep their places, so blocks keep their labels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support import Indices, InputError
from .._values import Locator, Points


class Size(NamedTuple):
    given: int | str  # integrations in a block, or the column of their labels
    or_fewer: bool = False  # whether a run may be shorter than one block

    @property
    def column(self) -> str | None:
        return self.given if isinstance(self.given, str) else None


WHOLE_RUN = Size(np.iinfo(np.intp).max, or_fewer=True)


class Grouping(NamedTuple):
    block_of_row: Indices
    labels: tuple[str, ...]
    omitted: NDArray[np.bool_]  # of the blocks
    left_over: int = 0  # rows, which have joined the last block

    @property
    def omitted_rows(self) -> NDArray[np.bool_]:
        return self.omitted[self.block_of_row]


def group(count: int, size: Size, texts: Sequence[str] | None, omit: Points | None) -> Grouping:
    """``texts`` are the cells of the column of labels, if there is one."""
    left_over = 0
    if texts is None:
        length = _length(count, size)
        labels = [str(k + 1) for k in range(count // length)]
        blocks, left_over = np.minimum(np.arange(count) // length, len(labels) - 1), count % length
    else:
        labels, blocks = [], np.zeros(count, np.intp)
        for row, text in enumerate(texts):
            if text and labels[-1:] != [text]:
                labels.append(text)
            blocks[row] = max(len(labels) - 1, 0)
    omitted = np.zeros(max(len(labels), 1), bool)
    if omit is not None:
        try:
            omitted[Locator(len(labels), labels).indices(omit)] = True
        except InputError as fault:
            raise InputError(f"In omit, each point is a block. {fault}") from None
    return Grouping(blocks, tuple(labels), omitted, left_over)


def _length(count: int, size: Size) -> int:
    length = size.given
    if isinstance(length, int | np.integer) and length >= 2 and (size.or_fewer or length <= count):
        return max(min(int(length), count), 1)
    raise InputError(
        f"The block size is {length!r}; give a whole number from 2 to the {count} integrations."
    )
