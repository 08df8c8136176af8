"""Many data sets that are parts of a few, each fitted and examined without leaving the core."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import _core
from .._fitting import NOTABLE_COST, Options, prepare
from .._models import Model, core_model
from .._support import Floats, Indices, InputError
from .._values import Data, as_relative, came_in_percent, core_data, shape_of
from .batch_cautions import Source
from .batch_fit import BatchFit
from .chunks import Rows, thread_count
from .many import unscaled


class Members(NamedTuple):
    """Member i has the points ``rows[starts[i] : starts[i + 1]]`` of ``wholes[owners[i]]``.

    If that names no points, it has them all.
    """

    wholes: Sequence[Data]
    owners: Indices
    rows: Indices
    starts: Indices

    def member(self, i: int) -> Data:
        whole, rows = self.wholes[self.owners[i]], self.rows[self.starts[i] : self.starts[i + 1]]
        found: Data = whole.take(rows) if len(rows) else whole
        return found

    def core(self) -> _core.Members:
        return _core.Members(list(map(core_data, self.wholes)), *self[1:])


class MemberFits(NamedTuple):
    batch: BatchFit
    model: Model
    scales: Floats
    cautions: dict[int, list[str]]  # as each would have them alone


def fit_members(
    members: Members, model: Model | None, options: Options, threads: int | None
) -> MemberFits:
    ready, settings = prepare(model, options, shape_of(members.wholes[0]))
    workers = thread_count(threads, ready, None)
    of_batch = core_model(ready), unscaled(settings).core()
    rows, scales, texts = members.core().fit(*of_batch, settings.core(), workers)
    has_errors = np.array([whole.has_errors for whole in members.wholes])[members.owners]
    batch = BatchFit(Rows(*rows), ready.names, has_errors, None, settings.scale)
    cautions: dict[int, list[str]] = {}
    for i, text in texts:
        cautions.setdefault(i, []).append(text)

    # The caution on columns in percent is Python's. Those that may have it are fitted alone.
    doubted = np.array(list(map(came_in_percent, members.wholes)))[members.owners] & batch.ok
    if doubted.any():
        with contextlib.suppress(InputError):  # a zero has no relative error
            wholes = [
                as_relative(one, "") if came_in_percent(one) else one for one in members.wholes
            ]
            (params, *_), _, _ = (
                members._replace(wholes=wholes).core().fit(*of_batch, None, workers)
            )
            doubted &= _distances(batch, params) > NOTABLE_COST / 2
    source = Source(members.member, ready, settings)
    for i in np.flatnonzero(doubted).tolist():
        if alone := source.fit_alone(i):
            cautions[i] = list(alone.cautions)
    return MemberFits(batch, ready, scales[:, 0], cautions)


def _distances(batch: BatchFit, params: Floats) -> Floats:
    """From each fit, in its standard errors. Huge where that cannot be told."""
    units = np.where(batch.stderr > 0, batch.stderr, np.inf)
    change = np.nan_to_num((params - batch.params) / units, nan=1e30)
    correlations = np.nan_to_num(batch.cov / units[:, :, None] / units[:, None])
    steady = correlations + 1e-12 * np.eye(len(batch.names))
    solved = np.linalg.solve(steady, change[:, :, None])[:, :, 0]
    distances: Floats = np.sqrt(np.abs((change * solved).sum(axis=1)))
    return distances
