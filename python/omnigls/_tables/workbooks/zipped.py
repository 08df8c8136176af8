"""xlsx and ods workbooks: their values come from calamine, and the rest from their XML."""

from __future__ import annotations

import io
import zipfile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ..source import MAX_WORKBOOK_BYTES, refuse_over
from . import ods, xlsx
from .sheet import Sheet


class ZippedBook:
    def __init__(self, content: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        refuse_over(sum(part.file_size for part in self._zip.infolist()), MAX_WORKBOOK_BYTES, "it")
        if damaged := self._zip.testzip():
            raise ValueError(f"its part {damaged} is damaged")
        parts = self._zip.namelist()
        if "xl/workbook.bin" in parts:
            raise ValueError("the error cells and the formats of xlsb cannot be read")
        self._of_ods = ods.survey_sheets(self._zip) if "content.xml" in parts else None
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.shown = {
            about.name: about.visible == SheetVisibleEnum.Visible
            for about in self._book.sheets_metadata
            if about.typ == SheetTypeEnum.WorkSheet
        }

    def sheet(self, name: str) -> Sheet:
        sheet = self._of_ods[name] if self._of_ods else xlsx.survey_sheet(self._zip, name)
        if all(sheet.extent):
            sheet.values = self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        return sheet
