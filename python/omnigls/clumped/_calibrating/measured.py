"""The values that a calibration is to convert, from any form that they come in."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._support import Floats, InputError, floats
from ..._values import Errors, Estimate, has_ufloats
from .tables import read_values


def is_table(source: Any) -> bool:
    return isinstance(source, str | os.PathLike | Mapping) or hasattr(source, "columns")


def measured_values(values: Any, what: str, cov: Errors, stderr: Errors) -> Estimate:
    if hasattr(values, "nominal_value") or has_ufloats(values):
        values = Estimate.from_uncertainties(values)
    if isinstance(values, Estimate) or is_table(values):
        if cov is not None or stderr is not None:
            raise InputError(f"These {what} values carry their own errors; give no others.")
        if isinstance(values, Estimate):
            return values
        return read_values(values, what)[0]
    numbers = floats(values, what, (0, 1))
    if numbers.size == 0:
        raise InputError(f"There are no {what} values to convert.")
    return Estimate(numbers, cov, stderr=0 if cov is None and stderr is None else stderr)


def first_marked(
    given: Estimate, mask: NDArray[np.bool_], form: str, shown: Floats | None = None
) -> str:
    """The first of the marked values, by name or position, and how many more there are."""
    first, others = int(mask.argmax()), int(mask.sum()) - 1
    text = form.format((given.values if shown is None else shown)[first])
    where = [f"sample {given.names[first]!r}"] if given.names else []
    if not where and len(given) > 1:
        where = [f"value {first + 1} of {len(given)}"]
    if others:
        where.append(f"and {others} more")
    return f"{text} ({', '.join(where)})" if where else text
