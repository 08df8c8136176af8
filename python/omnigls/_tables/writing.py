"""Writing files: atomically, never over an input, and with labels that stay text."""

from __future__ import annotations

import contextlib
import io
import itertools
import json
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import Any, BinaryIO, NamedTuple

from .._support import InputError, rows_of
from .parquet import names_parquet, require_pyarrow, write_parquet
from .table import FILE_FORMAT

PathLike = str | os.PathLike[str]
_NEEDS_QUOTES, _EMPTY_ROW = re.compile(r'[",\r\n]'), '""'
_PLAIN = (float, int, bool)
_LIKE_A_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def check_target(path: PathLike, *, inputs: Iterable[Any] = (), overwrite: bool = False) -> None:
    """Raise now if `replacing` would refuse this path, so that no work is done in vain."""
    target = Path(path)
    if not target.parent.is_dir():
        raise InputError(f"{path} cannot be written: there is no folder {target.parent}.")
    if names_parquet(path):
        require_pyarrow(path)
    if not target.exists():
        return
    for source in inputs:
        if (
            isinstance(source, str | os.PathLike)
            and Path(source).exists()
            and target.samefile(source)
        ):
            raise InputError(f"{path} is an input, and is never overwritten. Choose another name.")
    if not target.is_file():
        raise InputError(f"{path} is not a regular file. Give the name of one.")
    if not overwrite:
        raise InputError(
            f"{path} exists already. Choose another name, or allow it to be replaced "
            "(--force, or overwrite=True)."
        )


@contextlib.contextmanager
def replacing(
    path: PathLike, *, inputs: Iterable[Any] = (), overwrite: bool = False
) -> Iterator[BinaryIO]:
    """A stream that becomes ``path`` once it is whole."""
    check_target(path, inputs=inputs, overwrite=overwrite)
    target = Path(path).resolve()
    partial = target.with_name(f".omnigls-{os.urandom(6).hex()}.part")
    try:
        with open(partial, "xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            partial.chmod(target.stat().st_mode)
        os.replace(partial, target)
    except OSError as fault:
        raise InputError(f"{path} cannot be written: {fault.strerror}.") from None
    finally:
        partial.unlink(missing_ok=True)


def write_text(
    path: PathLike, text: str, *, inputs: Iterable[Any] = (), overwrite: bool = False
) -> None:
    with replacing(path, inputs=inputs, overwrite=overwrite) as stream:
        # Excel takes a CSV for UTF-8 only if it is marked so.
        marked = str(path).lower().endswith(".csv") and not text.isascii()
        stream.write(text.encode("utf-8-sig" if marked else "utf-8"))


class Tabulation(NamedTuple):
    """A table to write. One that is for reading back names its ``kind``, and any ``facts``."""

    header: Sequence[str]
    rows: Iterable[Sequence[Any]]  # to be read once, since they may be many
    kind: str | None = None
    facts: Mapping[str, object] = MappingProxyType({})

    @classmethod
    def of(cls, columns: Mapping[str, Any], kind: str | None = None) -> Tabulation:
        return cls(list(columns), rows_of(columns), kind)

    def csv(self) -> str:
        """At full precision."""
        out = io.StringIO()
        if self.kind:
            out.write(f"{self._stamp()}\n")
        for row in itertools.chain([self.header], self.rows):
            cells = [repr(v) if type(v) in _PLAIN and v == v else _cell(v) for v in row]
            out.write(f"{','.join(cells) or _EMPTY_ROW}\n")
        return out.getvalue()

    def write(self, path: PathLike, *, inputs: Iterable[Any] = (), overwrite: bool = False) -> None:
        """As Parquet if the name ends so, and otherwise as CSV."""
        if not names_parquet(path):
            return write_text(path, self.csv(), inputs=inputs, overwrite=overwrite)
        columns = list(zip(*self.rows, strict=True)) or [()] * len(self.header)
        with replacing(path, inputs=inputs, overwrite=overwrite) as stream:
            write_parquet(stream, self.header, columns, self._stamp() if self.kind else None)

    def _stamp(self) -> str:
        facts = (f", {name} {fact}" for name, fact in self.facts.items() if fact is not None)
        return f"# omnigls {self.kind}, format {FILE_FORMAT}{''.join(facts)}"


def _cell(value: Any) -> str:
    """As the csv module writes it, which is slow since it searches each number for commas."""
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value))
    text = "" if value is None else str(value)
    if isinstance(value, str) and _LIKE_A_FORMULA.match(text):
        text = "'" + text  # which keeps a spreadsheet from running it
    return '"{}"'.format(text.replace('"', '""')) if _NEEDS_QUOTES.search(text) else text


def json_text(content: Any) -> str:
    """One JSON value. Pass numbers through `plain`, as ``to_dict`` does."""
    return json.dumps(content, allow_nan=False, check_circular=False) + "\n"
