"""A run of isotope ratios, tested against the laws of fractionation."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .._fitting import Information
from .._support import InputError
from .._tables import account, read_table
from ..fractionation import Blocks, blocks, of_short_run, trend
from ._findings import Findings, Note, Panel
from ._reading import only, pass_on


@dataclass(frozen=True, kw_only=True)
class Settings:
    block: int | str = 25  # integrations in each, or the column that labels them
    reference: str | None = None
    against: str | None = None
    at: float | None = None
    isotopes: Sequence[str] = ()
    masses: Mapping[str, float] = field(default_factory=dict)
    baseline: Any = None  # a source
    omit: Sequence[str] = ()  # labels of blocks
    widen: bool = True
    scale: bool = False
    information: Information = "observed"
    sheet: str | None = None


def run(sources: Sequence[Any], settings: Settings, note: Note) -> Findings:
    means = _blocks(only(sources), settings, note)
    with warnings.catch_warnings(record=True) as warned:
        result = trend(
            means,
            against=settings.against,
            at=settings.at,
            masses=settings.masses,
            omit=settings.omit,
            widen=settings.widen,
            scale=settings.scale,
            information=settings.information,
        )
    # Where the run hardly moves, a caution says so too, and with its cost.
    for warning in warned:
        if not ("block errors" in str(warning.message) and of_short_run(result)):
            note(f"warning: {warning.message}")
    isotopes = result.gamma.names or ()
    panels = [Panel("fractionation", result, {"isotope": name}, height=3.2) for name in isotopes]
    return Findings.of(result, *panels)


def _blocks(source: Any, settings: Settings, note: Note) -> Blocks:
    baseline, size = settings.baseline, settings.block
    if source is baseline or (isinstance(source, str) and source == str(baseline)):
        raise InputError("--baseline needs a file of its own, with the off-peak integrations.")
    table = read_table(source, settings.sheet)
    off_peak = None if baseline is None else read_table(baseline)
    means = blocks(
        table,
        size=size,
        reference=settings.reference,
        isotopes=settings.isotopes or None,
        baseline=off_peak,
    )
    pass_on(account(table), source, note)
    if off_peak is not None:
        pass_on(account(off_peak), baseline, note)
    if isinstance(size, int) and len(table) % size:
        note(f"The last block also has the {len(table) % size} integrations left over.")
    return means
