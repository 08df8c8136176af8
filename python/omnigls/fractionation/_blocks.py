"""From intensities to blocks of mean log-ratios (McLean 2014, sections 4.1 and 4.2)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._isotopes import standard
from .._support import (
    Floats,
    Frozen,
    Indices,
    InputError,
    first_cell,
    first_index,
    floats,
    read_only,
    stored,
)
from .._values import Data
from ._isotopes import distinct, is_even, isotope_index
from ._tables import Signals, read_signals

_NO_VARIANCE = 1e-28  # of a log-ratio: what rounding leaves of none


@stored("fractionation.Blocks")
class Blocks(Frozen):
    """n means of k log-ratios, each with its covariance. `blocks` makes them from intensities.

    Parameters
    ----------
    points, covs
        (n, k) means of ln(isotope / reference), and the (n, k, k) covariances of those means.
    isotopes, reference
        The k numerators, and their common denominator.
    counts
        How many integrations each covariance was estimated from; None if they are known exactly.
    shared
        (n, k, j): the shift of each mean for one sigma of each of j errors that all blocks share.
    labels
        A name for each block; "1", "2", ... by default.
    """

    points: Floats
    covs: Floats
    isotopes: tuple[str, ...]
    reference: str
    counts: Indices | None
    shared: Floats | None
    labels: tuple[str, ...]

    def __init__(
        self,
        points: ArrayLike,
        covs: ArrayLike,
        *,
        isotopes: Iterable[str],
        reference: str,
        counts: ArrayLike | None = None,
        shared: ArrayLike | None = None,
        labels: Iterable[Any] | None = None,
    ) -> None:
        names = distinct([*distinct(isotopes), reference], "isotopes and reference")
        means = floats(points, "points", (2,)).copy()
        size = len(means)
        if means.shape[1] != len(names) - 1:
            raise InputError(f"points has {means.shape[1]} columns for {len(names) - 1} isotopes.")
        _require_three(names)
        shifts = None if shared is None else read_only(floats(shared, "shared", (3,)).copy())
        if shifts is not None and shifts.shape[:2] != means.shape:
            raise InputError(f"shared has shape {shifts.shape}; it must begin with {means.shape}.")
        sizes = None
        if counts is not None:
            numbers = floats(counts, "counts", (0, 1))
            if numbers.size not in (1, size) or not ((numbers > 1) & (numbers % 1 == 0)).all():
                raise InputError(f"counts must be one whole number above 1, or {size} of them.")
            sizes = read_only(np.broadcast_to(numbers, size).astype(np.intp))
        self._set(points=read_only(means), covs=read_only(floats(covs, "covs", (3,)).copy()))
        self._set(isotopes=names[:-1], reference=names[-1], counts=sizes, shared=shifts)
        self._set(labels=tuple(map(str, range(1, size + 1) if labels is None else labels)))
        self._data()

    @property
    def names(self) -> tuple[str, ...]:
        """The k ratios, such as "207Pb/206Pb"."""
        return tuple(f"{isotope}/{self.reference}" for isotope in self.isotopes)

    @property
    def data(self) -> Data:
        """The blocks for any other fit: x is the first log-ratio, and y the others."""
        return self._data()

    def _data(self, widening: float = 1.0) -> Data:
        shared: dict[str, Any] = {}
        if self.shared is not None:
            by_ratio = self.shared.transpose(1, 0, 2)
            shared = {"shared_x": by_ratio[0], "shared_y": np.vstack(list(by_ratio[1:]))}
        return Data(
            self.points[:, 0],
            self.points[:, 1:],
            cov=self.covs * widening**2,
            labels=self.labels,
            names=[f"ln({name})" for name in self.names],
            **shared,
        )

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        return f"<Blocks: {len(self)} means of {', '.join(f'ln({name})' for name in self.names)}>"


def blocks(
    intensities: Any,
    *,
    size: int | str = 25,
    reference: str | None = None,
    isotopes: Iterable[str] | None = None,
    baseline: Any = None,
) -> Blocks:
    """The mean and covariance of the log-ratios in each block of consecutive integrations.

    Logarithms come before means, so that no result depends on which isotope is the denominator.

    Parameters
    ----------
    intensities
        A table (path, frame or dict of columns) with one row per integration, and columns named
        after isotopes ("206Pb") or their ratios ("207Pb/206Pb"); or an (N, D) array.
    size
        Integrations per block, of which the last also takes any that are left over; or the name
        of a column whose label changes from block to block.
    reference
        The denominator. By default that of the ratios, or the most intense even isotope.
    isotopes
        The columns to use; all isotopes by default. An array needs them.
    baseline
        Off-peak integrations, laid out like the intensities. Their mean is subtracted, and its
        error is shared by all blocks.
    """
    signals = read_signals(intensities, isotopes, size if isinstance(size, str) else None)
    names, values, zero_root = signals.isotopes, signals.values, None
    _require_three(names)
    if baseline is not None:
        zero, zero_root = _baseline(read_signals(baseline, names, None), signals)
        values = values - zero
    if cell := first_cell(values <= 0):
        row, column = cell
        net = "" if baseline is None else " after the baseline"
        raise signals.error(
            f"{values[row, column]:g}{net} has no "
            "logarithm. Keep only integrations with a signal on every isotope, or leave this "
            "isotope out.",
            row,
            column,
        )
    if reference is None:
        strength = dict(zip(names, values.mean(axis=0), strict=True))
        reference = signals.denominator or max(names, key=lambda n: (is_even(n), strength[n]))
    k = isotope_index(reference, names, "reference")
    starts, labels = _starts(len(values), size, signals.groups)
    counts = np.diff(starts, append=len(values))
    if (short := first_index(counts < len(names))) is not None:
        raise InputError(
            f"Block {labels[short]} has {counts[short]} integrations, but the covariance of "
            f"{len(names) - 1} ratios needs at least {len(names)}. Use larger blocks."
        )

    def means(rows: Floats) -> Floats:
        return np.asarray(np.add.reduceat(rows, starts) / counts[:, None])

    logs = np.log(np.delete(values, k, axis=1) / values[:, [k]])
    points = means(logs)
    spread = logs - np.repeat(points, counts, axis=0)
    covs = np.stack([means(spread * column[:, None]) for column in spread.T], axis=1)
    covs /= (counts - 1)[:, None, None]
    if cell := first_cell(covs.diagonal(axis1=1, axis2=2) < _NO_VARIANCE):
        block, ratio = cell
        raise InputError(
            f"{np.delete(names, k)[ratio]}/{names[k]} is the same throughout block "
            f"{labels[block]}, which leaves it no error. Export more digits, or use larger blocks."
        )
    shared = None
    if zero_root is not None:
        shifts = -means(1 / values)[:, :, None] * zero_root
        shared = np.delete(shifts, k, axis=1) - shifts[:, [k]]
    return Blocks(
        points,
        covs,
        isotopes=[name for name in names if name != standard(reference)],
        reference=reference,
        counts=counts,
        shared=shared,
        labels=labels,
    )


def _require_three(isotopes: tuple[str, ...]) -> None:
    if len(isotopes) < 3:
        raise InputError(
            f"A fractionation line needs three or more isotopes; here are {', '.join(isotopes)}."
        )


def _baseline(off_peak: Signals, on_peak: Signals) -> tuple[Floats, Floats]:
    """The mean baseline, and a root of its covariance."""
    if on_peak.denominator or off_peak.denominator:
        raise InputError("A baseline can be subtracted from intensities only, not from ratios.")
    count = len(off_peak.values)
    if count < 2:
        raise InputError("The baseline needs two or more integrations, to give it an error.")
    mean = off_peak.values.mean(axis=0)
    root = np.asarray(np.linalg.qr(off_peak.values - mean, mode="r")).T
    return mean, root / np.sqrt(count * (count - 1))


def _starts(count: int, size: int | str, groups: list[str] | None) -> tuple[Indices, list[str]]:
    if groups is not None:
        starts = np.flatnonzero([i == 0 or groups[i] != groups[i - 1] for i in range(count)])
        return starts, [groups[i] for i in starts]
    if not isinstance(size, int | np.integer) or not 2 <= size <= count:
        raise InputError(
            f"The block size is {size!r}; give a whole number from 2 to the {count} integrations."
        )
    starts = np.arange(count // size) * size
    return starts, [str(k + 1) for k in range(len(starts))]
