"""Opening a workbook, and choosing its sheet."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Protocol

from ..._support import InputError, first_few
from .sheet import Sheet


class Book(Protocol):
    shown: dict[str, bool]  # for each sheet, in order: whether it is visible

    def sheet(self, name: str) -> Sheet: ...


def workbook_rows(
    content: bytes, name: str, sheet: str | int | None, notes: list[str]
) -> tuple[list[list[str]], dict[int, str]]:
    """And the remarks on its columns. By default, of the first visible sheet that is not empty."""
    with _opening(name):
        book = _open(content)
    shown = [title for title, visible in book.shown.items() if visible]
    if sheet is None and not shown:
        raise InputError(f"{name} has no visible sheet. Name one with the sheet option (--sheet).")
    for title in shown if sheet is None else [_find_sheet(list(book.shown), sheet, name)]:
        with _opening(name):
            page = book.sheet(title)
            rows = page.texts()
        if any(map(any, rows)):
            break
    if sheet is None and len(book.shown) > 1:
        titles = (f"{t!r}{'' if visible else ' (hidden)'}" for t, visible in book.shown.items())
        notes.append(f"Read the sheet {title!r}, of {', '.join(titles)}.")
    if not book.shown[title]:
        notes.append(f"The sheet {title!r} is hidden.")
    for kind, found in (("Hidden", page.hidden_rows), ("Struck-through", page.struck_rows)):
        if numbers := sorted(i + 1 for i in found if i < len(rows) and any(rows[i])):
            notes.append(
                f"{kind} rows are read like the others: {first_few(numbers, 20)}. If they are not "
                "to count, leave them out (--omit)."
            )
    return rows, page.remarks


def sheet_names(content: bytes, name: str) -> list[str]:
    """Those that are visible."""
    with _opening(name):
        return [title for title, visible in _open(content).shown.items() if visible]


def _open(content: bytes) -> Book:
    if content.startswith(b"PK"):
        from .zipped import ZippedBook

        return ZippedBook(content)
    from .xls import XlsBook

    return XlsBook(content)


@contextlib.contextmanager
def _opening(name: str) -> Iterator[None]:
    """A damaged file can make its parsers raise anything, and a panic in Rust is no Exception."""
    try:
        yield
    except InputError as fault:
        raise InputError(f"{name}: {fault}") from None
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as fault:
        reason = str(fault)[:200] or type(fault).__name__
        raise InputError(
            f"{name} cannot be opened as a workbook ({reason}). Save it again, as xlsx or CSV."
        ) from None


def _find_sheet(names: list[str], sheet: str | int, name: str) -> str:
    for candidate in names:
        if candidate.strip().casefold() == str(sheet).strip().casefold():
            return candidate
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise InputError(f"{name} has no sheet {sheet!r}. It has {', '.join(map(repr, names))}.")
