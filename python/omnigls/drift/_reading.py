"""What the readers of a run share: the user's choices, and the making of the `Run`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._support import Floats
from .._tables import NamedColumns
from .._values import Relative
from ._names import Names
from ._reduction import Method
from ._run import Run
from ._windows import Window

Windows = Window | Mapping[str, Window] | None
Omitting = Callable[[Names], Sequence[int]]  # from the names of all analyses to those omitted


@dataclass(frozen=True, kw_only=True)
class RunReading:
    """Arguments of `read_run`."""

    ratios: Sequence[str] = ()
    method: Method | None = None
    errors: str | None = None
    time_format: str | None = None
    sheet: str | int | None = None
    relative: bool = False
    columns: NamedColumns | None = None
    skip_missing: bool = False
    row_order: bool = False
    background: Windows = None
    signal: Windows = None


class Ratios(NamedTuple):
    names: list[str]
    values: Floats  # (N, k)
    covs: Floats  # (N, k, k)


def make_run(
    names: Names, rows: Sequence[int], times: Floats, ratios: Ratios, relative: bool
) -> Run:
    """Of the analyses that ``rows`` picks from ``names``."""
    values, covs = ratios.values, ratios.covs
    sizes = np.where(values == 0, 1, values)  # Run refuses a zero, and says where it is
    samples, labels, spots = (texts and tuple(texts[i] for i in rows) for texts in names)
    run = Run(
        times,
        dict(zip(ratios.names, values.T, strict=True)),
        cov=Relative(covs / sizes[:, :, None] / sizes[:, None]) if relative else covs,
        samples=samples,
        labels=labels,
    )
    kept = set(rows)
    left_out = tuple(label for i, label in enumerate(names.labels) if i not in kept)
    return run._changed(_spots=spots, _left_out=left_out)
