"""From intensities to blocks of mean log-ratios (McLean 2014, sections 4.1 and 4.2)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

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
from .._tables import NamedColumns
from .._values import Data, Points
from ._grouping import Size
from ._integrations import Integrations, read_integrations, require_three
from ._isotopes import distinct, is_even, isotope_index
from ._reading import Reading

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

    Attributes
    ----------
    notes
        How `blocks` read the run: its columns, and whatever was left out or assumed.
    """

    points: Floats
    covs: Floats
    isotopes: tuple[str, ...]
    reference: str
    counts: Indices | None
    shared: Floats | None
    labels: tuple[str, ...]
    notes: tuple[str, ...] = ()
    _rejected_share = 0.0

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
        require_three(names)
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
    element: str | None = None,
    columns: NamedColumns | None = None,
    omit: Points | None = None,
    skip_missing: bool = False,
    keep_rejected: bool = False,
    restore: Mapping[str, float] | None = None,
) -> Blocks:
    """The mean and covariance of the log-ratios in each block of consecutive integrations.

    Logarithms come before means, so that no result depends on which isotope is the denominator.

    Parameters
    ----------
    intensities
        A table (path, frame or dict of columns) with one row per integration, and columns named
        after isotopes ("206Pb") or their ratios ("207Pb/206Pb"); an Isotopx TIMSDP file, a Thermo
        export or a report of Tripoli's; or an (N, D) array.
    size
        Integrations per block, of which the last also takes any that are left over; or the name
        of a column whose label changes from block to block.
    reference
        The denominator. By default that of the ratios, or the most intense even isotope.
    isotopes
        The columns to use; by default all isotopes that have a signal. An array needs them.
    baseline
        Off-peak integrations, laid out like the intensities. Their mean is subtracted, and its
        error is shared by all blocks.
    element
        The one to use of several, or that of headers such as "87/86" where several would fit.
    columns
        Headers for columns that are named otherwise, as in ``{"206Pb": "H1"}``; and under "ignore",
        columns not to use. A column is given by its header, or by its number from 1.
    omit
        Blocks to leave out, which need not be whole: indices from 0, labels, or a mask.
    skip_missing
        Leave out the integrations that lack a value, and list them in the notes.
    keep_rejected
        Use the cycles that an instrument's file marks as rejected too.
    restore
        The value to which the instrument normalized, such as ``{"146Nd/144Nd": 0.7219}``. Ratios
        that the file marks as normalized are taken back to the measured ones with it.
    """
    reading = Reading(
        isotopes=None if isotopes is None else distinct(isotopes),
        element=element,
        columns=columns,
        skip_missing=skip_missing,
        keep_rejected=keep_rejected,
        restore=restore,
    )
    run = read_integrations(intensities, reading.needing(reference), Size(size), omit, baseline)
    return blocks_of(run, reference)


def blocks_of(run: Integrations, reference: str | None, with_omitted: bool = False) -> Blocks:
    """``with_omitted`` keeps those of the omitted blocks that have a covariance, to be drawn."""
    names, grouping = run.isotopes, run.grouping
    if reference is None:
        strength = dict(zip(names, run.values[~grouping.omitted_rows].sum(axis=0), strict=True))
        strongest = max(names, key=lambda name: (is_even(name), strength[name]))
        reference = run.denominator if run.denominator in names else strongest
    k = isotope_index(reference, names, "reference")
    sizes = np.bincount(grouping.block_of_row, minlength=len(grouping.labels))
    present = (sizes > 0) & (~grouping.omitted | (with_omitted & (sizes >= len(names))))
    if not present.any():
        raise InputError("Every block is omitted, which leaves nothing to work on.")
    labels = [grouping.labels[block] for block in np.flatnonzero(present)]
    values, counts = run.values[present[grouping.block_of_row]], sizes[present]
    if (short := first_index(counts < len(names))) is not None:
        raise InputError(
            f"Block {labels[short]} has {counts[short]} integrations, but the covariance of "
            f"{len(names) - 1} ratios needs at least {len(names)}. Use larger blocks, or omit it."
        )

    def means(rows: Floats) -> Floats:
        return np.asarray(np.add.reduceat(rows, np.cumsum(counts) - counts) / counts[:, None])

    logs = np.log(np.delete(values, k, axis=1) / values[:, [k]])
    points = means(logs)
    spread = logs - np.repeat(points, counts, axis=0)
    covs = np.stack([means(spread * column[:, None]) for column in spread.T], axis=1)
    covs /= (counts - 1)[:, None, None]
    is_exact = covs.diagonal(axis1=1, axis2=2) < _NO_VARIANCE
    if cell := first_cell(is_exact & ~grouping.omitted[present, None]):
        block, ratio = cell
        raise InputError(
            f"{np.delete(names, k)[ratio]}/{names[k]} is the same throughout block "
            f"{labels[block]}, which leaves it no error. Export more digits, or use larger blocks."
        )
    shared = None
    if run.zero_root is not None:
        shifts = -means(1 / values)[:, :, None] * run.zero_root
        shared = np.delete(shifts, k, axis=1) - shifts[:, [k]]
    out = Blocks(
        points,
        covs,
        isotopes=names[:k] + names[k + 1 :],
        reference=names[k],
        counts=counts,
        shared=shared,
        labels=labels,
    )
    out._set(notes=run.all_notes, _rejected_share=run.rejected_share)
    return out
