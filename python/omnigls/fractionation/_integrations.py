"""The integrations of a run that can be used, less their baseline."""

from __future__ import annotations

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from .._support import Floats, Indices, InputError, counted, first_cell
from .._values import Points
from ._columns import FEWEST_ISOTOPES
from ._grouping import WHOLE_RUN, Grouping, Size
from ._reading import Reading
from ._tables import Signals, read_signals


class Integrations(NamedTuple):
    """Those of omitted blocks are among them as far as they have logarithms, to be drawn."""

    values: Floats  # (N, D), all above zero
    isotopes: tuple[str, ...]
    denominator: str | None
    rows: Indices  # (N,): where each stands in the run, from 0
    grouping: Grouping  # of these N
    zero_root: Floats | None  # (D, j): a root of the covariance of the baseline
    zero_dof: int | None
    rejected_share: float
    notes: tuple[str, ...]
    baseline_notes: tuple[str, ...]

    @property
    def all_notes(self) -> tuple[str, ...]:
        return (*self.notes, *(f"Baseline: {note}" for note in self.baseline_notes))


def read_integrations(
    source: Any, reading: Reading, size: Size, omit: Points | None, baseline: Any
) -> Integrations:
    signals = read_signals(source, reading, size, omit)
    require_three(signals.isotopes)
    values, grouping = signals.values, signals.grouping
    zero_root, zero_dof, baseline_notes = None, None, tuple[str, ...]()
    if baseline is not None:
        alike = dataclasses.replace(reading, isotopes=signals.isotopes, sheet=None)
        off_peak = read_signals(baseline, alike, WHOLE_RUN, None)
        zero, zero_root = _baseline(off_peak, signals)
        values, zero_dof, baseline_notes = values - zero, off_peak.kept.sum() - 1, off_peak.notes
    has_logarithm = (values > 0) & np.isfinite(values)
    if cell := first_cell(~has_logarithm & (signals.kept & ~grouping.omitted_rows)[:, None]):
        row, column = cell
        net = "" if baseline is None else " after the baseline"
        raise signals.error(
            f"{values[row, column]:g}{net} has no logarithm. Keep only integrations with a signal "
            "on every isotope, or leave out this isotope or this block "
            f"(--omit {grouping.labels[grouping.block_of_row[row]]}).",
            row,
            column,
        )
    rows = np.flatnonzero(signals.kept & has_logarithm.all(axis=1))
    return Integrations(
        values=values[rows],
        isotopes=signals.isotopes,
        denominator=signals.denominator,
        rows=rows,
        grouping=grouping._replace(block_of_row=grouping.block_of_row[rows]),
        zero_root=zero_root,
        zero_dof=None if zero_dof is None else int(zero_dof),
        rejected_share=signals.rejected_share,
        notes=(*signals.notes, *_notes_on_blocks(grouping)),
        baseline_notes=baseline_notes,
    )


def require_three(isotopes: tuple[str, ...]) -> None:
    if len(isotopes) < FEWEST_ISOTOPES:
        raise InputError(
            "Fractionation can be told from composition only with three or more isotopes; here "
            f"are {', '.join(isotopes) or 'none'}."
        )


def _notes_on_blocks(grouping: Grouping) -> list[str]:
    notes = []
    if grouping.left_over:
        left_over = counted(grouping.left_over, "integration")
        notes.append(f"The last block also has the {left_over} left over.")
    if omitted := [grouping.labels[k] for k in np.flatnonzero(grouping.omitted)]:
        notes.append(f"Omitted {counted(len(omitted), 'block')}: {', '.join(omitted)}.")
    return notes


def _baseline(off_peak: Signals, on_peak: Signals) -> tuple[Floats, Floats]:
    """The mean baseline, and a root of its covariance."""
    if on_peak.denominator or off_peak.denominator:
        raise InputError("A baseline can be subtracted from intensities only, not from ratios.")
    values = off_peak.values[off_peak.kept]
    count = len(values)
    if count < 2:
        raise InputError("The baseline needs two or more integrations, to give it an error.")
    mean = values.mean(axis=0)
    root = np.asarray(np.linalg.qr(values - mean, mode="r")).T
    return mean, root / np.sqrt(count * (count - 1))
