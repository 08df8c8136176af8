"""The cells of xlsx, xls and ods workbooks, as the text that a spreadsheet shows."""

from .book import workbook_rows

__all__ = ["workbook_rows"]
