"""The options that every age has."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple, TypedDict

import numpy as np

from ..._fitting import Information
from ..._isotopes import Overrides
from ..._support import Indices, InputError, choice
from ..._values import Data, Points, indices_of, require_data


class AgeOptions(TypedDict, total=False):
    """The keyword arguments that are described under `Age`."""

    external: bool
    constants: Overrides
    dispersion: bool
    robust: bool
    scale: bool
    information: Information
    omit: Points | None


class Method(NamedTuple):
    """Those that say how to fit."""

    external: bool = False
    dispersion: bool = False
    robust: bool = False
    scale: bool = False
    information: Information = "observed"
    omit: Indices | None = None

    def kept(self, count: int) -> Indices:
        return np.arange(count) if self.omit is None else np.delete(np.arange(count), self.omit)


def method_of(data: Data, options: Mapping[str, Any], kind: type = AgeOptions) -> Method:
    """``kind`` is the TypedDict of all the options that the caller takes."""
    if strangers := options.keys() - kind.__annotations__.keys():
        known = ", ".join(kind.__annotations__)
        raise TypeError(f"Unexpected option {strangers.pop()!r}; there are {known}.")
    if not require_data(data).has_errors:
        raise InputError("An age needs the errors of its ratios, and these data have none.")
    flags = {
        name: options.get(name, False) for name in ("external", "dispersion", "robust", "scale")
    }
    for name, flag in flags.items():
        choice(flag, name, (False, True))
    if flags["dispersion"] + flags["robust"] + flags["scale"] > 1:
        raise InputError("dispersion, robust and scale each account for the scatter; choose one.")
    omit = None if options.get("omit") is None else np.unique(indices_of(data, options["omit"]))
    if omit is not None and len(omit) == len(data):
        raise InputError("Every aliquot is omitted.")
    return Method(**flags, information=options.get("information", "observed"), omit=omit)
