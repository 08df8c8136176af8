"""The cells of xlsx, xls and ods workbooks, as text."""

from __future__ import annotations

import io
import re
import zipfile
from decimal import Decimal

import python_calamine

from .._support import InputError
from .columns import cell_text
from .source import MAX_WORKBOOK_BYTES, refuse_over


def workbook_rows(
    content: bytes, name: str, sheet: str | int | None, notes: list[str]
) -> list[list[str]]:
    try:
        if content.startswith(b"PK"):
            unpacked = sum(i.file_size for i in zipfile.ZipFile(io.BytesIO(content)).infolist())
            refuse_over(unpacked, MAX_WORKBOOK_BYTES, name)
            content = _with_percent_signs(content)
        else:
            notes.append(
                "In xls, a cell formatted as 2% is read as 0.02; in xlsx it is read as 2%."
            )
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        if sheet is None:
            chosen = next((n for n in names if book.get_sheet_by_name(n).height), names[0])
            if len(names) > 1:
                notes.append(f"Read the sheet {chosen!r}, of {', '.join(map(repr, names))}.")
        else:
            chosen = _find_sheet(names, sheet, name)
        page = book.get_sheet_by_name(chosen)
        last_row, last_column = page.end or (0, 0)
        refuse_over(8 * last_row * last_column, MAX_WORKBOOK_BYTES, name)
        return [[cell_text(cell) for cell in row] for row in page.to_python(skip_empty_area=False)]
    except (python_calamine.CalamineError, zipfile.BadZipFile, UnicodeDecodeError) as fault:
        raise InputError(
            f"{name} cannot be opened as a workbook ({fault}). Save it as CSV."
        ) from None


def _find_sheet(names: list[str], sheet: str | int, name: str) -> str:
    for candidate in names:
        if candidate.strip().casefold() == str(sheet).strip().casefold():
            return candidate
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise InputError(f"{name} has no sheet {sheet!r}. It has {', '.join(map(repr, names))}.")


def _with_percent_signs(content: bytes) -> bytes:
    """A cell shown as 2% holds 0.02, and calamine gives no formats: rewrite it as the text "2%"."""

    def percent(value: str) -> str:
        return f"{Decimal(value).scaleb(2):f}%"

    def ods_cell(cell: re.Match[str]) -> str:
        return f'office:value-type="string" office:string-value="{percent(cell[1])}"'

    def xlsx_cell(cell: re.Match[str]) -> str:
        place, style = (re.search(rf'\b{name}="(\w+)"', cell[1]) for name in "rs")
        if not (place and style and int(style[1]) in styles) or re.search(r'\bt="[^n]', cell[1]):
            return cell[0]
        return f'<c {place[0]} t="str"><v>{percent(cell[2])}</v></c>'

    book, out = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    names = book.namelist()
    styles = (
        _percent_styles(book.read("xl/styles.xml").decode()) if "xl/styles.xml" in names else set()
    )
    if not styles and not ("content.xml" in names and b'"percentage"' in book.read("content.xml")):
        return content
    number = r"(-?\d+\.?\d*(?:[eE][-+]?\d{1,3})?)"
    with zipfile.ZipFile(out, "w") as changed:
        for name in names:
            part: bytes | str = book.read(name)
            if name == "content.xml":
                pattern = rf'office:value-type="percentage"\s+office:value="{number}"'
                part = re.sub(pattern, ods_cell, book.read(name).decode())
            elif re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                pattern = rf"<c ([^>]*[^/])>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>{number}</v></c>"
                part = re.sub(pattern, xlsx_cell, book.read(name).decode())
            changed.writestr(name, part)
    return out.getvalue()


def _percent_styles(styles: str) -> set[int]:
    formats = {"9", "10"}  # built in
    for tag in re.findall(r"<numFmt [^>]*>", styles):
        if "%" in re.sub(r"&quot;.*?&quot;|\\.", "", tag):  # a quoted sign does not scale
            formats.update(re.findall(r'numFmtId="(\d+)"', tag))
    cells = re.findall(r"<xf\b[^>]*>", styles.partition("<cellXfs")[2].partition("</cellXfs")[0])
    return {k for k, tag in enumerate(cells) if formats & set(re.findall(r'numFmtId="(\d+)"', tag))}
