"""A table that has been read: its columns as numbers or text, and errors that say where."""

from __future__ import annotations

import copy
import itertools
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support import Floats, InputError, first_few
from .cells import (
    bare,
    decimal_mark,
    is_blank,
    is_lost,
    is_missing,
    is_number,
    last_place,
    parse_number,
    why_no_number,
)
from .columns import Cells
from .headers import key, without_unit

FILE_FORMAT = 1
_GUARDED = re.compile(r"'+[=+\-@\t\r]")
_SIGNS = ("±", "+/-", "+-", "+/−", "+/–", "+\\-")
_STARTS_AS_NUMBER = re.compile(r"\W*\d")
_VOTERS = 5000  # cells of each column that decide the decimal mark


class RowFault(NamedTuple):
    error: InputError
    missing: bool  # whether a value is absent, as opposed to wrong


class Table:
    """The cells under a header. Rows and columns count from 0 here, and as the file does in errors.

    Attributes
    ----------
    source
        What to call it in messages.
    header, units
        One entry for each column, "" where there is none.
    spans
        For each column, what may speak of it too: cells of the header above or beside it, and in a
        workbook its comments and its format.
    preamble, remarks
        The rows above the header, comments included; and those below it that are not data.
    headings
        Those of the remarks that head a section of the data.
    notes
        Whatever was skipped or assumed. Readers add to it, and `account` gathers it.
    explained
        The meaning and the convention of each column that a reader has dealt with.
    ignored
        The columns that the user has left out.
    row_names
        By a row's number in the file: the name of what it is a part of, where a reader leaves out
        rows by that, and not by their index.
    faults
        None, unless `gaps` is collecting the bad rows. Those read as copies of a good one.
    """

    def __init__(
        self,
        source: str,
        header: Sequence[str],
        columns: Sequence[Cells | Sequence[Any]],
        rows: Sequence[int] | None = None,
        delimiter: str = "",
    ) -> None:
        """``rows`` has the number of each in its file."""
        self.source, self.header = source, tuple(name.strip() for name in header)
        self.units: tuple[str, ...] = ("",) * len(header)
        self.spans: tuple[tuple[str, ...], ...] = ((),) * len(header)
        self.preamble: list[list[str]] = []
        self.remarks: list[list[str]] = []
        self.headings: list[str] = []
        self.notes: list[str] = []
        self.explained: dict[int, tuple[str, str]] = {}
        self.in_percent: set[int] = set()  # the columns of errors that were read so
        self.ignored: set[int] = set()
        self.row_names: dict[int, str] = {}
        self.faults: dict[int, RowFault] | None = None
        self.delimiter = delimiter
        self.code_page_is_guessed = False
        self.is_ours = False  # whether omnigls wrote it, so that its numbers leave no doubt
        self.guards_labels = True  # whether one that looks like a formula may have an apostrophe
        self._cells = [one if isinstance(one, Cells) else Cells(one) for one in columns]
        self._rows = range(1, len(self._cells[0]) + 1) if rows is None else rows
        self._numbers: dict[tuple[int, str], Floats] = {}
        self._samples: dict[int, list[str]] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def take(self, rows: Sequence[int]) -> Table:
        """Some of the rows, with the numbers that they have in the file. The notes are shared."""
        out = copy.copy(self)
        out.decimal_mark = self.decimal_mark
        out._cells = [cells.take(rows) for cells in self._cells]
        out._rows, out._numbers, out._samples = [self._rows[i] for i in rows], {}, {}
        out.faults = None
        return out

    # The header

    @property
    def width(self) -> int:
        return len(self.header)

    @property
    def has_header(self) -> bool:
        return any(name not in ("", "#") for name in self.header)

    def title(self, column: int) -> str:
        """Its header, with what the rows under that add."""
        return f"{self.header[column]} {self.units[column]}".strip()

    def add_spans(self, texts: Mapping[int, str]) -> None:
        spans = enumerate(self.spans)
        self.spans = tuple((*old, texts[j]) if j in texts else old for j, old in spans)

    def find(self, *names: str) -> int | None:
        """The column with the first of these names that there is, whatever its case or spacing.

        An exact match wins, so d47 and D47 can both be there. A unit in brackets is ignored.
        """
        forms: tuple[Callable[[int], str], ...] = (
            lambda j: self.header[j],
            lambda j: key(self.header[j]),
            lambda j: key(without_unit(self.header[j])),
            lambda j: key(self.title(j)),
        )
        titled = [j for j, name in enumerate(self.header) if name and j not in self.ignored]
        for name, form in itertools.product(names, forms):
            wanted = name if form is forms[0] else key(name)
            found = [j for j in titled if form(j) == wanted]
            if len(found) > 1:
                places = " and ".join(str(j + 1) for j in found)
                raise self.error(
                    f"columns {places} are both called {name!r}. Choose one by its number, or "
                    f"leave the other out (--ignore {found[-1] + 1})."
                )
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
        if isinstance(column, str) and column and self.header.count(column) == 1:
            return self.header.index(column)  # which may have another use too
        if isinstance(column, str) and (not column.isdecimal() or column in self.header):
            return self.require(column)
        if not 1 <= int(column) <= self.width:
            raise self.error(f"there is no column {column}; they run from 1 to {self.width}.")
        return int(column) - 1

    # Messages

    def describe(self) -> str:
        if not self.has_header:
            return f"It has {self.width} columns and no header."
        return f"The columns are {first_few([repr(name) for name in self.header], 20)}."

    def name(self, column: int) -> str:
        """A column in a message."""
        header = self.header[column]
        if header and self.header.count(header) == 1:
            return f'column "{header}"'
        return f'column {column + 1} ("{header}")' if header else f"column {column + 1}"

    def row_number(self, row: int) -> int:
        return int(self._rows[row])

    def error(self, message: str, row: int | None = None, column: int | None = None) -> InputError:
        """An error that starts with the file, and the row and column if they are given."""
        where = [self.source]
        where += [] if row is None else [f"row {self._rows[row]}"]
        where += [] if column is None else [self.name(column)]
        fault = InputError(f"{', '.join(where)}: {message}", row)
        fault.cell = (
            None if row is None else self.row_number(row),
            None if column is None else column + 1,
        )
        return fault

    def check(
        self, ok: NDArray[np.bool_], column: int, fault: str, *shown: Floats, missing: bool = False
    ) -> None:
        """Refuses the rows that are not ``ok``. Their entries of ``shown`` fill in ``fault``."""
        self._refuse(
            (row, column, fault.format(*(values[row] for values in shown)), missing)
            for row in np.flatnonzero(~ok).tolist()
        )

    def name_rows(self, names: Iterable[str]) -> None:
        self.row_names.update(zip(map(int, self._rows), names, strict=True))

    def explain(self, column: int, meaning: str, convention: str = "") -> None:
        self.explained[column] = meaning, convention

    def meaning(self, column: int) -> str:
        return self.explained[column][0] if column in self.explained else self.name(column)

    # What kind of column it is

    def sample(self, column: int) -> list[str]:
        """Its first cells that are not empty."""
        if column not in self._samples:
            self._samples[column] = self._cells[column].sample()
        return self._samples[column]

    def is_empty(self, column: int) -> bool:
        return not self.sample(column)

    def lacks_numbers(self, column: int) -> bool:
        """Whether it has nothing but empty cells and marks of missing values."""
        return all(is_missing(cell) or is_lost(cell) for cell in self.sample(column))

    def is_numeric(self, column: int) -> bool:
        """Whether most of its cells that have a value hold numbers."""
        cells = self.sample(column)
        if cells and all(map(is_number, cells[:10])):
            return True
        kinds = [is_number(cell) for cell in cells if not (is_missing(cell) or is_lost(cell))]
        return 2 * sum(kinds) >= len(kinds) > 0

    def is_garbled(self, column: int) -> bool:
        """Whether it seems meant for numbers, as a column of "(0.12)" or "0.12 Ma" does."""
        cells = self.sample(column)
        return 3 * sum(bool(_STARTS_AS_NUMBER.match(cell)) for cell in cells) >= len(cells) > 0

    def holds_whole_numbers(self, column: int) -> bool:
        cells = self.sample(column)
        return bool(cells) and all(cell.isdecimal() for cell in cells)

    def follows_signs(self, column: int) -> bool:
        """Whether each cell to its left is a ± sign."""
        cells = self.sample(column - 1) if column else []
        return bool(cells) and all(cell in _SIGNS for cell in cells)

    def some_numbers(self, column: int) -> Floats:
        """The first that it has."""
        mark = self.decimal_mark or "."
        found = (parse_number(bare(cell), mark) for cell in self.sample(column))
        return np.array([value for value in found if value is not None])

    def last_digit(self, column: int) -> float:
        """What the last decimal place is worth, in the cells that have the most."""
        cells = (bare(cell) for cell in self.sample(column) if is_number(cell))
        return min((last_place(cell, self.decimal_mark or ".") for cell in cells), default=0.0)

    def percent_signs(self, column: int) -> set[bool]:
        """Whether its numbers have a % in their cells: one answer, or both."""
        cells = self._cells[column]
        if np.isfinite(cells.plain(self.decimal_mark)).all():
            return {False}
        return {"%" in cell for cell in cells.texts if any(map(str.isdigit, cell))}

    # The cells

    def texts(self, column: int) -> list[str]:
        """A column as text, without the apostrophes that keep labels from being formulas.

        The list may be the table's own, so it must not be changed.
        """
        texts = self._cells[column].texts
        if not (self.guards_labels and "'" in "".join(texts)):
            return texts
        return [text[1:] if _GUARDED.match(text) else text for text in texts]

    def filled_texts(self, column: int, fault: str = "the cell is empty. Fill it in.") -> list[str]:
        """As `texts`, but an empty cell is an error."""
        texts = self.texts(column)
        if "" in texts:
            self._refuse((row, column, fault, True) for row, text in enumerate(texts) if not text)
            stand_in = texts[self.stand_in]
            return [text or stand_in for text in texts]
        return texts

    def numbers(self, column: int, blank: float | None = None, signs: str = "") -> Floats:
        """A column of finite numbers. An empty cell is an error, unless ``blank`` stands for it.

        ``signs`` are characters that may stand around a number, such as "±%".
        """
        values = self.numbers_where_given(column, signs)
        gaps = np.isnan(values)
        if not gaps.any():
            return values
        texts = self._cells[column].texts
        cells = ((row, bare(texts[row], signs)) for row in np.flatnonzero(gaps).tolist())
        self._refuse(
            (row, column, *why_no_number(cell, self.decimal_mark))
            for row, cell in cells
            if blank is None or not is_blank(cell)
        )
        return np.where(gaps, np.nan if blank is None else blank, values)

    def numbers_where_given(self, column: int, signs: str = "") -> Floats:
        """With NaN in any cell that holds none."""
        if (column, signs) not in self._numbers:
            self._numbers[column, signs] = self._parsed(column, signs)
        values = self._numbers[column, signs]
        if self.faults:
            values = values.copy()
            values[list(self.faults)] = values[self.stand_in]
        return values

    @property
    def stand_in(self) -> int:
        """The row whose numbers the bad ones have."""
        return next(row for row in range(len(self)) if row not in (self.faults or ()))

    @cached_property
    def decimal_mark(self) -> str | None:
        """None if a comma could be that, or could group thousands."""
        columns = [cells.with_marks() for cells in self._cells]
        if not any("," in "".join(column) for column in columns):
            return "."
        cells = (bare(cell) for column in columns for cell in column[:_VOTERS])
        return decimal_mark(cells, self.delimiter)

    def _parsed(self, column: int, signs: str) -> Floats:
        cells, mark = self._cells[column], self.decimal_mark
        values = cells.plain(mark)
        if np.isfinite(values).all():
            return values
        values = values.copy()
        for row in np.flatnonzero(~np.isfinite(values)).tolist():
            cell = bare(cells.texts[row], signs)
            value = None if mark is None and "," in cell else parse_number(cell, mark or ".")
            values[row] = np.nan if value is None or abs(value) == np.inf else value
        return values

    def _refuse(self, found: Iterable[tuple[int, int, str, bool]]) -> None:
        """Raises the first of these: a row, a column, what is wrong, and whether it is missing."""
        first = None
        for row, column, text, missing in found:
            if self.faults is None:
                raise self.error(text, row, column)
            if row not in self.faults:
                self.faults[row] = RowFault(self.error(text, row, column), missing)
                first = first or self.faults[row].error
        if first:
            raise first
