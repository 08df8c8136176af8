"""Joining calibration data sets whose samples share their temperature errors."""

from __future__ import annotations

import difflib
import warnings
from collections.abc import Iterable, Sequence

import numpy as np

from ..._support import FitWarning, Floats, Indices, InputError, first_index
from ..._values import Data

NAMES = ("T (°C)", "Δ47 (‰)")
_ROUNDING = 1e-3  # of a correlation, as files give it
_SETTLED, _SWEEPS = 1e-12, 2000
_CONTRADICTION = (
    "The correlations that the data sets state cannot all hold once their common samples share "
    "one temperature error. Check which samples are the same."
)


def join(parts: Sequence[Data], same_temperature: Iterable[Iterable[str]]) -> Data:
    """All points in one `Data`, with one temperature error for each group of like samples."""
    if len({part.has_errors for part in parts}) > 1:
        raise InputError("Some of the data sets have errors and some have none. Give them for all.")
    whole = parts[0] if len(parts) == 1 else Data.concat(parts)
    count = len(whole)
    labels = whole.labels or ("",) * count
    links = _namesakes(labels, whole.x) + _declared(labels, same_temperature)
    if not links or not whole.sx.any():
        return whole
    if whole.has_relative_errors:
        raise InputError(
            "Samples that share a temperature error cannot have Relative errors. Give the errors "
            "in °C and ‰: those of Δ47 do not grow with its value."
        )

    errors = np.concatenate([whole.sx, whole.sy])
    scale = np.where(errors > 0, errors, np.inf)
    stated = whole.cov / scale / scale[:, None]
    # Samples that a data set itself ties together follow each other into any larger group.
    links += np.argwhere(np.triu(stated[:count, :count], 1) > 1 - 1e-9).tolist()
    groups = _groups(2 * count, links)
    owner = np.tile(np.repeat(np.arange(len(parts)), [len(part) for part in parts]), 2)
    members = [np.flatnonzero((owner == k) & (errors > 0)) for k in range(len(parts))]
    between = _between_groups(stated, groups, members, labels * 2)
    between = _completed(between, [np.unique(groups[rows]) for rows in members])
    cov = between[np.ix_(groups, groups)] * errors * errors[:, None]
    try:
        return Data(whole.x, whole.y, cov=cov, labels=labels, names=NAMES, check=True)
    except InputError:
        raise InputError(_CONTRADICTION) from None


def _namesakes(labels: Sequence[str], celsius: Floats) -> list[list[int]]:
    first: dict[str, int] = {}
    links = [[first[name], i] for i, name in enumerate(labels) if first.setdefault(name, i) != i]
    links = [pair for pair in links if labels[pair[0]]]
    if unlike := [(i, j) for i, j in links if abs(celsius[i] - celsius[j]) > 1e-6]:
        i, j = unlike[0]
        others = f" (and {len(unlike) - 1} more such pairs)" if len(unlike) > 1 else ""
        warnings.warn(
            f"Sample {labels[i]!r} is listed at both {celsius[i]:g} and {celsius[j]:g} °C{others}. "
            "One name means one temperature error: rename samples that are not the same.",
            FitWarning,
            stacklevel=5,
        )
    return links


def _declared(labels: Sequence[str], same_temperature: Iterable[Iterable[str]]) -> list[list[int]]:
    links = []
    for group in same_temperature:
        names = [] if isinstance(group, str) else [str(name) for name in group]
        if len(names) < 2:
            raise InputError(
                f"{group!r} is not a group of samples with the same temperature. Each group needs "
                "two or more names, as in same_temperature=[['DVH-2', 'DHC2-8']]."
            )
        for name in names:
            if not name or name not in labels:
                near = difflib.get_close_matches(name, set(labels), 1)
                hint = f"Did you mean {near[0]!r}?" if near else "Check its spelling."
                raise InputError(f"No data set has a sample named {name!r}. {hint}")
        links += [[labels.index(names[0]), labels.index(name)] for name in names[1:]]
    return links


def _groups(count: int, links: list[list[int]]) -> Indices:
    from scipy.sparse import coo_array, csgraph

    one, other = np.array(links).T
    graph = coo_array((np.ones(len(links)), (one, other)), shape=(count, count))
    return np.asarray(csgraph.connected_components(graph, directed=False)[1], np.intp)


def _between_groups(
    stated: Floats, groups: Indices, members: list[Indices], labels: Sequence[str]
) -> Floats:
    """The correlations between groups that the data sets state. A zero gives way to any other."""
    known = np.eye(groups.max() + 1)
    for rows in members:
        i, j = (rows[k] for k in np.nonzero(stated[np.ix_(rows, rows)]))
        apart = groups[i] != groups[j]
        i, j = i[apart], j[apart]
        pairs, values = (groups[i], groups[j]), stated[i, j]
        earlier = known[pairs]
        known[pairs] = values
        other = np.where(earlier != 0, earlier, known[pairs])
        if (k := first_index(np.abs(other - values) > _ROUNDING)) is not None:
            raise InputError(
                f"The errors of {labels[i[k]]!r} and {labels[j[k]]!r}, or of samples at the same "
                f"temperatures, are given the correlations {other[k]:.4g} and {values[k]:.4g}. "
                "Make them agree, or rename samples that are not the same."
            )
    return (known + known.T) / 2


def _completed(known: Floats, sets: list[Indices]) -> Floats:
    """Add the correlations between groups that no one data set holds together.

    If B in one data set and C in another are both correlated with their common sample A, they
    cannot be independent of each other. They get the correlation that A alone brings about: the
    completion with the largest determinant, found by iterative proportional scaling.
    """
    if len(sets) == 1:
        return known
    out = np.eye(len(known))
    for _ in range(_SWEEPS):
        worst = 0.0
        for members in sets:
            block = np.ix_(members, members)
            gap = known[block] - out[block]
            worst = max(worst, np.abs(gap).max(initial=0))
            if np.abs(gap).max(initial=0) > _SETTLED:
                gain = out[:, members] @ np.linalg.pinv(out[block], 1e-12, hermitian=True)
                out += gain @ gap @ gain.T
        if worst <= _SETTLED:
            return np.where(np.abs(out) > _SETTLED, (out + out.T) / 2, 0)
        if not np.abs(out).max() < 1e6:
            break
    raise InputError(_CONTRADICTION)
