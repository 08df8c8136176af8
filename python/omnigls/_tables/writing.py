"""Writing tables and text, with labels that stay text."""

from __future__ import annotations

import io
import itertools
import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

from .._support import rows_of
from .parquet import names_parquet, write_parquet
from .table import FILE_FORMAT
from .targets import PathLike, replacing

_NEEDS_QUOTES, _EMPTY_ROW = re.compile(r'[",\r\n]'), '""'
_PLAIN = (float, int, bool)
_LIKE_A_FORMULA = re.compile(r"'*[=+\-@\t\r]")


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
