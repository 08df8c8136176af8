"""Excel's old binary format, through xlrd, which also knows its formats and its error cells."""

from __future__ import annotations

import io
from typing import Any

import xlrd

from .sheet import Merge, Sheet, shows_percent

_LAST_DAY = 2_957_000  # in the year 9999


class XlsBook:
    def __init__(self, content: bytes) -> None:
        self._book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        self.shown = {page.name: page.visibility == 0 for page in self._book.sheets()}

    def sheet(self, name: str) -> Sheet:
        book, page, sheet = self._book, self._book.sheet_by_name(name), Sheet()
        formats = (book.format_map.get(style.format_key) for style in book.xf_list)
        codes = [one.format_str or "" if one else "" for one in formats]
        fonts = {k for k, font in enumerate(book.font_list) if font.struck_out}
        struck = {k for k, style in enumerate(book.xf_list) if style.font_index in fonts}
        for i, row in enumerate(page.get_rows()):
            sheet.values.append([self._value(cell) for cell in row])
            for j, cell in enumerate(row):
                if cell.ctype != xlrd.XL_CELL_NUMBER:
                    continue
                if "%" in (code := codes[cell.xf_index]) and shows_percent(code):
                    sheet.in_percent.add((i, j))
                elif "%" in code:
                    sheet.remarks[j] = "%"
                if cell.xf_index in struck:
                    sheet.struck_rows.add(i)
        sheet.remarks |= {j: note.text for (_, j), note in page.cell_note_map.items()}
        sheet.merges = [Merge(range(a, b), range(c, d)) for a, b, c, d in page.merged_cells]
        sheet.hidden_rows = {i for i, about in page.rowinfo_map.items() if about.hidden}
        return sheet

    def _value(self, cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < _LAST_DAY:
            moment = xlrd.xldate_as_datetime(cell.value, self._book.datemode)
            return moment.time() if cell.value < 1 else moment if cell.value % 1 else moment.date()
        return cell.value
