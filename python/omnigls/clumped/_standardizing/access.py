"""What plots and analyses need of a standardization, beyond its public attributes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._support import Floats, Indices, Mask, Report
from .labels import label_index
from .normality import Normality
from .standardization import Standardization


class Standardized(NamedTuple):
    """The N analyses of M samples in S sessions, on the scale of the anchors."""

    uid: list[str]
    session: Indices  # (N,)
    sample: Indices  # (N,)
    time: Floats  # (N,)
    delta: Floats  # (N,) δ
    value: Floats  # (N,) Δ
    samples: tuple[str, ...]
    sample_values: Floats  # (M,) nominal or final
    is_anchor: Mask  # (M,)
    repeatability: Floats  # (S,)

    @property
    def residuals(self) -> Floats:
        return self.value - self.sample_values[self.sample]


def standardized(result: Standardization) -> Standardized:
    design, solution = result._design, result._solution
    return Standardized(
        uid=result._analyses.uid,
        session=design.session,
        sample=design.sample,
        time=design.time,
        delta=design.delta,
        value=design.standardized(solution.params),
        samples=design.samples,
        sample_values=design.values(solution.values),
        is_anchor=~np.isnan(design.nominal),
        repeatability=solution.sigma / np.abs(solution.params[:, 0]),
    )


def session_index(result: Standardization, name: str, where: str) -> int:
    return label_index(name, result.sessions, "session", where)


def reading_notes(result: Standardization) -> list[str]:
    """Its notes, without those that are cautions too."""
    return result._other_notes


def unabridged_report(result: Standardization | Normality) -> Report:
    """With every row, however many there are."""
    return result._report(None)
