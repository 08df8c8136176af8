"""The cycles of a run, from whichever kind of file holds them."""

from __future__ import annotations

import re
from typing import Any

from ..._support import InputError
from ..._tables import Source, decode, filled_lines, is_file, open_source, read_table
from . import thermo, timsdp, tripoli
from .cycles import CycleFile

_FORMATS = (timsdp, tripoli, thermo)
_GLIMPSE = 32_000  # bytes from each end, by which a format is known


def read_cycle_file(source: Any, sheet: str | int | None = None) -> CycleFile:
    """An instrument's file is known by its content. Any other source is read as a plain table."""
    if not is_file(source):
        return CycleFile(read_table(source, sheet))
    opened = open_source(source)
    head, tail = _ends(opened)
    for kind in _FORMATS:
        if kind.recognises(head, tail):
            if sheet is not None:
                raise InputError(f"{opened.name} is not a workbook, so it has no sheet {sheet!r}.")
            found: CycleFile = kind.read(
                opened.name, filled_lines(decode(opened.read(), opened.name).text)
            )
            found.table.notes.insert(0, f"This is {kind.TITLE}.")
            opened.table = found.table
            return found
    table = read_table(opened, sheet)
    if any(re.match(r"\*\*\* +(Cup|Info|Valid)", " ".join(row)) for row in table.remarks):
        raise table.error(
            "its rows of *** are those of a Thermo export, but it has been saved in another form, "
            "in which rejected and normalized values would go unseen. Give the .exp file itself."
        )
    return CycleFile(table)


def is_cycle_file(source: Source) -> bool:
    """Whether it is an instrument's own."""
    ends = _ends(source)
    return any(kind.recognises(*ends) for kind in _FORMATS)


def _ends(source: Source) -> tuple[str, str]:
    return _ascii(source.read(0, _GLIMPSE)), _ascii(source.read(max(0, source.size - _GLIMPSE)))


def _ascii(content: bytes) -> str:
    """All that a signature needs, in any encoding and with any end of line."""
    return content.replace(b"\0", b"").replace(b"\r", b"\n").decode("ascii", errors="ignore")
