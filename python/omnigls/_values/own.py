"""Each point's own errors, apart from those that it shares, and data in which they are larger."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from .._support import Floats, Indices
from .access import core_data, shape_of
from .data import Data
from .loans import Loan
from .sources import taken_apart
from .trees import from_tree, to_tree

_Tree = dict[str, Any]
_LEAST_EIGENVALUE = 1e-10  # of the correlations; below it, errors are taken as perfectly correlated


class OwnErrors:
    """They are all of an independent point's, and none of a shared error.

    In a dense covariance, they are what is left of a point's errors once those of all the other
    points are known.
    """

    def __init__(self, data: Data, true: tuple[Floats, Floats]) -> None:
        """Relative ones are taken at the ``true`` x and y."""
        self._data, self._shared = taken_apart(data, true)
        self._true = np.column_stack(true)
        self._tree = to_tree(core_data(self._data))

    @cached_property
    def covs(self) -> Floats:
        """(N, variables, variables)."""
        out = np.empty((len(self._data), *[sum(shape_of(self._data))] * 2))
        _fill(out, self._tree, np.arange(len(out)))
        return out

    @property
    def shifts(self) -> Floats:
        """(N, variables, k): the shared errors, all as absolute ones."""
        return self._shared.shifts * np.where(self._shared.relative, self._true[:, :, None], 1)

    def times(self, factors: Floats, values: tuple[Floats, Floats] | None = None) -> Data:
        """With each point's own covariance times a factor of 1 or more, and perhaps other x, y."""
        return self.plus((factors - 1)[:, None, None] * self.covs, values)

    def plus(self, covs: Floats, values: tuple[Floats, Floats] | None = None) -> Data:
        """The same with these covariances added."""
        loans: list[Loan] = []
        core = from_tree(_added(self._tree, covs), loans)
        core = core.with_values(*values) if values else core
        return self._shared.added_to(self._data._derived(core, _loans=loans))


def _fill(covs: Floats, tree: _Tree, points: Indices) -> None:
    if "shared" in tree:
        _fill(covs, tree["rest"], points)
    elif "blocks" in tree:
        for members, part in tree["blocks"]:
            _fill(covs, part, points[members])
    elif "covs" in tree:
        covs[points] = tree["covs"].reshape(-1, *covs.shape[1:])
    else:
        covs[points] = _given_the_others(tree["cov"], len(points))


def _added(tree: _Tree, extra: Floats) -> _Tree:
    if "shared" in tree:
        return tree | {"rest": _added(tree["rest"], extra)}
    if "blocks" in tree:
        return {"blocks": [(rows, _added(part, extra[rows])) for rows, part in tree["blocks"]]}
    if "covs" in tree:
        return tree | {"covs": tree["covs"] + extra.reshape(len(extra), -1)}
    cov = tree["cov"].copy()
    cov[_within_points(len(cov), len(extra))] += extra
    return tree | {"cov": cov, "unchecked": False}


def _within_points(rows: int, count: int) -> tuple[Indices, Indices]:
    """Indexes a full matrix to give the block of each point."""
    places = np.arange(rows).reshape(-1, count).T
    return places[:, :, None], places[:, None]


def _given_the_others(cov: Floats, count: int) -> Floats:
    sigma = np.sqrt(cov.diagonal())
    unit = np.where(sigma > 0, sigma, 1)
    values, vectors = np.linalg.eigh(cov / unit / unit[:, None])
    places, across = _within_points(len(cov), count)
    roots = (vectors / np.sqrt(np.maximum(values, _LEAST_EIGENVALUE)))[places[:, :, 0]]
    out: Floats = np.linalg.inv(roots @ roots.swapaxes(1, 2)) * sigma[places] * sigma[across]
    return out
