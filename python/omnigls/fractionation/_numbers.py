"""The numbers of the results, on which their cautions and their reports are built."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._fitting import LineFitND
from .._support import Floats, Indices, Result
from .._values import Estimate
from ._blocks import Blocks


class TrendNumbers(Result):
    blocks: Blocks
    line: LineFitND
    against: str
    at: float
    slopes: Estimate
    ratios: Estimate
    gamma: Estimate
    chi2: float
    dof: int
    mswd: float
    expected_mswd: float
    p_value: float
    widening: float
    scale: float
    _masses: dict[str, float]
    _scaled_on_test = False


class NormalizationNumbers(Result):
    ratios: Estimate
    internal: Floats
    measured: Floats
    by: str
    value: float
    value_stderr: float
    beta: float
    count: int
    scaled: bool
    mswd: Floats
    p_value: Floats
    notes: tuple[str, ...]
    _rows: Indices  # (N,): where each integration stands in the run
    _corrected: Floats  # (N, k)
    _used: NDArray[np.bool_]  # (N,): False in omitted blocks
    _rejected_share: float
