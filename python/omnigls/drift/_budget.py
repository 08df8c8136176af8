"""The errors of one calibrated ratio, kept apart by where they come from."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._support import Floats, Indices
from ._scatter import ReferenceScatter


class Budget(NamedTuple):
    """The errors of one ratio in N unknowns. All but the first are relative to its value."""

    measured: Floats  # (N,) variances
    relative: Floats  # (N,) variances, in place of those where the run's errors are Relative
    scatter: Floats  # (N,) variances that the references' scatter adds to each on its own
    uncertain: Floats  # (N,) the variances of the references that those were taken from
    curve: Floats  # (N, q) shifts
    accepted: Floats  # (N, a) shifts, from the reference's accepted value

    def at(self, level: Floats | float, factor: float = 1.0) -> tuple[Floats, Floats]:
        """Own variances and shared shifts; ``factor`` scales the variance taken from scatter."""
        size = np.reshape(level, (-1, 1))
        shared = size * np.hstack([self.curve * math.sqrt(factor), self.accepted])
        return self.measured + (self.relative + factor * self.scatter) * size[:, 0] ** 2, shared

    def stderr(self, values: Floats) -> Floats:
        own, shared = self.at(values)
        return np.asarray(np.sqrt(own + (shared**2).sum(axis=1)))

    def share(self, values: Floats) -> Floats:
        """The variance that rests on the references' scatter, over the whole of each unknown's."""
        variances = self.stderr(values) ** 2
        from_scatter = (self.uncertain + (self.curve**2).sum(axis=1)) * values**2
        return np.asarray(from_scatter / np.where(variances > 0, variances, np.inf))

    def of(self, rows: Indices) -> Budget:
        return Budget(*(part[rows] for part in self))

    def with_excess(self, scatter: ReferenceScatter) -> Budget:
        count = len(self.measured)
        return self._replace(
            scatter=np.full(count, scatter.excess), uncertain=np.full(count, scatter.seen)
        )
