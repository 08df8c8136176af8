"""The bytes of a path or a stream."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from .._support import InputError

MAX_BYTES = 2_000_000_000
MAX_WORKBOOK_BYTES = 1_000_000_000  # unpacked
MAX_ARCHIVE_BYTES = 16_000_000_000  # of .npz or Parquet, unpacked


class Source:
    """Bytes that can be read in parts, and more than once. Those of a file stay in the file.

    ``table`` is what was last read from them, with all that its reader made of it.
    """

    table: Any = None

    def __init__(self, name: str, content: bytes | os.PathLike[str] | str) -> None:
        self.name = name
        self._content = content if isinstance(content, bytes) else os.path.abspath(content)
        self._stamp = None if isinstance(content, bytes) else _stamp(os.stat(content))
        self.size = len(content) if isinstance(content, bytes) else os.path.getsize(content)
        refuse_over(self.size, MAX_BYTES, name)

    def read(self, start: int = 0, stop: int | None = None) -> bytes:
        if isinstance(self._content, bytes):
            return self._content[start:stop]
        try:
            with open(self._content, "rb") as stream:
                if _stamp(os.fstat(stream.fileno())) != self._stamp:
                    raise InputError(f"{self.name} changed while it was read. Try again.")
                stream.seek(start)
                return stream.read(-1 if stop is None else stop - start)
        except OSError as fault:
            raise _unreadable(self.name, fault) from None


class Folder(NamedTuple):
    """Files that are in memory, by their paths within it."""

    source: str  # its name
    files: Mapping[PurePosixPath, Source]


def is_file(source: Any) -> bool:
    """A path or a stream, as opposed to a frame or a mapping of columns."""
    return isinstance(source, str | os.PathLike) or hasattr(source, "read")


def name_of(source: Any) -> str:
    if isinstance(getattr(source, "source", None), str):  # a table that has been read, or a folder
        return str(source.source)
    if isinstance(source, str | os.PathLike):
        return "standard input" if str(source) == "-" else str(os.fspath(source))
    return str(getattr(source, "name", "the table")) if hasattr(source, "read") else "the table"


def is_npz(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and str(source).lower().endswith(".npz")


def open_source(source: Any) -> Source:
    """Of a path, "-" for standard input, or an open file."""
    if isinstance(source, Source):
        return source
    name = name_of(source)
    try:
        if hasattr(source, "read") or str(source) == "-":
            return Source(name, _drain(source if hasattr(source, "read") else sys.stdin.buffer))
        if os.path.isfile(source) and os.path.getsize(source):
            return Source(name, source)
        with open(source, "rb") as stream:
            return Source(name, _drain(stream))
    except OSError as fault:
        raise _unreadable(name, fault) from None


def refuse_over(size: int, limit: int, name: str) -> None:
    if size > limit:
        raise InputError(
            f"{name} holds {size / 1e9:.1f} GB or more, past the limit of {limit / 1e9:g} GB. "
            "Large covariances are smaller as .npz, or as blocks and shared errors."
        )


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _drain(stream: Any) -> bytes:
    """All of a stream of unknown length, but no more than just past the limit."""
    pieces, size = [], 0
    while size <= MAX_BYTES and (piece := stream.read(1 << 24)):
        pieces.append(piece.encode(errors="replace") if isinstance(piece, str) else piece)
        size += len(piece)
    return b"".join(pieces)


def _stamp(status: os.stat_result) -> tuple[int, int]:
    return status.st_size, status.st_mtime_ns


def _unreadable(name: str, fault: OSError) -> InputError:
    return InputError(f"{name} cannot be read: {fault.strerror}. Check the path.")
