"""What the layers above need of a `Data`, beyond its public attributes."""

from __future__ import annotations

from typing import NamedTuple

from .. import _core
from .._support import Indices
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
    return data._derived(data._unverified, _as_relative=data._as_relative, **texts)


def indices_of(data: Data, points: Points) -> Indices:
    return data._locator.indices(points)


def missing_points(data: Data) -> tuple[int, ...]:
    """Those that hold zeros in place of missing numbers; see `incomplete`."""
    return data._missing


def at_observed_values(data: Data) -> Data:
    """With relative errors made absolute."""
    core = data._handle
    return data._derived(core.at(core.x, core.y))
