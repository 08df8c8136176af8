"""What the layers above need of a `Data`, beyond its public attributes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .. import _core
from .._support import Floats, Indices, InputError
from .data import Data
from .selection import Points


class Shape(NamedTuple):
    """Of each point."""

    predictors: int
    responses: int


def shape_of(data: Data) -> Shape:
    return Shape(*data._unverified.shape)


def core_data(data: Data) -> _core.Data:
    """Raises `InputError` if an array that it borrowed has been changed."""
    return data._handle


def with_core(data: Data, core: _core.Data) -> Data:
    """The same points with their labels, under other errors that the core has made of theirs."""
    return data._derived(core)


def relabelled(data: Data, **texts: tuple[str, ...] | None) -> Data:
    """With other ``labels``, ``names`` or ``notes``."""
    kept = {"_as_relative": data._as_relative, "_missing": data._missing}
    return data._derived(data._unverified, **kept, **texts)


def indices_of(data: Data, points: Points) -> Indices:
    return data._locator.indices(points)


def missing_points(data: Data) -> tuple[int, ...]:
    """Those that hold stand-ins for missing numbers; see `incomplete`."""
    return data._missing


def with_missing(data: Data, points: Iterable[int]) -> Data:
    """With these points marked as stand-ins, which every fit of the data must omit."""
    kept = {"_as_relative": data._as_relative, "notes": data.notes}
    return data._derived(data._unverified, _missing=tuple(points), **kept)


def without_points(data: Data, points: Iterable[int]) -> Data:
    """The others, which keep the notes."""
    gone = list(points)
    if not gone:
        return data
    kept = np.delete(np.arange(len(data)), gone)
    if not len(kept):
        raise InputError("Every point is left out.")
    return relabelled(data.take(kept), notes=data.notes)


def at_observed_values(data: Data) -> Data:
    """With relative errors made absolute."""
    return at_true_values(data, data._unverified.x, data._unverified.y)


def at_true_values(data: Data, x: Floats, y: Floats) -> Data:
    """The same at other values than the observed."""
    return data._derived(data._handle.at(x, y)) if data.has_relative_errors else data
