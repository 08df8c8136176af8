"""What every model has."""

from __future__ import annotations

import functools

from .. import _core
from .._support import Frozen


class Model(Frozen):
    """A function y = f(x; p). ``names`` are those of its parameters."""

    names: tuple[str, ...]
    _curved = False

    @functools.cached_property
    def _handle(self) -> _core.Model:
        return self._build()

    def _build(self) -> _core.Model:
        raise NotImplementedError


def core_model(model: Model) -> _core.Model:
    return model._handle


def is_curved(model: Model) -> bool:
    """Whether its slope may depend on x."""
    return model._curved
