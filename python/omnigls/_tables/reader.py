"""The one table reader: every command and every layout goes through it."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._support import Floats, InputError, first_few, first_masked
from .cells import (
    find_delimiter,
    is_missing,
    is_number,
    logical_lines,
    parse_number,
    split_line,
    trimmed,
)
from .outline import is_comment, outline
from .source import decode, is_workbook, load_source, name_of
from .table import FILE_FORMAT, Table

MAX_COLUMNS = 20_001
_STAMP = re.compile(r"#\s*omnigls (\w+)\W+format (\d+)")
_SUMMARY = re.compile(
    r"((grand|weighted|wtd?\.?) +)?(totals?|sum|mean|average|avg|median)(\.?:?$| +[^\d\s]| *[(±])"
    r"|([12] ?)?(r?s\.?d|s\.?e\.?m?|std?\.? ?(dev|err)?|mswd|standard (deviation|error))\.?:?$",
    re.I,
)


def read_table(source: Any, sheet: str | int | None = None, *, words: bool = False) -> Table:
    """Read a path, "-" for standard input, an open file, a frame or a mapping of columns.

    ``words`` is for lists of names: the first row is the header, and every other row counts.
    """
    if isinstance(source, Table):
        return source
    name, notes = name_of(source), list[str]()
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        return _from_columns(source)
    content = load_source(source)
    if isinstance(content, bytes) and is_workbook(content):
        from .workbook import workbook_rows

        rows = workbook_rows(content, name, sheet, notes)
        numbered = [(k + 1, row) for k, row in enumerate(map(trimmed, rows)) if row]
        return _of_words(name, numbered) if words else _from_rows(name, numbered, list, "", notes)
    if sheet is not None:
        raise InputError(f"{name} is text, not a workbook, so it has no sheet {sheet!r}.")
    text = content if isinstance(content, str) else decode(content, name, notes)
    del content
    lines = [
        pair for pair in logical_lines(text.lstrip("\ufeff")) if re.search(r'[^\s,;|"]', pair[1])
    ]
    del text
    if words:
        top = next((line for _, line in lines if not is_comment([line])), "")
        mark = next((d for d in "\t;,|" if d in top), "\t")
        return _of_words(name, [(k, split_line(line, mark)) for k, line in lines])
    if lines and (stated := re.fullmatch(r'"?sep=(.)"?', lines[0][1].strip(" "), re.I)):
        delimiter, lines = stated[1], lines[1:]
    else:
        sample = [line for _, line in lines[-40:] if not is_comment([line])]
        delimiter = find_delimiter([line[:400] for line in sample])
    return _from_rows(name, lines, lambda line: split_line(line, delimiter), delimiter, notes)


def _from_columns(source: Any) -> Table:
    names = source.keys() if isinstance(source, Mapping) else getattr(source, "columns", None)
    if names is None:
        raise InputError(f"Give a path, a frame or a dict of columns, not {type(source).__name__}.")
    columns = [source[name] for name in names]
    columns = [np.asarray(c) if hasattr(c, "to_numpy") else c for c in columns]
    columns = [_unmasked(c) if first_masked(c) is not None else c for c in columns]
    lengths = {str(name): len(column) for name, column in zip(names, columns, strict=True)}
    if len(set(lengths.values())) != 1 or not len(columns[0]):
        raise InputError(f"The columns must have one length, and not zero, but have {lengths}.")
    return Table("the table", [str(name) for name in names], len(columns[0]), lambda: columns)


def _unmasked(column: Any) -> list[Any]:
    """A masked value is an empty cell, whatever number lies under the mask."""
    return [None if cell is np.ma.masked else cell for cell in column]


def _of_words(name: str, rows: list[tuple[int, list[str]]]) -> Table:
    _, header = next((pair for pair in rows if not is_comment(pair[1])), (0, []))
    body = [pair for pair in rows if not is_comment(pair[1])][1:]
    width = max(map(len, [header, *(row for _, row in body)]))
    columns = [[row[j] if j < len(row) else "" for _, row in body] for j in range(width)]
    table = Table(name, header + [""] * (width - len(header)), len(body), lambda: columns)
    table._rows = [k for k, _ in body]
    table.notes += [f"Skipped the comment in row {k}." for k, row in rows if is_comment(row)]
    return table


def _from_rows(
    name: str,
    rows: list[tuple[int, Any]],
    cells: Callable[[Any], list[str]],
    delimiter: str,
    notes: list[str],
) -> Table:
    """``cells`` splits a row. Most rows of a large file of plain numbers are never split here."""
    if rows and len(cells(rows[-1][1])) > MAX_COLUMNS:
        raise InputError(f"{name} has more than {MAX_COLUMNS} columns. Give the data as .npz.")
    first = [cells(row) for _, row in rows[:100]]
    plan = outline(first, [cells(row) for _, row in rows[100:][-10:]])
    header = [] if plan.header is None else first[plan.header]
    preamble = [
        row for k, row in enumerate(first[: plan.start]) if k not in (plan.header, plan.units)
    ]
    for stamp in filter(None, (_STAMP.match(" ".join(row)) for row in preamble)):
        if int(stamp[2]) > FILE_FORMAT:
            raise InputError(f"{name} has format {stamp[2]}; upgrade omnigls to read it.")
    body = _data_rows(rows[plan.start :], cells, header, plan.numeric, notes)
    if not body:
        raise InputError(f"{name} has no rows of numbers. Check that it is the right file.")
    if not header and preamble:
        notes.append(f"Skipped the text above row {body[0][0]}, and found no header.")

    parsed = _plain_numbers([row for _, row in body], cells, delimiter)
    split = [cells(row) for _, row in (body[:1] if parsed else body)]
    width = max(map(len, split))
    if is_comment(header):
        header = [header[0].strip().lstrip("#/ "), *header[1:]]
        header = header[1:] if len(header) > width and not header[0] else header
    if delimiter == " " and len(header) > width and plan.header is not None:
        header = re.split(r"\s{2,}|\t", rows[plan.header][1].strip())
        if len(header) != width:
            raise InputError(
                f"{name}, row {rows[plan.header][0]}: the header has more words than there are "
                f"columns ({width}). Put names with spaces in quotes, or separate cells by commas."
            )
    if len(header) == width - 1 > 0 and not re.search("cov|cor", header[-1], re.I):
        starts = [cells(row)[0].strip() for _, row in body[:50]]
        if starts == [str(k + 1) for k in range(len(starts))] or 0 not in plan.numeric:
            header = ["", *header]  # R leaves its row names out of the header
    header = _as_typed(header)
    width = max(width, len(header))

    def columns() -> list[tuple[str, ...]]:
        every = [cells(row) for _, row in body] if parsed else split
        return list(zip(*(row + [""] * (width - len(row)) for row in every), strict=True))

    table = Table(name, header + [""] * (width - len(header)), len(body), columns)
    units = [] if plan.units is None else [cell.strip() for cell in first[plan.units]]
    table.units = tuple((units + [""] * width)[:width])
    table.preamble, table.notes = preamble, notes
    kept = {number for number, _ in body} if len(body) < len(rows) - plan.start else None
    skipped = [cells(row) for k, row in rows[plan.start :] if k not in kept] if kept else []
    table.remarks = [row for row in skipped if not _SUMMARY.match(row[0].strip())]
    if any(table.units):
        notes.append(
            f"Read row {rows[plan.units or 0][0]} as units: {', '.join(filter(None, units[:12]))}."
        )
    table._rows, table._parsed, table._delimiter = [k for k, _ in body], parsed, delimiter
    lengths = [len(row) for row in split]
    triangle = width > len(body) and set(np.diff(lengths)) in ({1}, {-1})
    if delimiter == " " and len(set(lengths)) > 1 and not triangle:
        _require_whole_rows(table, [row for _, row in body], split)
    return table


def _as_typed(header: list[str]) -> list[str]:
    """Without the names that pandas and R make up, or the X that R puts before a digit."""
    names = [re.sub(r"^Unnamed: \d+$", "", name.strip()) for name in header]
    if all(re.fullmatch(r"(V\d+)?", name) for name in names) and "V2" in names:
        return [] if names[0] else ["#"]
    return [
        re.sub(r"^X(?=\d{2,3}[A-Z]|[12]\.?(S[ED]|s[ed]?\b|σ|sigma))", "", name) for name in names
    ]


def _require_whole_rows(table: Table, lines: list[str], split: list[list[str]]) -> None:
    """Between spaces, only a correlation at the end of a row can be seen to be left out."""

    def in_line(line: str) -> bool:
        """Spaced evenly, as a whole row is, or with each cell aligned under that row's."""
        if len(set(re.findall(r"\s+", line.strip()) + re.findall(r"\s+", whole.strip()))) == 1:
            return True
        pairs = zip(re.finditer(r"\S+", line), re.finditer(r"\S+", whole), strict=False)
        return all(a.start() == b.start() or a.end() == b.end() for a, b in pairs)

    whole = lines[max(range(len(split)), key=lambda i: len(split[i]))]
    optional = (
        re.match(r"r|cor|cov|ρ", table.header[-1], re.I) if table.has_header else table.width == 5
    )
    for i, (line, row) in enumerate(zip(lines, split, strict=True)):
        if len(row) == table.width or (optional and len(row) == table.width - 1 and in_line(line)):
            continue
        raise table.error(
            "it has fewer cells than other rows, and spaces do not show which is missing.", i
        )


