"""The cells of xlsx, xls and ods workbooks, as the text that a spreadsheet shows."""

from .book import sheet_names, workbook_rows

__all__ = ["sheet_names", "workbook_rows"]
