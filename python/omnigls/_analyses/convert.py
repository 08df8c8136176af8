"""Data in another layout, with errors as 1 sigma, absolute."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from .._support import choice, plain
from .._tables import PathLike, Tabulation
from .._values import without_points
from ..io import Layout, tabulated, write
from ._figures import Panel
from ._findings import Findings, Note
from ._reading import Reading, only, read_points, to_omit


@dataclass(frozen=True, kw_only=True)
class Settings:
    reading: Reading = field(default_factory=Reading)
    layout: Layout | None = None
    omit: Sequence[str] = ()


def run(sources: Sequence[Any], settings: Settings, note: Note) -> Findings:
    """The table is in the layout asked for, if that is one of text. `save` writes any layout."""
    data = read_points(only(sources), settings.reading, note, settings.omit)
    data = without_points(data, to_omit(settings.omit, data, note))

    def table() -> Tabulation:
        choice(settings.layout, "On standard output, the layout", (None, "table", "isoplotr"))
        return tabulated(data, settings.layout)

    return Findings(
        result=data,
        summary=data.__repr__,
        content=lambda: {name: plain(getattr(data, name)) for name in ("labels", "x", "y", "cov")},
        table=table,
        cautions=tuple,
        panels=lambda: [Panel("data", data)],
    )


def save(findings: Findings, target: PathLike, settings: Settings, overwrite: bool) -> None:
    write(findings.result, target, settings.layout, overwrite=overwrite)
