"""Regular lines of text, parsed at speed: by pyarrow, or by NumPy.

NumPy takes the files that suit pyarrow badly, and all where that is not installed. Both round
correctly. Neither needs to understand an odd line: it gives up on the chunk, and the
caller has that line read cell by cell.
"""

from __future__ import annotations

import importlib.util
import warnings
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._support import Floats

_SWAPPED_MARKS = bytes.maketrans(b",.", b".,")
_GAPS = ["", "NA", "N/A", "n/a", "#N/A", "NULL", "null", "None", "-", "n.d.", "bdl", "#DIV/0!"]
ARROW_FROM_BYTES = 4_000_000  # in a smaller file, importing it takes longer than it saves
_ARROW_MOST_COLUMNS = 200
_ARROW_BLOCK_BYTES = 1 << 18


class Shape(NamedTuple):
    """Of a regular line."""

    delimiter: str
    width: int  # with any empty cells at its end
    numeric: Sequence[int]
    decimal_comma: bool

    @property
    def leading(self) -> range:
        """The columns of text before the first of numbers, where the labels mostly are."""
        return range(self.numeric[0])


class Texts(NamedTuple):
    """Of one column. Cells that are alike are one object."""

    cells: list[str]
    distinct: Collection[str]


class Parser(Protocol):
    def fill(self, chunk: bytes, numbers: Floats) -> list[Texts] | None:
        """``numbers`` has a row for each numeric column, and in that an entry for each line.

        Gives the leading columns.
        """

    def texts(self, chunk: bytes, column: int) -> Texts:
        """Of a chunk that `fill` has taken."""


def parser_for(shape: Shape, size: int) -> Parser:
    suits_arrow = shape.delimiter != " " and shape.width <= _ARROW_MOST_COLUMNS
    if suits_arrow and size >= ARROW_FROM_BYTES and importlib.util.find_spec("pyarrow"):
        return _Arrow(shape)
    return _Numpy(shape)


class _Numpy:
    def __init__(self, shape: Shape) -> None:
        self._shape, numeric = shape, set(shape.numeric)
        # With a field for each cell, NumPy checks their number.
        self._fields = [(str(j), "f8" if j in numeric else "U1") for j in range(shape.width)]

    def fill(self, chunk: bytes, numbers: Floats) -> list[Texts] | None:
        shape = self._shape
        with_points = chunk.translate(_SWAPPED_MARKS) if shape.decimal_comma else chunk
        try:
            found = self._load(with_points, dtype=self._fields)
        except ValueError:
            return None
        if len(found) != numbers.shape[1]:
            return None
        if len(numbers) == shape.width:
            numbers[:] = found.view(float).reshape(len(found), -1).T
            return []
        for row, j in zip(numbers, shape.numeric, strict=True):
            row[:] = found[str(j)]
        return [self.texts(chunk, j) for j in shape.leading]

    def texts(self, chunk: bytes, column: int) -> Texts:
        cells = self._load(chunk, dtype=object, usecols=column).tolist()
        stripped = {cell: cell.strip() for cell in set(cells)}
        return Texts(list(map(stripped.__getitem__, cells)), stripped.values())

    def _load(self, chunk: bytes, **options: Any) -> Any:
        delimiter = None if self._shape.delimiter == " " else self._shape.delimiter
        lines = chunk.decode().split("\n")
        with warnings.catch_warnings(action="ignore"):  # of empty lines, which `fill` counts
            return np.loadtxt(
                lines, delimiter=delimiter, comments=None, quotechar='"', ndmin=1, **options
            )


class _Arrow:
    def __init__(self, shape: Shape) -> None:
        import pyarrow
        from pyarrow import csv

        self._shape, self._arrow, self._csv = shape, pyarrow, csv
        self._coded = pyarrow.dictionary(pyarrow.int32(), pyarrow.string())

    def fill(self, chunk: bytes, numbers: Floats) -> list[Texts] | None:
        shape = self._shape
        kinds = dict.fromkeys(shape.numeric, self._arrow.float64())
        try:
            found = self._load(chunk, kinds | dict.fromkeys(shape.leading, self._coded))
        except self._arrow.ArrowInvalid:
            return None
        if len(found) != numbers.shape[1]:
            return None
        for row, column in zip(numbers, found.columns, strict=False):
            np.concatenate([arrow_floats(part) for part in column.chunks], out=row)
        if np.isnan(numbers[:, np.isnan(numbers[0])]).all(axis=0).any():
            return None  # a line with no numbers may be empty, or a remark
        return [arrow_texts(column) for column in found.columns[len(numbers) :]]

    def texts(self, chunk: bytes, column: int) -> Texts:
        return arrow_texts(self._load(chunk, {column: self._coded}).column(0))

    def _load(self, chunk: bytes, kinds: dict[int, Any]) -> Any:
        csv, shape, types = self._csv, self._shape, {str(j): kind for j, kind in kinds.items()}
        names = list(map(str, range(shape.width)))
        return csv.read_csv(
            self._arrow.py_buffer(chunk),
            csv.ReadOptions(column_names=names, block_size=_ARROW_BLOCK_BYTES),
            csv.ParseOptions(delimiter=shape.delimiter),
            csv.ConvertOptions(
                include_columns=list(types),
                column_types=types,
                null_values=_GAPS,
                decimal_point="," if shape.decimal_comma else ".",
            ),
            memory_pool=self._arrow.system_memory_pool(),  # its own keeps what it frees
        )


def arrow_texts(column: Any) -> Texts:
    """Of a column that is coded by a dictionary."""
    cells: list[str] = []
    distinct: list[str] = []
    for part in column.chunks:
        names = list(map(str.strip, part.dictionary.to_pylist()))
        codes = np.frombuffer(part.indices.buffers()[1], np.int32, len(part), 4 * part.offset)
        cells += np.array(names, dtype=object)[codes].tolist()
        distinct += names
    return Texts(cells, distinct)


def arrow_floats(array: Any) -> Floats:
    """With NaN for nulls. Arrow's own conversion imports pandas, which takes longer than a read."""
    valid, content = array.buffers()
    values = np.frombuffer(content, float, len(array), 8 * array.offset)
    if not array.null_count:
        return values
    bits = np.unpackbits(np.frombuffer(valid, np.uint8), bitorder="little")
    return np.where(bits[array.offset : array.offset + len(array)], values, np.nan)
