"""From a path or a stream to text, or to the cells of a workbook."""

from __future__ import annotations

import codecs
import os
import re
import sys
from typing import Any

from .._support import InputError

MAX_BYTES = 2_000_000_000
MAX_WORKBOOK_BYTES = 1_000_000_000  # unpacked
MAX_ARCHIVE_BYTES = 16_000_000_000  # of .npz, unpacked

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def name_of(source: Any) -> str:
    if isinstance(source, str | os.PathLike):
        return "standard input" if str(source) == "-" else str(os.fspath(source))
    return str(getattr(source, "name", "the table")) if hasattr(source, "read") else "the table"


def is_npz(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and str(source).lower().endswith(".npz")


def load_source(source: Any) -> bytes | str:
    name = name_of(source)
    try:
        if hasattr(source, "read") or str(source) == "-":
            content: bytes | str = _drain(source if hasattr(source, "read") else sys.stdin.buffer)
        else:
            refuse_over(os.stat(source).st_size, MAX_BYTES, name)
            with open(source, "rb") as stream:
                content = stream.read() if os.path.isfile(source) else _drain(stream)
    except OSError as fault:
        raise InputError(f"{name} cannot be read: {fault.strerror}. Check the path.") from None
    refuse_over(len(content), MAX_BYTES, name)
    return content


def _drain(stream: Any) -> Any:
    """All of a stream of unknown length, but no more than just past the limit."""
    pieces, size = [stream.read(0)], 0
    while size <= MAX_BYTES and (piece := stream.read(1 << 24)):
        pieces.append(piece)
        size += len(piece)
    return pieces[0].join(pieces)


def refuse_over(size: int, limit: int, name: str) -> None:
    if size > limit:
        raise InputError(
            f"{name} holds {size / 1e9:.1f} GB or more, past the limit of {limit / 1e9:g} GB. "
            "Large covariances are smaller as .npz, or as blocks and shared errors."
        )


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def decode(content: bytes, name: str, notes: list[str]) -> str:
    encoding = next((codec for mark, codec in _MARKS if content.startswith(mark)), "utf-8-sig")
    head = content[:2000]
    if encoding == "utf-8-sig" and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        encoding = _code_page(content)
        text = content.decode(encoding, errors="replace")
        notes.append(f"The text is not UTF-8, and was read as {encoding}.")
    if "\0" in text[:2000].rstrip("\0"):
        raise InputError(f"{name} is not a table. Give CSV or other text, xlsx, xls or ods.")
    return text


def _code_page(content: bytes) -> str:
    """Detection needs words; the odd symbol in a table of numbers is best taken as Western."""
    foreign = [line for line in content[:1_000_000].splitlines() if not line.isascii()]
    sample = b"\n".join(foreign)
    if re.search(rb"[\x80-\xff]{3}", sample):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample).best():
            return str(best.encoding)
    for sigma, encoding in ((b"\xf3", "cp1253"), (b"\xe5", "cp437"), (b"\x83\xd0", "cp932")):
        if re.search(rb"[12] ?" + sigma, sample):
            return encoding
    return "cp1252"


def cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        return "" if cell != cell else repr(float(cell)).removesuffix(".0")
    return "" if cell is None else str(cell)
