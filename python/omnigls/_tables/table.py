"""A table that has been read: its columns as numbers or text, and errors that say where."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Container, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .._support import Floats, InputError, first_cell, first_few
from .cells import decimal_mark, is_missing, is_number, parse_number
from .source import cell_text

FILE_FORMAT = 1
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
    preamble, remarks
        The rows above the header, comments included; and those below it that are not data.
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
        self.remarks: list[list[str]] = []
        self.notes: list[str] = []
        self.in_percent: set[int] = set()  # the columns of errors that were read so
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
        return any(name not in ("", "#") for name in self.header)

    def find(self, *names: str) -> int | None:
        """The column with the first of these names that there is, whatever its case or spacing.

        An exact match wins, so d47 and D47 can both be there. A unit in brackets is ignored.
        """
        forms: tuple[Callable[[str], str], ...] = (str, key, lambda h: key(without_unit(h)))
        for name in names:
            for form in forms:
                wanted = name if form is str else key(name)
                found = [
                    j for j, header in enumerate(self.header) if header and form(header) == wanted
                ]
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
        return f"The columns are {first_few([repr(name) for name in self.header], 20)}."

    def name(self, column: int) -> str:
        """A column in a message."""
        header = self.header[column]
        return (
            f'column "{header}"'
            if header and self.header.count(header) == 1
            else f"column {column + 1}"
        )

    def take(self, rows: Sequence[int]) -> Table:
        """Some of the rows, with the numbers that they have in the file. No notes go along."""
        out = Table(
            self.source,
            self.header,
            len(rows),
            lambda: [[column[i] for i in rows] for column in self._columns],
        )
        out.units = self.units
        out.preamble = self.preamble
        out.remarks = self.remarks
        out._rows = [self._rows[i] for i in rows]
        out._mark = self._mark
        return out

    def note_unused(self, used: Container[int | None]) -> None:
        unused = [self.name(j) for j in range(self.width) if j not in used and self.header[j]]
        if unused:
            self.notes.append(f"Did not use {first_few(unused, 12)}.")

    def filled_texts(self, column: int, fault: str = "the cell is empty. Fill it in.") -> list[str]:
        """As `texts`, but an empty cell is an error."""
        texts = self.texts(column)
        if "" in texts:
            raise self.error(fault, texts.index(""), column)
        return texts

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
        texts = ((c if isinstance(c, str) else cell_text(c)).strip() for c in items)
        return [t[1:] if t[:1] == "'" and _GUARDED.match(t) else t for t in texts]

    def is_numeric(self, column: int) -> bool:
        """Whether most of its cells that are not empty hold numbers."""
        if column in self._parsed:
            return True
        cells = [cell for cell in self.texts(column) if cell][:200]
        kinds = [is_number(cell) for cell in cells if not is_missing(cell)]
        return 2 * sum(kinds) >= len(kinds) > 0

    def numbers(self, column: int, blank: float | None = None, signs: str = "") -> Floats:
        """A column of finite numbers. An empty cell is an error, unless ``blank`` stands for it.

        ``signs`` are characters that may stand around a number, such as "±%".
        """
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
            [
                self._number(c.strip(signs + " "), i, column, blank)
                for i, c in enumerate(self.texts(column))
            ]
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
            if cell := first_cell(np.isnan(out)):
                i, j = cell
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
        cells = (str(cell).strip("±% ") for column in text for cell in column[:5000])
        mark = decimal_mark(cells, self._delimiter)
        if mark == ",":
            self.notes.append("Commas were read as decimal marks.")
        return mark

    def _number(self, cell: str, row: int, column: int, blank: float | None) -> float:
        if is_missing(cell):
            if blank is None:
                what = f"{cell!r} marks a missing value" if cell else "the cell is empty"
                raise self.error(f"{what}. Fill it in, or delete the row.", row, column)
            return blank
        value = parse_number(cell, self._mark or ".")
        if self._mark is None and "," in cell and value is not None:
            fault = "could have a decimal comma or grouped thousands. Write it with a decimal point"
        elif value is not None and np.isfinite(value):
            return value
        elif cell.endswith("%"):
            fault = "is not a plain number. Put the % in the header, and take it off the cells"
        elif value is None and is_number(cell):
            fault = f"does not have the decimal mark of the other numbers, {self._mark!r}. Mend it"
        else:
            fault = "is not a finite number. Mend it, or delete the row"
        raise self.error(f"{cell[:60]!r} {fault}.", row, column)


def without_unit(name: str) -> str:
    return re.sub(r"\s*[(\[][^()\[\]]*[)\]]\s*$", "", name) or name
