"""The one table reader: every command and every layout goes through it."""

from __future__ import annotations

import contextlib
from typing import Any, NamedTuple

from .._support import InputError
from .assembly import assemble, assemble_words
from .body import Row
from .cells import trimmed, with_plain_line_ends
from .delimited import table_of_text, words_of_text
from .encodings import decode
from .frames import table_of_frame
from .large import LARGE_BYTES, NotPlain, table_of_large_text
from .parquet import is_parquet, table_of_parquet
from .source import Folder, Source, is_file, is_workbook, open_source
from .table import Table


def read_table(source: Any, sheet: str | int | None = None, *, words: bool = False) -> Table:
    """Read a path, "-" for standard input, an open file, a frame or a mapping of columns.

    ``words`` is for lists of names: the first row is the header, and every other row counts.
    """
    if isinstance(source, Table):
        return source
    if isinstance(source, Folder):
        raise InputError(f"{source.source} is a folder of raw signals, which only drift reads.")
    if not (is_file(source) or isinstance(source, Source)):
        return table_of_frame(source)
    opened = open_source(source)
    opened.table = table = _table_of_source(opened, sheet, words)
    return table


def _table_of_source(opened: Source, sheet: str | int | None, words: bool) -> Table:
    if is_workbook(opened.read(0, 8)):
        page = sheet_rows(opened, sheet)
        table = (assemble_words if words else assemble)(opened.name, page.rows)
        table.notes[:0] = page.notes
        table.add_spans(page.remarks)
        return table
    if sheet is not None:
        raise InputError(f"{opened.name} is not a workbook, so it has no sheet {sheet!r}.")
    if is_parquet(opened.read(0, 8)):
        return table_of_parquet(opened)
    return _table_of_bytes(opened, words)


def _table_of_bytes(source: Source, words: bool) -> Table:
    is_large, is_plain, table = source.size >= LARGE_BYTES and not words, True, None
    try:
        if is_large and (table := table_of_large_text(source)):
            return table
    except NotPlain:
        is_plain = False
    decoded = decode(source.read(), source.name)
    if not is_plain:
        with contextlib.suppress(NotPlain):
            plain = with_plain_line_ends(decoded.text).encode(errors="replace")
            table = table_of_large_text(Source(source.name, plain))
    table = table or (words_of_text if words else table_of_text)(source.name, decoded.text)
    table.notes[:0] = decoded.notes
    table.code_page_is_guessed = decoded.code_page is not None
    return table


class SheetRows(NamedTuple):
    rows: list[Row]  # those that are not empty
    notes: list[str]  # on how they were found
    remarks: dict[int, str]  # on some of the columns


def sheet_rows(source: Source, sheet: str | int | None) -> SheetRows:
    from .workbooks import workbook_rows

    notes: list[str] = []
    cells, remarks = workbook_rows(source.read(), source.name, sheet, notes)
    rows = [Row(k + 1, row) for k, row in enumerate(map(trimmed, cells)) if row]
    return SheetRows(rows, notes, remarks)


def visible_sheets(source: Source) -> list[str]:
    from .workbooks import sheet_names

    return sheet_names(source.read(), source.name)
