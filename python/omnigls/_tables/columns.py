"""The cells of one column, however they are held."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support import Floats

SAMPLE = 200  # cells, from which the kind of a column is told


def cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        return "" if cell != cell else repr(float(cell)).removesuffix(".0")
    return "" if cell is None else str(cell)


class Cells:
    """Text, numbers, or whatever else a frame holds."""

    def __init__(self, items: Sequence[Any] | NDArray[Any]) -> None:
        self._items = items

    def __len__(self) -> int:
        return len(self._items)

    @cached_property
    def texts(self) -> list[str]:
        return _as_texts(self._items)

    def sample(self) -> list[str]:
        """The first that are not empty."""
        first = _as_texts(self._items[:SAMPLE])
        return first if all(first) else list(itertools.islice(filter(None, self.texts), SAMPLE))

    def plain(self, mark: str | None) -> Floats:
        """The numbers that can be had at once. NaN marks the cells that need a closer look."""
        items = self._items
        try:
            values = np.array(items, dtype=np.float64)
            text = "".join(items) if isinstance(items[0], str) else ""
            # Python reads 3_95 as a number, and 1.234 may be a thousand where commas are decimal.
            if "_" not in text and not ("." in text and mark != "."):
                return values
        except (TypeError, ValueError, OverflowError):
            pass
        return np.full(len(items), np.nan)

    def with_marks(self) -> Sequence[str]:
        """Those from which to tell the decimal mark."""
        return self.texts if len(self) and isinstance(self._items[0], str) else ()

    def take(self, rows: Sequence[int]) -> Cells:
        items = self._items
        return Cells(items[rows] if isinstance(items, np.ndarray) else [items[i] for i in rows])


class ParsedCells(Cells):
    """A column of a large file. Its text is read again if it is asked for.

    ``values`` has NaN in the cells that are no plain numbers, and is None for a column of text.
    """

    def __init__(
        self, count: int, values: Floats | None, first: list[str], load: Callable[[], list[str]]
    ) -> None:
        self._count, self._values, self._first, self._load = count, values, first, load

    def __len__(self) -> int:
        return self._count

    @cached_property
    def texts(self) -> list[str]:
        return self._load()

    def sample(self) -> list[str]:
        if self._first and all(self._first):
            return self._first
        return list(itertools.islice(filter(None, self.texts), SAMPLE))

    def plain(self, mark: str | None) -> Floats:
        return Cells(self.texts).plain(mark) if self._values is None else self._values

    def with_marks(self) -> Sequence[str]:
        return self._first

    def take(self, rows: Sequence[int]) -> Cells:
        return Cells(self.texts).take(rows)


def _as_texts(items: Sequence[Any] | NDArray[Any]) -> list[str]:
    plain = items.tolist() if isinstance(items, np.ndarray) and items.dtype.kind != "M" else items
    return [(cell if isinstance(cell, str) else cell_text(cell)).strip() for cell in plain]
