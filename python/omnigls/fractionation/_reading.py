"""The options with which a run is read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from .._isotopes import standard
from .._tables import NamedColumns


@dataclass(frozen=True, kw_only=True)
class Reading:
    """See `blocks`."""

    isotopes: tuple[str, ...] | None = None
    element: str | None = None
    columns: NamedColumns | None = None
    skip_missing: bool = False
    keep_rejected: bool = False
    restore: Mapping[str, float] | None = None
    sheet: str | None = None
    needed: tuple[str, ...] = ()  # isotopes that other options name, and so must be among them

    @property
    def asked_for(self) -> tuple[str, ...]:
        return (*(self.isotopes or ()), *self.needed)

    def needing(self, *isotopes: str | None) -> Reading:
        return replace(self, needed=(*self.needed, *map(standard, filter(None, isotopes))))