def _data_rows(
    rows: list[tuple[int, Any]],
    cells: Callable[[Any], list[str]],
    header: list[str],
    numeric: frozenset[int],
    notes: list[str],
) -> list[tuple[int, Any]]:
    """Without comments, repeats of the header and closing remarks, each of which gets a note."""

    def remark(row: list[str]) -> bool:
        return not any(is_number(row[j]) for j in numeric if j < len(row))

    kept, skipped = [], []
    for number, row in rows:
        start = (row if isinstance(row, str) else row[0]).lstrip(' "')
        suspect = start[:1] in "#/" or (
            header and start.startswith(header[0].strip() or header[-1])
        )
        if suspect and (
            (row_cells := cells(row)) == header
            or (is_comment(row_cells) and (0 in numeric or remark(row_cells)))
        ):
            skipped.append(number)
        else:
            kept.append((number, row))
    while kept:
        row_cells = cells(kept[-1][1])
        if _SUMMARY.match(row_cells[0].strip()):
            notes.append(
                f"Skipped row {kept.pop()[0]}, {row_cells[0].strip()!r}, as a summary of the rest."
            )
            continue
        if not remark(row_cells):
            break
        filled = [j for j, cell in enumerate(row_cells) if cell.strip()]
        text = " ".join(row_cells)
        if all(map(is_missing, row_cells)) or (filled[0] not in numeric and len(text.split()) < 3):
            break  # a label, or marks of missing values: a row of data after all
        if len(filled) >= len(numeric) > 1 and len(text.split()) == len(filled) == len(header):
            break
        skipped.append(kept.pop()[0])
    if skipped:
        noun = "rows" if len(skipped) > 1 else "row"
        notes.append(f"Skipped comments or remarks in {noun} {first_few(sorted(skipped), 20)}.")
    return kept


def _plain_numbers(
    lines: list[Any], cells: Callable[[Any], list[str]], delimiter: str
) -> dict[int, Floats]:
    """The numeric columns of a large, regular file, at the speed of NumPy's own reader."""
    if not delimiter or len(lines) * len(lines[0]) < 20_000:
        return {}
    first = cells(lines[0])
    columns = [j for j, cell in enumerate(first) if parse_number(cell, ".") is not None]
    every = len(columns) == len(first)
    if not columns or (delimiter == " " and not every) or (delimiter != "," and "," in lines[0]):
        return {}
    if not every and any(line.count(delimiter) != len(first) - 1 for line in lines):
        return {}
    try:
        values = np.loadtxt(
            lines,
            delimiter=None if delimiter == " " else delimiter,
            usecols=None if every else columns,
            comments=None,
            quotechar='"',
            ndmin=2,
        )
    except ValueError:
        return {}
    if len(values) != len(lines) or not np.isfinite(values).all():
        return {}
    return dict(zip(columns, values.T, strict=True))
