"""The one table reader: every command and every layout goes through it."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .._base import Floats
from .._errors import InputError
from . import _cells, _source
from ._outline import is_comment, outline

FORMAT = 1
MAX_COLUMNS = 20_001
_STAMP = re.compile(r"#\s*omnigls (\w+)\W+format (\d+)")
_GUARDED = re.compile(r"'+[=+\-@\t\r]")


def key(name: str) -> str:
    """A header without its case, spaces and punctuation."""
    return re.sub(r"[^\w±%]|_", "", unicodedata.normalize("NFKC", name).casefold())


class Table:
    """The cells under a header. Rows and columns count from 0 here, and as the file does in errors.

    Attributes
    ----------
    source
        What to call it in messages.
    header, units
        One entry for each column, "" where there is none.
    preamble
        The rows above the header, comments included.
    notes
        Whatever was skipped or assumed; readers add to it, and commands print it.
    """

    def __init__(
        self,
        source: str,
        header: Sequence[str],
        count: int,
        cells: Callable[[], Sequence[Sequence[Any]]],
    ) -> None:
        self.source, self.header = source, tuple(name.strip() for name in header)
        self.units: tuple[str, ...] = ("",) * len(header)
        self.preamble: list[list[str]] = []
        self.notes: list[str] = []
        self._count, self._load = count, cells
        self._rows: Sequence[int] = range(1, count + 1)
        self._parsed: dict[int, Floats] = {}
        self._delimiter = ""

    def __len__(self) -> int:
        return self._count

    @property
    def width(self) -> int:
        return len(self.header)

    @property
    def has_header(self) -> bool:
        return any(self.header)

    def find(self, *names: str) -> int | None:
        """The column with the first of these names that there is, whatever its case or spacing.

        An exact match wins, so d47 and D47 can both be there. A unit in brackets is ignored.
        """
        forms: tuple[Callable[[str], str], ...] = (str, key, lambda h: key(without_unit(h)))
        for name in names:
            for form in forms:
                wanted = name if form is str else key(name)
                found = [j for j, own in enumerate(self.header) if own and form(own) == wanted]
                if len(found) > 1:
                    places = " and ".join(str(j + 1) for j in found)
                    raise self.error(f"columns {places} are both called {name!r}. Rename one.")
                if found:
                    return found[0]
        return None

    def require(self, *names: str) -> int:
        """As `find`, but an `InputError` if there is none."""
        column = self.find(*names)
        if column is None:
            raise self.error(f"there is no column {names[0]!r}. {self.describe()}")
        return column

    def choose(self, column: str | int) -> int:
        """The column that a user names, by its header or by its number from 1."""
        if isinstance(column, str) and (not column.isdecimal() or column in self.header):
            return self.require(column)
        if not 1 <= int(column) <= self.width:
            raise self.error(f"there is no column {column}; they run from 1 to {self.width}.")
        return int(column) - 1

    def describe(self) -> str:
        if not self.has_header:
            return f"It has {self.width} columns and no header."
        more = ", ..." * (self.width > 20)
        return f"The columns are {', '.join(map(repr, self.header[:20]))}{more}."

    def name(self, column: int) -> str:
        """A column in a message."""
        own = self.header[column]
        return f'column "{own}"' if own and self.header.count(own) == 1 else f"column {column + 1}"

    def row_number(self, row: int) -> int:
        return self._rows[row]

    def error(self, message: str, row: int | None = None, column: int | None = None) -> InputError:
        """An error that starts with the file, and the row and column if they are given."""
        where = [self.source]
        where += [] if row is None else [f"row {self._rows[row]}"]
        where += [] if column is None else [self.name(column)]
        return InputError(f"{', '.join(where)}: {message}", row)

    def texts(self, column: int) -> list[str]:
        """A column as text, without the apostrophes that keep labels from being formulas."""
        raw = self._columns[column]
        items = raw.tolist() if isinstance(raw, np.ndarray) and raw.dtype.kind != "M" else raw
        texts = ((c if isinstance(c, str) else _source.cell_text(c)).strip() for c in items)
        return [t[1:] if t[:1] == "'" and _GUARDED.match(t) else t for t in texts]

    def is_numeric(self, column: int) -> bool:
        """Whether most of its cells that are not empty hold numbers."""
        if column in self._parsed:
            return True
        cells = [cell for cell in self.texts(column) if cell][:200]
        kinds = [_cells.is_number(cell) for cell in cells if not _cells.is_missing(cell)]
        return 2 * sum(kinds) >= len(kinds) > 0

    def numbers(self, column: int, blank: float | None = None) -> Floats:
        """A column of finite numbers. An empty cell is an error, unless ``blank`` stands for it."""
        if column in self._parsed:
            return self._parsed[column]
        cells = self._columns[column]
        try:
            values = np.array(cells, dtype=np.float64)
            text = "".join(cells) if isinstance(cells[0], str) else ""
            if (
                np.isfinite(values).all()
                and "_" not in text
                and not ("." in text and self._mark != ".")
            ):
                return values
        except (TypeError, ValueError):
            pass
        return np.array(
            [self._number(c, i, column, blank) for i, c in enumerate(self.texts(column))]
        )

    def matrix(self, columns: Sequence[int]) -> Floats:
        """A square, symmetric matrix, of which the file may give only one triangle."""
        n = len(columns)
        if n != len(self):
            raise self.error(f"the matrix has {len(self)} rows but {n} columns; it must be square.")
        out = np.array([self.numbers(j, np.nan) for j in columns]).T
        gaps = np.isnan(out)
        if gaps.any() and np.array_equal(gaps, np.add.outer(range(n), range(n)) >= n):
            out = np.array([np.roll(row, i) for i, row in enumerate(out)])  # upper, pushed left
            gaps = np.isnan(out)
        if gaps.any():
            out = np.where(gaps, out.T, out)
            for i, j in np.argwhere(np.isnan(out))[:1]:
                raise self.error("the cell is empty, and so is its mirror image.", i, columns[j])
        if (out[0, 1:] != 0).any() and (out[1:, 0] != 0).any():
            return out
        lower, upper = np.tril(out, -1), np.triu(out, 1)
        if lower.any() == upper.any():
            return out
        self.notes.append("One triangle of the matrix is all zeros; the other was mirrored.")
        mirrored: Floats = out + lower.T + upper.T
        return mirrored

    @cached_property
    def _columns(self) -> Sequence[Sequence[Any]]:
        return self._load()

    @cached_property
    def _mark(self) -> str | None:
        text = [column for column in self._columns if isinstance(column[0], str)]
        if not any("," in "".join(map(str, column)) for column in text):
            return "."
        cells = (str(cell) for column in text for cell in column[:5000])
        mark = _cells.decimal_mark(cells, self._delimiter)
        if mark == ",":
            self.notes.append("Commas were read as decimal marks.")
        return mark

    def _number(self, cell: str, row: int, column: int, blank: float | None) -> float:
        if _cells.is_missing(cell):
            if blank is None:
                what = f"{cell!r} marks a missing value" if cell else "the cell is empty"
                raise self.error(f"{what}. Fill it in, or delete the row.", row, column)
            return blank
        value = _cells.parse(cell, self._mark or ".")
        if self._mark is None and "," in cell and value is not None:
            fault = "could have a decimal comma or grouped thousands. Write it with a decimal point"
        elif value is not None and np.isfinite(value):
            return value
        elif cell.endswith("%"):
            fault = "is not a plain number. Put the % in the header, and take it off the cells"
        elif value is None and _cells.is_number(cell):
            fault = f"does not have the decimal mark of the other numbers, {self._mark!r}. Mend it"
        else:
            fault = "is not a finite number. Mend it, or delete the row"
        raise self.error(f"{cell[:60]!r} {fault}.", row, column)


def without_unit(name: str) -> str:
    return re.sub(r"\s*[(\[][^()\[\]]*[)\]]\s*$", "", name) or name


def read_table(source: Any, sheet: str | int | None = None) -> Table:
    """Read a path, "-" for standard input, an open file, a frame or a mapping of columns."""
    if isinstance(source, Table):
        return source
    name, notes = _source.name_of(source), list[str]()
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        return _from_columns(source)
    content = _source.load(source)
    if isinstance(content, bytes) and _source.is_workbook(content):
        rows = _source.workbook_rows(content, name, sheet, notes)
        numbered = [(k + 1, row) for k, row in enumerate(map(_cells.trimmed, rows)) if row]
        return _from_rows(name, numbered, list, "", notes)
    if sheet is not None:
        raise InputError(f"{name} is text, not a workbook, so it has no sheet {sheet!r}.")
    text = content if isinstance(content, str) else _source.decode(content, name, notes)
    del content
    lines = [
        pair
        for pair in _cells.logical_lines(text.lstrip("\ufeff"))
        if re.search(r'[^\s,;|"]', pair[1])
    ]
    del text
    if lines and (stated := re.fullmatch(r'"?sep=(.)"?', lines[0][1].strip(" "), re.I)):
        delimiter, lines = stated[1], lines[1:]
    else:
        sample = [line for _, line in lines[-40:] if not is_comment([line])]
        delimiter = _cells.find_delimiter([line[:400] for line in sample])
    return _from_rows(name, lines, lambda line: _cells.split(line, delimiter), delimiter, notes)


def _from_columns(source: Any) -> Table:
    names = source.keys() if isinstance(source, Mapping) else getattr(source, "columns", None)
    if names is None:
        raise InputError(f"Give a path, a frame or a dict of columns, not {type(source).__name__}.")
    columns = [source[name] for name in names]
    columns = [np.asarray(c) if hasattr(c, "to_numpy") else c for c in columns]
    lengths = {str(name): len(column) for name, column in zip(names, columns, strict=True)}
    if len(set(lengths.values())) != 1 or not len(columns[0]):
        raise InputError(f"The columns must have one length, and not zero, but have {lengths}.")
    return Table("the table", [str(name) for name in names], len(columns[0]), lambda: columns)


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
        if int(stamp[2]) > FORMAT:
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
    width = max(width, len(header))

    def columns() -> list[tuple[str, ...]]:
        every = [cells(row) for _, row in body] if parsed else split
        return list(zip(*(row + [""] * (width - len(row)) for row in every), strict=True))

    table = Table(name, header + [""] * (width - len(header)), len(body), columns)
    units = [] if plan.units is None else [cell.strip() for cell in first[plan.units]]
    table.units = tuple((units + [""] * width)[:width])
    table.preamble, table.notes = preamble, notes
    table._rows, table._parsed, table._delimiter = [k for k, _ in body], parsed, delimiter
    if delimiter == " " and header and len({len(row) for row in split}) > 1 and width <= len(body):
        short = min(range(len(split)), key=lambda i: len(split[i]))
        if len(split[short]) < width - 1 or not re.match(r"r|cor|cov|ρ", table.header[-1], re.I):
            raise table.error("a cell is missing, and spaces do not show which. Fill it in.", short)
    return table


def _data_rows(
    rows: list[tuple[int, Any]],
    cells: Callable[[Any], list[str]],
    header: list[str],
    numeric: frozenset[int],
    notes: list[str],
) -> list[tuple[int, Any]]:
    """Without comments, repeats of the header and closing remarks, each of which gets a note."""

    def remark(row: list[str]) -> bool:
        return not any(_cells.is_number(row[j]) for j in numeric if j < len(row))

    kept, skipped = [], []
    for number, row in rows:
        start = (row if isinstance(row, str) else row[0]).lstrip(' "')
        suspect = start[:1] in "#/" or (
            header and start.startswith(header[0].strip() or header[-1])
        )
        if suspect and (
            (own := cells(row)) == header or (is_comment(own) and (0 in numeric or remark(own)))
        ):
            skipped.append(number)
        else:
            kept.append((number, row))
    while kept and remark(own := cells(kept[-1][1])):
        filled = [j for j, cell in enumerate(own) if cell.strip()]
        text = " ".join(own)
        if all(map(_cells.is_missing, own)) or (filled[0] not in numeric and len(text.split()) < 3):
            break  # a label, or marks of missing values: a row of data after all
        if len(filled) >= len(numeric) > 1 and len(text.split()) == len(filled) == len(header):
            break
        skipped.append(kept.pop()[0])
    if skipped:
        listed = ", ".join(map(str, sorted(skipped)[:20])) + ", ..." * (len(skipped) > 20)
        notes.append(f"Skipped comments or remarks in row{'s' * (len(skipped) > 1)} {listed}.")
    return kept


def _plain_numbers(
    lines: list[Any], cells: Callable[[Any], list[str]], delimiter: str
) -> dict[int, Floats]:
    """The numeric columns of a large, regular file, at the speed of NumPy's own reader."""
    if not delimiter or len(lines) * len(lines[0]) < 20_000:
        return {}
    first = cells(lines[0])
    columns = [j for j, cell in enumerate(first) if _cells.parse(cell, ".") is not None]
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
