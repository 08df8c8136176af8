"""Where each point was drawn, for a front end in which points can be picked."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from .._support import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Keys = Iterable[int] | Iterable[str]


class Marks(NamedTuple):
    places: Floats  # (N, 2), in the units of the axes
    keys: list[int | str]  # each point's index among all, omitted ones too; or else its name


_DRAWN: WeakKeyDictionary[Axes, list[Marks]] = WeakKeyDictionary()


def mark(ax: Axes, x: Floats, y: Floats, keys: Keys) -> None:
    listed: list[Any] = keys.tolist() if isinstance(keys, np.ndarray) else list(keys)
    _DRAWN.setdefault(ax, []).append(Marks(np.column_stack([x, y]), listed))


def marks_of(ax: Axes) -> list[Marks]:
    return _DRAWN.get(ax, [])
