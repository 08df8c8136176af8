"""Large text files, read in chunks so that the text is never held whole.

A chunk of regular lines goes to a fast parser. Any other is halved until it is short, and is then
read as a small file is. So the table and its messages are those of `delimited`.
"""

from __future__ import annotations

import codecs
import csv
import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .assembly import FIRST_ROWS, Assembly
from .body import Row
from .cells import bare, decimal_mark, is_number, parse_number
from .chunks import Shape, parser_for
from .columns import SAMPLE, Cells, ParsedCells
from .delimited import Line, filled_lines, split_header_widely, split_lines, start_assembly
from .source import Source
from .summaries import may_hold_averages
from .table import Table

LARGE_BYTES = 100_000
_CHUNK_BYTES = 1 << 22
_FEW_LINES, _CLOSING_LINES = 16, 20
_SAMPLED_CELLS = 20_000
_SHAPING_CELLS = 2000  # enough to tell which columns hold numbers


class NotPlain(Exception):
    """The text is not UTF-8, or has other line ends than LF and CRLF."""


class _Irregular(Exception):
    """The lines cannot be read in chunks."""


class _Span(NamedTuple):
    """Whole lines."""

    start: int  # in bytes
    stop: int
    first: int  # the number of its first line
    lines: int


def table_of_large_text(source: Source) -> Table | None:
    """None if it must be read as a small file is."""
    try:
        return _Reader(source).table()
    except _Irregular:
        return None


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        spans = list(_chunks(source))
        total = sum(span.lines for span in spans)
        if total < FIRST_ROWS + 2 * _CLOSING_LINES:
            raise _Irregular
        # Blank lines may stand among the first rows, so more lines are taken than are needed.
        head = self._lines(self._between(spans, 1, min(2 * FIRST_ROWS, total - _CLOSING_LINES) + 1))
        self._tail = self._lines(self._between(spans, total - _CLOSING_LINES + 1, total + 1))
        if len(head) <= FIRST_ROWS:
            raise _Irregular
        self._head = head[: FIRST_ROWS + 1]
        self._assembly, start = start_assembly(source.name, self._head, self._tail)
        self._first = split_lines([line for line in head if line[0] >= start], self._delimiter)
        self._shape = _shape_of(self._first, dict(head), self._assembly)
        self._parser = parser_for(self._shape, source.size)
        self._body = self._between(spans, start, total - _CLOSING_LINES + 1)
        self._numbers = np.empty((len(self._shape.numeric), total))
        self._leading: list[list[str]] = [[] for _ in self._shape.leading]
        self._pieces: list[_Span | list[Row]] = []
        self._count = 0

    @property
    def _delimiter(self) -> str:
        return self._assembly.delimiter

    def table(self) -> Table:
        sieve = self._assembly.sieve
        for span in self._body:
            self._take(span, self._source.read(span.start, span.stop))
        closing = sieve.data(split_lines(self._tail, self._delimiter), closing=True)
        if not closing:
            raise _Irregular
        self._take_rows(closing)
        odd = [row for piece in self._pieces if isinstance(piece, list) for row in piece]
        width = max(len(row.cells) for row in odd)
        if self._delimiter == " ":
            if any(len(row.cells) != self._shape.width for row in odd):
                raise _Irregular
            split_header_widely(self._assembly, dict(self._head), width)
        width = max(width, self._shape.width)
        numbers = self._row_numbers()
        first = [row for row in self._first if row.number in numbers[: len(self._first)]]
        columns = list(self._columns(first[: min(SAMPLE, max(10, _SAMPLED_CELLS // width))], width))
        del self._numbers  # the columns have it
        while len(columns) > max(self._shape.numeric) + 1 and not columns[-1].sample():
            columns.pop()
        table = self._assembly.of_columns(columns, numbers)
        table.decimal_mark = "," if self._shape.decimal_comma else "."
        return table

    def _take(self, span: _Span, chunk: bytes) -> None:
        into = self._numbers[:, self._count : self._count + span.lines]
        leading = self._parser.fill(chunk, into)
        if leading is not None and not any(may_hold_averages(one.distinct) for one in leading):
            for texts, found in zip(self._leading, leading, strict=True):
                texts += found.cells
            self._pieces.append(span)
            self._count += span.lines
        elif span.lines <= _FEW_LINES:
            rows = split_lines(self._lines([span], chunk), self._delimiter)
            self._take_rows(self._assembly.sieve.data(rows, closing=False))
        else:
            for half in _parted(span, chunk, span.first + span.lines // 2):
                self._take(half, chunk[half.start - span.start : half.stop - span.start])

    def _take_rows(self, rows: list[Row]) -> None:
        mark = "," if self._shape.decimal_comma else "."
        for k, j in enumerate(self._shape.numeric):
            found = (parse_number(cell, mark) for cell in _cells_of(rows, j))
            values = [np.nan if value is None else value for value in found]
            self._numbers[k, self._count : self._count + len(rows)] = values
        for j, texts in enumerate(self._leading):
            texts += _cells_of(rows, j)
        self._pieces.append(rows)
        self._count += len(rows)

    def _columns(self, first: list[Row], width: int) -> Iterator[Cells]:
        parsed = dict(zip(self._shape.numeric, self._numbers[:, : self._count], strict=True))
        for j in range(width):
            load = functools.partial(self._texts, j)
            yield ParsedCells(self._count, parsed.get(j), _cells_of(first, j), load)

    def _texts(self, column: int) -> list[str]:
        if column < len(self._leading):
            return self._leading[column]
        texts: list[str] = []
        for piece in self._pieces:
            if isinstance(piece, list):
                texts += _cells_of(piece, column)
            elif column >= self._shape.width:
                texts += [""] * piece.lines
            else:
                chunk = self._source.read(piece.start, piece.stop)
                texts += self._parser.texts(chunk, column).cells
        return texts

    def _row_numbers(self) -> Sequence[int]:
        runs: list[Sequence[int]] = [
            [row.number for row in piece]
            if isinstance(piece, list)
            else range(piece.first, piece.first + piece.lines)
            for piece in self._pieces
        ]
        first, last = next(run for run in runs if run)[0], runs[-1][-1]
        if last - first + 1 == self._count:
            return range(first, last + 1)
        numbers = np.fromiter(itertools.chain(*runs), np.int64, self._count)
        return numbers.data  # a sequence of Python's own integers

    def _between(self, spans: list[_Span], first: int, stop: int) -> list[_Span]:
        """The lines with the numbers from ``first`` to before ``stop``."""
        found = []
        for span in spans:
            if span.first < first < span.first + span.lines:
                span = _parted(span, self._source.read(span.start, span.stop), first)[1]
            if span.first < stop < span.first + span.lines:
                span = _parted(span, self._source.read(span.start, span.stop), stop)[0]
            if first <= span.first < stop:
                found.append(span)
        return found

    def _lines(self, spans: list[_Span], chunk: bytes | None = None) -> list[Line]:
        text = (chunk or self._source.read(spans[0].start, spans[-1].stop)).decode()
        is_head = spans[0].first == 1  # in which a header may have a line break in quotes
        if not is_head and any(line.count('"') % 2 for line in text.split("\n")):
            raise _Irregular
        return filled_lines(text, spans[0].first)


def _chunks(source: Source) -> Iterator[_Span]:
    start, first = len(codecs.BOM_UTF8) * (source.read(0, 3) == codecs.BOM_UTF8), 1
    size = _CHUNK_BYTES
    while start < source.size:
        chunk = source.read(start, start + size)
        length = len(chunk) if start + size >= source.size else chunk.rfind(b"\n") + 1
        if not length:  # a line that is longer than a chunk
            size *= 2
            continue
        _require_plain(chunk[:length])
        count = np.count_nonzero(np.frombuffer(chunk, np.uint8, length) == ord("\n"))
        count += chunk[length - 1] != ord("\n")
        yield _Span(start, start + length, first, int(count))
        start, first = start + length, first + int(count)


def _require_plain(chunk: bytes) -> None:
    if b"\0" in chunk or (b"\r" in chunk and chunk.count(b"\r") != chunk.count(b"\r\n")):
        raise NotPlain
    try:
        if not chunk.isascii():
            chunk.decode()
    except UnicodeDecodeError:
        raise NotPlain from None


def _parted(span: _Span, chunk: bytes, at: int) -> tuple[_Span, _Span]:
    """The lines before that with this number, and the rest."""
    count = at - span.first
    ends = np.flatnonzero(np.frombuffer(chunk, np.uint8) == ord("\n"))
    middle = span.start + int(ends[count - 1]) + 1
    return (
        _Span(span.start, middle, span.first, count),
        _Span(middle, span.stop, at, span.lines - count),
    )


def _shape_of(rows: list[Row], lines: dict[int, str], assembly: Assembly) -> Shape:
    """From the first rows of data."""
    delimiter = assembly.delimiter
    if not rows or not delimiter.isascii():
        raise _Irregular
    some = rows[: max(3, _SHAPING_CELLS // len(rows[0].cells))]
    usual = max(some, key=lambda row: len(row.cells))
    width = len(usual.cells)
    if delimiter != " ":
        width = len(next(csv.reader([lines[usual.number]], delimiter=delimiter)))
    columns = [[cell for cell in _cells_of(some, j) if cell] for j in range(len(usual.cells))]
    has_commas = any("," in "".join(cells) for cells in columns)
    mark = decimal_mark(itertools.chain(*columns), delimiter) if has_commas else "."
    numeric = [
        j
        for j, cells in enumerate(columns)
        if 2 * sum(is_number(cell) and cell == bare(cell) for cell in cells) > len(cells)
    ]
    if mark is None or not numeric or mark == delimiter:
        raise _Irregular
    return Shape(delimiter, width, numeric, mark == ",")


def _cells_of(rows: Sequence[Row], column: int) -> list[str]:
    return [row.cell(column) for row in rows]
