"""The points of a fit, and those that were left out of it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support import Indices, read_only
from .._values import Data, Points, indices_of, missing_points


class Selection(NamedTuple):
    """The points of a fit, those left out, and where the former stood among all."""

    data: Data
    omitted: Data | None = None
    indices: Indices | None = None
    missing: tuple[int, ...] = ()  # left out too, but with no numbers to keep
    whole: Data | None = None  # if any were left out


def select(data: Data, omit: Points | None) -> Selection:
    if omit is None or len(left_out := np.unique(indices_of(data, omit))) == 0:
        return Selection(data)
    kept = read_only(np.delete(np.arange(len(data)), left_out))
    complete = np.setdiff1d(left_out, missing_points(data)).astype(np.intp)
    omitted = data.take(complete) if len(complete) else None
    return Selection(data.take(kept), omitted, kept, missing_points(data), data)
