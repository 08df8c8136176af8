"""What calamine does not tell of ods sheets: error cells, formulas, formats and merges."""

from __future__ import annotations

import itertools
import zipfile

from ..cells import UNCALCULATED, is_lost, is_missing
from .sheet import Merge, Sheet
from .xml import Attributes, unprefixed, walk

_CELLS = ("table-cell", "covered-table-cell")


def survey_sheets(book: zipfile.ZipFile) -> dict[str, Sheet]:
    """Without their values."""
    scan = _Scan()
    walk(book, "content.xml", scan.start, scan.end)
    return scan.sheets


class _Scan:
    """A row or a cell may stand for several alike."""

    def __init__(self) -> None:
        self.sheets: dict[str, Sheet] = {}
        self._sheet = Sheet()
        self._rows = self._columns = range(0)
        self._cell: Attributes = {}
        self._kinds: set[str] = set()
        self._is_hidden = False
        self._text: str | None = None

    def start(self, tag: str, attributes: Attributes) -> None:
        found = unprefixed(attributes)
        if tag == "table":
            self._sheet = self.sheets[found.get("name", "")] = Sheet()
            self._rows = range(0)
        elif tag == "table-row":
            self._rows = _next(self._rows, found.get("number-rows-repeated"))
            self._columns = range(0)
            self._is_hidden = found.get("visibility", "visible") != "visible"
        elif tag in _CELLS:
            self._columns = _next(self._columns, found.get("number-columns-repeated"))
            self._cell, self._text = found, None
            # LibreOffice gives a type of its own beside the standard one.
            self._kinds = {kind for name, kind in attributes.items() if name.endswith("value-type")}

    def end(self, tag: str, text: str) -> None:
        if tag == "p":
            self._text = text.strip()
        elif tag in _CELLS and (self._kinds or self._text or "formula" in self._cell):
            self._close_cell()

    def _close_cell(self) -> None:
        sheet, cell, text = self._sheet, self._cell, self._text or ""
        sheet.reach(self._rows[-1], self._columns[-1])
        places = itertools.product(self._rows, self._columns)
        shows_failure = "formula" in cell and text.startswith(("#", "Err:"))
        if "error" in self._kinds or (shows_failure and (is_lost(text) or is_missing(text))):
            sheet.failed |= dict.fromkeys(places, text or "#VALUE!")
        elif (
            "formula" in cell and self._text is None and not cell.keys() & {"value", "string-value"}
        ):
            sheet.failed |= dict.fromkeys(places, UNCALCULATED)
        elif "percentage" in self._kinds:
            sheet.in_percent.update(places)
        if self._is_hidden:
            sheet.hidden_rows.update(self._rows)
        rows = _next(range(self._rows.start), cell.get("number-rows-spanned"))
        columns = _next(range(self._columns.start), cell.get("number-columns-spanned"))
        if len(rows) > 1 or len(columns) > 1:
            sheet.merges.append(Merge(rows, columns))


def _next(earlier: range, count: str | None) -> range:
    return range(earlier.stop, earlier.stop + max(int(count or 1), 1))
