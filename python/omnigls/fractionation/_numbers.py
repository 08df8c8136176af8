"""The numbers of a fractionation line, on which its cautions and its report are built."""

from __future__ import annotations

from .._fitting import LineFitND
from .._support import Result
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
