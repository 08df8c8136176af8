"""Tables of results, as dicts of columns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .storage import Fields, stored

# How the column of a standard error is named after that of its value: today, and in the tables of
# the first release, which follow D47crunch and the laser-ablation programs.
_ENDINGS = ("_stderr", "_SE", " 1s")


@stored("AliasedColumns")
class AliasedColumns(dict[str, Any]):
    """Columns in which an error is found under its old name and its new one, but listed once."""

    def __missing__(self, name: str) -> Any:
        for alias in _aliases(name):
            if super().__contains__(alias):
                return self[alias]
        raise KeyError(name)

    def __contains__(self, name: object) -> bool:
        return any(map(super().__contains__, [name, *_aliases(name)]))

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401

    def _export(self) -> Fields:
        return {"columns": dict(self), **vars(self)}

    def _restore(self, fields: Fields) -> None:
        self.update(fields.pop("columns"))
        vars(self).update(fields)


def _aliases(name: object) -> list[str]:
    for ending in _ENDINGS:
        if isinstance(name, str) and name.endswith(ending):
            return [name.removesuffix(ending) + other for other in _ENDINGS]
    return []


def with_stderr_names(columns: Mapping[str, Any]) -> AliasedColumns:
    """A table of the first release, with its errors listed as every `to_table` lists them."""
    return AliasedColumns(
        {next(iter(_aliases(name)), name): values for name, values in columns.items()}
    )


def one_row(fields: Mapping[str, Any]) -> dict[str, list[Any]]:
    return {name: [value] for name, value in fields.items()}


def rows_of(columns: Mapping[str, Any]) -> list[tuple[Any, ...]]:
    """Python's own numbers and text, with None in place of NaN."""

    def cells(column: Any) -> list[Any]:
        items = column.tolist() if isinstance(column, np.ndarray) else column
        return [None if isinstance(cell, float) and math.isnan(cell) else cell for cell in items]

    return list(zip(*map(cells, columns.values()), strict=True))


def records_of(columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A dict for each row."""
    return [dict(zip(columns, row, strict=True)) for row in rows_of(columns)]
