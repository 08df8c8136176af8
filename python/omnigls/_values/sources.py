"""Shared errors that know what they come from, for an error budget."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._support import Floats, Mask, stored
from .access import at_observed_values, core_data, shape_of
from .covariance import with_shared_errors
from .data import Data
from .estimate import Estimate
from .parts import error_parts, estimate_from
from .relative import Relative

_ROUNDING = 1e-12


@stored("ErrorSource")
class ErrorSource(NamedTuple):
    name: str  # which several shared errors may have in common
    dof: float | None = None  # if its size was estimated from scatter


def with_sources(
    data: Data, shifts: Floats, sources: Sequence[ErrorSource], *, relative: bool
) -> Data:
    """With k more shared errors. ``shifts`` is (N, variables, k): fractions, if ``relative``."""
    if not len(sources):
        return data
    in_x, in_y = np.split(shifts, [shape_of(data).predictors], axis=1)
    stated = [(Relative(one) if relative else one) if one.size else None for one in (in_x, in_y)]
    loans, twin = list(data._loans), data._as_relative
    return data._derived(
        with_shared_errors(core_data(data), stated[0], stated[1], loans),
        _loans=loans,
        _sources=(*data._sources, *sources),
        _missing=data._missing,
        _as_relative=twin and (lambda: with_sources(twin(), shifts, sources, relative=relative)),
        notes=data.notes,
    )


class SharedErrors(NamedTuple):
    """Those of a data set, to be put back on other values or other errors of its points."""

    shifts: Floats  # (N, variables, k); fractions where they are relative
    sources: list[ErrorSource]
    relative: Mask

    def added_to(self, data: Data) -> Data:
        for relative in (False, True):
            chosen = self.relative == relative
            sources = list(itertools.compress(self.sources, chosen))
            data = with_sources(data, self.shifts[:, :, chosen], sources, relative=relative)
        return data


def taken_apart(data: Data, true: tuple[Floats, Floats] | None = None) -> tuple[Data, SharedErrors]:
    """The points without their shared errors, and those.

    Other relative errors than a shared factor become absolute, at the ``true`` x and y or else at
    the observed ones.
    """
    core = core_data(data)
    x, y = true or (core.x, core.y)
    evaluated = core.at(x, y) if data.has_relative_errors else core
    shape = (sum(core.shape), len(data), -1)
    if evaluated.structure != "shared":
        none = SharedErrors(np.empty((len(data), shape[0], 0)), [], np.empty(0, bool))
        return data._derived(evaluated, _sources=()), none
    flat, rest = _all_shared(evaluated)
    shifts, relative = flat.reshape(shape).swapaxes(0, 1), np.zeros(flat.shape[1], bool)
    if data.has_relative_errors:
        # A factor's shifts at true values of 1 are its fractions.
        fractions = _all_shared(core.at(np.ones(x.shape), np.ones(y.shape)))[0]
        values = np.column_stack([x, y]).ravel("F")[:, None]
        relative[:] = np.isclose(fractions * values, flat, rtol=_ROUNDING, atol=0).all(axis=0)
        shifts = np.where(relative, fractions, flat).reshape(shape).swapaxes(0, 1)
    unnamed = [
        ErrorSource(f"shared error {k + 1}") for k in range(len(relative) - len(data._sources))
    ]
    shared = SharedErrors(shifts, [*unnamed, *data._sources], relative)
    return data._derived(rest, _sources=()), shared


def _all_shared(core: _core.Data) -> tuple[Floats, _core.Data]:
    """The core keeps each addition as a layer over the earlier ones. The earliest come first."""
    layers = []
    while core.structure == "shared":
        shifts, core = core.shared()
        layers.append(shifts)
    return np.hstack(layers[::-1]), core


def estimate_of(data: Data) -> Estimate:
    """Of points that are one value each. Independent ones need no matrix."""
    own, shared = taken_apart(at_observed_values(data))
    covs = own.sy**2 if own.structure == "per-point" else own.cov
    return estimate_from(np.array(data.y), own=covs, shared=shared.shifts[:, 0], names=data.labels)


def as_values(estimate: Estimate) -> Data:
    """The reverse."""
    own, shared, *_ = error_parts(estimate)
    no_x, shifts = np.empty((len(estimate), 0)), shared if shared.size else None
    errors: dict[str, Any] = {"cov_y": own} if own.ndim == 2 else {"sy": np.sqrt(own)}
    return Data(no_x, estimate.values, **errors, shared_y=shifts, labels=estimate.names)
