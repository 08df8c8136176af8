"""A model as a list of operations, which the core differentiates and runs with no Python."""

from __future__ import annotations

import functools
import threading
from typing import Any, NamedTuple

from .. import _core
from .._support import Floats, Indices, stored

# By their names in NumPy and scipy.special, each with its number of arguments.
OPERATIONS = dict(_core.Model.operations())

# An operation with the places of its arguments among the earlier steps. Or "constant" with its
# value; or "x", "parameter" or "per_point" with its number.
Step = tuple[str, Any]


class Unrecordable(TypeError):
    """Its text follows "the function"."""

    # The last in each thread: a function can catch one, and go on as it would not with numbers.
    seen = threading.local()

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.seen.reason = reason


@stored("Recording")
class Recording(NamedTuple):
    steps: tuple[Step, ...]
    outputs: tuple[int, ...]  # the place of each response
    predictors: int
    per_point: tuple[Floats, ...] = ()

    def compiled(self, names: tuple[str, ...]) -> _core.Model:
        if self.per_point:
            return _core.Model.formula(
                names, self.steps, self.outputs, self.per_point, self.predictors
            )
        return _compiled(names, self.steps, self.outputs, self.predictors)

    def take(self, points: Indices) -> Recording:
        return self._replace(per_point=tuple(values[points] for values in self.per_point))


# Differentiating a model takes longer than a small fit of it.
@functools.lru_cache(maxsize=64)
def _compiled(
    names: tuple[str, ...], steps: tuple[Step, ...], outputs: tuple[int, ...], predictors: int
) -> _core.Model:
    return _core.Model.formula(names, steps, outputs, (), predictors)
